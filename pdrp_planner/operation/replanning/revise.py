"""From a plan and the state of its fleet to the next revision."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.conditions import Conditions
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.replanning.change_in_air import LEAST_SEARCH_S, changeable_trips, pays, trips_to_weigh
from pdrp_planner.operation.replanning.closer_looks.dispatch import Dispatch, dispatch
from pdrp_planner.operation.replanning.closer_looks.record import with_closer_looks
from pdrp_planner.operation.replanning.conflicts import without_conflicts
from pdrp_planner.operation.replanning.drone_roles import Role, RoleAssigner
from pdrp_planner.operation.replanning.new_settings import with_new_charges
from pdrp_planner.operation.replanning.notes import dangers_in, notes_on_drones, notes_on_teams
from pdrp_planner.operation.replanning.triggers import Thresholds
from pdrp_planner.operation.unreported import unreported_drones
from pdrp_planner.planning.planner import plan_search
from pdrp_planner.planning.start_state import NoSafeTripError, OnPad, StartState
from pdrp_planner.plans.plan import Plan
from pdrp_planner.solvers.search import Search

REPLAN_TIME_LIMIT_S = 2.0


class Revised(NamedTuple):
    plan: Plan
    changes: Sequence[Changes]
    """As they took effect: all that were asked for, or only their facts."""


def revise(
    plan: Plan,
    changes: Sequence[Changes],
    state: FleetState,
    now_s: float,
    search: Search,
    thresholds: Thresholds,
    by_bridges: bool = True,
) -> Revised:
    """Plan the rest of the search. Trips in the air stay as they are, unless they are unsafe or a change pays.

    Zones, wind, the horizon, and lost and changed drones are facts. Where no plan exists for them, the revision has
    no trips. Pilots who fly files, not `by_bridges`, change no trip in the air for gain.
    """
    if search.time_limit_s is None and search.iterations is None:
        search = replace(search, time_limit_s=REPLAN_TIME_LIMIT_S)
    # A bridge ignores a revision that is not above its own, which after a restart may be above ours.
    newest = max([plan.revision, *(status.revision for status in state.statuses.values())])
    plan = plan if newest == plan.revision else replace(plan, revision=newest)
    facts, published_s = [change.facts for change in changes], now_s + (search.time_limit_s or 0.0)
    has_facts = any(fact != Changes() for fact in facts)

    present = Conditions.of(plan, state, now_s)

    def assigner_for(chosen: Sequence[Changes]) -> RoleAssigner:
        conditions = present.after(chosen, now_s)
        in_force, known = with_new_charges(plan, state, conditions.fleet)
        return RoleAssigner(in_force, conditions, known, now_s, published_s, thresholds, by_bridges)

    assigner = assigner_for(changes)
    if assigner.conditions.ledger.ended:
        if facts != list(changes) or not has_facts:
            raise InputError("The operation has ended. Start the next with pdrp/plan, or with a new area or fleet.")
        return Revised(without_trips(assigner, "The operation has ended."), changes)
    try:
        has_news = any(change != Changes() for change in changes)
        return Revised(_for_those_that_can_fly(assigner, search, has_facts, has_news=has_news), changes)
    except Exception as error:
        if not has_facts:
            raise
        failure = error
    if facts != list(changes):
        assigner = assigner_for(facts)
        try:
            _for_those_that_can_fly(assigner, replace(search, time_limit_s=0.0), must=True, weigh=False)
        except Exception as error:
            failure = InputError(f"{error} Only the zones, wind, horizon, and lost and changed drones took effect.")
        else:
            raise failure  # The facts are not to blame, so the request is a bad one.
    why = str(failure) if isinstance(failure, InputError) else f"Planning failed: {failure!r}."
    why = f"No plan exists for this now, so nothing launches until one does. {why}"
    return Revised(without_trips(assigner, why), facts)


def without_trips(assigner: RoleAssigner, why: str) -> Plan:
    """A revision that needs no planning: the new conditions, and all that may be in the air kept clear."""
    plan, conditions = assigner.plan, assigner.conditions
    flying = {name: "is in the air" for name, status in assigner.state.statuses.items() if status.trip_id}
    unreported = unreported_drones(plan, assigner.state, assigner.now_s)
    due = (trip.drone for trip in plan.trips if trip.start_s <= assigner.published_s)
    unreported += [name for name in due if name not in assigner.state.statuses]
    flying |= dict.fromkeys(unreported, "may be in the air")
    assigner = replace(assigner, without_safe_trip=flying)
    roles = {drone.name: assigner.role(drone) for drone in conditions.fleet.drones}
    roles = {name: Role(None, role.reservations, why=role.why) for name, role in roles.items()}
    start = _start_state(assigner, roles)
    empty = replace(
        plan,
        area=conditions.area,
        trips=(),
        history=conditions.history,
        revision=plan.revision + 1,
        made_at_s=assigner.now_s,
        upper_bound=float(conditions.belief.targets.sum()),
        timed_pairs=(),
        ordered_pairs=(),
        reservations=start.reservations,
        notes=(why,),
    )
    empty = _with_unweighed(_with_ledger_and_notes(empty, assigner, roles), trips_to_weigh(assigner, roles))
    return with_closer_looks(empty, assigner, Dispatch(roles))


def _for_those_that_can_fly(
    assigner: RoleAssigner, search: Search, must: bool, weigh: bool = True, has_news: bool = True
) -> Plan:
    """A drone in the air that can be given no safe trip is left out. Unless a revision `must` be, traffic may pass.

    Without news, no revision is made only to leave the same drone out again.
    """
    began = search.clock()
    while True:
        try:
            return _with_visits(assigner, _rest_of(search, began), weigh and assigner.by_bridges)
        except NoSafeTripError as error:
            is_known = error.drone in assigner.plan.ledger.absent and not has_news
            if error.drone in assigner.without_safe_trip or (not must and (error.passing or is_known)):
                raise
            assigner = replace(assigner, without_safe_trip={**assigner.without_safe_trip, error.drone: error.why})


def _rest_of(search: Search, began: float) -> Search:
    left_s = None if search.time_limit_s is None else max(search.time_limit_s - (search.clock() - began), 0.0)
    return replace(search, time_limit_s=left_s)


def _with_visits(assigner: RoleAssigner, search: Search, change_for_gain: bool) -> Plan:
    """No closer look may cost the revision. Where planning fails with one, it is done again without."""
    began, conditions, barred = search.clock(), assigner.conditions, set[str]()
    roles = {drone.name: assigner.role(drone) for drone in conditions.fleet.drones}
    roles = without_conflicts(conditions.area, roles, assigner.now_s)
    while True:
        sent = dispatch(assigner, roles, barred)
        involved = {name for name in roles if sent.roles[name] is not roles[name]}
        settled = without_conflicts(conditions.area, sent.roles, assigner.now_s) if involved else roles
        try:
            return with_closer_looks(_best(assigner, settled, _rest_of(search, began), change_for_gain), assigner, sent)
        except InputError as error:
            if not involved - barred:
                raise
            to_blame = {error.drone} & involved if isinstance(error, NoSafeTripError) and not barred else set()
            barred |= to_blame or set(roles)


def _best(assigner: RoleAssigner, roles: dict[str, Role], search: Search, change_for_gain: bool) -> Plan:
    began, limit_s, conditions = search.clock(), search.time_limit_s, assigner.conditions
    to_weigh = trips_to_weigh(assigner, roles) if change_for_gain else set()
    open_to_change = {name: pair for name, pair in changeable_trips(assigner, roles).items() if pair[0].id in to_weigh}
    if not open_to_change:
        return _with_unweighed(_planned(assigner, roles, search), to_weigh)

    kept = _planned(assigner, roles, replace(search, time_limit_s=limit_s and limit_s / 2))
    rest = _rest_of(search, began)
    left_s = rest.time_limit_s
    if search.cancelled() or (left_s is not None and left_s <= 0):
        return _with_unweighed(kept, to_weigh)
    freed = {name: replace(changed, why="finds more that way") for name, (_, changed) in open_to_change.items()}
    freed = without_conflicts(conditions.area, roles | freed, assigner.now_s)
    try:
        changed = _planned(assigner, freed, rest)
    except NoSafeTripError:
        return _with_unweighed(kept, to_weigh)
    trips = [trip for trip, _ in open_to_change.values()]
    is_better = pays(changed, kept, trips)
    if is_better or not (search.cancelled() or (left_s is not None and left_s < LEAST_SEARCH_S)):
        to_weigh -= {trip.id for trip in trips}
    return _with_unweighed(changed if is_better else kept, to_weigh)


def _with_unweighed(plan: Plan, ids: set[str]) -> Plan:
    if ids == set(plan.ledger.unweighed):
        return plan
    return replace(plan, ledger=plan.ledger.model_copy(update={"unweighed": tuple(sorted(ids))}))


def _planned(assigner: RoleAssigner, roles: Mapping[str, Role], search: Search) -> Plan:
    conditions = assigner.conditions
    drones = tuple(assigner.as_it_performs(drone) for drone in conditions.fleet.drones)
    fleet = conditions.fleet.model_copy(update={"drones": drones})
    return _with_ledger_and_notes(
        plan_search(conditions.area, fleet, search, _start_state(assigner, roles)), assigner, roles
    )


def _start_state(assigner: RoleAssigner, roles: Mapping[str, Role]) -> StartState:
    plan, state = assigner.plan, assigner.state
    flying = {status.trip_id for status in state.statuses.values()}
    return StartState(
        replace(plan, trips=tuple(t for t in plan.trips if t.id in flying or t.id not in state.begun)),
        assigner.now_s,
        assigner.conditions.history,
        {name: role.start for name, role in roles.items() if role.start},
        tuple(reservation for role in roles.values() for reservation in role.reservations),
        assigner.spares_s(roles),
        assigner.conditions.fleet,
        {name: role.visits for name, role in roles.items() if role.visits},
        {name: assigner.searching(name) for name in roles},
    )


def _with_ledger_and_notes(plan: Plan, assigner: RoleAssigner, roles: Mapping[str, Role]) -> Plan:
    conditions = assigner.conditions
    absent = tuple(name for name, role in roles.items() if not role.start and name not in conditions.ledger.lost)
    # A drone that gets no trips, as in a gale, still has its recharge to finish.
    ready_s = {name: s.ready_s for name, s in assigner.state.statuses.items() if s.ready_s > assigner.now_s}
    ready_s |= {name: role.start.ready_s for name, role in roles.items() if isinstance(role.start, OnPad)}
    dangers, notes = notes_on_drones(assigner, roles)
    entries = {"absent": absent, "not_made_safe": dangers, "ready_s": ready_s, "spares_s": assigner.spares_s(roles)}
    plan = replace(plan, fleet=conditions.fleet, ledger=conditions.ledger.model_copy(update=entries))
    return replace(plan, notes=(*dangers_in(plan), *notes_on_teams(assigner), *notes, *plan.notes))
