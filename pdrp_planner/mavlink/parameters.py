"""Read an autopilot's parameters by name. None is ever changed."""

import struct

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.mavlink.ground_station import AutopilotError, GroundStation, Steps
from pdrp_planner.mavlink.habits import FailsafeVerdict
from pdrp_planner.mavlink.link import Message

OPTIONAL_TRIES = 6
"""An unknown name gets no answer, just as a lost message does."""


def read_failsafes(station: GroundStation) -> Steps[FailsafeVerdict]:
    habits, values = station.telemetry.habits, {}
    for name in (*habits.failsafe_parameters, *habits.optional_parameters):
        optional = name in habits.optional_parameters
        value = yield from read_parameter(station, name, OPTIONAL_TRIES if optional else None)
        if value is not None:
            values[name] = value
        elif not optional:
            raise AutopilotError(f"its failsafes are unknown, because the parameter {name} could not be read")
    return habits.judge_failsafes(values)


def read_parameter(station: GroundStation, name: str, tries: int | None = None) -> Steps[float | None]:
    def answers(reply: Message) -> bool:
        return reply.get_msgId() == mav.MAVLINK_MSG_ID_PARAM_VALUE and reply.param_id == name

    station.forget_replies()
    question = mav.MAVLink_param_request_read_message(*station.link.peer, name.encode(), -1)
    reply = yield from station.ask(question, answers, station.settings.reply_timeout_s, tries)
    if reply is None:
        return None
    if station.telemetry.habits.integers_as_bytes and reply.param_type != mav.MAV_PARAM_TYPE_REAL32:
        return struct.unpack("<i", struct.pack("<f", reply.param_value))[0]
    return reply.param_value
