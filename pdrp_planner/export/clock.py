"""Times of a plan as people and files read them."""

from datetime import timedelta, timezone

from pdrp_planner.plans.plan import Plan


def utc_text(plan: Plan, t_s: float) -> str:
    """ISO 8601, to the second."""
    moment = plan.start_time.astimezone(timezone.utc) + timedelta(seconds=t_s + 0.5)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")
