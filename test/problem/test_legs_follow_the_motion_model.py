import math

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq

from pdrp_planner.problem.legs import ground_height, ground_speed, leg, stop_time
from pdrp_planner.problem.network import Motion, Relief, open_network


@pytest.mark.parametrize("seed", range(10))
def test_ground_speed_leaves_exactly_the_airspeed(seed):
    wind_x, wind_y, dx, dy = np.random.default_rng(seed).uniform(-6, 6, 4)
    along = np.array([dx, dy]) / math.hypot(dx, dy)
    twin = brentq(lambda speed: np.hypot(*(speed * along - (wind_x, wind_y))) - 10, 0, 30)
    assert ground_speed(Motion(10.0, wind_x=wind_x, wind_y=wind_y), dx, dy) == pytest.approx(twin)


@pytest.mark.parametrize("length", [1.0, 20.0, 33.0, 34.0, 300.0])
def test_a_leg_from_rest_to_rest_takes_what_small_steps_add_up_to(length):
    places = (np.arange(200_000) + 0.5) / 200_000 * length
    speeds = np.minimum(10, np.sqrt(2 * 3 * np.minimum(places, length - places)))
    twin = (length / len(places) / speeds).sum()
    assert length / 10 + stop_time(Motion(10.0, 3.0), length, 10.0) == pytest.approx(twin, rel=2e-3)


def test_ground_height_is_bilinear():
    random = np.random.default_rng(0)
    relief = Relief(random.uniform(0, 50, (4, 5)), 10.0, -20.0, 30.0)
    twin = RegularGridInterpolator((-20 + 30 * np.arange(4), 10 + 30 * np.arange(5)), relief.heights)
    for x, y in random.uniform((10, -20), (130, 70), (20, 2)):
        assert ground_height(relief, x, y) == pytest.approx(twin((y, x)))


def test_two_kilometres_out_and_back_in_wind():
    network, motion = open_network([(0, 0), (2000, 0)]), Motion(10.0, wind_x=6.0)
    assert (leg(network, motion, 0, 1)[0], leg(network, motion, 1, 0)[0]) == pytest.approx((125, 500))


def test_a_slope_is_flown_at_the_vertical_speed_and_costs_energy_only_upwards():
    network = open_network([(0, 0), (100, 0)])._replace(relief=Relief(np.array([[0.0, 60, 120]] * 2), 0.0, 0.0, 100.0))
    motion = Motion(10.0, climb_speed=2.0, descent_speed=1.0, climb_energy=0.5)
    assert leg(network, motion, 0, 1) == pytest.approx((30, 60))
    assert leg(network, motion, 1, 0) == pytest.approx((60, 60))
