"""Solve a moving search and fly its paths with separation."""

from collections.abc import Sequence
from dataclasses import replace

from pdrp_planner.errors import InputError
from pdrp_planner.planning.assemble import assemble_plan
from pdrp_planner.planning.moving.choices import choices_of
from pdrp_planner.planning.moving.earlier_paths import earlier_layers
from pdrp_planner.planning.moving.jobs import MovingJobs
from pdrp_planner.planning.moving.lost_ground import take_over_lost_ground
from pdrp_planner.planning.moving.sight import best_picture, cells_in_sight
from pdrp_planner.planning.moving.trip_lengths import solved_with_best_lengths
from pdrp_planner.planning.objective import net_worth_of
from pdrp_planner.planning.placed_trips import PlacedTrips
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.plans.plan import Plan
from pdrp_planner.solvers.bound.moving import moving_bound
from pdrp_planner.solvers.moving.problem import Path, all_strips, own_layers
from pdrp_planner.solvers.search import MOVING_ALGORITHMS, Search

UNSEEN = 0.01
"""A cell that no drone can see counts as unreachable if earlier trips found less than this share of it."""
WORTH_A_CHANGE = 0.001
"""A replan keeps the old paths unless new ones add this share to what is still to be found."""


def moving_plan(routing: Routing, search: Search) -> Plan:
    """With its bound. It has not been checked."""
    if search.algorithm not in MOVING_ALGORITHMS:
        raise InputError(
            f"The algorithm '{search.algorithm}' plans only stopping searches. "
            f"Choose one of {', '.join(MOVING_ALGORITHMS)}, or set `scanning: stopping`."
        )
    area, start_state = routing.area, routing.start_state
    pictures = [best_picture(area, routing.layers, active.drone) for active in routing.active_drones]
    in_sight = cells_in_sight(routing.airspace, routing.lowest, [picture.view for picture in pictures])
    if not start_state and not routing.settled.wanted[in_sight].any():
        routing.refuse_if_hopeless()
    choices, why = choices_of(routing)
    moving, solver = solved_with_best_lengths(routing, search, choices)
    problem, settled = moving.problem, float(routing.settled.found.sum())

    def merit(plan: Plan) -> float:
        return net_worth_of(plan) if solver.is_timed else plan.expected_found - settled

    jobs: list[MovingJobs] = []

    def flown(paths: Sequence[Path], layers: Sequence[int]) -> Plan:
        def new_jobs(placed: PlacedTrips) -> MovingJobs:
            jobs.append(MovingJobs(moving, solver, paths, layers, placed))
            return jobs[-1]

        return assemble_plan(routing, new_jobs)

    def challenge(plan: Plan, paths: Sequence[Path], layers: Sequence[int], handicap: float = 0.0) -> Plan:
        """The better plan. The paths are flown only if they could win before separation."""
        gain = plan.expected_found - settled
        if solver.is_timed:
            could_win = solver.worth_of(paths, layers) * solver.found > (1 - handicap) * solver.worth * min(
                gain, solver.found
            )
        else:
            left = problem.ground.targets.sum() - problem.ground.found(all_strips(problem, paths, layers))
            could_win = routing.settled.left.sum() - left > (1 - handicap) * gain
        if not could_win:
            return plan
        rival = flown(paths, layers)
        return rival if merit(rival) > (1 - handicap) * merit(plan) else plan

    plan = flown(solver.paths(), solver.layers)
    if not start_state and take_over_lost_ground(solver, plan, jobs[0]):
        plan = max(plan, flown(solver.paths(), solver.layers), key=merit)
    if start_state and solver.earlier:
        plan = challenge(plan, solver.earlier, earlier_layers(moving, start_state), WORTH_A_CHANGE)
    if search.algorithm == "anneal" and solver.boxes:
        plan = challenge(plan, solver.boxes, own_layers(problem))
    if not start_state and not plan.trips:
        routing.refuse_if_hopeless()
    pod = plan.belief_at_the_end.pod
    unseen = {cell: why for cell, why in plan.unreachable.items() if not in_sight[cell] and pod[cell] < UNSEEN}
    bound = settled + moving_bound(
        replace(problem, ground=routing.settled.ground()[0]), routing.lowest, pictures, in_sight
    )
    return replace(plan, upper_bound=bound, unreachable=unseen, why_heights=why)
