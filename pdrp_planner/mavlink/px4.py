"""PX4's modes and parameters, as of v1.17."""

import math
from collections.abc import Iterator, Mapping

from pdrp_planner.mavlink.failsafe_actions import FailsafeAction, FailsafeVerdict, judge_actions, names_in
from pdrp_planner.mavlink.habits import Habits, Mismatch, Mode, Needs, Values
from pdrp_planner.scenario.fleet import Drone

AUTO = 4
RETURN, LAND = 2, 3
"""Values of NAV_DLL_ACT and NAV_RCL_ACT."""
EXCEPT_MISSION, EXCEPT_HOLD = 1, 2
"""Bits of COM_DLL_EXCEPT and COM_RCL_EXCEPT."""
NO_STICKS = 4
"""A COM_RC_IN_MODE with which there is no RC link to lose."""
BATTERY_RETURNS, BATTERY_LANDS, BATTERY_RETURNS_THEN_LANDS = 1, 2, 3
ADVISED: Mapping[str, float] = {
    "NAV_DLL_ACT": LAND,
    "COM_DLL_EXCEPT": EXCEPT_MISSION,
    "COM_DL_LOSS_T": 10,
    "NAV_RCL_ACT": LAND,
    "COM_RCL_EXCEPT": EXCEPT_MISSION | EXCEPT_HOLD,
    "COM_LOW_BAT_ACT": BATTERY_LANDS,
    "BAT_CRIT_THR": 0.07,
}
"""A mission's path is checked and kept clear, so it is flown on. Return would cross zones and layers."""
RC_ACTION = FailsafeAction("a lost RC link", "NAV_RCL_ACT", "3 (Land)", (RETURN,), stops_motors=(5, 6))
ACTIONS = (
    FailsafeAction("a link lost in a hold", "NAV_DLL_ACT", "3 (Land)", (RETURN,)),
    FailsafeAction("a low battery", "COM_LOW_BAT_ACT", "2 (Land)", (BATTERY_RETURNS, BATTERY_RETURNS_THEN_LANDS)),
    FailsafeAction("a breach of the fence", "GF_ACTION", "2 (Hold)", (3,), stops_motors=(4,)),
)
LATER_ACTIONS = (
    FailsafeAction("a short flight time left", "COM_FLTT_LOW_ACT", "1 (Warning)", (3,)),
    FailsafeAction("a strong wind", "COM_WIND_MAX_ACT", "5 (Land)", (3,), stops_motors=(4,), switch="COM_WIND_MAX"),
    FailsafeAction("a poor position", "COM_POS_LOW_ACT", "5 (Land)", (3,), stops_motors=(4,), switch="COM_POS_LOW_EPH"),
    FailsafeAction("an unbalanced propeller", "COM_IMB_PROP_ACT", "2 (Land)", (1,)),
    # To terminate is left to the operator here: with a motor gone, that is how a parachute is opened.
    FailsafeAction("a failed motor", "COM_ACT_FAIL_ACT", "2 (Land)", (3,)),
    FailsafeAction("another aircraft's transponder", "NAV_TRAFF_AVOID", "3 (Land)", (2,)),
)
"""Older versions lack some of these."""

FENCE_HOLDS, TRIGGER_BY_DISTANCE = 2, 4


def motion_parameters(drone: Drone) -> dict[str, float]:
    """With these it flies as planned in any wind."""
    return {
        "MPC_XY_VEL_MAX": 2.0 * drone.speed_mps,
        "MPC_ACC_HOR": drone.acceleration_mps2,
        "MPC_JERK_AUTO": drone.jerk_mps3,
        "MPC_Z_V_AUTO_UP": drone.climb_mps,
        "MPC_Z_VEL_MAX_UP": drone.climb_mps,
        "MPC_Z_V_AUTO_DN": drone.descent_mps,
        "MPC_Z_VEL_MAX_DN": drone.descent_mps,
    }


def _mismatches(values: Values, needs: Needs) -> Iterator[Mismatch]:
    drone = needs.drone
    yield from values.motion("MPC_XY_VEL_MAX", math.ceil(needs.top_mps - 0.05), "speed with the wind", is_cap=True)
    yield from values.motion("MPC_ACC_HOR", drone.acceleration_mps2, "acceleration_mps2")
    yield from values.motion("MPC_JERK_AUTO", drone.jerk_mps3, "jerk_mps3")
    for way, speed_mps, key in (("UP", drone.climb_mps, "climb_mps"), ("DN", drone.descent_mps, "descent_mps")):
        yield from values.motion(f"MPC_Z_V_AUTO_{way}", speed_mps, key)
        yield from values.motion(f"MPC_Z_VEL_MAX_{way}", speed_mps, key, is_cap=True)
    if needs.has_zones and values.get("GF_ACTION", FENCE_HOLDS) < FENCE_HOLDS:
        yield values.mismatch("GF_ACTION", FENCE_HOLDS, "or the fence stops nothing", unsafe=True)
    for name, needed_m in (("GF_MAX_HOR_DIST", needs.range_m), ("GF_MAX_VER_DIST", needs.height_m)):
        if values.get(name):
            yield from values.limit(name, needed_m)
    if 0 < values.get("COM_FLT_TIME_MAX", 0) < needs.flight_s:
        yield values.mismatch("COM_FLT_TIME_MAX", -1, "or it turns straight home in mid-trip", unsafe=True)
    if needs.fires_by_distance and values.get("TRIG_MODE", TRIGGER_BY_DISTANCE) != TRIGGER_BY_DISTANCE:
        yield values.mismatch("TRIG_MODE", TRIGGER_BY_DISTANCE, "or only a MAVLink camera fires by distance")
    elif values.get("TRIG_MODE") == 0:
        yield values.mismatch("TRIG_MODE", TRIGGER_BY_DISTANCE, "or only a MAVLink camera takes pictures")
    if values.get("TRIG_MIN_INTERVA", 0) > 1000 * needs.picture_every_s:
        yield values.mismatch("TRIG_MIN_INTERVA", 1000 * needs.picture_every_s, "or pictures are left out")


def _judge(values: Mapping[str, float]) -> FailsafeVerdict:
    has_rc = values.get("COM_RC_IN_MODE") != NO_STICKS
    missing, cautions = map(list, judge_actions([*[RC_ACTION] * has_rc, *ACTIONS, *LATER_ACTIONS], values))
    action, excepted = values["NAV_DLL_ACT"], int(values.get("COM_DLL_EXCEPT", 0))
    if action not in (RETURN, LAND):
        missing.append(f"for a lost link, set NAV_DLL_ACT to 3 (Land), not {action:g}")
    elif excepted & EXCEPT_HOLD:
        missing.append(f"for a link lost in a hold, set COM_DLL_EXCEPT to 1 (Mission), not {excepted}")
    elif not excepted & EXCEPT_MISSION:
        cautions.append("a lost link takes it off its checked path: set COM_DLL_EXCEPT to 1 (Mission)")
    rc_excepted, both = int(values.get("COM_RCL_EXCEPT", -1)), EXCEPT_MISSION | EXCEPT_HOLD
    if has_rc and rc_excepted & both != both:
        cautions.append(f"a lost RC link ends its trip: set COM_RCL_EXCEPT to {rc_excepted | both}, not {rc_excepted}")
    if (limit_s := values.get("COM_FLT_TIME_MAX", 0)) > 0:
        cautions.append(f"a flight of {limit_s:g} s takes it off its checked path: set COM_FLT_TIME_MAX to -1")
    if (battery := values["COM_LOW_BAT_ACT"]) not in (BATTERY_RETURNS, BATTERY_LANDS, BATTERY_RETURNS_THEN_LANDS):
        missing.append(f"for a low battery, set COM_LOW_BAT_ACT to 2 (Land), not {battery:g}")
    elif not values["BAT_CRIT_THR"] > 0:
        missing.append("for a low battery, set BAT_CRIT_THR above 0")
    return FailsafeVerdict(tuple(missing), tuple(cautions))


HABITS = Habits(
    modes={
        Mode.MISSION: AUTO << 16 | 4 << 24,
        Mode.HOLD: AUTO << 16 | 3 << 24,
        Mode.LAND: AUTO << 16 | 6 << 24,
        Mode.OTHER: 1 << 16,
    },
    mode_arguments=lambda number: (number >> 16 & 0xFF, number >> 24),
    critical_means_failsafe=True,
    integers_as_bytes=True,
    failsafe_parameters=("NAV_DLL_ACT", "COM_LOW_BAT_ACT", "BAT_CRIT_THR"),
    optional_parameters=("COM_DLL_EXCEPT", "COM_FLT_TIME_MAX", *names_in(LATER_ACTIONS)),
    judge_failsafes=_judge,
    plan_parameters=(
        *("MPC_XY_VEL_MAX", "MPC_ACC_HOR", "MPC_JERK_AUTO"),
        *("MPC_Z_V_AUTO_UP", "MPC_Z_VEL_MAX_UP", "MPC_Z_V_AUTO_DN", "MPC_Z_VEL_MAX_DN"),
        *("GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST", "TRIG_MODE", "TRIG_MIN_INTERVA"),
        *("BAT1_N_CELLS", "BAT1_V_CHARGED", "NAV_RCL_ACT", "COM_RCL_EXCEPT", "COM_RC_IN_MODE"),
    ),
    mismatches=_mismatches,
    full_pack_v=lambda values: values.get("BAT1_N_CELLS", 0) * values.get("BAT1_V_CHARGED", 0),
    later_names={},
)
