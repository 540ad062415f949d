import math
from itertools import groupby

import pytest
from support.instances import random_instance

from pdrp_planner.solvers import Search, solve


def plain_gch(instance):
    """The paper's rule for one drone, with no shortcuts."""
    vehicle, xy = instance.vehicles[0], instance.network.xy
    unfound, chance, clock, trips = instance.targets.copy(), instance.p.copy(), 0.0, []

    def leg(a, b):
        return math.dist(xy[a], xy[b]) / vehicle.motion.speed

    while True:
        here, energy, scanned = vehicle.base, 0.0, []
        while options := [
            (unfound[c] * chance[c] / (leg(here, c) + instance.scan_time), -c)
            for c in range(instance.cell_count)
            if unfound[c] * chance[c] > 1e-12 * instance.total_targets
            and energy + leg(here, c) + vehicle.scan_energy + leg(c, vehicle.base) <= vehicle.range
            and clock + leg(here, c) + instance.scan_time + leg(c, vehicle.base) <= instance.horizon
        ]:
            cell = -max(options)[1]
            clock, energy = clock + leg(here, cell) + instance.scan_time, energy + leg(here, cell) + vehicle.scan_energy
            unfound[cell], chance[cell], here = (
                unfound[cell] * (1 - chance[cell]),
                chance[cell] * instance.alpha[cell],
                cell,
            )
            scanned.append(cell)
        if not scanned:
            return trips
        trips.append(tuple((cell, len(list(run))) for cell, run in groupby(scanned)))
        clock += leg(here, vehicle.base) + vehicle.recharge_time


@pytest.mark.parametrize("seed", range(15))
def test_gch_takes_the_scans_that_the_plain_rule_takes(seed):
    instance = random_instance(seed, drones=1, plain=True)
    assert [trip.visits for trip in solve(instance, Search("gch")).trips] == plain_gch(instance)
