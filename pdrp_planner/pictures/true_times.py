"""When pictures were really taken. For people who move, that decides whom they show."""

import math
from collections.abc import Sequence

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.export.clock import utc_text
from pdrp_planner.pictures.picture import Picture
from pdrp_planner.plans.plan import Plan

EARLIEST_S = 300.0
"""Where a clock names no zone, the flight is taken to have been at most this early, and less than an hour later."""
_MEND = "Give --clock with how far the camera's clock is ahead of UTC, such as +02:00 or -00:01:30."


def true_times_s(
    plan: Plan, pictures: Sequence[Picture], planned_s: Sequence[float], ahead_s: float | None, notes: list[str]
) -> list[float]:
    """By each picture's clock. `planned_s` is when a trip was due there, or infinite. `ahead_s` is the user's word."""
    assert plan.area.tracks is not None
    times_s, due_s = np.array(planned_s, float), np.array(planned_s, float)
    clocks_s = np.array([picture.clock_s for picture in pictures], float) - plan.start_time.timestamp()
    zones_s = np.array([0.0 if p.lens == "log" else p.zone_s for p in pictures], float)
    zones_s = zones_s if ahead_s is None else np.full(len(pictures), ahead_s)
    cameras = np.array([picture.camera for picture in pictures])
    for camera in np.unique(cameras[np.isnan(zones_s) & np.isfinite(clocks_s)]).tolist():
        own = (cameras == camera) & np.isnan(zones_s) & np.isfinite(clocks_s)
        if not (on_trips := own & np.isfinite(due_s)).any():
            raise InputError(
                f"{pictures[own.argmax()].file}: its clock names no time zone, and it lies on no trip of the plan. "
                f"These people move, so its time is needed. {_MEND}"
            )
        hours, late_s = divmod(float(np.median((clocks_s - due_s)[on_trips])) + EARLIEST_S, 3600)
        zones_s[own], late_s = 3600 * hours, late_s - EARLIEST_S
        notes.append(
            f"A camera's clock names no time zone, and is taken as {hours:+.0f} h from UTC. Its flights were then "
            f"{abs(late_s) / 60:.0f} min {'late' if late_s >= 0 else 'early'}. If that is wrong, give --clock."
        )
    is_timed = np.isfinite(clocks_s)
    times_s[is_timed] = (clocks_s - zones_s)[is_timed]
    first_s, last_s = min(plan.area.tracks.times_s[0], -EARLIEST_S), plan.area.tracks.times_s[-1]
    for row in np.flatnonzero(is_timed & ~((first_s <= times_s) & (times_s <= last_s))).tolist():
        raise InputError(
            f"{pictures[row].file}: by its clock it was taken at {utc_text(plan, times_s[row])}, and the tracks "
            f"last from {utc_text(plan, first_s)} to {utc_text(plan, last_s)}. Leave out other flights. {_MEND}"
        )
    for row in np.flatnonzero(times_s == math.inf).tolist():
        raise InputError(f"{pictures[row].file}: has no time, and lies on no trip of the plan. Leave it out.")
    if not is_timed.all():
        notes.append(f"Pictures without a time, which are dated by the timetable: {(~is_timed).sum():,}.")
    return [float(t_s) for t_s in times_s]
