"""Faults that show only in a second or third revision."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.drawn_plans import empty_plan, flying
from support.flights.rehearsal import Rehearsal
from support.flights.replan_chain import Chain
from support.judge import seconds_flown
from support.searches import HOME, area_of, fleet_of, lattice, moving_town, planned, points_of, town, zone_of

from pdrp_planner import Changes, InputError, Search, check_plan, replan
from pdrp_planner.plans.separation import track_of
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.scenario.settings import Safety

SEARCH = Search(iterations=1000)
WIND = Changes(wind={"speed_mps": 7, "from_deg": 180})


def after(plan, changes, at_s, **named):
    return replan(plan, changes, at_s=at_s, as_planned=not named, search=SEARCH, **named)


def settings(**values):
    return Changes(changed=[{"name": "uav1", **values}])


def ids(plan):
    return [trip.id for trip in plan.trips]


@pytest.fixture(scope="module")
def plan():
    """Both drones take off at 0 s, with 360 s above the reserve."""
    return moving_town(horizon_s=400.0)


@pytest.fixture(scope="module")
def changed(plan):
    """At 10 s, while the drones climb."""
    revised = after(plan, WIND, 10)
    assert all(trip.starts_airborne and trip.start_s > 30 for trip in revised.trips)
    return revised


@pytest.mark.parametrize("seed", range(8), ids=lambda seed: f"{seed:03b}")
def test_no_chain_of_replans_breaks_a_rule_or_refuses_a_fact(seed):
    """The seed's bits are: on the move, under a low ceiling, over hills."""
    chain = Chain(seed).run(8)
    assert chain.faults == [], chain.script


def test_a_worn_pack_counts_from_the_take_off_however_often_the_trip_was_changed(changed):
    again = after(changed, Changes(wind={"speed_mps": 7, "from_deg": 0}), 70)
    for earlier, at_s in ((changed, 20), (changed, 100), (after(again, Changes(), 100), 110)):
        worn = after(earlier, settings(endurance_s=400), at_s).trips_of("uav1")[0]
        assert 300 < worn.end_s <= 400 * 0.8
    assert after(changed, settings(endurance_s=435), 100).trips[0].end_s <= 435 * 0.8 < changed.trips[0].end_s


@pytest.mark.parametrize(("endurance_s", "words"), [(350, "lasts 350.0 s"), (410, "lasts 328.0 s before the reserve")])
def test_the_check_finds_a_worn_pack_whatever_charge_the_trip_states(changed, endurance_s, words):
    revised = after(after(changed, Changes(), 100), Changes(wind={"speed_mps": 7, "from_deg": 0}), 150)
    drones = tuple(drone.model_copy(update={"endurance_s": endurance_s}) for drone in revised.fleet.drones)
    worn = replace(revised, fleet=revised.fleet.model_copy(update={"drones": drones}))
    assert any(fault.rule == "battery" and words in fault.message for fault in check_plan(worn, drone="uav1"))


def test_a_worn_pack_counts_though_the_gauge_knows_nothing_of_it(plan, tmp_path):
    events = {40: lambda r: r.replan(Changes(horizon_s=370)), 120: lambda r: r.replan(settings(endurance_s=330))}
    with closing(Rehearsal(plan, tmp_path).run(events, until_s=330)) as flown:
        assert flown.coordinator.plan.trips_of("uav1")[0].end_s <= 330 * 0.8 + 2
        assert 230 < seconds_flown(flown.world.tracks, "uav1")[0] < 330 * 0.85


def test_a_pack_too_worn_for_any_trip_gets_one_piece_of_advice(changed):
    notes = " ".join(after(changed, settings(endurance_s=190), 170).notes)
    assert "uav1 has too little charge for a trip" in notes
    assert ("goes home" in notes) != ("land" in notes.lower())


@pytest.mark.parametrize("values", [{"recharge_s": 300}, {"endurance_s": 600}, {"packs": 2}], ids=str)
def test_a_setting_that_does_not_bear_on_a_trip_in_the_air_leaves_it_alone(plan, changed, values):
    for earlier, at_s in ((plan, 100), (changed, 20), (changed, 100)):
        assert ids(after(earlier, settings(**values), at_s)) == ids(earlier)


def test_the_corner_behind_a_drone_is_no_wider_than_when_it_was_planned(plan):
    trip = plan.trips[0]
    whole = TimedPath(HOME, trip.waypoints).corridor
    assert whole[:, 4].max() > 1
    for flown in range(1, len(trip.waypoints)):
        ahead = track_of(plan.area, replace(trip, waypoints_flown=flown))
        assert ahead[0, 0] == trip.waypoints[flown - 1].t_s
        assert np.array_equal(ahead, whole[-len(ahead) :])


def test_under_a_ceiling_with_one_layer_drones_come_home_below_each_other():
    area = area_of(
        lattice(10, 10, (-125, -225)),
        p=0.05,
        horizon_s=360.0,
        scanning="moving",
        safety=Safety(min_height_m=15, max_height_m=44),
    )
    plan, lowest_m = planned(area, fleet_of(6, endurance_s=450)), []
    for at_s in (60, 120, 180):
        revised = after(plan, Changes(horizon_s=at_s + 1), at_s)
        assert {trip.drone for trip in plan.trips if trip.start_s < at_s} <= {trip.drone for trip in revised.trips}
        lowest_m += [trip.height_m for trip in revised.trips]
    assert 15 <= min(lowest_m) < 40


def test_a_drone_on_the_path_of_another_flies_on_to_where_it_can_change_its_trip():
    crossing = flying(flying(empty_plan(2)), [(300, 150), (300, -100), (200, 300)], "uav2", start_s=30)
    at_the_crossing_s = np.mean([waypoint.t_s for waypoint in crossing.trips[0].waypoints[2:4]])
    revised = after(crossing, Changes(horizon_s=120), at_the_crossing_s - 2)
    assert [trip.drone for trip in revised.trips] == ["uav1", "uav2"]
    assert 310 <= points_of(revised, revised.trips[0])[0, 0] < 335


def test_a_changed_trip_that_has_yet_to_start_is_changed_again_for_a_further_wind():
    """Its legs are so short that their times would suit the wind, but the speeds in its mission do not."""
    first = after(town(1), Changes(horizon_s=300), 100)
    second = after(first, Changes(wind={"speed_mps": 1, "from_deg": 45}), 105)
    assert "uav1 cannot keep its times in this wind, so its trip is changed in the air." in second.notes


def test_a_changed_trip_that_has_yet_to_start_is_planned_anew_for_a_path_that_is_reserved_later():
    """Else only the last check sees the conflict, and can do no more than refuse the trip."""
    crossing = flying(flying(empty_plan(2)), [(300, 150), (100, 0), (200, 300)], "uav2", start_s=20)
    waiting = after(crossing, settings(endurance_s=245), 40)
    assert waiting.trips[0].starts_airborne
    revised = after(waiting, Changes(changed=[{"name": "uav2", "max_range_m": 250}]), 42)
    assert waiting.trips[0].id not in ids(revised)
    assert not any("has no safe trip" in note for note in revised.notes)


def test_a_lowered_endurance_does_not_free_the_path_of_a_drone_that_may_yet_fly_it(plan):
    revised = after(plan, Changes(lost=["uav1"], changed=[{"name": "uav1", "endurance_s": 150}]), 100)
    assert revised.reservations[0].until_s > plan.trips_of("uav1")[0].end_s


@pytest.mark.parametrize("named", [{}, {"flying": ["uav1-r2-1", "uav2-r2-1"]}, {"flying": ["uav1-1"]}], ids=str)
def test_a_drone_is_given_as_down_before_its_changed_trip_has_started(changed, named):
    revised = after(changed, Changes(down=["uav2"]), 20, **named)
    assert [trip.waypoints for trip in revised.trips] == [trip.waypoints for trip in changed.trips_of("uav1")]
    assert {held.trip.id for held in revised.reservations} == {"uav1-1"}


def test_the_trip_of_a_lost_drone_need_not_be_named_but_that_of_another_must(changed):
    revised = after(changed, Changes(lost=["uav2"]), 100, flying=["uav1-r2-1"])
    assert (ids(revised), "uav2-r2-1" in {held.trip.id for held in revised.reservations}) == (["uav1-r2-1"], True)
    with pytest.raises(InputError, match="'uav2-r2-1' was in the air"):
        after(changed, Changes(), 100, flying=["uav1-r2-1"])
    with pytest.raises(InputError, match="'uav1-1' was changed in the air to 'uav1-r2-1'"):
        after(changed, Changes(), 100, flown=["uav1-1"], flying=["uav1-r2-1", "uav2-r2-1"])


def test_a_drone_that_got_no_trip_is_not_taken_to_be_on_its_pad():
    gale = after(town(1, horizon_s=1500.0), Changes(wind={"speed_mps": 15}), 100)
    assert "uav1 counts as flying until 470 s, or until uav1-1 is given as flown." in gale.notes
    calm = Changes(wind={"speed_mps": 0})
    assert after(gale, calm, 130).trips == ()
    assert after(gale, calm, 480).trips[0].start_s == pytest.approx(470 + 120)
    landed = after(gale, Changes(), 200, flown=["uav1-1:2"])
    assert after(landed, calm, 210).trips[0].start_s == pytest.approx(200 + 120)


def test_what_was_not_made_safe_is_said_in_every_revision_until_the_drone_is_down(plan):
    ahead = next(w for w in plan.trips_of("uav1")[0].waypoints if w.t_s > 250)
    zone = shapely.Point(HOME.east_north(ahead.lat, ahead.lon)).buffer(10, cap_style="square")
    # It falls silent only after the zone came, when it may not yet have had the trip that goes round.
    revised = after(after(plan, Changes(no_fly=[zone_of(zone)]), 100), Changes(lost=["uav1"]), 105)
    for at_s in (120, 140):
        assert revised.notes[0] == "NOT MADE SAFE: uav1 cannot be told, and may enter the zone."
        revised = after(revised, Changes(), at_s)
    assert "NOT MADE SAFE" not in " ".join(after(revised, Changes(down=["uav1"]), 150).notes)
