from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from support.flights.rehearsal import Rehearsal
from support.searches import HOME, area_of, fleet_of, lattice, moving_town, place, planned, zone_of

from pdrp_planner import Changes, InputError, Search, check_plan, load_plan, replan, save_plan
from pdrp_planner.belief.looks import strips_in
from pdrp_planner.operation.journal import read_record
from pdrp_planner.planning.progress import planned_progress
from pdrp_planner.plans.strips import Span, beyond, joined
from pdrp_planner.simulation.vehicle.faults import Faults

SEARCH = Search(iterations=5000)


@pytest.fixture(scope="module")
def plan():
    return moving_town()


def pictures_by(plan, at_s):
    """From the timetable alone."""
    total = 0.0
    for trip in plan.trips:
        for before, here in zip(trip.waypoints, trip.waypoints[1:], strict=False):
            length_m = np.hypot(*(HOME.east_north(here.lat, here.lon) - HOME.east_north(before.lat, before.lon)))
            share = np.interp(at_s, (before.t_s + before.hold_s, here.t_s), (0, 1))
            total += (share * length_m / here.speed_mps if here.pictures else 0) + here.scans * (
                here.t_s + here.hold_s <= at_s
            )
    return total


@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 9), st.integers(1, 4)), max_size=8))
def test_spans_join_and_subtract_like_sets(rows):
    def units(spans):
        return sorted((span.trip_id, k) for span in spans for k in range(span.start, span.end))

    *known, last = [Span(name, start, start + length) for name, start, length in [("a", 2, 5), *rows]]
    assert units(joined(known)) == sorted(set(units(known)))
    assert units(beyond(last, known)) == sorted(set(units([last])) - set(units(known)))


def test_half_flown_legs_count_once_through_two_revisions_and_their_files(plan, tmp_path):
    save_plan(replan(plan, at_s=101, as_planned=True, search=SEARCH), tmp_path / "plan.json")
    second = load_plan(tmp_path / "plan.json")
    third = replan(second, at_s=203, as_planned=True, search=SEARCH)
    for revised in (second, third):
        assert sum(s.pictures for s in strips_in(revised.belief.looks)) == pytest.approx(
            pictures_by(plan, revised.made_at_s)
        )
        first_trips = replace(
            revised, trips=tuple(t for t in revised.trips if t.id.endswith("v1-1") or t.id == "uav2-1")
        )
        assert first_trips.belief_at_the_end.footprints.strips[:, 4].sum() == pytest.approx(pictures_by(plan, 400))
        assert planned_progress(revised).found == pytest.approx(revised.expected_found, rel=1e-4)
        assert (check_plan(revised), revised.expected_found > 0.99 * plan.expected_found) == ([], True)


def test_a_replan_that_keeps_the_paths_keeps_the_layers_that_were_chosen_for_them():
    area = area_of(lattice(30, 30, (-575, -575)), horizon_s=500.0, scanning="moving")
    first = planned(area, fleet_of(6, ((0, 0), (300, 0), (0, 300), (300, 300))), 200_000)
    second = replan(first, Changes(horizon_s=501), search=SEARCH)
    assert [trip.layer for trip in second.trips] == [trip.layer for trip in first.trips]


def test_a_trip_that_was_cut_short_counts_up_to_the_waypoint_named(plan):
    revised = replan(plan, flown=["uav1-1:4"], search=SEARCH)
    passed = plan.trips[0].waypoints[4]
    wanted = pictures_by(replace(plan, trips=plan.trips[:1]), passed.t_s + passed.hold_s)
    assert sum(strip.pictures for strip in strips_in(revised.belief.looks)) == pytest.approx(wanted, abs=1e-3)
    with pytest.raises(InputError, match="waypoints in the air, not 99"):
        replan(plan, flown=["uav1-1:99"])


def test_tips_and_reports_weigh_what_the_pictures_had_shown(plan):
    def after_first_trips(**changes):
        return replan(plan, Changes(**changes), flown=["uav1-1", "uav2-1"], search=Search(iterations=20_000))

    plain, targets = after_first_trips(), plan.area.cells.targets
    cell = int(plain.belief.pod.argmax())
    seen, spot = plain.belief.pod[cell], place(*plan.area.cells_east_north[cell])
    tipped = after_first_trips(tips=[spot | {"targets": 50, "radius_m": 0}])
    assert tipped.belief.found[cell] == pytest.approx(targets[cell] * seen)
    assert tipped.belief.left[cell] == pytest.approx(targets[cell] * (1 - seen) + 50)
    assert (tipped.belief.pod[cell], tipped.belief_at_the_end.left[cell] < 35) == (seen, True)
    reported = after_first_trips(reports=[{"cell": cell, "found": 0}])
    assert reported.belief.targets[cell] == pytest.approx(targets[cell] * 2 / (2 + targets[cell] * seen))
    unsearched = replan(plan, Changes(reports=[{"cell": cell, "found": 1}]), search=SEARCH)
    assert (unsearched.tally.reported, unsearched.total_targets) == (1, plan.total_targets)


def test_the_pictures_of_an_untroubled_search_find_the_promise_with_no_replan(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path).run()) as flown:
        assert (flown.faults(), flown.coordinator.plan.revision) == ([], 1)
        assert flown.truly_found == pytest.approx(plan.expected_found, rel=0.03)


def test_the_ground_of_a_lost_drone_is_searched_by_the_others(tmp_path):
    area = area_of(lattice(24, 24, (-575, -575)), 1 + np.arange(576) // 48, scanning="moving", horizon_s=1500.0)
    plan, found = planned(area, fleet_of(3, endurance_s=400, recharge_s=100), 20_000), []
    times_s = np.array([w.t_s for w in plan.trips_of("uav1")[0].waypoints[1:] if w.t_s < 130])
    longest = np.diff(times_s).argmax()
    in_mid_leg = Faults(lost_at_s=float(times_s[longest : longest + 2].mean()))
    for replans in (False, True):
        rehearsal = Rehearsal(plan, tmp_path / str(replans), {"uav1": in_mid_leg}, replan=replans)
        rehearsal.search = SEARCH
        with closing(rehearsal.run()) as flown:
            assert flown.faults() == []
            found.append(flown.truly_found)
    assert found[1] > 1.02 * found[0]
    assert flown.coordinator.plan.expected_found == pytest.approx(found[1], rel=0.03)
    assert read_record(tmp_path / "True").state.spans["uav1-1"][0].end % 1 > 0.01


def test_a_zone_beside_a_corner_that_is_cut_changes_the_trip_in_the_air(plan, tmp_path):
    trip = plan.trips[0]
    index = next(k for k, w in enumerate(trip.waypoints) if w.radius_m > 8 and w.t_s > 150)
    line = shapely.LineString([HOME.east_north(w.lat, w.lon) for w in trip.waypoints])
    corner = shapely.Point(line.coords[index])
    zone = max(shapely.get_parts(corner.buffer(12.2).difference(line.buffer(11))), key=shapely.area)
    with closing(Rehearsal(plan, tmp_path).run(until_s=60)) as flown:
        flown.replan(Changes(no_fly=[zone_of(zone)]))
        assert any(note.startswith("uav1 would cut a corner") for note in flown.coordinator.plan.notes)
        assert flown.coordinator.plan.trips[0].starts_airborne
        assert flown.run().faults() == []
