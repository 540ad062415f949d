"""From an area and a fleet to a plan that has passed the check."""

from dataclasses import replace
from functools import partial

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.looks import Stop
from pdrp_planner.planning.assemble import assemble_plan
from pdrp_planner.planning.checked import checked
from pdrp_planner.planning.objective import net_worth_of
from pdrp_planner.planning.second_search import is_worth_a_second_search, second_search
from pdrp_planner.planning.start_state import CarriedOver, StartState
from pdrp_planner.planning.stopping_jobs import StoppingJobs
from pdrp_planner.planning.to_instance import Routing, build_routing
from pdrp_planner.plans.plan import Plan
from pdrp_planner.problem.solution import Solution, Tour
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.solvers import Search, solve
from pdrp_planner.solvers.bound import ROUNDING, upper_bound

BEATEN_BOUND = "This plan finds more than its upper bound, so that is wrong. The trips are safe. Please report this."


def plan_search(
    area: SearchArea,
    fleet: Fleet,
    search: Search | None = None,
    start_state: StartState | None = None,
    *,
    bound_time_s: float = 0.0,
    carried: CarriedOver | None = None,
) -> Plan:
    """Plan the whole search, or with `start_state` the rest of one. `bound_time_s` is spent on a tighter bound."""
    search, routing = search or Search(), build_routing(area, fleet, start_state, carried)
    if area.moving:
        # Imported here, so that a stopping search loads none of its kernels.
        from pdrp_planner.planning.moving.planner import moving_plan

        plan = moving_plan(routing, search)
    else:
        plan = _stopping_plan(routing, search, bound_time_s)
    # The bound waits until after the check, so that a fault in a figure never withholds a safe plan.
    bound = min(plan.upper_bound * (1 + ROUNDING), plan.total_targets)
    plan = checked(replace(plan, upper_bound=plan.total_targets), start_state)
    is_beaten = plan.expected_found > bound
    return replace(plan, upper_bound=bound, notes=plan.notes + (BEATEN_BOUND,) * is_beaten)


def _stopping_plan(routing: Routing, search: Search, bound_time_s: float) -> Plan:
    start_state = routing.start_state
    solution = solve(routing.instance, search, _earlier_routes(routing, start_state) if start_state else None)
    plan = plan_from(routing, solution)
    if not start_state and is_worth_a_second_search(search, plan.expected_found, solution.expected_found):
        plan = _better_without_cut_drones(plan, routing, solution, search)
    settled = float(routing.settled.found.sum())
    return replace(plan, upper_bound=settled + upper_bound(routing.lowest, bound_time_s, search.cancelled))


def _better_without_cut_drones(plan: Plan, routing: Routing, solution: Solution, search: Search) -> Plan:
    """A drone with few mission items may lose most of its scans when its trips are fitted. Others may take them."""
    instance, given = routing.instance, [0] * len(routing.active_drones)
    for tour in solution.trips:
        given[tour.drone] += sum(scans for _, scans in tour.visits)
    kept = [sum(w.scans for trip in plan.trips_of(a.drone.name) for w in trip.waypoints) for a in routing.active_drones]
    items = [active.drone.max_mission_items for active in routing.active_drones]
    is_cut = [2 * kept[k] < given[k] and items[k] < max(items) for k in range(len(items))]
    if not any(is_cut):
        return plan
    vehicles = (replace(v, ready_time=instance.horizon) if is_cut[k] else v for k, v in enumerate(instance.vehicles))
    instance = replace(instance, vehicles=tuple(vehicles))
    start = Solution.of(instance, (tour for tour in solution.trips if not is_cut[tour.drone]))
    second = solve(instance, second_search(search, plan.expected_found), start)
    return max(plan, plan_from(routing, second), key=net_worth_of)


def plan_from(routing: Routing, solution: Solution) -> Plan:
    """Fly the solution's trips with separation. The plan has no bound yet, and has not been checked."""
    return assemble_plan(routing, partial(StoppingJobs, routing, solution))


def _earlier_routes(routing: Routing, start_state: StartState) -> Solution:
    """The rest of the old plan, as a start for the search."""
    committed, tours = {trip.id for trip in start_state.committed}, []
    news = start_state.history.looks[len(start_state.previous.history.looks) :]
    done = {look.footprint.cell for look in news if isinstance(look.footprint, Stop)}
    for index, active in enumerate(routing.active_drones):
        for trip in start_state.previous.trips_of(active.drone.name):
            visits = tuple((cell, waypoint.scans) for cell, waypoint in trip.scan_stops if cell not in done)
            if trip.id not in committed and (visits or active.searches_from is not None):
                tours.append(Tour(index, max(trip.start_s, active.ready_s), visits))
    return Solution.of(routing.instance, tours)
