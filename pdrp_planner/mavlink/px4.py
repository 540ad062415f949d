"""PX4's modes and failsafes, as of v1.17."""

from collections.abc import Mapping

from pdrp_planner.mavlink.habits import FailsafeVerdict, Habits, Mode

AUTO = 4
RETURN, LAND = 2, 3
"""Values of NAV_DLL_ACT."""
EXCEPT_MISSION, EXCEPT_HOLD = 1, 2
"""Bits of COM_DLL_EXCEPT."""
BATTERY_RETURNS, BATTERY_LANDS, BATTERY_RETURNS_THEN_LANDS = 1, 2, 3
ADVISED: Mapping[str, float] = {
    "NAV_DLL_ACT": LAND,
    "COM_DLL_EXCEPT": EXCEPT_MISSION,
    "COM_DL_LOSS_T": 10,
    "COM_LOW_BAT_ACT": BATTERY_LANDS,
    "BAT_CRIT_THR": 0.07,
}
"""A mission's path is checked and kept clear, so it is flown on. Return would cross zones and layers."""


def _judge(values: Mapping[str, float]) -> FailsafeVerdict:
    missing, cautions = [], []
    action, excepted = values["NAV_DLL_ACT"], int(values.get("COM_DLL_EXCEPT", 0))
    if action not in (RETURN, LAND):
        missing.append(f"for a lost link, set NAV_DLL_ACT to 3 (Land) or 2 (Return), not {action:g}")
    elif excepted & EXCEPT_HOLD:
        missing.append(f"for a link lost in a hold, set COM_DLL_EXCEPT to 1 (Mission), not {excepted}")
    elif not excepted & EXCEPT_MISSION:
        cautions.append("a lost link takes it off its checked path: set COM_DLL_EXCEPT to 1 (Mission)")
    if (battery := values["COM_LOW_BAT_ACT"]) not in (BATTERY_RETURNS, BATTERY_LANDS, BATTERY_RETURNS_THEN_LANDS):
        missing.append(f"for a low battery, set COM_LOW_BAT_ACT to 2 (Land) or 3 (Return), not {battery:g}")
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
    optional_parameters=("COM_DLL_EXCEPT",),
    judge_failsafes=_judge,
)
