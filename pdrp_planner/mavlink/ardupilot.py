"""ArduCopter's modes and failsafes, as of 4.6."""

from collections.abc import Mapping

from pdrp_planner.mavlink.habits import FailsafeVerdict, Habits, Mode
from pdrp_planner.mavlink.link import GROUND_STATION

LINK_ACTIONS, BATTERY_ACTIONS = (1, 3, 4, 5, 6), (1, 2, 3, 4, 6)
"""Those that end on the ground. 7 brakes and hovers, and a battery's 5 stops the motors."""
CONTINUE_MISSION = 2
"""A bit of FS_OPTIONS."""
VOLTAGE_ONLY = 3
"""A BATT_MONITOR that cannot count charge."""
ADVISED: Mapping[str, float] = {"FS_GCS_ENABLE": 5, "FS_OPTIONS": 26, "BATT_FS_LOW_ACT": 1}
"""Fly a mission on, finish a landing, leave a pilot alone, and otherwise land. RTL would cross zones and layers."""
_LEVELS = ("LOW", "CRT")


def _judge(values: Mapping[str, float]) -> FailsafeVerdict:
    missing, cautions = [], []
    if (action := values["FS_GCS_ENABLE"]) not in LINK_ACTIONS:
        missing.append(f"for a lost link, set FS_GCS_ENABLE to 5 (Land) or 1 (RTL), not {action:g}")
    elif values.get("SYSID_MYGCS", GROUND_STATION[0]) != GROUND_STATION[0]:
        missing.append(f"for a lost link to this bridge, set SYSID_MYGCS to {GROUND_STATION[0]}")
    elif not int(values["FS_OPTIONS"]) & CONTINUE_MISSION:
        cautions.append("a lost link takes it off its checked path: add 2 to FS_OPTIONS")
    acting = [level for level in _LEVELS if values.get(f"BATT_FS_{level}_ACT") in BATTERY_ACTIONS]
    if not values["BATT_MONITOR"]:
        missing.append("for a low battery, set BATT_MONITOR to the kind of sensor, not 0")
    elif not acting:
        missing.append("for a low battery, set BATT_FS_LOW_ACT to 1 (Land) or 2 (RTL)")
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
        *(name.format(level) for level in _LEVELS for name in ("BATT_FS_{}_ACT", "BATT_{}_VOLT", "BATT_{}_MAH")),
    ),
    judge_failsafes=_judge,
)
