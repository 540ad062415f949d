"""What the autopilot's parameters mean for the next trip."""

import math

import numpy as np

from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.mavlink.ground_station import Steps
from pdrp_planner.mavlink.habits import Mismatch, Needs, Values
from pdrp_planner.mavlink.parameters import read_parameters, set_parameter
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.trip import Trip

FRESH_S = 20.0
REFUSALS = (Code.NO_FAILSAFES, Code.UNSAFE_PARAMETERS, Code.WRONG_AUTOPILOT)


def is_old(state: DroneState) -> bool:
    return state.t_s > state.parameters_read_s + FRESH_S


def read(state: DroneState, trip: Trip) -> Steps[None]:
    """With `set_parameters`, those of motion are also mended."""
    habits = state.seen.habits
    known = state.parameters
    absent = [name for name in (*habits.optional_parameters, *habits.plan_parameters) if known and name not in known]
    values = yield from read_parameters(state.station, absent)
    if state.settings.set_parameters and (wrong := [m for m in _mismatches(state, values, trip) if m.is_motion]):
        for mismatch in wrong:
            yield from set_parameter(state.station, mismatch.name, mismatch.needed)
        values = yield from read_parameters(state.station, absent)
    state.parameters, state.parameters_read_s, state.judged_trip = values, state.t_s, None
    state.full_pack_v = habits.full_pack_v(values)
    judge(state, trip)


def judge(state: DroneState, trip: Trip) -> None:
    """Sets the alerts, and `refusal`."""
    values, habits = state.parameters, state.seen.habits
    if values is None or state.judged_trip is trip:
        return
    failsafes, mismatches = habits.judge_failsafes(values), _mismatches(state, values, trip)
    missing, cautions = "; ".join(failsafes.missing), "; ".join(failsafes.cautions)
    unsafe, harmless = ("; ".join(str(m) for m in mismatches if m.unsafe is kind) for kind in (True, False))
    unread = ", ".join(name for name in habits.plan_parameters if name not in values)
    make, planned = "ardupilot" if state.seen.ardupilot else "px4", state.drone.autopilot
    no_failsafes = Code.FAILSAFES_WAIVED if state.settings.waive_failsafes else Code.NO_FAILSAFES
    # A scenario that names no autopilot says px4. One that says ardupilot means it, so this is another airframe.
    other_make = Code.WRONG_AUTOPILOT if make == "px4" else Code.OTHER_AUTOPILOT
    found = {
        "failsafes": Notice(no_failsafes, missing=missing) if missing else None,
        "parameters": Notice(Code.UNSAFE_PARAMETERS, mismatches=unsafe) if unsafe else None,
        "autopilot": Notice(other_make, make=make, planned=planned) if make != planned else None,
        "cautions": Notice(Code.STRAYING_FAILSAFES, cautions=cautions) if cautions else None,
        "differences": Notice(Code.OTHER_PARAMETERS, mismatches=harmless) if harmless else None,
        "unread": Notice(Code.UNREAD_PARAMETERS, names=unread) if unread else None,
    }
    for about, notice in found.items():
        state.alert(about, notice)
    refusals = [str(notice) for notice in found.values() if notice and notice.code in REFUSALS]
    state.refusal = Notice(Code.FAILED_PREFLIGHT, refusals="; and ".join(refusals)) if refusals else None
    state.judged_trip = trip


def _mismatches(state: DroneState, values: Values, trip: Trip) -> list[Mismatch]:
    area = state.plan.area
    from_pad = TimedPath(area.frame, trip.waypoints).xyz
    from_pad = from_pad - from_pad[-1]
    needs = Needs(
        state.drone,
        top_mps=max(1.0, *(waypoint.speed_mps for waypoint in trip.waypoints)),
        range_m=float(np.hypot(*from_pad[:, :2].T).max()),
        height_m=float(from_pad[:, 2].max()),
        has_zones=area.no_fly is not None or area.keep_in is not None,
        fires_by_distance=trip.has_picture_legs,
        picture_every_s=area.scan_time_s
        if any(w.pictures or w.hover_pictures > 1 for w in trip.waypoints)
        else math.inf,
        flight_s=trip.end_s - trip.start_s,
        faces_along_legs=trip.footprint is not None and trip.has_picture_legs,
    )
    return list(state.seen.habits.mismatches(values, needs))
