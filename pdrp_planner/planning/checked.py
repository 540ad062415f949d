"""The last step of planning: no plan is given out unless it passes the check."""

from dataclasses import replace
from itertools import product

from pdrp_planner.errors import InputError
from pdrp_planner.planning.start_state import NoSafeTripError, StartState
from pdrp_planner.plans.check import check_plan, findings_of
from pdrp_planner.plans.plan import Plan


def checked(plan: Plan, start_state: StartState | None) -> Plan:
    """The plan as it will be published. Where a trip in the air breaks a rule, the error names its drone."""
    if start_state and start_state.described:
        plan = replace(plan, fleet=start_state.described)
    faults = check_plan(plan)
    if not faults:
        return plan
    in_the_air = [trip for trip in plan.trips if trip.starts_airborne or trip.planned_in < plan.revision]
    for trip, fault in product(in_the_air, findings_of(plan)):
        if fault.trips[:1] == (trip,):
            # The check's advice to land is for that trip. A way home without a new upload may still be in reach.
            why = (
                "has too little charge for a trip" if fault.rule == "battery" else f"has no safe trip ({fault.message})"
            )
            raise NoSafeTripError(trip.drone, why)
    raise InputError(
        f"No safe plan was found, so none is given. The best one breaks the rule '{faults[0].rule}': "
        f"{faults[0].message}. Try another seed or wider limits, and please report this."
    )
