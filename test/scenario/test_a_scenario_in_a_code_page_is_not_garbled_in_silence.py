"""Turkish Windows saves text as Windows-1254, which no reader can tell from Windows-1252."""

import pytest
import yaml
from support.files import save_scenario, save_text

from pdrp_planner import InputError, load_scenario
from pdrp_planner.area.load import build_area

TOLD = "scenario.yaml: is not UTF-8"


def saved_as(encoding, folder, **keys):
    path = save_scenario(folder, name="Kahramanmaraş", **keys)
    path.write_bytes(yaml.safe_dump(yaml.safe_load(path.read_text()), allow_unicode=True).encode(encoding))
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1254"])
def test_the_name_is_right_or_else_there_is_a_warning(encoding, tmp_path):
    area = build_area(load_scenario(saved_as(encoding, tmp_path)))
    assert (area.name == "Kahramanmaraş") == (encoding != "cp1254") == (TOLD not in str(area.warnings))


@pytest.mark.parametrize("keys", [{"heatmap": "yıkık.csv"}, {"yükseklik": 1}], ids=["a file's name", "a key"])
def test_a_refusal_names_the_encoding_too(keys, tmp_path):
    save_text(tmp_path / "yıkık.csv", "lat,lon\n46.001,7.001\n")
    with pytest.raises(InputError, match=TOLD):
        build_area(load_scenario(saved_as("cp1254", tmp_path, **keys)))
