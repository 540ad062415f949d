import math
import random
from itertools import pairwise

import numpy as np
import pytest
from support.searches import fleet_of

from pdrp_planner import Wind
from pdrp_planner.simulation.vehicle.airframe import Airframe
from pdrp_planner.simulation.vehicle.faults import Faults

LOST_BY_PX4_S = {2: (4.4, 6.4, 8.9, 8.8), 10: (1.7, 3.4, 5.5, 7.3), 20: (0.3, 1.3, 3.2, 4.9)}
"""For each acceptance radius, at 45, 90, 135 and 180 degrees: measured at 10 m/s between legs of 100 m."""


def lost_s(radius_m, degrees):
    airframe, arrivals_s = Airframe(fleet_of().drones[0], Wind(), Faults(), random.Random(0)), [0.0]
    airframe.position, turned = (0, 0, 40), math.radians(degrees)
    corners = np.cumsum([(100, 0, 0), (100 * math.cos(turned), 100 * math.sin(turned), 0)] * 6, axis=0)
    corners = [(east, north, 40) for east, north, _ in corners]
    for corner, then in pairwise(corners):
        turn = airframe.cut_corner(corner, 10, then, radius_m) if radius_m > 2 else airframe.fly_to(corner, 10, then)
        arrivals_s.append(arrivals_s[-1] + airframe.move(99))
        for point in turn or ():
            airframe.round_to(point)
            arrivals_s[-1] += airframe.move(99)
    return np.diff(arrivals_s)[2:].mean() - 10


@pytest.mark.parametrize("radius_m", LOST_BY_PX4_S)
def test_a_corner_costs_within_a_second_of_what_it_costs_px4(radius_m):
    lost = [lost_s(radius_m, degrees) for degrees in (45, 90, 135, 180)]
    assert lost == pytest.approx(LOST_BY_PX4_S[radius_m], abs=1)
