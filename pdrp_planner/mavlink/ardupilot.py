"""ArduCopter's modes and parameters, as of 4.6, with the names that 4.7 gives them."""

from collections.abc import Iterator, Mapping

from pdrp_planner.mavlink.failsafe_actions import FailsafeAction, FailsafeVerdict, judge_actions, names_in
from pdrp_planner.mavlink.habits import Habits, Mismatch, Mode, Needs, Values
from pdrp_planner.mavlink.link import GROUND_STATION
from pdrp_planner.scenario.fleet import Drone

LINK_ACTIONS, BATTERY_ACTIONS = (1, 3, 4, 5, 6), (1, 2, 3, 4, 6)
"""Those that end on the ground. 7 brakes and hovers, and a battery's 5 stops the motors."""
CONTINUE_MISSION, CONTINUE_WITHOUT_RC = 2, 1 | 4
"""Bits of FS_OPTIONS: Auto goes on without the link, and Auto and Guided go on without RC."""
VOLTAGE_ONLY = 3
"""A BATT_MONITOR that cannot count charge."""
ADVISED: Mapping[str, float] = {
    "FS_GCS_ENABLE": 5,
    "FS_THR_ENABLE": 3,
    "FS_OPTIONS": 31,
    "FS_DR_ENABLE": 1,
    "BATT_FS_LOW_ACT": 1,
    "FENCE_ACTION": 4,
}
"""Fly a mission on, finish a landing, leave a pilot alone, and otherwise land. RTL would cross zones and layers."""
ACTIONS = (
    FailsafeAction("a link lost in a hold", "FS_GCS_ENABLE", "5 (Land)", (1, 3, 4, 6)),
    FailsafeAction("a lost RC link", "FS_THR_ENABLE", "3 (Land)", (1, 2, 4, 5, 6)),
    FailsafeAction("a low battery", "BATT_FS_LOW_ACT", "1 (Land)", (2, 3, 4, 6), stops_motors=(5,)),
    FailsafeAction("a critical battery", "BATT_FS_CRT_ACT", "1 (Land)", (2, 3, 4, 6), stops_motors=(5,)),
    FailsafeAction("a breach of the fence", "FENCE_ACTION", "4 (Brake)", (1, 3, 5)),
)
"""SmartRTL strays too: it goes back along a shortened track, where other drones may be by then."""
OPTIONAL_ACTIONS = (
    FailsafeAction("a lost position", "FS_EKF_ACTION", "1 (Land)", (2,)),
    FailsafeAction("dead reckoning", "FS_DR_ENABLE", "1 (Land)", (2, 3, 4, 6), stops_motors=(5,)),
    FailsafeAction("another aircraft's transponder", "AVD_F_ACTION", "6 (Hover)", (5,), switch="AVD_ENABLE"),
)
"""Some versions and boards lack these."""
_LEVELS = ("LOW", "CRT")
CEILING, CIRCLE, POLYGONS = 1, 2, 4
"""Bits of FENCE_TYPE."""
ANY_INCLUSION = 2
"""A bit of FENCE_OPTIONS: it may be inside any one inclusion fence, rather than inside all."""
RADIUS_CM = 200.0
ROUNDING_S = 1e-3
"""A parameter has 32 bits, so 1.1 s does not come back exactly."""
NEVER_YAWS, FACES_WAYPOINTS = 0, 2
"""Values of WP_YAW_BEHAVIOR."""


def motion_parameters(drone: Drone) -> dict[str, float]:
    """With these it flies as planned."""
    return {name: value for name, value, _ in _motion(drone)} | {"WPNAV_RADIUS": RADIUS_CM}


def _motion(drone: Drone) -> list[tuple[str, float, str]]:
    return [
        ("WPNAV_SPEED", 100.0 * drone.speed_mps, "speed_mps"),
        ("WPNAV_ACCEL", 100.0 * drone.acceleration_mps2, "acceleration_mps2"),
        ("WPNAV_JERK", drone.jerk_mps3, "jerk_mps3"),
        ("WPNAV_SPEED_UP", 100.0 * drone.climb_mps, "climb_mps"),
        ("WPNAV_SPEED_DN", 100.0 * drone.descent_mps, "descent_mps"),
    ]


def _mismatches(values: Values, needs: Needs) -> Iterator[Mismatch]:
    for name, needed, key in _motion(needs.drone):
        yield from values.motion(name, needed, key, is_cap=name == "WPNAV_SPEED")
    if values.get("WPNAV_RADIUS", 0) > RADIUS_CM:
        yield values.mismatch("WPNAV_RADIUS", RADIUS_CM, "or it cuts corners into margins", True, is_motion=True)
    kinds = int(values.get("FENCE_TYPE", POLYGONS))
    if needs.has_zones and not kinds & POLYGONS:
        yield values.mismatch("FENCE_TYPE", kinds | POLYGONS, "or the zones make no fence", unsafe=True)
    if needs.has_zones and values.get("FENCE_ACTION") == 0:
        yield values.mismatch("FENCE_ACTION", 4, "or the fence stops nothing", unsafe=True)
    if needs.has_zones and (options := int(values.get("FENCE_OPTIONS", 0))) & ANY_INCLUSION:
        yield values.mismatch("FENCE_OPTIONS", options - ANY_INCLUSION, "or another fence may widen the trip's")
    for kind, name, needed_m in ((CEILING, "FENCE_ALT_MAX", needs.height_m), (CIRCLE, "FENCE_RADIUS", needs.range_m)):
        if kinds & kind and (values.get("FENCE_ENABLE") or values.get("FENCE_AUTOENABLE")):
            yield from values.limit(name, needed_m)
    if values.get("CAM1_TYPE") == 0:
        yield values.mismatch("CAM1_TYPE", 1, "or to its camera's own kind: it takes no pictures")
    if values.get("CAM1_INTRVAL_MIN", 0) > needs.picture_every_s + ROUNDING_S:
        yield values.mismatch("CAM1_INTRVAL_MIN", needs.picture_every_s, "in seconds, or pictures are left out")
    if needs.faces_along_legs and values.get("WP_YAW_BEHAVIOR") == NEVER_YAWS:
        yield values.mismatch("WP_YAW_BEHAVIOR", FACES_WAYPOINTS, "or its pictures lie askew to the legs")


def _judge(values: Mapping[str, float]) -> FailsafeVerdict:
    missing, cautions = map(list, judge_actions([*ACTIONS, *OPTIONAL_ACTIONS], values))
    if (action := values["FS_GCS_ENABLE"]) not in LINK_ACTIONS:
        missing.append(f"for a lost link, set FS_GCS_ENABLE to 5 (Land), not {action:g}")
    elif values.get("SYSID_MYGCS", GROUND_STATION[0]) != GROUND_STATION[0]:
        missing.append(f"for a lost link to this bridge, set SYSID_MYGCS to {GROUND_STATION[0]}")
    elif not int(values["FS_OPTIONS"]) & CONTINUE_MISSION:
        cautions.append("a lost link takes it off its checked path: add 2 to FS_OPTIONS")
    if values.get("FS_THR_ENABLE") and (lacking := CONTINUE_WITHOUT_RC & ~int(values["FS_OPTIONS"])):
        cautions.append(f"a lost RC link ends its trip: add {lacking} to FS_OPTIONS")
    acting = [level for level in _LEVELS if values.get(f"BATT_FS_{level}_ACT") in BATTERY_ACTIONS]
    if not values["BATT_MONITOR"]:
        missing.append("for a low battery, set BATT_MONITOR to the kind of sensor, not 0")
    elif not acting:
        missing.append("for a low battery, set BATT_FS_LOW_ACT to 1 (Land)")
    elif not any(_has_threshold(values, level) for level in acting):
        missing.append(f"for a low battery, set BATT_{acting[0]}_VOLT, and BATT_LOW_TIMER above 0")
    return FailsafeVerdict(tuple(missing), tuple(cautions))


def _has_threshold(values: Mapping[str, float], level: str) -> bool:
    by_voltage = values.get(f"BATT_{level}_VOLT", 0) > 0 and values.get("BATT_LOW_TIMER", 0) > 0
    return by_voltage or (values.get(f"BATT_{level}_MAH", 0) > 0 and values["BATT_MONITOR"] != VOLTAGE_ONLY)


HABITS = Habits(
    # It holds in Guided, which unlike Loiter ignores the throttle stick.
    modes={Mode.MISSION: 3, Mode.HOLD: 4, Mode.LAND: 9, Mode.OTHER: 0},
    mode_arguments=lambda number: (number, 0),
    # Its state is CRITICAL for mere warnings too. No failsafe of its chooses Guided, so the mode tells.
    critical_means_failsafe=False,
    integers_as_bytes=False,
    failsafe_parameters=("FS_GCS_ENABLE", "FS_OPTIONS", "BATT_MONITOR"),
    optional_parameters=(
        "SYSID_MYGCS",
        "BATT_LOW_TIMER",
        *names_in(OPTIONAL_ACTIONS),
        *(name.format(level) for level in _LEVELS for name in ("BATT_FS_{}_ACT", "BATT_{}_VOLT", "BATT_{}_MAH")),
    ),
    judge_failsafes=_judge,
    plan_parameters=(
        *("WPNAV_SPEED", "WPNAV_ACCEL", "WPNAV_JERK", "WPNAV_SPEED_UP", "WPNAV_SPEED_DN", "WPNAV_RADIUS"),
        *(f"FENCE_{name}" for name in ("ENABLE", "AUTOENABLE", "TYPE", "ACTION", "OPTIONS", "ALT_MAX", "RADIUS")),
        *("CAM1_TYPE", "CAM1_INTRVAL_MIN", "MOT_BAT_VOLT_MAX", "FS_THR_ENABLE", "WP_YAW_BEHAVIOR"),
    ),
    mismatches=_mismatches,
    full_pack_v=lambda values: values.get("MOT_BAT_VOLT_MAX", 0),
    later_names={
        "WPNAV_SPEED": ("WP_SPD", 100),
        "WPNAV_ACCEL": ("WP_ACC", 100),
        "WPNAV_JERK": ("WP_JERK", 1),
        "WPNAV_SPEED_UP": ("WP_SPD_UP", 100),
        "WPNAV_SPEED_DN": ("WP_SPD_DN", 100),
        "WPNAV_RADIUS": ("WP_RADIUS_M", 100),
        "SYSID_MYGCS": ("MAV_GCS_SYSID", 1),
    },
)
