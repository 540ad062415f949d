import pytest
import shapely

from pdrp_planner.area.building.narrow_areas import with_cells_for
from pdrp_planner.scenario.settings import Camera

CAMERA = Camera(height_m=80, field_of_view_deg=83, cell_size_m=100)


@pytest.mark.parametrize(
    ("width_m", "length_m", "side_m"), [(80, 3000, 100 / 3), (5, 3000, 25), (150, 3000, 100), (80, 200, 100)]
)
def test_only_a_long_area_that_is_narrower_than_a_cell_gets_smaller_cells(width_m, length_m, side_m):
    assert with_cells_for(shapely.box(0, 0, length_m, width_m), CAMERA).cell_side_m == pytest.approx(side_m)
