"""Each kernel against a slow plain twin. The edits to trips are judged by working all the arrays out again."""

import itertools
import math
import platform

import numba
import numpy as np
import pytest
from support.instances import listed_instance, random_instance

from pdrp_planner.problem.legs import leg
from pdrp_planner.solvers.anneal.arrays import NOBODY, SPAN, STOP, X, Y
from pdrp_planner.solvers.anneal.chain import Chain
from pdrp_planner.solvers.anneal.lay_out import lay_out, useful_cells
from pdrp_planner.solvers.anneal.prices import price_ladder, tabulate
from pdrp_planner.solvers.anneal.scans import best_scans
from pdrp_planner.solvers.anneal.slots import fleet_slots
from pdrp_planner.solvers.anneal.vectors import GAP_MASK, LANES, PRICES, add_prizes, least_detour, move


def found(targets, p, alpha, scans):
    return targets * (1 - math.prod(1 - p * alpha**k for k in range(scans)))


@numba.njit
def added(sums, prizes):
    add_prizes(sums, 1, prizes, 2, -1.0)


@numba.njit
def detour(rows, gaps, x, y, above):
    return least_detour(rows, 0, rows.shape[1], gaps, x, y, above)


@numba.njit
def moved(array):
    move(array, 2, 0, 5)


def test_prizes_are_the_best_of_all_scan_counts():
    cells = np.array([[20, 0.3, 1.0], [5, 0.9, 0.5], [9, 1, 1], [9, 0.2, 0]])
    prices, prizes, most = price_ladder(0.5, 20), np.empty((4, PRICES), np.float32), np.empty(4)
    tabulate(cells, prices, 1e-12, False, prizes, most)
    twin = [[max(found(*cell, n) - price * (n - 1) for n in range(1, 100)) for price in prices] for cell in cells]
    assert most[:, None] + prizes == pytest.approx(np.array(twin), abs=1e-5)


def test_scans_are_shared_out_as_well_as_by_trying_every_way():
    cells = [(0, 0, 20, 0.3, 1.0), (0, 0, 5, 0.9, 0.5), (0, 0, 40, 0.1, 0.8)]

    def worth(scans):
        return sum(found(*cell[2:], n) for cell, n in zip(cells, scans, strict=True))

    ways = [way for way in itertools.product(range(1, 10), repeat=3) if sum(way) <= 11]
    assert worth(best_scans(listed_instance(cells), [0, 1, 2], 11.5, 0)) == pytest.approx(max(map(worth, ways)))


def test_the_vector_sum_and_the_move_do_what_numpy_does():
    random = np.random.default_rng(0)
    sums, prizes, array = random.random((3, PRICES)), random.random((4, PRICES), np.float32), np.arange(9)
    twin = sums - np.outer([0, 1, 0], prizes[2])
    added(sums, prizes)
    moved(array)
    assert np.array_equal(sums, twin)
    assert array.tolist() == [0, 1, 0, 1, 2, 3, 4, 7, 8]


@pytest.mark.parametrize("gaps", [1, 7, 8, 9, 50])
def test_gaps_come_in_the_order_of_their_detours(gaps):
    random = np.random.default_rng(gaps)
    rows, spot = random.uniform(0, 100, (3, gaps + 1 + 2 * LANES)).astype(np.float32), np.float32([40, 60])
    rows[2, :gaps] = np.hypot(*np.diff(rows[:2, : gaps + 1]))
    away = np.hypot(*(rows[:2].T - spot).T)
    twin, key, order = away[:gaps] + away[1 : gaps + 1] - rows[2, :gaps], np.int32(-1), []
    while (key := np.int32(detour(rows.view(np.int32), gaps, *spot, key))) != 2**31 - 1:
        order.append(key & GAP_MASK)
    assert sorted(order) == list(range(gaps))
    assert twin[order] == pytest.approx(np.sort(twin), rel=0.003, abs=1e-4)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 instructions")
def test_the_price_vector_and_gap_kernels_compile_to_simd():
    added(np.zeros((3, PRICES)), np.zeros((4, PRICES), np.float32))
    detour(np.zeros((3, 24), np.int32), 1, np.float32(0), np.float32(0), np.int32(-1))
    sums, gaps = (kernel.inspect_asm(kernel.signatures[0]) for kernel in (added, detour))
    assert "cvtps2pd" in sums
    assert "cvtss2sd" not in sums
    assert "sqrtps" in gaps


@pytest.mark.parametrize("seed", range(25))
def test_after_many_moves_the_board_is_what_its_stops_imply(seed):
    instance = random_instance(seed, cells=50, drones=3)
    cells = useful_cells(instance)
    setting = lay_out(instance, cells, fleet_slots(instance, len(cells)), 1)
    chain = Chain(setting, np.random.SeedSequence(seed))
    chain.construct()
    for fraction in (0.0, 0.3, 0.9):
        chain.advance(700, fraction)
    arrays, owner = chain.arrays, np.full(len(cells), NOBODY)
    run = arrays.run[0]
    for index, slot in enumerate(setting.slots):
        trip, vehicle = arrays.trips[index], instance.vehicles[slot.drone]
        stops = arrays.rows[index, STOP, : trip["count"] + 2]
        sites, geometry = arrays.sites[stops], arrays.rows[index].view(np.float32)[:, : len(stops)]
        assert (owner[stops[1:-1]] == NOBODY).all()
        owner[stops[1:-1]] = index
        assert sites["node"][[0, -1]].tolist() == [slot.origin, vehicle.base]
        assert geometry[[X, Y]] == pytest.approx(np.array([sites["x"], sites["y"]]), abs=1e-4)
        assert geometry[SPAN, :-1] == pytest.approx(np.hypot(np.diff(sites["x"]), np.diff(sites["y"])), abs=1e-4)
        time, energy = np.sum(
            [leg(instance.network, vehicle.motion, *pair) for pair in itertools.pairwise(sites["node"])], 0
        )
        energy /= vehicle.motion.cruise_power
        assert (trip["time"], trip["energy"]) == pytest.approx((time, energy), abs=1e-7)
        prizes = arrays.prizes[stops].astype(float).sum(axis=0)
        assert arrays.sums[index] == pytest.approx(prizes, abs=1e-7)
        spare = [
            trip[f"{k}_budget"] - used - trip["count"] * trip[f"scan_{k}"]
            for k, used in (("time", time), ("energy", energy))
        ]
        spare[0] = max(spare[0], 0) if trip["waived"] and not trip["count"] else spare[0]
        scans = max(min(spare[0] / trip["scan_time"], spare[1] / trip["scan_energy"]), 0)
        scans -= (1 - run["credit"]) * ((scans + 1e-10) % 1)
        worth = sites["most"].sum() + (prizes + arrays.prices * scans)[: run["floor"] + 1].min()
        worth += trip["bonus"] * bool(trip["count"]) + run["penalty"] * min(*spare, 0)
        assert trip["value"] == pytest.approx(worth, rel=1e-5, abs=1e-5)
    assert np.array_equal(arrays.owner, owner)
