"""The values here are those that PX4 v1.17 and ArduCopter 4.6 describe in their own parameter lists."""

import pytest
from support.drawn_plans import empty_plan, flying
from support.flights.one_flight import fly, world_of

from pdrp_planner.mavlink import ardupilot, px4
from pdrp_planner.simulation.vehicle.failsafes import Failsafes

HABITS = {"px4": px4.HABITS, "ardupilot": ardupilot.HABITS}
SWITCHED_ON = {"COM_WIND_MAX": 10.0, "COM_POS_LOW_EPH": 20.0, "COM_POS_LOW_ACT": 5, "AVD_ENABLE": 1}
SETTINGS = [
    # The autopilot, the parameter, and its values that keep to the path, that leave it, and that stop the motors.
    ("px4", "NAV_DLL_ACT", (3,), (2,), (5, 6)),
    ("px4", "NAV_RCL_ACT", (1, 3), (2,), (5, 6)),
    ("px4", "COM_RCL_EXCEPT", (3, 7), (0, 1, 2, 4), ()),
    ("px4", "COM_LOW_BAT_ACT", (2,), (1, 3), ()),
    ("px4", "GF_ACTION", (2, 5), (3,), (4,)),
    ("px4", "COM_FLTT_LOW_ACT", (0, 1), (3,), ()),
    ("px4", "COM_FLT_TIME_MAX", (-1,), (900,), ()),
    ("px4", "COM_WIND_MAX_ACT", (0, 1, 2, 5), (3,), (4,)),
    ("px4", "COM_POS_LOW_ACT", (0, 1, 2, 5), (3,), (4,)),
    ("px4", "COM_IMB_PROP_ACT", (-1, 0, 2), (1,), ()),
    ("px4", "COM_ACT_FAIL_ACT", (0, 1, 2), (3,), ()),
    ("px4", "NAV_TRAFF_AVOID", (0, 1, 3, 4), (2,), ()),
    ("ardupilot", "FS_GCS_ENABLE", (5,), (1, 3, 4, 6), ()),
    ("ardupilot", "FS_THR_ENABLE", (0, 3, 7), (1, 2, 4, 5, 6), ()),
    ("ardupilot", "FS_OPTIONS", (7, 31), (16, 26, 27, 30), ()),
    ("ardupilot", "BATT_FS_LOW_ACT", (1,), (2, 3, 4, 6), (5,)),
    ("ardupilot", "BATT_FS_CRT_ACT", (0, 1), (2, 3, 4, 6), (5,)),
    ("ardupilot", "FENCE_ACTION", (2, 4), (1, 3, 5), ()),
    ("ardupilot", "FS_EKF_ACTION", (1, 3), (2,), ()),
    ("ardupilot", "FS_DR_ENABLE", (0, 1), (2, 3, 4, 6), ()),
    ("ardupilot", "AVD_F_ACTION", (0, 1, 6), (5,), ()),
]


def verdict(make, **changes):
    """On the parameters that a bridge asks for, and no others."""
    habits, values = HABITS[make], Failsafes(empty_plan().fleet.drones[0]).parameters | changes
    asked = (*habits.failsafe_parameters, *habits.optional_parameters, *habits.plan_parameters)
    return habits.judge_failsafes({name: values[name] for name in asked})


@pytest.mark.parametrize(("make", "name", "keeping", "leaving", "stopping"), SETTINGS, ids=[s[1] for s in SETTINGS])
def test_leaving_the_path_gets_a_caution_and_stopping_the_motors_a_refusal(make, name, keeping, leaving, stopping):
    for value in (*keeping, *leaving, *stopping):
        missing, cautions = verdict(make, **SWITCHED_ON | {name: value})
        assert (bool(cautions), bool(missing)) == (value in leaving, value in stopping), value
        assert all(name in words for words in (*missing, *cautions))


@pytest.mark.parametrize(
    ("make", "changes"),
    [
        ("px4", {"COM_RC_IN_MODE": 4, "NAV_RCL_ACT": 6, "COM_RCL_EXCEPT": 0}),
        ("px4", {"COM_WIND_MAX": -1.0, "COM_WIND_MAX_ACT": 4, "COM_POS_LOW_EPH": -1.0, "COM_POS_LOW_ACT": 3}),
        ("ardupilot", {"FS_THR_ENABLE": 0, "FS_OPTIONS": 26, "AVD_ENABLE": 0, "AVD_F_ACTION": 5}),
    ],
)
def test_a_failsafe_that_cannot_act_is_not_mentioned(make, changes):
    assert verdict(make, **changes) == ((), ())


@pytest.mark.parametrize(
    ("make", "changes", "flies", "words"),
    [
        ("px4", {"NAV_RCL_ACT": 2, "COM_RCL_EXCEPT": 0}, True, ["NAV_RCL_ACT to 3 (Land)", "COM_RCL_EXCEPT to 3,"]),
        ("px4", {"GF_ACTION": 4}, False, ["GF_ACTION to 2 (Hold), not 4, which stops the motors"]),
        ("ardupilot", {"FS_THR_ENABLE": 1, "FS_OPTIONS": 26}, True, ["FS_THR_ENABLE to 3", "add 5 to FS_OPTIONS"]),
    ],
)
def test_the_operator_is_told_what_to_set(make, changes, flies, words):
    with world_of(flying(empty_plan(fleet={"autopilot": make}))) as world:
        world.vehicles["uav1"].failsafes.parameters |= changes
        status = fly(world, 12)
        assert status.airborne == flies
        assert all(part in status.alerts[0] for part in words), status.alerts
