"""Options whose text holds several values, a place or a time."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from pdrp_planner.cli.terminal import warn
from pdrp_planner.errors import InputError

if TYPE_CHECKING:
    from pdrp_planner.plans.plan import Plan

CURRENT_KEYS = ("speed_mps", "toward_deg", "error_mps")


def named_keys(option: str, text: str, *names: str) -> dict[str, str]:
    values = text.split(",")
    if len(values) > len(names):
        raise InputError(f"--{option}: '{text}' has too many values. Give {','.join(names)}, with decimal points.")
    return dict(zip(names, values, strict=False))


def point_keys(option: str, text: str, *further: str) -> dict[str, str]:
    from pdrp_planner.scenario.places import place_keys

    try:
        return place_keys(text, *further)
    except ValueError as error:
        raise InputError(f"--{option}: {error}.") from None


def time_s(plan: "Plan", text: str, option: str = "at") -> float:
    from pdrp_planner.export.clock import is_in_another_zone, local_text, plan_time_s

    try:
        at_s = plan_time_s(plan, text)
    except ValueError as error:
        raise InputError(f"--{option}: {error}.") from None
    if is_in_another_zone(plan, text):
        warn(f"--{option}: '{text}' is not in the zone of this search, where it is {local_text(plan, at_s)}.")
    with suppress(ValueError):
        if abs(plan_time_s(plan, f"{text}Z") - at_s) > 1:
            warn(
                f"--{option}: '{text}' is taken as the time since the start. For the time on the clock, write {text}Z."
            )
    return at_s


def horizon_s(plan: "Plan", text: str | None, at_s: float | None) -> float | str | None:
    """A time on the clock is the next after `at_s`. A duration is left to be read as one."""
    from pdrp_planner.export.clock import is_on_the_clock

    if text and re.fullmatch(r"\s*\d\d?:\d\d\s*", text):
        raise InputError(f"--horizon: '{text}' needs its zone, as in 18:00+02:00, or units, as in '1 h 30 min'.")
    if not (text and is_on_the_clock(text)):
        return text
    return time_s(replace(plan, made_at_s=plan.made_at_s if at_s is None else at_s), text, "horizon")
