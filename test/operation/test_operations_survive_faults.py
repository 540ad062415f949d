from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.flights.rehearsal import Rehearsal, faulty_operation
from support.judge import flights_of, judged
from support.searches import HOME, corridor, place, town, zone_of

from pdrp_planner.bridge.orders import Order
from pdrp_planner.operation.changes import Changes
from pdrp_planner.problem.detection import expected_found
from pdrp_planner.simulation.vehicle.faults import Faults


@pytest.fixture(scope="module")
def plan():
    return town()


def found(rehearsal):
    cells = rehearsal.coordinator.first_plan.area.cells
    return expected_found(cells.targets, cells.p, cells.alpha, rehearsal.scan_counts[: len(cells)])


def position(rehearsal, name):
    return HOME.east_north(*rehearsal.world.vehicles[name].lat_lon_alt()[:2])


def test_the_judge_sees_each_kind_of_fault(plan):
    def hovering(name, east_m, alt_m):
        return [(t_s, name, *place(east_m, 0).values(), alt_m, True) for t_s in range(10)]

    assert judged(plan.area, hovering("a", 0, 40) + hovering("b", 0, 46), [(3, "a", 1, 1), (4, "b", 2, 1)]) == []
    faults = judged(plan.area, hovering("a", 134, 40) + hovering("b", 126, 44), [(3, "a", 1, 1), (4, "b", 1, 1)])
    assert [word in fault for word, fault in zip(("no-fly", "separated", "lock"), faults, strict=True)] == [True] * 3


@pytest.mark.parametrize("p", [0.5, 0.05], ids=["short holds", "long holds"])
def test_with_no_faults_the_plan_is_flown_as_it_is(p, tmp_path):
    plan = town(p=p)
    with closing(Rehearsal(plan, tmp_path).run()) as flown:
        assert flown.faults() == []
        assert flown.coordinator.plan.revision == 1
        assert np.array_equal(flown.scan_counts, plan.belief_at_the_end.scans)
        assert np.array_equal(flown.coordinator.as_reported().belief.scans, plan.belief_at_the_end.scans)
        for name, flights in flights_of(flown.world.tracks).items():
            planned_s = [trip.end_s - trip.start_s for trip in plan.trips_of(name)]
            assert [down - up for up, down in flights] == pytest.approx(planned_s, rel=0.05)


def test_replanning_after_a_loss_finds_more_than_flying_on(plan, tmp_path):
    results = []
    for replan in (True, False):
        with closing(
            Rehearsal(plan, tmp_path / str(replan), {"uav1": Faults(lost_at_s=60)}, replan=replan).run()
        ) as flown:
            assert flown.faults() == []
            results.append(found(flown))
    assert results[0] > 1.02 * results[1]


def test_a_silent_drone_keeps_its_cells_and_the_others_keep_their_trips(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path, {"uav1": Faults(link_out=((50, 250),))}).run(until_s=100)) as flown:
        revised, silent = flown.coordinator.plan, plan.trips_of("uav1")[0]
        (held,) = (r for r in revised.reservations if r.trip.id == silent.id)
        assert held.until_s > silent.start_s + 440
        assert [revised.trips_of(name)[0].id for name in ("uav2", "uav3")] == ["uav2-1", "uav3-1"]
        cells = dict(silent.scan_stops).keys()
        assert not any(cells & dict(trip.scan_stops).keys() for trip in revised.trips if trip.start_s < held.until_s)
        flown.run()
        assert flown.faults() == []
        assert flown.world.vehicles["uav1"].take_offs == 2


def test_a_drone_caught_in_a_new_zone_leaves_by_the_shortest_way_and_nobody_enters(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path).run(until_s=150)) as flown:
        name = max(
            plan.pads,
            key=lambda n: min(np.hypot(*(position(flown, n) - HOME.east_north(*p[:2]))) for p in plan.pads.values()),
        )
        zone = shapely.Point(position(flown, name)).buffer(45, quad_segs=2)
        flown.replan(Changes(no_fly=[zone_of(zone)]))
        revised = flown.coordinator.plan
        start, out = (HOME.east_north(w.lat, w.lon) for w in revised.trips_of(name)[0].waypoints[:2])
        assert revised.trips_of(name)[0].starts_airborne
        assert np.hypot(*(out - start)) < zone.buffer(10).exterior.distance(shapely.Point(start)) + 3
        flown.run()
        assert flown.faults() == []
        assert judged(revised.area, [row for row in flown.world.tracks if row.t_s > 190], []) == []
        assert found(flown) > 0.9 * revised.expected_found


def test_a_change_in_the_air_is_safe_though_one_upload_fails(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path, {"uav1": Faults(link_out=((120, 133),))}).run(until_s=120)) as flown:
        flown.replan(Changes(horizon_s=290))
        assert all(trip.starts_airborne for trip in flown.coordinator.plan.trips)
        flown.run()
        assert flown.faults() == []
        assert not any(vehicle.airborne for vehicle in flown.world.vehicles.values())


def test_a_weak_battery_brings_its_drone_home_early(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path, {"uav2": Faults(capacity=0.7)}).run()) as flown:
        assert flown.faults() == []
        assert max(down - up for up, down in flights_of(flown.world.tracks)["uav2"]) < 0.7 * 450 * 0.9


def test_an_added_drone_joins_the_search(plan, tmp_path):
    added = Changes(added=[{"name": "late", "base": "base0", "endurance_s": 450, "recharge_s": 120}])
    with closing(Rehearsal(plan, tmp_path).run({100: lambda r: r.replan(added)})) as flown:
        assert flown.faults() == []
        assert flown.world.vehicles["late"].take_offs >= 1
        assert found(flown) > plan.expected_found


def test_a_killed_planner_and_bridge_resume_with_each_scan_counted_once(plan, tmp_path):
    events = {100: Rehearsal.kill_planner, 180: Rehearsal.revive_planner}
    events |= {200: lambda r: r.world.kill("uav2"), 400: lambda r: r.world.revive("uav2")}
    with closing(Rehearsal(plan, tmp_path).run(events)) as flown:
        assert flown.faults() == []
        assert np.array_equal(flown.coordinator.as_reported().belief.scans, flown.scan_counts)
        assert [vehicle.take_offs for vehicle in flown.world.vehicles.values()] == [2, 2, 2]


def test_an_older_revision_never_replaces_a_newer(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path).run(until_s=30)) as flown:
        flown.replan()
        flown.world.bridges["uav1"].set_plan(replace(plan))
        assert flown.world.bridges["uav1"].status().revision == 2


@pytest.mark.parametrize(("where", "seed"), [*((town, seed) for seed in range(6)), (corridor, 20), (corridor, 86)])
def test_operations_of_the_fault_campaign_break_no_rule(where, seed, tmp_path):
    flown, _ = faulty_operation(seed, tmp_path, where)
    with closing(flown):
        assert flown.faults() == []


def test_a_recalled_drone_gets_home_after_a_report_of_more_wind_than_it_can_fly_in(plan, tmp_path):
    def recall(rehearsal):
        assert all(bridge.order(Order.RECALL)[0] for bridge in rehearsal.world.bridges.values())

    events = {
        150: recall,
        165: lambda rehearsal: rehearsal.replan(Changes(wind={"speed_mps": 14})),
        168: lambda rehearsal: rehearsal.world.kill("uav1"),
        170: lambda rehearsal: rehearsal.world.revive("uav1"),
    }
    with closing(Rehearsal(plan, tmp_path).run(events)) as flown:
        assert flown.world.plan.area.wind.speed_mps == 14
        assert {status.state.value for status in flown.world.statuses.values()} == {"on_pad"}
        assert flown.faults() == []
