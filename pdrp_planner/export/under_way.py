"""A mission file holds a whole trip, while the check passes over what a drone has flown of it."""

from pdrp_planner.plans.check import begun_trips, faults_from_start
from pdrp_planner.plans.plan import Plan


def unfit_to_load(plan: Plan) -> dict[str, str]:
    """Why, for the id of each trip under way that could not be flown again, as when a new zone lies behind it."""
    faults = {trip.id: faults_from_start(plan, trip) for trip in begun_trips(plan)}
    return {name: found[0].message.removeprefix(f"{name}: ") for name, found in faults.items() if found}
