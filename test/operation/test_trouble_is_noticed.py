"""A drone that no longer searches is named in plain words, and its work is planned again once."""

from contextlib import closing

import numpy as np
import pytest
from support.flights.rehearsal import Rehearsal
from support.searches import area_of, fleet_of, lattice, planned

from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.replanning.dead_reckoning import reckoned_status
from pdrp_planner.problem.detection import expected_found
from pdrp_planner.solvers import Search


@pytest.fixture(scope="module")
def plan():
    return planned(area_of(lattice(8, 8), horizon_s=300.0), fleet_of(2, endurance_s=450))


def land_away(vehicle):
    vehicle.airframe.position = (*vehicle.airframe.position[:2], 0.0)
    vehicle.armed = False


def lie_armed(vehicle):
    vehicle.airframe.position = (*vehicle.airframe.position[:2], 0.0)
    vehicle.stuck = True


def hang(vehicle):
    vehicle.stuck = True


@pytest.mark.parametrize(
    ("mishap", "alert", "note"),
    [
        (land_away, "m from its pad", "uav1 is on the ground away from its pad"),
        (lie_armed, "on the ground, but its motors are still armed", "uav1 is on the ground with its motors armed"),
        (hang, "makes no progress", "uav1 makes no progress"),
    ],
)
def test_a_drone_that_stops_searching_is_named_and_its_work_is_planned_again_once(mishap, alert, note, plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path).run(until_s=90)) as flown:
        mishap(flown.world.vehicles["uav1"])
        flown.run(until_s=125)
        assert alert in flown.world.statuses["uav1"].alerts[0]
        assert flown.coordinator.plan.notes[0].startswith(note)
        flown.run(until_s=330)
        revised, cells = flown.coordinator.plan, plan.area.cells
        assert (revised.revision, revised.trips_of("uav1")) == (2, [])
        found = expected_found(cells.targets, cells.p, cells.alpha, flown.scan_counts)
        assert revised.expected_found == pytest.approx(found)
        assert found < 0.9 * plan.expected_found


def test_a_drone_that_hangs_and_transmits_frees_its_cells_once_it_is_given_as_down(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path).run(until_s=100)) as flown:
        hang(flown.world.vehicles["uav1"])
        flown.run(until_s=130).replan(Changes(down=["uav1"]))
        assert flown.world.statuses["uav1"].airborne
        assert [held for held in flown.coordinator.plan.reservations if held.trip.drone == "uav1"] == []


def test_a_drone_that_flies_on_keeps_its_path_though_it_is_given_as_down(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path).run(until_s=100)) as flown:
        flown.replan(Changes(down=["uav1"]))
        (way_home,) = flown.coordinator.plan.trips_of("uav1")
        assert (way_home.starts_airborne, way_home.scan_stops) == (True, [])


def test_stops_that_the_autopilot_was_moved_past_are_not_credited(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path).run(until_s=100)) as flown:
        navigator = flown.world.vehicles["uav1"].navigator
        navigator.go_to(navigator.seq + 30)
        flown.run(until_s=330)
        assert np.array_equal(flown.coordinator.as_reported().belief.scans, flown.scan_counts)
        assert "was moved past waypoints" in flown.world.statuses["uav1"].alerts[0]


def test_a_status_stays_small_and_yet_a_planner_that_missed_all_stops_gets_them(tmp_path):
    plan = planned(area_of(lattice(10, 10, step=15), p=0.9, alpha=0.1, horizon_s=800.0), fleet_of(1, endurance_s=999))
    with closing(Rehearsal(plan, tmp_path).run({1: Rehearsal.kill_planner}, until_s=680)) as flown:
        assert len(flown.world.statuses["uav1"].scans) <= 64 < len(flown.world.scans)
        flown.revive_planner()
        flown.run(until_s=830)
        assert np.array_equal(flown.coordinator.as_reported().belief.scans, plan.belief_at_the_end.scans)
        assert flown.coordinator.plan.revision == 1


@pytest.mark.parametrize("heard", [(), ("uav2",)])
def test_a_bridge_that_was_never_heard_raises_an_alert_that_stands_until_it_is(heard, plan, tmp_path, pdrp):
    alert = "uav1 was due to fly, and its bridge has never been heard."
    with closing(Coordinator.start(plan, tmp_path / "journal.sqlite")) as coordinator:
        assert coordinator.alerts(10) == []
        for name in heard:
            coordinator.hear(reckoned_status(plan, name, [], 20))
        assert (coordinator.alerts(20)[0], len(coordinator.alerts(20))) == (alert, 2 - len(heard))
        if heard:
            coordinator.replan(20, search=Search(iterations=100))
            coordinator.hear(reckoned_status(plan, "uav2", [], 90))
            assert (coordinator.plan.trips_of("uav1"), coordinator.alerts(90)) == ([], [alert])
            assert f"ALERT: {alert}" in pdrp("status", tmp_path)[1]
        coordinator.hear(reckoned_status(plan, "uav1", [], 90))
        assert alert not in coordinator.alerts(90)
