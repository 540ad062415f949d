import json

import pytest
import yaml
from PIL import Image
from support.files import save_scenario

from pdrp_planner import InputError, load_scenario
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.readers.shapes import read_features

TABLE = "name,lat,lon\n{},46,7\n"
KML = '<?xml version="1.0" encoding="{}"?><kml><Placemark><name>{}</name><gx:Track><gx:coord>7 46</gx:coord></gx:Track>'
KML += "</Placemark></kml>"


def name_in(raw, folder):
    """And whether there was a warning."""
    warnings = []
    (folder / "file").write_bytes(raw)
    (features,) = read_features(LayerFile(file=folder / "file"), warnings)
    return features.column("name")[-1], bool(warnings)


@pytest.mark.parametrize("padding", ["", "\x1a", "\0", "\0" * 300], ids=["none", "DOS", "a zero", "zeros"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_short_table_keeps_its_names(encoding, padding, tmp_path):
    for name in ("Café", "São João", "Øster", "1 €", "5°"):
        assert name_in((TABLE.format(name) + padding).encode(encoding), tmp_path) == (name, encoding == "cp1252")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_one_accent_at_the_end_of_a_long_table_counts(encoding, tmp_path):
    text = TABLE.format("a" * 300_000) + "Café,46,7\n"
    assert name_in(text.encode(encoding), tmp_path) == ("Café", encoding == "cp1252")


@pytest.mark.parametrize(("encoding", "name"), [("windows-1254", "Maraş"), ("cp1251", "Москва"), ("Shift_JIS", "東京")])
def test_xml_is_read_in_the_code_page_that_it_states(encoding, name, tmp_path):
    assert name_in(KML.format(encoding, name).encode(encoding), tmp_path) == (name, False)


@pytest.mark.parametrize(
    "raw", [b"\xef\xbb\xbf" + TABLE.format("Café").encode("cp1252"), KML.format("us-ascii", "Café").encode()]
)
def test_a_file_that_belies_its_stated_encoding_is_refused(raw, tmp_path):
    with pytest.raises(InputError, match="that it claims to be"):
        name_in(raw, tmp_path)


def test_a_picture_is_refused_as_one(tmp_path):
    Image.new("L", (4, 3)).save(tmp_path / "map.png")
    with pytest.raises(InputError, match=r"map.png: is not text.*image/png"):
        read_features(LayerFile(file=tmp_path / "map.png"), [])


def test_a_json_scenario_keeps_a_character_that_is_escaped_as_a_pair(tmp_path):
    keys = yaml.safe_load(save_scenario(tmp_path).read_text()) | {"name": "𠮷田"}
    (tmp_path / "s.json").write_text(json.dumps(keys))
    assert load_scenario(tmp_path / "s.json").name == "𠮷田"


@pytest.mark.parametrize("text", ["name: " + "[" * 5000 + "]" * 5000, "name: &a [*a]"], ids=["brackets", "an alias"])
def test_a_scenario_that_nests_without_end_is_refused(text, tmp_path):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(InputError, match=r"s.yaml: is nested deeper"):
        load_scenario(tmp_path / "s.yaml")


def test_kml_that_nests_without_end_is_refused(tmp_path):
    with pytest.raises(InputError, match="file: is nested deeper"):
        name_in(b"<kml>" + b"<Folder>" * 100_000 + b"</Folder>" * 100_000 + b"</kml>", tmp_path)
