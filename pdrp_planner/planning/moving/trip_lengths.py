"""How long trips should be when a mission's items run out before the battery does."""

from collections.abc import Iterator

import numpy as np

from pdrp_planner.planning.moving.choices import Choices
from pdrp_planner.planning.moving.earlier_paths import earlier_paths
from pdrp_planner.planning.moving.to_problem import MovingRouting, moving_routing
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.plans.mission_size import path_items
from pdrp_planner.solvers.moving.solver import MovingSolver
from pdrp_planner.solvers.search import Search

MEAN_LEGS = (4, 6, 8, 11, 15, 20, 27)
"""In the camera's radius. They do not depend on the battery, so a larger one only adds choices."""
TRIALS_SHARE, FINALISTS = 0.25, 3
"""A brief search favours long legs, so it only picks the choices that share the rest of the time."""


def solved_with_best_lengths(routing: Routing, search: Search, heights: Choices) -> tuple[MovingRouting, MovingSolver]:
    """With whole batteries, unless shorter trips find more."""
    ladder = (tuple(_shorter_trips(routing, leg * routing.area.camera.radius_m)) for leg in MEAN_LEGS)
    choices = [moving_routing(routing, dict(lengths), heights) for lengths in dict.fromkeys([(), *ladder])]

    def best_first(rivals: list[MovingRouting], start: float, end: float) -> list[tuple[MovingRouting, MovingSolver]]:
        shares = np.linspace(start, end, len(rivals) + 1).tolist()
        solvers = [MovingSolver(one.problem, search.part(*shares[k : k + 2])) for k, one in enumerate(rivals)]
        for choice, solver in zip(rivals, solvers, strict=True):
            solver.run(earlier_paths(choice, routing.start_state) if routing.start_state else ())
        return sorted(zip(rivals, solvers, strict=True), key=lambda pair: -pair[1].worth)

    if len(choices) <= FINALISTS:
        return best_first(choices, 0, 1)[0]
    return best_first([choice for choice, _ in best_first(choices, 0, TRIALS_SHARE)[:FINALISTS]], TRIALS_SHARE, 1)[0]


def _shorter_trips(routing: Routing, leg_m: float) -> Iterator[tuple[int, float]]:
    """The drones whose items run out first with legs this long, and the length of equal trips that fill their time."""
    area = routing.area
    for index, (active, vehicle) in enumerate(zip(routing.active_drones, routing.instance.vehicles, strict=True)):
        items = path_items(active.drone.max_mission_items, area.wind.speed_mps > 0, bool(area.terrain))
        path_s = items.most_items / items.corner_items * leg_m / active.drone.speed_mps
        trips, length_s = vehicle.equal_trips(area.horizon_s, vehicle.takeoff_time + path_s + vehicle.landing_time)
        if trips > 1 and length_s < vehicle.longest_trip:
            yield index, length_s
