"""Put a mission on board, with a fence that keeps whatever the operator has stored."""

from collections.abc import Sequence

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal import FenceOutline
from pdrp_planner.bridge.mission.loaded import LoadedMission
from pdrp_planner.mavlink import commands
from pdrp_planner.mavlink.fence import MAX_FENCE_ITEMS
from pdrp_planner.mavlink.ground_station import Steps
from pdrp_planner.mavlink.items import Command, Item, MavFrame
from pdrp_planner.mavlink.link import Message
from pdrp_planner.mavlink.mission_protocol import FENCE, download

Shape = Sequence[Item]
_VERTICES = (Command.FENCE_INCLUSION_VERTEX, Command.FENCE_EXCLUSION_VERTEX)
_ABOVE_HOME = (mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT)


def put_on_board(state: DroneState, mission: LoadedMission) -> Steps[None]:
    stored = _shapes([_item(message) for message in (yield from download(state.station, FENCE))])
    ours = _shapes(mission.fence(state.plan))
    own_outlines = [*state.journal.own_fence, *map(_outline, ours)]
    earlier = [shape for shape in stored if any(_alike(_outline(shape), own) for own in own_outlines)]
    operators = [shape for shape in stored if not any(shape is own for own in earlier)]
    fits = sum(map(len, (*ours, *operators))) <= MAX_FENCE_ITEMS
    state.alert("fence", bool(ours and not fits), "has no room for the zones beside the operator's fence, which stays")
    ours = ours if fits else []
    # Noted first, since the upload may be cut off either side of its end.
    state.journal.keep_own_fence(tuple(dict.fromkeys(map(_outline, (*earlier, *ours)))))
    unchanged = len(earlier) == len(ours) and all(map(_alike, map(_outline, earlier), map(_outline, ours)))
    # PX4 misreads a polygon that follows a circle.
    fence = [
        item for shape in sorted((*ours, *operators), key=lambda s: s[0].command not in _VERTICES) for item in shape
    ]
    items = mission.items(state.plan, state.seen.ardupilot)
    yield from commands.load(state.station, items, None if unchanged else fence)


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
