import numpy as np
import pytest
from support.moving_problems import problem_of
from support.searches import area_of, fleet_of, lattice

from pdrp_planner.solvers.moving.annealing.loop import EXCHANGE, REVERSE, anneal
from pdrp_planner.solvers.moving.annealing.reordering import RIGHT_ANGLE_S, switch_s
from pdrp_planner.solvers.moving.board import Board


def board_with(*corners):
    area = area_of(lattice(20, 20, (100, 100)), horizon_s=3000.0, scanning="moving")
    board = Board(problem_of(area, fleet_of(2, endurance_s=4000, recharge_s=900)), np.random.SeedSequence(0))
    for slot, points in enumerate(corners):
        line = np.vstack([board.path(slot)[0, :2], points, board.path(slot)[-1, :2]])
        board.put(slot, np.column_stack([line, np.ones(len(line)), np.zeros(len(line))]))
    return board


def rough_s(*lines):
    legs = [np.diff(line, axis=0) @ [1, 1j] for line in lines]
    return sum(abs(z).sum() / 10 + RIGHT_ANGLE_S * (1 - np.cos(np.diff(np.angle(z)))).sum() for z in legs)


def scattered(seed):
    """Two paths through different points of a lattice, so that no leg is too short."""
    return np.random.default_rng(seed).permutation(np.array(lattice(6, 6, (150, 150), 170.0)))[:24].reshape(2, 12, 2)


def reorder(board, kind, steps):
    """With little heat, and a price on time that outweighs what the pictures find."""
    run, slots = board.arrays.run, np.arange(2)
    board.trips["price"], board.trips["budget"] = 1.0, board.trips["used"]
    run["temperature"], run["stiffness"] = 5.0, 1e4
    kinds, finished = np.array([kind]), np.zeros(1, np.int64)
    anneal(board.world, board.arrays, board.canvas, board.centres, 0 * slots, slots, kinds, steps, finished)


@pytest.mark.parametrize("seed", range(5))
def test_a_switch_costs_what_the_whole_paths_differ_by(seed):
    board = board_with(*scattered(seed))
    ours, theirs = (path[:, :2] for path in board.paths())
    for k, j in np.random.default_rng(seed).integers(2, 12, (20, 2)).tolist():
        forwards = rough_s(np.vstack([ours[:k], theirs[j:]]), np.vstack([theirs[:j], ours[k:]]))
        backwards = rough_s(np.vstack([ours[:k], theirs[j::-1]]), np.vstack([theirs[:j:-1], ours[k:]]))
        reckoned = [switch_s(board.arrays, 0, k, 1, j, way) + rough_s(ours, theirs) for way in (1, -1)]
        assert reckoned == pytest.approx([forwards, backwards])


@pytest.mark.parametrize("kind", [REVERSE, EXCHANGE], ids=["reverse", "exchange"])
@pytest.mark.parametrize("seed", range(5))
def test_tangled_paths_get_shorter_and_keep_their_pads_and_all_corners(seed, kind):
    board = board_with(*scattered(seed))
    before, used = board.paths(), board.trips["used"].sum()
    reorder(board, kind, 5000)
    after = board.paths()
    assert board.trips["used"].sum() < 0.9 * used
    assert sorted(np.vstack(after).tolist()) == sorted(np.vstack(before).tolist())
    assert [path[[0, -1]].tolist() for path in after] == [path[[0, -1]].tolist() for path in before]
