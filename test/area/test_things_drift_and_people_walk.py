from datetime import datetime, timedelta, timezone

import netCDF4
import numpy as np
import pytest
import shapely
from support.files import collection, feature, save_text
from support.moving_people import adrift_keys, built, middle_of
from support.searches import place

from pdrp_planner import InputError, load_scenario

STILL = {"speed_mps": 0, "error_mps": 0}


def speeds(area):
    return (area.tracks.at(1200) - area.tracks.at(0)) / 1200


@pytest.mark.parametrize(
    ("kind", "downwind_cm_s", "right_cm_s"),
    [
        ("survival suit", 17.1 + 1.12, (13.6 - 3.3 - 1.3 - 2.65) / 2),
        ("Kayak", 11.6 + 11.12, 0),
        ("raft", 35.2 - 2.5, (6.2 - 3 - 4.5 - 0.2) / 2),
        ("small_boat", 31.5, 0),
    ],
)
def test_each_object_has_the_coast_guards_leeway(tmp_path, kind, downwind_cm_s, right_cm_s):
    area = built(tmp_path, **adrift_keys(current=STILL, object=kind), wind={"speed_mps": 10, "from_deg": 270})
    assert 100 * speeds(area).mean(axis=0) == pytest.approx([downwind_cm_s, -right_cm_s], abs=0.3)


def test_a_person_overboard_drifts_as_in_opendrift(shared, tmp_path):
    adrift = {"lat": 50.6, "lon": -1.93, "at": "14:10", "error_m": 150}
    keys = {"start_time": "2026-12-21T15:00:00+01:00", "horizon_s": 3600, "wind": {"speed_mps": 7.7, "from_deg": 270}}
    keys |= {"bases": [{"name": "home", "lat": 50.612, "lon": -1.95}]}
    area = built(tmp_path, heatmap={"adrift": adrift}, current=STILL | {"speed_mps": 0.41, "toward_deg": 0}, **keys)
    with netCDF4.Dataset(shared / "scenarios/people/overboard/true.nc") as file:
        theirs = area.frame.east_north(file["lat"][:, -1], file["lon"][:, -1])
    ours = area.tracks.at(3600)
    assert ours.mean(axis=0) == pytest.approx(theirs.mean(axis=0), abs=40)
    assert ours.std(axis=0) == pytest.approx(theirs.std(axis=0), rel=0.04)


def test_a_current_turns_with_the_tide_and_its_error_widens_the_cloud(tmp_path):
    tide = [
        {"at": at, "speed_mps": "1 m/s", "toward_deg": to, "error_mps": 0} for at, to in (("8:00", 0), ("8:20", 180))
    ]
    turning, still = (built(tmp_path, **adrift_keys(current=current)) for current in (tide, STILL))
    moved_m = [(middle_of(turning, t_s) - middle_of(still, t_s))[1] for t_s in (0, 600, 1200)]
    assert moved_m == pytest.approx([600, 900, 600], abs=2)
    unsure = built(tmp_path, **adrift_keys(current={"speed_mps": 0}))
    assert (speeds(unsure).var(axis=0) - speeds(still).var(axis=0)) ** 0.5 == pytest.approx([0.2, 0.2], abs=0.01)


def test_a_buoy_gives_the_current_with_an_error_that_grows_after_its_last_place(tmp_path):
    rows = ["{},{lat},{lon}".format(f"2026-12-21T07:{m}:00Z", **place(18 * m, 0)) for m in (30, 40, 59)]
    buoy = save_text(tmp_path / "buoy.csv", "\n".join(["time,lat,lon", *rows]))
    area, still = (built(tmp_path, **adrift_keys(current=current)) for current in ({"measured": buoy}, STILL))
    assert speeds(area).mean(axis=0) - speeds(still).mean(axis=0) == pytest.approx([0.3, 0], abs=0.005)
    error_mps = (speeds(area).var(axis=0) - speeds(still).var(axis=0)) ** 0.5
    assert error_mps == pytest.approx([0.04 + 0.1 * 660 / 3600] * 2, abs=0.004)


@pytest.mark.parametrize(
    "coast", [shapely.box(-9000, 700, 9000, 5000), shapely.LineString([(-9000, 700), (9000, 700)])]
)
def test_a_coast_strands_what_reaches_it(tmp_path, coast):
    land = save_text(tmp_path / "land.geojson", collection(feature(coast)))
    free, held = (built(tmp_path, **adrift_keys(**more)).tracks for more in ({}, {"coast": land}))
    aground = held.at(600)[:, 1] > 699
    assert held.xy[..., 1].max() <= 701
    assert 0.2 < aground.mean() == pytest.approx((free.at(600)[:, 1] > 699).mean(), abs=0.01)
    assert np.abs(held.at(1200) - held.at(660))[aground].max() <= 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (adrift_keys(at="2026-12-21T07:50:00"), "has no time zone"),
        (adrift_keys(at="2026-12-21T09:00:00Z"), "after the search's start"),
        (adrift_keys(at=50), "needs a time"),
        (adrift_keys() | {"start_time": None}, "07:50 has no time zone"),
        (adrift_keys(object="canoe"), "kayak"),
        (adrift_keys() | {"current": []}, "needs a current"),
        (adrift_keys(current={"speed_mps": 1}), "toward_deg"),
        (adrift_keys(current=[STILL, STILL]), "needs its time"),
        (adrift_keys(0, 2000, coast="land.geojson"), "lies on land"),
        (adrift_keys(900_000, 0), "km from the nearest target"),
    ],
)
def test_facts_that_cannot_be_right_name_the_cause(tmp_path, keys, words):
    save_text(tmp_path / "land.geojson", collection(feature(shapely.box(-9000, 700, 9000, 5000))))
    with pytest.raises(InputError, match=words):
        built(tmp_path, **keys)


def test_without_a_start_time_the_search_starts_soon_and_says_so(tmp_path):
    now = datetime.now(timezone.utc)
    area = built(tmp_path, **adrift_keys(at=f"{now - timedelta(minutes=30):%H:%M}Z") | {"start_time": None})
    assert timedelta(minutes=1) <= area.start_time - now < timedelta(minutes=4)
    assert -35 * 60 < area.drift.at_s <= -31 * 60
    assert any("take-off at" in warning for warning in area.warnings)


def test_some_of_the_lost_walk_on_until_they_stop(tmp_path):
    walking = {"share": "60 %", "speed_mps": 1, "stops_after_s": "20 min"}
    area = built(tmp_path, heatmap={"last_known": place(0, 0) | {"median_m": 300}, "walking": walking})
    steps_m = [np.hypot(*(area.tracks.at(t_s + 60) - area.tracks.at(t_s)).T) for t_s in (0, 1200)]
    assert [(step_m > 0).mean() for step_m in steps_m] == pytest.approx([0.6, 0.3], abs=0.02)
    assert steps_m[0].max() == pytest.approx(60, abs=2)
    assert np.median(np.hypot(*area.tracks.at(0).T)) == pytest.approx(300, abs=10)


def test_a_scenario_whose_people_stand_is_written_as_it_always_was():
    """A sweep knows its stored runs by this text."""
    written = load_scenario().model_dump()
    assert {"tracks", "adrift", "walking", "current"}.isdisjoint([*written, *written["heatmap"][0]])
