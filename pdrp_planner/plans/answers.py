"""The answer to a tip or a sighting: which drone looks at it and when, or why none does."""

from datetime import timedelta

from pdrp_planner.belief.evidence import Evidence
from pdrp_planner.plans.closer_looks import CloserLook
from pdrp_planner.plans.plan import Plan


def answer_to(plan: Plan, item: Evidence) -> str:
    """Empty for evidence that needs no closer look."""
    looks = plan.ledger.closer_looks
    look, is_overhead = looks.of.get(item.number), looks.overhead == item.number
    if not (item.is_unchecked or is_overhead):
        return ""
    if look is None:
        return "No drone goes until the next replan."
    if look.t_s is None:
        return f"No drone goes: {look.why_none_goes}."
    if is_overhead:
        times = f"from {_clock(plan, look.t_s)} to {_clock(plan, look.t_s + look.hover_s)}"
        return f"The search has ended. {look.drone} stays {look.height_m:.0f} m overhead {times}."
    if look.done:
        return f"{look.drone} had a closer look at {_clock(plan, look.t_s)}. Confirm or dismiss it."
    planned = f"{look.drone} takes a closer look at {_clock(plan, look.t_s)}, from {look.height_m:.0f} m."
    return planned + _doubt(plan, item, look)


def with_answer(plan: Plan, item: Evidence) -> str:
    return f"{item.sentence} {answer_to(plan, item)}".rstrip()


def _doubt(plan: Plan, item: Evidence, look: CloserLook) -> str:
    shown_m = plan.fleet.drone(look.drone).camera_or(plan.area.camera).at(look.height_m).radius_m
    if item.radius_m <= shown_m:
        return ""
    return f" That shows {shown_m:.0f} m round the point, and they may be {item.radius_m:.0f} m from it."


def _clock(plan: Plan, t_s: float) -> str:
    return (plan.start_time + timedelta(seconds=t_s + 0.5)).astimezone(plan.area.stated_zone).strftime("%H:%M:%S %Z")
