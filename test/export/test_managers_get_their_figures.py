import csv
import json
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from support.files import collection, feature
from support.searches import HOME, area_of, fleet_of, lattice, place, planned

from pdrp_planner import Changes, InputError, export_plan
from pdrp_planner.belief.looks import Look, Stop, Strip
from pdrp_planner.operation.taking_evidence import with_evidence
from pdrp_planner.plans.history import History

NAME = "=A<b>&\x1b1"


@pytest.fixture(scope="module")
def plan():
    """Five by five cells of 50 m from (50, 50), of which a ring round the middle one has had two scans."""
    first = planned(area_of(lattice(5, 5), horizon_s=200), fleet_of())
    ring = (Look(0.0, "uav1", Stop(cell, 2)) for cell in (6, 7, 8, 11, 13, 16, 17, 18))
    return replace(first, history=History(tuple(ring)))


def exported(plan, format, folder, *shapes):
    (folder / "own.json").write_text(collection(*(feature(shape, title=NAME) for shape in shapes)))
    return export_plan(plan, format, folder, segments=folder / "own.json", check=False)


def test_a_segments_figures_are_those_on_paper(plan, tmp_path):
    """It holds one and a half cells with two scans, and one and a half with none."""
    _, table = exported(plan, "caltopo", tmp_path, shapely.box(50, 100, 150, 175))
    (row,) = csv.DictReader(table.open())
    assert [row[key] for key in ("segment", "area_ha", "poa", "pod_so_far", "pos_so_far")] == [
        "'=A<b>&1", "0.75", "0.1200", "0.3750", "0.0450"
    ]  # fmt: skip
    with pytest.raises(InputError, match="no segment lies on"):
        exported(plan, "tak", tmp_path, shapely.box(900, 900, 950, 950))


def test_a_tip_raises_a_segments_poa_and_leaves_its_pod(plan, tmp_path):
    """The segment has 30 people, of whom 11.25 are found. The tip of 50 lies in it, on ground that was searched."""
    area, evidence = with_evidence(plan.area, (), Changes(tips=[place(125, 125) | {"targets": 50}]), 1.0)
    tipped = replace(plan, area=area, history=replace(plan.history, evidence=evidence))
    _, table = exported(tipped, "caltopo", tmp_path, shapely.box(50, 100, 150, 175))
    (row,) = csv.DictReader(table.open())
    assert [row[key] for key in ("poa", "pod_so_far", "pos_so_far")] == ["0.2667", "0.3750", "0.0375"]


def test_on_the_move_a_segment_counts_only_its_own_part_of_a_cell(plan, tmp_path):
    area = replace(plan.area, scanning="moving", cells=replace(plan.area.cells, targets=np.full(25, 0.02)))
    lat, lon = HOME.lat_lon([62.5, 75])
    half_a_cell = History((Look(0.0, "uav1", Strip(lat, lon, lat, lon, 1, 27, 50)),))
    moving = replace(plan, area=area, trips=(), history=half_a_cell)
    _, table = exported(moving, "caltopo", tmp_path, shapely.box(50, 50, 75, 100), shapely.box(77, 50, 100, 100))
    assert [(row["poa"], row["pod_so_far"]) for row in csv.DictReader(table.open())] == [
        ("0.0100", "0.5000"),
        ("0.0092", "0.0000"),
    ]


def test_caltopo_gets_each_trip_and_no_hole_is_drawn_as_searched(plan, tmp_path):
    features = json.loads(export_plan(plan, "caltopo", tmp_path, check=False)[0].read_text())["features"]
    folders = {f["id"]: f["properties"]["title"] for f in features if f["properties"]["class"] == "Folder"}
    drawn = {title: [f for f in features if f["properties"].get("folderId") == key] for key, title in folders.items()}
    searched = [HOME.to_local(shapely.geometry.shape(f["geometry"])) for f in drawn["Searched, revision 1"]]
    assert [len(part.interiors) for part in searched] == [0, 0]
    ring = shapely.box(100, 100, 250, 250).difference(shapely.box(150, 150, 200, 200))
    assert shapely.union_all(searched).symmetric_difference(ring).area < 10
    path, pad = drawn["Trips, revision 1"]
    assert (path["geometry"]["type"], pad["properties"]["class"]) == ("LineString", "Marker")
    first = replace(plan, history=History())
    assert path["properties"]["pos"] == pytest.approx(first.expected_found / 250, abs=1e-4)
    assert path["properties"]["poa"] == pytest.approx(len(plan.trips[0].scan_stops) / 25, abs=1e-4)


def test_a_tak_package_lists_its_events(plan, tmp_path):
    package, _ = exported(plan, "tak", tmp_path, shapely.box(50, 100, 150, 175))
    with zipfile.ZipFile(package) as archive:
        listed = [
            entry.get("zipEntry")
            for entry in ElementTree.fromstring(archive.read("MANIFEST/manifest.xml")).iter("Content")
        ]
        assert listed == archive.namelist()[1:]
        events = {
            e.find("detail/contact").get("callsign"): e
            for e in (ElementTree.fromstring(archive.read(n)) for n in listed)
        }
    segment = events["=A<b>&1"]
    corners = HOME.east_north(*np.array([link.get("point").split(",") for link in segment.iter("link")], float).T)
    assert (segment.get("type"), events["uav1 trip 1"].get("type")) == ("u-d-f", "b-m-r")
    assert (corners[0] == corners[-1]).all()
    assert shapely.Polygon(corners).bounds == pytest.approx((50, 100, 150, 175), abs=0.05)
    assert "So far: POA 12.0%, POD 37.5%, POS 4.5%" in segment.findtext("detail/remarks")
