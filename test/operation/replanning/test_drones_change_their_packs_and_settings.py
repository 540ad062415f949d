from contextlib import closing
from dataclasses import replace
from datetime import datetime, timezone

import numpy as np
import pytest
from support.flights.rehearsal import Rehearsal
from support.judge import flights_of
from support.searches import HOME, area_of, fleet_of, lattice, planned, points_of

from pdrp_planner import (
    Changes,
    DroneChange,
    InputError,
    Search,
    check_plan,
    load_plan,
    replan,
    save_plan,
    write_report,
)
from pdrp_planner.export.clock import plan_time_s
from pdrp_planner.operation.next_operation import Predecessor, first_plan
from pdrp_planner.simulation.vehicle.faults import Faults

SEARCH = Search(iterations=2000)
AREA = area_of(lattice(16, 16, (-375, -375)), p=0.2, horizon_s=1500.0)


@pytest.fixture(scope="module")
def plan():
    return planned(AREA, fleet_of(endurance_s=300, recharge_s=600, packs=2, swap_s=40))


def changes_of(**settings):
    return Changes(changed=[DroneChange(name="uav1", **settings)])


def test_a_replan_knows_which_packs_are_still_charging(plan):
    first, second = plan.trips[:2]
    revised = replan(plan, flown=[first.id], search=SEARCH)
    assert revised.trips[0].start_s == pytest.approx(first.end_s + 40)
    assert revised.trips[1].start_s == pytest.approx(first.end_s + 600)
    again = replan(revised, flown=[revised.trips[0].id], search=SEARCH)
    assert [trip.start_s for trip in again.trips[:2]] == pytest.approx(
        [first.end_s + 600, revised.trips[0].end_s + 600]
    )
    in_the_air = replan(plan, flown=[first.id], flying=[second.id], at_s=second.start_s + 60, search=SEARCH)
    assert in_the_air.trips[1].start_s == pytest.approx(first.end_s + 600)


def test_packs_are_swapped_in_flight_operations_through_silence_and_restarts(plan, tmp_path):
    landing_s = round(plan.trips[0].end_s)
    no_power = {"uav1": Faults(link_out=((landing_s + 12, landing_s + 36),))}
    events = {600: lambda r: r.world.kill("uav1"), 605: lambda r: r.world.revive("uav1")}
    with closing(Rehearsal(plan, tmp_path, no_power).run(events)) as flown:
        flights = flights_of(flown.world.tracks)["uav1"]
        assert (flown.faults(), flown.coordinator.plan.revision, len(flights)) == ([], 1, len(plan.trips))
        assert 40 <= flights[1][0] - flights[0][1] < 70
        assert 600 <= flights[2][0] - flights[0][1] < 630


def test_a_bridge_waits_for_a_pack_that_landed_late(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path, {"uav1": Faults(slow=0.12)}, replan=False).run(until_s=1000)) as flown:
        flights = flights_of(flown.world.tracks)["uav1"]
        assert flights[0][1] > plan.trips[0].end_s + 10
        assert flights[2][0] - flights[0][1] >= 600


def test_a_worn_pack_gets_shorter_trips_and_more_packs_get_more(plan):
    worn = replan(plan, changes_of(endurance_s="3 min"), flown=["uav1-1"], search=SEARCH)
    assert worn.fleet.drones[0].endurance_s == 180
    assert 130 < max(trip.end_s - trip.start_s for trip in worn.trips) <= 144
    assert len(replan(plan, changes_of(packs=4), flown=["uav1-1"], search=SEARCH).trips) > len(plan.trips) - 1


@pytest.mark.parametrize("scanning", ["stopping", "moving"])
@pytest.mark.parametrize(
    "settings",
    [{"endurance_s": 330}, {"max_range_m": 120}, {"speed_mps": 7}, {"max_mission_items": 24}, {"reserve": 0.5}],
    ids=str,
)
def test_a_trip_in_the_air_that_no_longer_suits_its_drone_is_changed(scanning, settings, tmp_path):
    plan = planned(replace(AREA, scanning=scanning, horizon_s=900.0), fleet_of(endurance_s=500, recharge_s=100))
    with closing(Rehearsal(plan, tmp_path).run({90: lambda r: r.replan(changes_of(**settings))}, 91)) as flown:
        revised = flown.coordinator.plan
        assert (revised.trips[0].starts_airborne, check_plan(revised)) == (True, [])
        flown.run()
        assert (flown.faults(), flown.world.statuses["uav1"].state.value) == ([], "on_pad")
        later = [row[2:4] for row in flown.world.tracks if row[0] > revised.trips[0].end_s + 20]
        assert np.hypot(*HOME.east_north(*np.array(later).T).T).max() <= settings.get("max_range_m", 1000)


def test_a_drone_beyond_its_new_range_comes_straight_home(plan):
    trip = plan.trips[0]
    farthest = trip.waypoints[np.hypot(*points_of(plan, trip)[:, :2].T).argmax()]
    revised = replan(plan, changes_of(max_range_m=60), flying=[trip.id], at_s=farthest.t_s, search=SEARCH)
    assert (revised.trips[0].starts_airborne, revised.trips[0].scan_stops, len(revised.trips) > 1) == (True, [], True)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"name": "uav9", "packs": 2}, "no drone 'uav9'"), ({"name": "uav1", "reserve": 1.5}, "changed: uav1.*reserve")],
)
def test_a_wrong_change_is_refused(plan, change, words):
    with pytest.raises(InputError, match=words):
        replan(plan, Changes(changed=[change]), flown=["uav1-1"], search=SEARCH)


def test_changed_settings_hold_in_the_next_operation_unless_described_anew(plan):
    worn = replan(plan, changes_of(endurance_s=200, packs=3), flown=["uav1-1"], search=SEARCH)
    described = fleet_of(endurance_s=300, recharge_s=600, packs=1)
    for _ in range(2):
        worn = first_plan(AREA, described, SEARCH, Predecessor(worn, True, None, False))
        assert (worn.fleet.drones[0].endurance_s, worn.fleet.drones[0].packs) == (200, 1)


@pytest.mark.parametrize(
    ("text", "t_s"),
    [("23:55", 300), ("00:05:30Z", 930), ("2:05+02:00", 900), ("19:05 UTC-5", 900), ("2026-12-22T00:05Z", 900),
     ("0:10:00", 600), ("23:55:00", 300), ("10 min", 600), ("5:00:00", 18000)],
)  # fmt: skip
def test_a_time_is_a_duration_or_on_the_clock(plan, text, t_s):
    assert plan_time_s(replace(plan, start_time=datetime(2026, 12, 21, 23, 50, tzinfo=timezone.utc)), text) == t_s


def test_the_command_takes_a_clock_time_and_settings(plan, tmp_path, pdrp):
    save_plan(plan, tmp_path / "plan.json")
    common = ("replan", tmp_path / "plan.json", "-o", tmp_path / "next", "--as-planned", "--iterations", "100")
    assert pdrp(*common, "--at", "08:04:30", "--set", "uav1.endurance_s=4min", "--set", "uav1.packs=3")[0] == 0
    revised = load_plan(tmp_path / "next/plan.json")
    assert (revised.made_at_s, revised.fleet.drones[0].endurance_s, revised.fleet.drones[0].packs) == (270, 240, 3)
    for wrong, words in (
        (("--at", "10:04"), "does not lie between"),
        (("--at", "60", "--set", "uav1.pack=3"), "packs"),
    ):
        code, _, error = pdrp(*common, *wrong)
        assert (code, words in error) == (2, True)


def test_the_pilots_sheet_names_the_pack_for_each_trip(plan, tmp_path):
    write_report(plan, tmp_path / "report.html")
    cells = (tmp_path / "report.html").read_text().split('<td data-label="Pack">')[1:]
    assert [cell.partition("<")[0] for cell in cells] == ["1", "2", "1", "2"]
