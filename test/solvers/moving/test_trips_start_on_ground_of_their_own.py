import numpy as np
import pytest
from support.moving_problems import problem_of
from support.searches import area_of, fleet_of, lattice

from pdrp_planner import Search, Wind
from pdrp_planner.solvers.moving.board import Board
from pdrp_planner.solvers.moving.problem import strips_of
from pdrp_planner.solvers.moving.solver import MovingSolver
from pdrp_planner.solvers.moving.starts.territories import territory_paths

STRIP = np.array(lattice(60, 16, (-1475, -375)))


def start_of(targets, fleet, seed, **area):
    problem = problem_of(area_of(STRIP, targets, horizon_s=900.0, scanning="moving", **area), fleet)
    return problem.slots, territory_paths(Board(problem, np.random.SeedSequence(seed)))


@pytest.mark.parametrize("seed", range(5))
def test_each_trip_gets_ground_on_its_own_side_and_as_much_as_its_battery_can_search(seed):
    fleet = fleet_of([{"endurance_s": 500}, {"endurance_s": 1000}], ((-600, 0), (600, 0)), recharge_s=900)
    slots, (west, east) = start_of(10 - abs(STRIP[:, 0]) / 200, fleet, seed)
    assert np.quantile(west[:, 0], 0.8) < np.quantile(east[:, 0], 0.2)
    assert len(east) / len(west) == pytest.approx(slots[1].budget / slots[0].budget, rel=0.25)
    assert [tuple(path[k, :2]) for path in (west, east) for k in (0, -1)] == [s.start for s in slots for _ in range(2)]


@pytest.mark.parametrize("limit", [{"endurance_s": 350}, {"max_range_m": 700}])
def test_rich_ground_that_no_trip_can_reach_draws_none(limit):
    _, (path,) = start_of(np.where(STRIP[:, 0] > 1200, 1000, 1), fleet_of(recharge_s=900, **limit), 0)
    assert (len(path) > 5, path[:, 0].max() < 1000) == (True, True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("from_deg", [0, 60, 270])
def test_first_lanes_lie_across_the_wind(from_deg, seed):
    def share_across(speed_mps):
        wind = Wind(speed_mps=speed_mps, from_deg=from_deg)
        _, (path,) = start_of(np.ones(len(STRIP)), fleet_of(endurance_s=1100, recharge_s=900), seed, wind=wind)
        legs, angle = np.diff(path[:, :2], axis=0), np.radians(from_deg)
        along, across = abs(legs @ [[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]]).sum(axis=0)
        return across / (along + across)

    assert share_across(0) < 0.63 < share_across(5)


@pytest.mark.parametrize("stop_at", [0.2, 1.0])
def test_a_search_that_is_stopped_early_never_reports_looks_that_were_counted_more_than_once(stop_at):
    problem, seen = problem_of(area_of(STRIP, p=0.1, horizon_s=600.0, scanning="moving"), fleet_of(2)), []
    search = Search(
        iterations=50_000, on_progress=seen.append, cancelled=lambda: any(p.fraction > stop_at for p in seen)
    )
    solver = MovingSolver(problem, search)
    solver.run()
    found = problem.ground.found(np.vstack([strips_of(problem, *pair) for pair in enumerate(solver.paths())]))
    assert solver.found == pytest.approx(found, rel=0.03)
    assert max(progress.expected_found for progress in seen) < 1.1 * found
