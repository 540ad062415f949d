"""Each text is cut off, so only a count that comes before the parser can name the limit."""

import gzip

import pytest
from support.files import save_text, save_zip

from pdrp_planner import InputError
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.readers.shapes import read_features

MANY = 400_000


@pytest.mark.parametrize(
    ("start", "each", "things"),
    [
        ("[", '{"type":"Point","coordinates":[7,46]},', "features"),
        ('{"features":[', '{"geometry":{"x":7,"y":46}},', "features"),
        ('{"type":"MultiPoint","coordinates":[', "[7.1, 46.1],", "features"),
        ('{"features":[{"geometry":{"points":[', "[7.1, 46.1],", "features"),
        ("<kml>", "<Placemark/>", "features"),
        ("<kml><Placemark><MultiGeometry>", "<Point/>", "features"),
        ("lat,lon\n", "46.1,north\n", "features"),
        ('{"type":"LineString","coordinates":[', "[7.1, 46.1],", "vertices"),
        ("<kml><coordinates>", "7.1,46.1 ", "vertices"),
        ("<gpx>", '<trkpt lat="46" lon="7"/>', "vertices"),
    ],
)
def test_too_many_are_refused_unparsed(start, each, things, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FEATURES", MANY - 1)
    save_text(tmp_path / "big", start + each * MANY)
    with pytest.raises(InputError, match=f"big: has 400,000 {things}, and the limit is 399,999"):
        read_features(LayerFile(file=tmp_path / "big"), [], most_vertices=MANY - 1)


@pytest.mark.parametrize("count", [3, MANY])
def test_each_point_of_a_multipoint_counts_as_a_feature(count, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FEATURES", count - 1)
    save_text(tmp_path / "big.csv", f'id,wkt\n1,"MULTIPOINT({",".join(["(7.1 46.1)"] * count)})"\n')
    with pytest.raises(InputError, match=f"has {count:,} features"):
        read_features(LayerFile(file=tmp_path / "big.csv"), [])


def test_the_members_of_an_archive_count_together(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FEATURES", MANY)
    save_zip(tmp_path / "all.zip", dict.fromkeys(("a.kml", "b.kml"), "<kml>" + "<Placemark/>" * MANY))
    with pytest.raises(InputError, match=r"all.zip: has 800,000 features"):
        read_features(LayerFile(file=tmp_path / "all.zip"), [])


def test_a_compressed_text_is_unpacked_no_further_than_the_limit(tmp_path):
    (tmp_path / "big.gz").write_bytes(gzip.compress(b" " * 10_000_000) * 100)
    with pytest.raises(InputError, match="has 101,000,000 bytes or more when unpacked"):
        read_features(LayerFile(file=tmp_path / "big.gz"), [])
