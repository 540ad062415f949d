"""The simulated vehicle's parameters, and the failsafes that follow from them as on PX4."""

import struct
from typing import Literal

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.mavlink import ardupilot, px4
from pdrp_planner.mavlink.habits import Mode
from pdrp_planner.mavlink.link import Message
from pdrp_planner.scenario.fleet import Drone

Action = Literal["hold", "return", "land"]
_LINK_ACTIONS: dict[float, Action] = {1: "hold", px4.RETURN: "return", px4.LAND: "land"}
_BATTERY_ACTIONS: dict[float, Action] = {px4.BATTERY_LANDS: "land", px4.BATTERY_RETURNS_THEN_LANDS: "return"}
_ARDUPILOT_DEFAULTS = {
    "SYSID_MYGCS": 255,
    "BATT_MONITOR": 4,
    "BATT_LOW_TIMER": 10,
    "BATT_LOW_VOLT": 10.5,
    **dict.fromkeys(("BATT_LOW_MAH", "BATT_FS_CRT_ACT", "BATT_CRT_VOLT", "BATT_CRT_MAH"), 0),
    **dict.fromkeys(("FENCE_ENABLE", "FENCE_AUTOENABLE", "FENCE_OPTIONS"), 0),
    **{"FENCE_TYPE": 7, "FENCE_ALT_MAX": 100.0, "FENCE_RADIUS": 300.0},
    **{"CAM1_TYPE": 1, "CAM1_INTRVAL_MIN": 0.0, "MOT_BAT_VOLT_MAX": 0.0, "WP_YAW_BEHAVIOR": 2},
    **{"FS_EKF_ACTION": 1, "AVD_ENABLE": 0, "AVD_F_ACTION": 1},
}
_PX4_DEFAULTS = {
    **{"GF_ACTION": 2, "GF_MAX_HOR_DIST": 0.0, "GF_MAX_VER_DIST": 0.0},
    **{"TRIG_MODE": 4, "TRIG_MIN_INTERVA": 1.0, "BAT1_N_CELLS": 4, "BAT1_V_CHARGED": 4.2},
    **{"COM_RC_IN_MODE": 3, "COM_FLT_TIME_MAX": -1, "COM_WIND_MAX": -1.0, "COM_POS_LOW_EPH": -1.0},
    **{"COM_POS_LOW_ACT": 3, "NAV_TRAFF_AVOID": 1},
    **dict.fromkeys(("COM_FLTT_LOW_ACT", "COM_WIND_MAX_ACT", "COM_IMB_PROP_ACT", "COM_ACT_FAIL_ACT"), 0),
}


class Failsafes:
    def __init__(self, drone: Drone) -> None:
        self.parameters = {**_PX4_DEFAULTS, **px4.ADVISED, **_ARDUPILOT_DEFAULTS, **ardupilot.ADVISED}
        """All but PX4's failsafes for the link and the battery are only reported."""
        self.parameters |= px4.motion_parameters(drone) | ardupilot.motion_parameters(drone)
        self.station_heard_s = 0.0
        self._fired: set[str] = set()

    def answer(self, request: Message, as_ardupilot: bool) -> Message | None:
        value, kind = self.parameters.get(request.param_id), mav.MAV_PARAM_TYPE_REAL32
        if value is None:
            return None
        if request.get_msgId() == mav.MAVLINK_MSG_ID_PARAM_SET:
            value = self.parameters[request.param_id] = request.param_value
        if isinstance(value, int):
            kind = mav.MAV_PARAM_TYPE_INT32
            value = value if as_ardupilot else struct.unpack("<f", struct.pack("<i", value))[0]
        return mav.MAVLink_param_value_message(request.param_id.encode(), value, kind, len(self.parameters), 0)

    def due(self, t_s: float, mode: Mode, battery: float) -> Action | None:
        """Each fires once while its cause lasts, so a later change of mode overrides it."""
        values = self.parameters
        exception = {Mode.MISSION: px4.EXCEPT_MISSION, Mode.HOLD: px4.EXCEPT_HOLD}.get(mode, 0)
        exempt = mode is Mode.LAND or int(values["COM_DLL_EXCEPT"]) & exception
        causes = {}
        if t_s > self.station_heard_s + values["COM_DL_LOSS_T"] and not exempt:
            causes["link"] = _LINK_ACTIONS.get(values["NAV_DLL_ACT"])
        if battery < values["BAT_CRIT_THR"]:
            causes["battery"] = _BATTERY_ACTIONS.get(values["COM_LOW_BAT_ACT"])
        new = [action for cause, action in causes.items() if cause not in self._fired and action]
        self._fired = set(causes)
        return new[-1] if new else None
