"""Read and set an autopilot's parameters by name. A list of them all would choke a radio."""

import math
import struct
from collections.abc import Collection, Sequence

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.mavlink.ground_station import AutopilotError, GroundStation, Steps
from pdrp_planner.mavlink.habits import Values
from pdrp_planner.mavlink.link import Message

OPTIONAL_TRIES = 8
"""An unknown name gets no answer, just as a lost message does."""
AT_ONCE = 4


def read_parameters(station: GroundStation, absent: Collection[str] = ()) -> Steps[Values]:
    """All that the habits name, but for those that are known to be absent."""
    habits, values = station.telemetry.habits, Values()
    required = habits.failsafe_parameters
    names = [name for name in (*required, *habits.optional_parameters, *habits.plan_parameters) if name not in absent]
    station.forget_replies()
    for tried in range(max(1 + station.settings.retries, OPTIONAL_TRIES)):
        names = [name for name in names if name not in values and (name in required or tried < OPTIONAL_TRIES)]
        for first in range(0, len(names), AT_ONCE):
            yield from _ask_once(station, names[first : first + AT_ONCE], values)
    if unknown := [name for name in required if name not in values]:
        raise AutopilotError(f"its failsafes are unknown, because the parameter {unknown[0]} could not be read")
    return values


def set_parameter(station: GroundStation, name: str, value: float) -> Steps[None]:
    """Of one that holds a real number."""

    def answers(reply: Message) -> bool:
        return _is_value(reply) and reply.param_id == name and math.isclose(reply.param_value, value, rel_tol=1e-4)

    station.forget_replies()
    question = mav.MAVLink_param_set_message(*station.link.peer, name.encode(), value, mav.MAV_PARAM_TYPE_REAL32)
    if (yield from station.ask(question, answers, station.settings.reply_timeout_s)) is None:
        raise AutopilotError(f"the parameter {name} could not be set to {value:g}")


def _ask_once(station: GroundStation, names: Sequence[str], values: Values) -> Steps[None]:
    habits = station.telemetry.habits
    earlier_names = {later: name for name, (later, _) in habits.later_names.items()}

    def completes(reply: Message) -> bool:
        if _is_value(reply):
            value, name = reply.param_value, earlier_names.get(reply.param_id, reply.param_id)
            if habits.integers_as_bytes and reply.param_type != mav.MAV_PARAM_TYPE_REAL32:
                value = struct.unpack("<i", struct.pack("<f", value))[0]
            if name != reply.param_id:
                values.renamed[name] = habits.later_names[name]
                value *= habits.later_names[name][1]
            if math.isfinite(value):
                values[name] = value
        return all(name in values for name in names)

    asked = [*names, *(habits.later_names[name][0] for name in names if name in habits.later_names)]
    *first, last = (mav.MAVLink_param_request_read_message(*station.link.peer, name.encode(), -1) for name in asked)
    for question in first:
        station.link.send(question)
    known = len(values)
    reply = yield from station.ask(last, completes, station.settings.reply_timeout_s, 1)
    # While answers still come, the link is slow and not losing them. More questions would only queue up on it.
    while reply is None and len(values) > known:
        known = len(values)
        reply = yield from station.listen(completes, station.settings.reply_timeout_s)


def _is_value(reply: Message) -> bool:
    return reply.get_msgId() == mav.MAVLINK_MSG_ID_PARAM_VALUE
