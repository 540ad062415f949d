import csv

import numpy as np
import pytest
from support.searches import area_of, fleet_of, place

from pdrp_planner.planning.to_instance import build_routing
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.timing import landing_s, motion_of, takeoff_s, timed
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.problem.corners import px4_corner_time
from pdrp_planner.problem.legs import leg
from pdrp_planner.problem.network import Relief, open_network
from pdrp_planner.scenario.settings import Wind


def flown(points, drone, hold_s=0.0, **area):
    waypoints = [Waypoint(0.0, **place(x, y), alt_m=z, hold_s=hold_s) for x, y, z in points]
    return timed(area_of([(0, 0)], **area), drone, waypoints, takes_off=points[0][2] == 0)


def test_the_model_fits_the_measured_flights(shared):
    measured, modelled = {"leg": [], "takeoff": [], "land": []}, {"leg": [], "takeoff": [], "land": []}
    for row in csv.DictReader((shared / "px4_legs.csv").read_text().splitlines()):
        drone = fleet_of(speed_mps=row["cruise_mps"], acceleration_mps2=row["acc_hor"]).drones[0]
        phase, metres = row["phase"], float(row["dist_m"])
        if phase in ("takeoff", "land"):
            modelled[phase].append((takeoff_s if phase == "takeoff" else landing_s)(drone, metres))
        elif phase == "leg" and row["starts_from_hover"] == "1" and float(row["hold_s"]):
            modelled[phase].append(flown([(0, 0, 50), (metres, 0, 50)], drone)[-1].t_s)
        else:
            continue
        measured[phase].append(float(row["travel_s"]))
    for phase, times in measured.items():
        assert sum(modelled[phase]) == pytest.approx(sum(times), rel=0.05), phase
    assert np.median(np.abs(np.array(modelled["leg"]) - measured["leg"])) < 1


SHORT_LEGS = [(18, 5.5, 94), (45, 12.3, 7), (15, 11.7, 0), (44, 11.7, 9), (81, 10.8, 1), (15, 10.7, 83), (31, 5.3, 0)]
SHARP_TURNS = [(90, 5.6, 134), (112, 9, 150), (61, 6.3, 31), (55, 8.4, 79), (26, 5, 161), (152, 14.9, 0)]
GENTLE_TURNS = [
    *[(82, 10, 51), (48, 5, 39), (54, 7, 38), (36, 10, 90), (36, 10, 31), (44, 10, 17), (46, 10, 32)],
    *[(36, 10, 45), (95, 5, 93), (88, 5, 3), (59, 5, 84), (89, 7, 6), (39, 10, 1), (92, 10, 0)],
]
UNCUT_TURNS = [(22, 10, 146), (192, 7, 150), (35, 10, 63), (47, 10, 29), (139, 10, 0), (45, 10, 98), (66, 10, 0)]
LONG_LEGS = [(507, 7, 62), (628, 7, 136), (501, 10, 47), (344, 10, 93), (726, 10, 81), (241, 10, 127), (622, 10, 0)]
"""Metres, speed, and the degrees turned at the end of each leg."""


def arrivals_s(legs, radius_m, **drone):
    metres, speeds, turns = np.array(legs).T
    points = np.cumsum(metres * np.exp(1j * np.radians(np.cumsum(turns) - turns)))
    waypoints = [Waypoint(0.0, **place(0, 0), alt_m=40)]
    for point, speed_mps in zip(points, speeds, strict=True):
        where = place(point.real, point.imag)
        waypoints.append(Waypoint(0.0, **where, alt_m=40, speed_mps=speed_mps, pictures=True, radius_m=radius_m))
    return [waypoint.t_s for waypoint in timed(area_of([(0, 0)]), fleet_of(**drone).drones[0], waypoints)]


@pytest.mark.parametrize(("legs", "measured_s"), [(SHORT_LEGS, 26.9), (SHARP_TURNS, 39.0)])
def test_legs_with_pictures_take_what_they_took_arducopter_in_its_simulator(legs, measured_s):
    times_s = arrivals_s(legs, 0.0, autopilot="ardupilot", speed_mps=15)
    assert times_s[-2] - times_s[1] == pytest.approx(measured_s, rel=0.07)


@pytest.mark.parametrize(
    ("legs", "radius_m", "measured_s"),
    [(GENTLE_TURNS, 12.0, 126.1), (UNCUT_TURNS, 0.0, 89.0), (LONG_LEGS, 12.0, 363.4)],
)
def test_legs_with_pictures_take_what_they_took_px4_with_sih(legs, radius_m, measured_s):
    """It was timed between the middles of the first and last legs. Here those are split, so that no stop counts."""
    (first_m, first_mps, turn), *between, (last_m, last_mps, _) = legs
    first = [(first_m / 2, first_mps, 0), (first_m / 2, first_mps, turn)]
    times_s = arrivals_s([*first, *between, *[(last_m / 2, last_mps, 0)] * 2], radius_m)
    assert times_s[-2] - times_s[1] == pytest.approx(measured_s, rel=0.05)


def test_flying_straight_on_costs_nothing_and_a_right_angle_costs_a_stop():
    drone = fleet_of().drones[0]
    straight, corner = [(0, 0, 50), (200, 0, 50), (400, 0, 50)], [(0, 0, 50), (200, 0, 50), (200, 200, 50)]
    assert flown(straight, drone)[-1].t_s == pytest.approx(flown(straight[::2], drone)[-1].t_s)
    assert flown(corner, drone)[-1].t_s == pytest.approx(2 * flown(corner[:2], drone)[-1].t_s)


def test_on_a_slope_stops_and_turns_cost_what_they_do_at_the_speed_flown_there():
    drone = fleet_of(speed_mps=10, descent_mps=1).drones[0]
    slope, level = ([(0, 0, 500), (200, 0, 500 - fall), (200, 200, 500 - 2 * fall)] for fall in (81, 0))
    as_slow = fleet_of(speed_mps=2).drones[0]
    assert flown(slope, drone)[-1].t_s == pytest.approx(flown(level, as_slow)[-1].t_s, abs=0.01)
    network = open_network([(0, 0), (200, 0)])._replace(relief=Relief(np.array([[500.0, 419]] * 2), 0.0, 0.0, 200.0))
    seen_s = leg(network, motion_of(area_of([(0, 0)]), drone), 0, 1)[0]
    assert seen_s == pytest.approx(flown(slope[:2], drone)[-1].t_s, abs=0.01)


def test_a_drone_with_much_lag_wins_no_more_by_cutting_a_corner():
    usual = motion_of(area_of([(0, 0)]), fleet_of().drones[0])
    slow_and_wide = (20.0, 0.0, 200.0, 4.0, 200.0, 4.0)
    assert px4_corner_time(usual._replace(lag=0.25), *slow_and_wide) == px4_corner_time(usual, *slow_and_wide) < 0


def test_a_steep_leg_takes_what_it_took_px4_in_gazebo():
    timing = {"takeoff_s": 11, "climb_share": 0.95, "landing_s": 9, "descent_share": 0.95, "settle_s": 1}
    drone = fleet_of(timing=timing | {"lag": 0, "turn_share": 0.5}).drones[0]
    for fall_m, measured_s in ((23.5, 17.4), (19.5, 16.0)):
        assert flown([(0, 0, 80), (50, 0, 80 - fall_m)], drone)[-1].t_s == pytest.approx(measured_s, abs=1)


def test_wind_sets_each_legs_ground_speed_and_waypoints_carry_their_course():
    legs = flown(
        [(0, 0, 50), (500, 0, 50), (0, 0, 50), (0, -500, 50)],
        fleet_of().drones[0],
        wind=Wind(speed_mps=6, from_deg=270),
    )
    assert [w.speed_mps for w in legs[1:]] == pytest.approx([16, 4, 8])
    assert [w.heading_deg for w in legs[1:]] == pytest.approx([90, 270, 180], abs=0.1)


def test_the_solver_sees_the_times_that_the_trip_will_have():
    wind, fleet = Wind(speed_mps=4, from_deg=30), fleet_of()
    instance = build_routing(area_of([(100, 0), (110, 15)], wind=wind), fleet).instance
    for start, end in ((0, 1), (1, 0), (2, 1)):
        points = [(*instance.network.xy[node], 40) for node in (start, end)]
        seen_s = leg(instance.network, instance.vehicles[0].motion, start, end)[0]
        assert flown(points, fleet.drones[0], wind=wind)[-1].t_s == pytest.approx(seen_s)


def test_power_figures_make_energy_differ_from_time():
    drone = fleet_of(power={"hover_w": 300, "cruise_w": 200, "climb_w": 420}).drones[0]
    waypoints = (Waypoint(0, 0, 0, 0), Waypoint(20, 0, 0, 30, hold_s=4), Waypoint(34, 0, 0, 30, speed_mps=10))
    climb = 20 * 1.5 + 30 / 3 * 0.6
    assert energy_profile(drone, Trip("", "", waypoints)) == pytest.approx([0, climb, climb + 4 * 1.5 + 10])
