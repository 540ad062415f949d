import numpy as np
import pytest
from support.moving_problems import problem_of
from support.searches import area_of, fleet_of, lattice, terrain_of

from pdrp_planner import Search
from pdrp_planner.scenario.settings import Camera
from pdrp_planner.solvers.moving.board import Board
from pdrp_planner.solvers.moving.looks.blocks import blocks_of
from pdrp_planner.solvers.moving.solver import MovingSolver


def path_through(points):
    return np.array([(x, y, 1.0, 0.0) for x, y in [(0, 0), *points, (0, 0)]])


@pytest.mark.parametrize("seed", range(3))
def test_a_trip_gives_up_a_far_patch_before_it_is_straightened_from_end_to_end(seed):
    """It follows two winding roads, and far beyond them flies a bend from which no one corner or two can be spared."""
    random = np.random.default_rng(seed)
    out, back = ([(x, y + 50 * random.integers(2)) for x in range(225, 3000, 200)] for y in (75, -125))
    ring = [(3725 + 125 * np.sin(angle), 125 * np.cos(angle)) for angle in np.linspace(0, np.pi, 11)]
    cells = [*out, *back, *sorted({(x // 50 * 50 + 25, y // 50 * 50 + 25) for x, y in ring})]
    area = area_of(cells, p=0.3, scanning="moving", horizon_s=3000.0)
    board = Board(problem_of(area, fleet_of(endurance_s=3000)), np.random.SeedSequence(seed))
    board.lay_canvas(blocks_of(board.problem, 1, board.random))
    board.put(0, path_through([*out, *back[::-1]]))
    without_patch, budget = board.found, board.trips[0]["used"] + 20
    board.put(0, path_through([*out, *ring, *back[::-1]]))
    board.shorten(0, budget, 999)
    assert board.trips[0]["used"] <= budget
    assert board.found > 0.7 * without_patch, "a corner or two at a time, 0.4 to 0.6 of it is left"


@pytest.mark.parametrize("seed", range(4))
def test_a_smooth_loop_round_a_steep_hill_gives_up_little_for_a_second(seed):
    """Dropping a corner only sharpens the next, and turning back sooner leads over the top, which is slow."""
    cone = terrain_of(lambda east, north: 600 - 0.5 * np.hypot(east - 200, north + 50))
    camera = Camera(height_m=40, field_of_view_deg=50, cell_size_m=25)
    cells = lattice(22, 15, (-75, -150), 25)
    area = area_of(cells, p=1.0, camera=camera, terrain=cone, scanning="moving", horizon_s=180.0)
    solver = MovingSolver(problem_of(area, fleet_of(speed_mps=15)), Search(iterations=100_000, seed=seed))
    solver.run()
    (path,) = solver.paths()
    shorter, _ = solver.trimmed(0, path, solver.energy_of(0, path) - 1, len(path))
    assert solver.worth_of([shorter], solver.layers) > 0.85 * solver.found
