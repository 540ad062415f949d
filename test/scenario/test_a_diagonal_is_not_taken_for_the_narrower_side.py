import pytest
from support.files import save_scenario

from pdrp_planner import InputError, load_scenario
from pdrp_planner.area.load import build_area


@pytest.fixture
def area_with(tmp_path):
    return lambda **camera: build_area(load_scenario(save_scenario(tmp_path, camera={"height_m": 50} | camera)))


@pytest.mark.parametrize(("angle", "narrower"), [(84, "56.8"), (82.1, "55.2"), (61, "40.4")])
def test_a_data_sheets_angle_gets_a_warning(angle, narrower, area_with):
    (warning,) = area_with(field_of_view_deg=angle).warnings
    assert "diagonal" in warning
    assert f"{narrower}°" in warning


def test_a_likely_or_harmless_angle_gets_none(area_with):
    for camera in ({"field_of_view_deg": 57}, {"field_of_view_deg": 84, "cell_size_m": 30}):
        assert area_with(**camera).warnings == ()
    assert build_area(load_scenario()).warnings == ()


def test_a_data_sheet_may_be_copied(area_with):
    area = area_with(diagonal_deg="84°", pixels=[3000, 4000])
    assert (area.camera.field_of_view_deg, area.warnings) == (pytest.approx(56.8, abs=0.05), ())
    with pytest.raises(InputError, match="with the picture's pixels"):
        area_with(diagonal_deg=84)
    with pytest.raises(InputError, match="narrower side is at most 65"):
        area_with(diagonal_deg=84, field_of_view_deg=84)
