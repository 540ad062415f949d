from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from support.drawn_plans import empty_plan, faults, searching, with_trip
from support.searches import area_of, fleet_of, place

from pdrp_planner.planning.moving.cut_corners import with_cut_corners
from pdrp_planner.planning.to_instance import build_routing
from pdrp_planner.plans.timing import motion_of, timed
from pdrp_planner.plans.trip import Waypoint
from pdrp_planner.problem.corners import px4_corner_time, stop_time
from pdrp_planner.studies.fit_timing import _is_timed_for

AREA, DRONE = area_of([(0, 0)]), fleet_of().drones[0]
NARROW_CAMERA = [
    *[(46, 10, 9), (17, 10, 110), (46, 5, -3), (40, 5, 51), (13, 10, 9), (19, 10, 1), (13, 10, -163), (13, 10, 0)],
    *[(43, 10, 8), (38, 10, 1), (13, 10, 0), (18, 10, 0), (13, 10, -168), (13, 10, 0), (27, 10, 10), (13, 10, 9)],
    *[(15, 10, 10), (13, 10, 6), (20, 10, 0), (56, 7, 4), (14, 10, 0), (13, 10, 0)],
]
WIDER_CAMERA = [
    *[(31, 10, -11), (29, 10, -14), (31, 10, -104), (20, 10, -11), (62, 10, 2), (31, 10, 3), (65, 10, 19)],
    *[(23, 10, 124), (20, 10, 6), (27, 10, 11), (50, 10, 66), (21, 10, 11), (33, 10, 0), (50, 10, 13), (29, 10, 12)],
    (69, 10, 0),
]
"""Metres, speed, and the degrees turned at the end of each leg. The solver chose both paths."""


def path_of(legs, radius_m):
    metres, speeds, turns = np.array(legs, float).T
    points = np.cumsum(metres * np.exp(1j * np.radians(np.cumsum(turns) - turns)))
    return [Waypoint(0.0, **place(0, 0), alt_m=40)] + [
        Waypoint(0.0, **place(point.real, point.imag), alt_m=40, speed_mps=mps, pictures=True, radius_m=radius_m)
        for point, mps in zip(points, speeds, strict=True)
    ]


@pytest.mark.parametrize(("legs", "radius_m", "measured_s"), [(NARROW_CAMERA, 4.2, 89.6), (WIDER_CAMERA, 6.7, 67.1)])
def test_they_take_what_they_took_px4_with_sih_from_the_first_corner_to_the_last(legs, radius_m, measured_s):
    waypoints = timed(AREA, DRONE, path_of(legs, radius_m))
    assert waypoints[-2].t_s - waypoints[1].t_s == pytest.approx(measured_s, rel=0.03)


@pytest.mark.parametrize("seed", range(20))
def test_a_waypoint_in_the_middle_of_a_straight_leg_saves_no_time(seed):
    chance = np.random.default_rng(seed)
    legs = [(chance.uniform(30, 120), 10, chance.uniform(-180, 180)) for _ in range(6)]
    k, radius_m = chance.integers(1, 5), chance.uniform(2, 4)
    metres, speed_mps, turn = legs[k]
    first_m = chance.uniform(12, metres - 12)
    split = [*legs[:k], (first_m, speed_mps, 0), (metres - first_m, speed_mps, turn), *legs[k + 1 :]]
    whole_s, split_s = (timed(AREA, DRONE, path_of(path, radius_m))[-1].t_s for path in (legs, split))
    assert split_s > whole_s - 1e-3


@pytest.mark.parametrize(("legs", "radius_m"), [(NARROW_CAMERA, 4.2), (WIDER_CAMERA, 6.7)])
def test_the_solvers_estimate_is_near_the_time_that_the_trip_gets(legs, radius_m):
    motion = motion_of(AREA, DRONE)
    seconds = 2 * stop_time(motion, 10.0) + sum((1 + motion.lag) * metres / mps for metres, mps, _ in legs)
    for (in_m, in_mps, turn), (out_m, out_mps, _) in pairwise(np.array(legs, float)):
        seconds += px4_corner_time(motion, radius_m, np.cos(np.radians(turn)), in_m, in_mps, out_m, out_mps)
    assert seconds == pytest.approx(timed(AREA, DRONE, path_of(legs, radius_m))[-1].t_s, rel=0.05)


LANES = [(100, 0), (100, 15), (85, 15), (70, 15), (70, 30), (85, 30), (100, 30), (100, 45), (85, 45), (70, 45)]
EARLIER_TIMES_S = [0, 27.05, 42.57, 47.86, 50.91, 53.96, 58.52, 61.57, 64.61, 69.17, 72.22, 74.76, 87.33, 128.75]
"""What the last release planned for those lanes. Its legs with pictures have 8 % less time than they need."""


def test_a_trip_with_an_earlier_releases_times_passes_and_can_be_fitted_but_a_quicker_one_fails():
    plan = searching(empty_plan(), LANES, radius_m=4.9)

    def with_times(times_s):
        waypoints = zip(plan.trips[0].waypoints, times_s, strict=True)
        return with_trip(plan, waypoints=tuple(replace(waypoint, t_s=t_s) for waypoint, t_s in waypoints))

    stored = with_times(EARLIER_TIMES_S)
    assert (faults(plan), faults(stored)) == ([], [])
    assert _is_timed_for(plan.area, plan.fleet.drones[0], stored.trips[0])
    hurried_s = np.cumsum(np.diff(EARLIER_TIMES_S, prepend=0) * [1, 1, *[0.95] * 11, 1])
    assert "less time for its turns" in str(faults(with_times(hurried_s)))


@pytest.mark.parametrize(
    ("autopilot", "turn", "metres", "next_turn", "stops"),
    [
        ("px4", 79, 6, 6, True),  # PX4 missed this one in its simulator, and flew 28 m off its path.
        ("px4", 79, 40, 6, False),
        ("px4", 10, 6, 6, False),
        ("px4", 79, 6, 90, False),
        ("ardupilot", 79, 6, 6, False),
    ],
)
def test_px4_stops_at_a_tight_waypoint_that_it_could_miss_after_a_turn(autopilot, turn, metres, next_turn, stops):
    finder = build_routing(AREA, fleet_of(autopilot=autopilot, corner_radius_m=2)).active_drones[0].finder
    path = path_of([(83, 10, turn), (metres, 10, next_turn), (73, 10, 0)], 0.0)
    assert [bool(waypoint.hold_s) for waypoint in with_cut_corners(finder, path, finder.airspace.area.camera)] == [
        False,
        False,
        stops,
        False,
    ]
