"""Times of a plan as people and files read them."""

import re
from datetime import datetime, time, timedelta, timezone

from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.quantities import duration_s

_CLOCK = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?):(\d\d)(?::(\d\d))? ?(Z|UTC|(?:UTC)?[+-]\d\d?(?::?\d\d)?)?", re.IGNORECASE
)
LATEST_S = 20 * 3600
"""A time with its zone may lie beyond the horizon, up to this long after the revision. A later one is more likely a
slip for a time before it."""


def utc_text(plan: Plan, t_s: float) -> str:
    """ISO 8601, to the second."""
    moment = plan.start_time.astimezone(timezone.utc) + timedelta(seconds=t_s + 0.5)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


def local_text(plan: Plan, t_s: float) -> str:
    """In the zone of the scenario's `start_time`."""
    return (plan.start_time + timedelta(seconds=t_s + 0.5)).astimezone(plan.area.stated_zone).strftime("%A %H:%M %Z")


def is_in_another_zone(plan: Plan, text: str) -> bool:
    """Whether a clock time is neither in UTC nor in the zone that the scenario states."""
    clock, own_s = _CLOCK.fullmatch(text.strip()), plan.area.utc_offset_s
    return bool(clock and own_s and _offset(clock[5] or "").utcoffset(None).total_seconds() not in (0, own_s))


def is_on_the_clock(text: str) -> bool:
    """Whether it has a date or a zone, and so is no duration."""
    clock = _CLOCK.fullmatch(text.strip())
    return bool(clock and (clock[1] or clock[5]))


def plan_time_s(plan: Plan, text: str) -> float:
    """Seconds after the start, from a duration or a clock time. That is in UTC, as on the sheets, unless it says.

    `1:30:00` is a duration if it lies within the horizon.
    """
    clock = _CLOCK.fullmatch(text.strip())
    if clock is None:
        return duration_s(text)
    day, hour, minute, second, zone = clock.groups()
    may_be_duration = bool(second and not day and not zone)
    if may_be_duration and (duration_s(text) <= plan.area.horizon_s or int(hour) > 23):
        return duration_s(text)
    offset, first_s, last_s = _offset(zone or ""), plan.made_at_s, max(plan.area.horizon_s, plan.made_at_s)
    on_the_clock = time(int(hour), int(minute), int(second or 0), tzinfo=offset)
    date = datetime.fromisoformat(day) if day else (plan.start_time + timedelta(seconds=first_s)).astimezone(offset)
    t_s = (datetime.combine(date, on_the_clock) - plan.start_time).total_seconds()
    if day:
        return t_s
    t_s = first_s + max((t_s - first_s + 1) % 86400 - 1, 0)  # The sheets round to the second.
    if t_s <= last_s and t_s + 86400 > last_s:
        return t_s
    if t_s > last_s and zone and t_s < first_s + LATEST_S:
        return t_s
    if t_s > last_s and may_be_duration:
        return duration_s(text)
    fault = "comes more than once" if t_s <= last_s else "does not lie"
    raise ValueError(
        f"{text!r} {fault} between {utc_text(plan, first_s)} and {utc_text(plan, last_s)}; give the time with its "
        "zone or date, such as 14:05+02:00 or 2026-12-21T12:05Z, or as a duration, such as '1 h 30 min'"
    )


def _offset(zone: str) -> timezone:
    parts = re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)
    minutes = (60 * int(parts[2]) + int(parts[3] or 0)) * int(f"{parts[1]}1") if parts else 0
    return timezone(timedelta(minutes=minutes))
