"""How much less a later find counts, and how little is not worth flying for."""

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.belief import Belief
from pdrp_planner.planning.progress import planned_progress
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.fleet import Fleet

USUAL_HALF_LIFE_S, USUAL_HORIZONS = 360_000.0, 25
"""Without a `half_life_s`, the longer of these. It decides only between plans that find about as many."""
LEAST_SHARE_AN_HOUR, LEAST_PEOPLE_AN_HOUR = 0.002, 0.1
"""An hour of one drone must find the lesser: this share of all targets over the number of drones, or this many."""


def half_life_of(area: SearchArea) -> float:
    return area.half_life_s or max(USUAL_HALF_LIFE_S, USUAL_HORIZONS * area.horizon_s)


def least_rate_of(belief: Belief, fleet: Fleet) -> float:
    """What a second of flight must find."""
    return min(LEAST_SHARE_AN_HOUR * float(belief.targets.sum()) / len(fleet.drones), LEAST_PEOPLE_AN_HOUR) / 3600


def net_worth_of(plan: Plan) -> float:
    """The finds to come with their discount, less what the time in the air must find."""
    half_life_s, now_s = half_life_of(plan.area), plan.made_at_s
    flying_s = sum(
        (trip.end_s - max(trip.start_s, now_s)) * 0.5 ** ((trip.end_s - now_s) / half_life_s)
        for trip in plan.trips
        if trip.end_s > now_s
    )
    return planned_progress(plan).discounted(half_life_s, now_s) - least_rate_of(plan.belief, plan.fleet) * flying_s
