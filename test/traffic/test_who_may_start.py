"""The handshake by which a mission starts, and all that bars one."""

import math
from dataclasses import replace

import pytest
from support.air_picture import aloft, at, claiming, parked, peers_of, route
from support.drawn_plans import empty_plan, flying, with_area

from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.plans.trip import Reservation
from pdrp_planner.scenario.settings import Safety
from pdrp_planner.traffic.clearance import obstacle, unconfirmed
from pdrp_planner.traffic.status import State

OURS = flying(replace(empty_plan(3), plan_id="ours"), [(200, 0), (400, 0)])
CROSSING = flying(OURS, [(300, 300), (300, -100), (300, 300)], "uav2")
"""uav2 crosses the path of uav1 at (300, 0), between its waypoints 2 and 3 and again before 4."""
APART = flying(OURS, [(200, 300)], "uav2")
IN_THE_WAY = "uav2 is in the way"


def barred(plan, *statuses, t_s=0.0, **me):
    return obstacle(peers_of(plan, *statuses), claiming(plan, "uav1", t_s, **me))


def given_as_down(plan):
    return replace(plan, ledger=Ledger(down=["uav2"]))


def test_a_claim_is_confirmed_by_a_later_status_of_every_other_bridge():
    def awaited(now_s, *heard_s, listening_since_s=-99.0):
        statuses = [parked(OURS, name, t_s) for name, t_s in zip(("uav2", "uav3"), heard_s, strict=False)]
        return unconfirmed(peers_of(OURS, *statuses), 5.0, now_s, listening_since_s)

    assert [awaited(7, 6, 6), awaited(7, 5.5, 6), awaited(7, 6, 4)] == [None, "uav2", "uav3"]
    assert [awaited(14, 13, 4), awaited(14.1, 13, 4)] == ["uav3", None]
    assert [awaited(7, 6, listening_since_s=-3), awaited(7, 6, listening_since_s=-4)] == ["uav3", None]
    assert unconfirmed(peers_of(OURS, parked(OURS, "uav2", 900, plan_id="other")), 5, 7, 0) == "uav2"


def test_cells_are_locked_until_their_holder_has_landed_on_whatever_layer():
    plan = flying(OURS, [(200, 0)], "uav2", alt_m=60)
    locked = "uav2 holds cells of the trip"
    assert barred(plan, aloft(plan, "uav2", 3.9)) == locked
    assert barred(plan, claiming(plan, "uav2", claimed_s=-1)) == locked
    assert barred(plan, aloft(plan, "uav2", 1, state=State.RETURNING, route=route((0, 300, 60), (0, 300, 0)))) == locked
    assert barred(plan, parked(plan, "uav2", trips_flown=("uav2-1",))) is None
    assert barred(APART, aloft(APART, "uav2", 1)) is None


def test_a_path_bars_a_launch_until_it_has_been_flown():
    assert barred(CROSSING, aloft(CROSSING, "uav2", 1)) == IN_THE_WAY
    assert barred(CROSSING, aloft(CROSSING, "uav2", 3.28)) == IN_THE_WAY
    assert barred(CROSSING, aloft(CROSSING, "uav2", 3.31)) is None
    above = flying(OURS, [(300, 300), (300, -100)], "uav2", alt_m=45)
    assert barred(above, aloft(above, "uav2", 1)) is None


def test_of_two_claims_the_earlier_wins_and_then_the_first_name():
    assert [barred(CROSSING, claiming(CROSSING, "uav2", claimed_s=t_s)) for t_s in (-1, 0, 1)] == [
        IN_THE_WAY,
        None,
        None,
    ]


def test_a_later_claim_counts_once_its_bridge_is_not_heard():
    plan = flying(OURS, [(300, 300), (300, -100)], "uav2", start_s=500)
    later = claiming(plan, "uav2", 1)
    assert [barred(plan, later, t_s=t_s, claimed_s=0) for t_s in (11, 11.1)] == [None, IN_THE_WAY]


def test_a_drone_that_hovers_with_a_later_claim_still_takes_up_its_place():
    hovering = {"state": State.RETURNING, "claimed_s": 1, "route": route((300, 200, 40), (0, 300, 40))}
    assert barred(APART, aloft(APART, "uav2", 1, **hovering | at(300, 5))) == IN_THE_WAY
    assert barred(APART, aloft(APART, "uav2", 1, **hovering | at(300, 15))) is None


def test_a_way_home_bars_a_launch_whether_it_is_claimed_or_flown():
    way = route((300, -100, 40), (300, 100, 40), (0, 300, 40))
    home = aloft(APART, "uav2", 1, state=State.RETURNING, route=way, **at(300, -100))
    assert barred(APART, home) == barred(APART, replace(home, claimed_s=-1)) == IN_THE_WAY
    assert barred(APART, replace(home, **at(300, 30))) is None
    assert barred(CROSSING, aloft(CROSSING, "uav2", 1, state=State.RETURNING, route=way[1:], **at(300, 100))) is None


@pytest.mark.parametrize("pair", [("uav1-1", "uav2-1"), ("uav2-1", "uav1-1")])
def test_a_timed_pair_may_cross_only_in_the_planned_order_and_half_the_margin_apart(pair):
    """uav2 crosses 77 to 79 s after its take-off, and uav1 65 to 67 s after its own, and again at 91 to 93 s."""

    def verdict(start_s, progress, **fields):
        plan = flying(OURS, [(300, 300), (300, -100), (-60, -100), (-60, 300)], "uav2", start_s=start_s)
        plan = replace(plan, timed_pairs=(pair,))
        return barred(plan, aloft(plan, "uav2", progress, **fields))

    assert [verdict(-90, progress) for progress in (2.1, 1.5, 1.0, 0.0)] == [None, None, IN_THE_WAY, IN_THE_WAY]
    assert verdict(90, 2.1) == IN_THE_WAY
    assert verdict(-90, 2.1, state=State.SILENT) == IN_THE_WAY


def test_from_the_air_a_path_may_be_crossed_well_apart_in_time_without_being_a_timed_pair():
    plan = flying(OURS, [(300, 300), (300, -100), (-60, -100), (-60, 300)], "uav2", start_s=-90)
    ahead = aloft(plan, "uav2", 2.1)
    assert (barred(plan, ahead), barred(plan, ahead, airborne=True)) == (IN_THE_WAY, None)


def test_a_launch_keeps_three_separations_from_a_pilot_at_any_height():
    def verdict(north_m, **fields):
        return barred(APART, aloft(APART, "uav2", 1, **{"state": State.PILOT} | at(300, north_m, 90) | fields))

    near = "uav2 is near the path, and no bridge flies it"
    assert [verdict(29), verdict(31), verdict(29, airborne=False)] == [near, None, None]
    assert verdict(29, state=State.FLYING) is None
    assert barred(APART, aloft(APART, "uav2", 1, state=State.PILOT, **at(0, 0, 90))) == near


def test_a_drone_that_fell_silent_in_a_hold_gets_that_berth_while_its_failsafe_may_be_landing_it():
    """From 120 m a landing takes 107 s, and begins within 30 s."""
    held = aloft(APART, "uav2", 1, hovering=True, state=State.SILENT, **at(300, 20, 90))

    def is_avoided(t_s, **fields):
        return bool(barred(APART, replace(held, t_s=t_s, **fields), t_s=t_s))

    assert [is_avoided(t_s) for t_s in (3, 3.5, 137, 138)] == [False, True, True, False]
    assert not is_avoided(50, hovering=False)
    assert not is_avoided(50, heard_s=None)
    assert is_avoided(150, heard_s=100)


@pytest.mark.parametrize(
    ("fields", "doubt"),
    [
        ({"plan_id": "other"}, "uav2 still flies another plan"),
        ({"revision": 2}, "uav2 has a newer revision of the plan"),
        ({"trip_id": "uav2-r9-1"}, "uav2 flies a trip that is not in the plan"),
        ({"next_trip_id": "uav2-r9-1"}, "uav2 flies a trip that is not in the plan"),
    ],
)
def test_nothing_takes_off_while_it_is_unknown_where_another_is_going(fields, doubt):
    unknown = aloft(APART, "uav2", 1, **fields)
    assert (barred(APART, unknown), barred(APART, unknown, airborne=True)) == (doubt, None)
    assert (barred(APART, unknown, t_s=601) is None) == ("revision" not in fields)


def test_a_drone_of_another_operation_counts_until_it_has_landed_or_must_have():
    other = aloft(APART, "uav2", 1, 50, plan_id="other", heard_s=30, battery=0.5)
    assert [bool(barred(APART, other, t_s=t_s)) for t_s in (329, 331)] == [True, False]
    assert barred(APART, replace(other, airborne=False), t_s=50) is None


def test_a_silent_drone_keeps_its_path_until_its_battery_must_be_empty():
    last = aloft(CROSSING, "uav2", 1, 100, battery=0.5)
    assert [barred(CROSSING, last, t_s=t_s) for t_s in (400, 401)] == [IN_THE_WAY, None]
    for t_s, verdict in ((400, IN_THE_WAY), (401, None)):
        assert barred(CROSSING, replace(last, t_s=t_s, state=State.SILENT), t_s=t_s) == verdict
    assert barred(CROSSING, replace(last, t_s=900), t_s=900) == IN_THE_WAY


def test_a_drone_that_its_restarted_bridge_has_never_heard_may_have_launched_as_late_as_allowed():
    plan = replace(flying(OURS, [(300, 300), (300, -100)], "uav2", start_s=50), made_at_s=20.0)

    def verdict(t_s, **fields):
        return barred(plan, aloft(plan, "uav2", 0, t_s, state=State.SILENT, heard_s=None, **fields), t_s=t_s)

    assert [verdict(1250), verdict(1251)] == [IN_THE_WAY, None]
    assert [bool(verdict(t_s, trip_id="gone")) for t_s in (1220, 1221)] == [True, False]


def test_the_operators_word_frees_a_path_only_if_nothing_speaks_against_it():
    plan, flies = given_as_down(CROSSING), aloft(CROSSING, "uav2", 1)
    assert barred(plan, flies) == IN_THE_WAY
    assert barred(plan, flies, t_s=11) is barred(plan) is None
    for fields in ({"state": State.SILENT}, {"stalled": True}, {"airborne": False}):
        assert (barred(plan, replace(flies, **fields)), barred(CROSSING, replace(flies, **fields))) == (
            None,
            IN_THE_WAY,
        )


def test_a_bridge_that_is_not_heard_may_have_started_any_trip_that_is_due():
    plan = flying(OURS, [(300, 300), (300, -100)], "uav2", start_s=50)
    assert [barred(plan, t_s=t_s) for t_s in (44, 45, 1250, 1251)] == [None, IN_THE_WAY, IN_THE_WAY, None]
    assert [barred(plan, parked(plan, "uav2", 50), t_s=t_s) for t_s in (60, 61)] == [None, IN_THE_WAY]
    assert barred(plan, parked(plan, "uav2", 50, trips_flown=("uav2-1",)), t_s=61) is None
    assert barred(replace(plan, timed_pairs=(("uav1-1", "uav2-1"),)), t_s=50) == IN_THE_WAY


def test_a_bridge_that_has_heard_nothing_keeps_clear_of_what_the_plan_reserves():
    def verdict(flown, t_s, *statuses, start_s=0):
        trip = replace(
            flying(OURS, [(300, 300), (300, -100), (300, 300)], "uav2", start_s).trips[1], waypoints_flown=flown
        )
        plan = replace(OURS, reservations=(Reservation(trip, 100.0),), timed_pairs=(("uav1-1", "uav2-1"),))
        return barred(plan, *statuses, t_s=t_s)

    assert [verdict(0, 100), verdict(0, 101), verdict(4, 0), verdict(5, 0)] == [IN_THE_WAY, None, IN_THE_WAY, None]
    assert verdict(0, 50, parked(OURS, "uav2")) is None
    assert verdict(4, 0, start_s=-200) == IN_THE_WAY


def test_a_trip_of_an_earlier_revision_stays_known_and_one_of_an_earlier_operation_does_not():
    peers = peers_of(CROSSING, aloft(CROSSING, "uav2", 1))
    peers.set_plan(replace(OURS, revision=2))
    assert obstacle(peers, claiming(OURS, "uav1")) == IN_THE_WAY
    peers.set_plan(replace(OURS, plan_id="next"))
    assert list(peers.trips) == ["uav1-1"]


def test_the_newest_status_of_each_other_drone_is_kept():
    def kept(*statuses):
        return list(peers_of(OURS, *statuses).statuses.values())

    first, no_plan = parked(OURS, "uav2", 9), parked(OURS, "uav2", plan_id="", revision=0)
    assert kept(first, parked(OURS, "uav2", 8), parked(OURS, "uav1", 10)) == [first]
    for later in (replace(first, note="again"), parked(OURS, "uav2", 0, plan_id="next"), no_plan):
        assert kept(first, later) == [later]
    assert kept(first, replace(no_plan, airborne=True), replace(no_plan, heard_s=None)) == [first]


def test_a_drone_that_has_left_the_fleet_is_taken_to_fly_as_long_as_any():
    drones = [
        drone.model_copy(update={"endurance_s": s}) for drone, s in zip(OURS.fleet.drones, (9, 7, 8), strict=True)
    ]
    peers = peers_of(replace(OURS, fleet=OURS.fleet.model_copy(update={"drones": drones})))
    assert [peers.specification(name).endurance_s for name in ("uav2", "uav3", "gone")] == [7, 8, 9]


def test_no_drone_lands_on_the_pad_or_the_place_of_another():
    homeward = aloft(APART, "uav2", 1, route=route((9, 9, 40), (50, 60, 40), (70, 80, 0)))
    others = [parked(APART, "uav3", **at(10, 20, 0)), replace(aloft(APART, "uav2", 1), drone="a")]
    others.append(replace(parked(APART, "uav3", heard_s=None), drone="b"))
    spots = peers_of(APART, homeward, *others).landing_spots()
    assert [[round(m) for m in spot] for spot in spots] == [[0, 300], [0, -300], [70, 80], [10, 20]]


def test_a_bridge_that_is_not_heard_may_hold_the_cells_of_its_trip():
    plan = flying(OURS, [(200, 0)], "uav2", alt_m=60)
    reserved = replace(OURS, reservations=(Reservation(plan.trips[1], 100.0),))
    assert barred(plan) == barred(reserved) == "uav2 holds cells of the trip"


def test_a_drone_that_may_have_started_unheard_is_never_trusted_to_keep_its_times_and_may_be_climbing():
    late = flying(OURS, [(300, 300), (300, -100), (-60, -100), (-60, 300)], "uav2", start_s=-200)
    early = flying(OURS, [(0, 900), (300, 900), (300, -100), (-60, -100), (-60, 300)], "uav2")
    assert barred(late, airborne=True) == barred(early, airborne=True) == IN_THE_WAY
    over_the_pad = flying(flying(empty_plan(2), [(0, 400), (200, 0)]), [(200, 300)], "uav2", alt_m=60)
    reserved = replace(
        over_the_pad, trips=over_the_pad.trips[:1], reservations=(Reservation(over_the_pad.trips[1], 9),)
    )
    assert barred(over_the_pad) == barred(reserved) == IN_THE_WAY


def test_a_drone_that_hovers_with_a_later_claim_is_not_trusted_to_move():
    hovering = {"state": State.RETURNING, "claimed_s": 1, "route": route((300, 200, 40), (0, 300, 40))}
    assert barred(APART, aloft(APART, "uav2", 1, **hovering | at(300, 5)), airborne=True) == IN_THE_WAY


@pytest.mark.parametrize(("lead_s", "verdict"), [(0.45, IN_THE_WAY), (0.55, None)])
def test_a_crossing_from_the_air_needs_half_the_margin(lead_s, verdict):
    plan = flying(OURS, [(300, 300), (300, -100), (-60, -100), (-60, 300)], "uav2", start_s=-90)
    peers = peers_of(plan, aloft(plan, "uav2", 2))
    ours, theirs = peers.path("uav1-1"), peers.path("uav2-1")
    here, there = ours.meetings(theirs)
    gap_s = (ours.planned_s(here) - theirs.planned_s(there) + theirs.planned_s(2)).min()
    plan = with_area(plan, safety=Safety(time_margin_s=gap_s / lead_s))
    assert barred(plan, aloft(plan, "uav2", 2), airborne=True) == verdict


def test_each_drone_is_judged_by_its_own_figures():
    def unlike(plan, **own):
        first, second, third = plan.fleet.drones
        drones = (first.model_copy(update={"endurance_s": 9000}), second.model_copy(update=own), third)
        return replace(plan, fleet=plan.fleet.model_copy(update={"drones": drones}))

    assert barred(unlike(CROSSING), aloft(CROSSING, "uav2", 1, battery=0.5), t_s=301) is None
    held = aloft(APART, "uav2", 1, 150, hovering=True, state=State.SILENT, heard_s=0, **at(300, 20, 90))
    assert [bool(barred(unlike(APART, descent_mps=mps), held, t_s=150)) for mps in (1.5, 1)] == [False, True]
    peers = peers_of(unlike(CROSSING, climb_mps=8))
    way = aloft(CROSSING, "uav2", 0, route=route((0, 0, 0), (0, 0, 40)))
    paths = [peers.path("uav2-1"), peers.flown(way)[0].path, peers.claimed(way)[0].path]
    assert [path.soonest_s(1) for path in paths] == pytest.approx([5, 5, 5])


def test_within_an_operation_a_status_is_as_old_as_it_says_however_late_it_comes():
    peers = peers_of(OURS)
    peers.hear(status := parked(OURS, "uav2", 5), OURS.start_time.timestamp() + 100)
    assert peers.is_unheard(status, 100)
    peers.hear(other := parked(OURS, "uav2", 5, plan_id="other"), -math.inf)
    assert not peers.is_unheard(other, 100)


def test_a_trip_that_only_the_journal_has_can_be_made_known():
    peers = peers_of(OURS, aloft(CROSSING, "uav2", 1))
    peers.know(CROSSING.trips[1])
    assert obstacle(peers, claiming(OURS, "uav1")) == IN_THE_WAY
