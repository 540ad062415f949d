"""Put a mission on board, with a fence that keeps whatever the operator has stored."""

import math
from collections.abc import Sequence
from contextlib import suppress

import shapely
from pymavlink.dialects.v20 import common as mav

from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal import FenceOutline
from pdrp_planner.bridge.mission.loaded import LoadedMission
from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.mavlink import commands
from pdrp_planner.mavlink.fence import MAX_FENCE_ITEMS
from pdrp_planner.mavlink.ground_station import AutopilotError, Steps
from pdrp_planner.mavlink.items import Command, Item, MavFrame
from pdrp_planner.mavlink.link import Message
from pdrp_planner.mavlink.mission_protocol import FENCE, download, read_back
from pdrp_planner.plans.timed_path import TimedPath

TRUST_OVER_UPLOAD = 4
"""So reading back takes at most a ninth of a slow link's time."""
Shape = Sequence[Item]
_VERTICES = (Command.FENCE_INCLUSION_VERTEX, Command.FENCE_EXCLUSION_VERTEX)
_ABOVE_HOME = (mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT)


def put_on_board(state: DroneState, mission: LoadedMission) -> Steps[None]:
    """What is there already is at most read back."""
    known, station = state.on_board, state.station
    items, fence = mission.items(state.plan, state.seen.ardupilot), mission.fence(state.plan)
    is_there = items == known.items and not mission.lead_in
    known.trip_id = "" if mission.lead_in else mission.trip.id
    if is_there and fence == known.fence and is_trusted(state):
        return
    known.trusted_until_s = -math.inf
    try:
        if is_there:
            with suppress(AutopilotError):
                is_there = False
                yield from read_back(station, items)
                is_there = True
        known.items = items if is_there else ()
        moved_before = station.items_moved
        for _ in _store(state, mission, None if is_there else items, fence):
            if not (is_there or mission.lead_in):
                known.note_pace(station.items_moved - moved_before, 2 * (len(items) + len(fence)), state.t_s)
            yield
    except BaseException:
        known.distrust()
        raise
    finally:
        known.left_s = 0.0
    known.items, known.fence = items, fence
    known.trusted_until_s = state.t_s + max(state.settings.upload_ahead_s, TRUST_OVER_UPLOAD * known.upload_s)


def is_trusted(state: DroneState) -> bool:
    known, seen = state.on_board, state.seen
    return state.t_s <= known.trusted_until_s and seen.item_count in (0, len(known.items) - seen.ardupilot)


def _store(state: DroneState, mission: LoadedMission, items: Sequence[Item] | None, own: Sequence[Item]) -> Steps[None]:
    stored = _shapes([_item(message) for message in (yield from download(state.station, FENCE))])
    ours = _shapes(own)
    own_outlines = [*state.journal.own_fence, *map(_outline, ours)]
    earlier = [shape for shape in stored if any(_alike(_outline(shape), own) for own in own_outlines)]
    operators = [shape for shape in stored if not any(shape is own for own in earlier)]
    fits = sum(map(len, (*ours, *operators))) <= MAX_FENCE_ITEMS
    state.alert("fence", Notice(Code.NO_ROOM_FOR_FENCE) if ours and not fits else None)
    ours = ours if fits else []
    # Noted first, since the upload may be cut off either side of its end.
    state.journal.keep_own_fence(tuple(dict.fromkeys(map(_outline, (*earlier, *ours)))))
    unchanged = len(earlier) == len(ours) and all(map(_alike, map(_outline, earlier), map(_outline, ours)))
    # PX4 misreads a polygon that follows a circle.
    fence = [
        item for shape in sorted((*ours, *operators), key=lambda s: s[0].command not in _VERTICES) for item in shape
    ]
    # PX4 itself refuses a mission that leaves the fence. ArduPilot would fly it, and return straight from the breach.
    must_switch_on = bool(ours) and state.seen.ardupilot
    if state.seen.ardupilot and not mission.lead_in and (ours or state.seen.fence_is_on):
        _refuse_breach(state, mission, operators)
    yield from commands.load(state.station, items, None if unchanged else fence)
    if must_switch_on:
        with suppress(*[AutopilotError] * bool(mission.lead_in)):  # In the air, nothing may hold up the way home.
            yield from commands.switch_fence_on(state.station)


def _refuse_breach(state: DroneState, mission: LoadedMission, shapes: Sequence[Shape]) -> None:
    frame = state.plan.area.frame
    path = shapely.LineString(TimedPath(frame, mission.path.waypoints).xyz[:, :2])
    for shape in (shape for shape in shapes if shape[0].command is not Command.FENCE_RETURN_POINT):
        points = frame.east_north([item.lat for item in shape], [item.lon for item in shape])
        region = shapely.Polygon(points) if len(shape) > 2 else shapely.Point(points[0]).buffer(shape[0].params[0])
        is_inclusion = shape[0].command in (Command.FENCE_INCLUSION_VERTEX, Command.FENCE_INCLUSION_CIRCLE)
        if not region.covers(path) if is_inclusion else region.intersects(path):
            raise AutopilotError("the trip breaks the operator's fence: give that as keep_in or no_fly, or remove it")


def _item(message: Message) -> Item:
    frame = MavFrame.ABOVE_HOME if message.frame in _ABOVE_HOME else MavFrame.ABOVE_SEA
    params = (message.param1, message.param2, 0.0, 0.0)
    return Item(Command(message.command), frame, params, message.x / 1e7, message.y / 1e7, message.z)


def _shapes(items: Sequence[Item]) -> list[Shape]:
    shapes: list[Shape] = []
    while items:
        count = max(int(items[0].params[0]), 1) if items[0].command in _VERTICES else 1
        shapes.append(items[:count])
        items = items[count:]
    return shapes


def _outline(shape: Shape) -> FenceOutline:
    return int(shape[0].command), *(number for item in shape for number in item.xy)


def _alike(one: FenceOutline, other: FenceOutline) -> bool:
    """Within what an autopilot's storage rounds away."""
    return (
        len(one) == len(other) and one[0] == other[0] and all(abs(a - b) <= 2 for a, b in zip(one, other, strict=True))
    )
