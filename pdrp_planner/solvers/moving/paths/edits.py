"""Change a stretch of a path: draft it, measure it, try it on the canvas, and keep it or not."""

import math
from typing import Any

from pdrp_planner.problem.detours import crosses_wall
from pdrp_planner.solvers.kernels import inner_kernel, small_kernel, unsigned
from pdrp_planner.solvers.moving.paths.arrays import DETOUR, NEW, PLACES, Paths, World
from pdrp_planner.solvers.moving.paths.costs import corner_items, measure_leg, room_at, shortest_leg, turn_cost

SAME_TIME_S = 20.0
"""Where people move, an old leg is painted anew if its time changes by more."""


@small_kernel
def begin(paths: Paths, number: int, slot: int, first: int) -> None:
    """Start the draft of edit 0 or 1 at point `first` of the path, which stays as it is."""
    edit = paths.edits[number]
    edit["slot"], edit["first"], edit["count"], paths.run[0]["edits"] = slot, first, 0, number + 1
    copy(paths, number, slot, first)


@small_kernel
def copy(paths: Paths, number: int, slot: int, index: int) -> None:
    edit, old = paths.edits[number], paths.points[slot, index]
    point = paths.drafts[number, edit["count"]]
    point["x"], point["y"], point["pace"], point["hover"] = old["x"], old["y"], old["pace"], old["hover"]
    point["room"], point["source"] = old["room"], slot * PLACES + index
    edit["count"] += 1


@small_kernel
def add(paths: Paths, number: int, x: float, y: float, pace: float, hover: float) -> None:
    edit = paths.edits[number]
    point = paths.drafts[number, edit["count"]]
    point["x"], point["y"], point["pace"], point["hover"], point["source"] = x, y, pace, hover, NEW
    edit["count"] += 1


@small_kernel
def end(paths: Paths, number: int, last: int) -> None:
    """End the draft at point `last` of the path, which stays as it is."""
    paths.edits[number]["last"] = last
    copy(paths, number, paths.edits[number]["slot"], last)


@small_kernel
def estimate(paths: Paths, number: int) -> float:
    """Roughly what `measure` would give, for an edit that only reorders corners. It leaves out the turns."""
    edit, draft = paths.edits[number], paths.drafts[number]
    trip, points, change = paths.trips[edit["slot"]], paths.points[edit["slot"]], 0.0
    for k in range(1, edit["count"]):
        a, b = draft[k - 1], draft[k]
        ending = max(a["source"], b["source"])
        old = paths.points[unsigned(ending // PLACES), unsigned(ending % PLACES)]
        if abs(a["source"] - b["source"]) == 1:
            change += old["cost"]
        else:
            change += math.sqrt((a["x"] - b["x"]) ** 2 + (a["y"] - b["y"]) ** 2) * trip["cruise_power"] / trip["speed"]
    for k in range(edit["first"] + 1, edit["last"] + 1):
        change -= points[unsigned(k)]["cost"]
    return change


@inner_kernel
def measure(world: World, paths: Paths, number: int) -> float:
    """How much more energy the path would use. Infinite if it cannot be flown. Walls are not looked at."""
    edit, draft = paths.edits[number], paths.drafts[number]
    trip, points, first, last, count = (
        paths.trips[edit["slot"]],
        paths.points[edit["slot"]],
        edit["first"],
        edit["last"],
        edit["count"],
    )
    size, change = trip["count"] + count - (last - first + 1), 0.0
    if size > trip["most_points"]:
        return math.inf
    for k in range(1, count):
        point, source = draft[k], draft[k]["source"]
        if k < count - 1 and source != DETOUR and source // PLACES != edit["slot"]:
            point["room"] = room_at(world, trip, point["x"], point["y"])
            if point["room"] < 0:
                return math.inf
        if source + 1 == draft[k - 1]["source"]:  # An old leg, flown backwards.
            point["pace"] = paths.points[source // PLACES, source % PLACES + 1]["pace"]
        measure_leg(world, trip, draft[k - 1], point)
        is_old = abs(source - draft[k - 1]["source"]) == 1
        may_be_short = is_old or size == 2 or DETOUR in (source, draft[k - 1]["source"])
        at_a_stop = point["hover"] or draft[k - 1]["hover"] or first + k == 1 or first + k == size - 1
        change += point["cost"] if point["length"] >= shortest_leg(trip, at_a_stop) or may_be_short else math.inf
    flown = size > 2 or draft[1]["length"] > 0
    draft[0]["turn"] = flown * turn_cost(world, trip, points[first], draft[1], first == 0, False)
    draft[0]["items"] = corner_items(trip, points[first], draft[1], first == 0)
    items = draft[0]["items"] - points[first]["items"]
    for k in range(1, count):
        at_the_pad = k == count - 1 and last == trip["count"] - 1
        after = draft[k + 1] if k < count - 1 else points[last + 1 - at_the_pad]
        draft[k]["turn"] = flown * turn_cost(world, trip, draft[k], after, False, at_the_pad)
        draft[k]["items"] = corner_items(trip, draft[k], after, at_the_pad)
        change, items = change + draft[k]["turn"], items + draft[k]["items"]
    for k in range(first + 1, last + 1):
        change, items = change - points[k]["cost"] - points[k]["turn"], items - points[k]["items"]
    edit["change"], edit["items"] = change + draft[0]["turn"] - points[first]["turn"], items
    return float(edit["change"]) if trip["items"] + items <= trip["most_items"] else math.inf


@inner_kernel
def list_strips(paths: Paths) -> int:
    """Write the strips that the measured edits add and take back, and return their number. Most old legs stay.

    Where people move, a leg stays only if it keeps its direction and nearly its time. Later legs keep their clocks.
    """
    run, count = paths.run[0], 0
    run["stamp"] += 1
    for number in range(run["edits"]):
        draft, size = paths.drafts[number], paths.edits[number]["count"]
        trip = paths.trips[paths.edits[number]["slot"]]
        first = paths.points[paths.edits[number]["slot"], paths.edits[number]["first"]]
        clock = first["clock"] + first["cost"] / trip["cruise_power"]
        for k in range(1, size):
            point, before, source = draft[k], draft[k - 1], draft[k]["source"]
            giver = paths.trips[max(source, 0) // PLACES]
            is_alike = giver["wide"] == trip["wide"] and giver["long"] == trip["long"]
            is_alike = is_alike and giver["colour"] == trip["colour"] and giver["thermal"] == trip["thermal"]
            is_old = is_alike and abs(source - before["source"]) == 1
            place, point["worth"] = number * PLACES + k, 0.0
            if run["scan_time"]:
                point["clock"] = clock + before["turn"] / trip["cruise_power"]
                clock = point["clock"] + point["cost"] / trip["cruise_power"]
            if is_old:
                ending = max(source, before["source"])
                old = paths.points[ending // PLACES, ending % PLACES]
                is_old = old["pictures"] == point["pictures"]
                if run["scan_time"]:
                    is_old &= ending == source and abs(old["clock"] - point["clock"]) < SAME_TIME_S
                if is_old:
                    old["leg_kept"], point["worth"], point["weight"] = run["stamp"], old["worth"], old["weight"]
                    point["clock"] = old["clock"]
            if not is_old:
                count = list_leg(paths, count, trip, before, point, 1.0, place)
            if source < 0 or not is_alike or (run["scan_time"] and not is_old):
                count = list_hover(paths, count, trip, point, 1.0, place)
            else:
                paths.points[source // PLACES, source % PLACES]["hover_kept"] = run["stamp"]
    for number in range(run["edits"]):
        edit = paths.edits[number]
        trip = paths.trips[edit["slot"]]
        for k in range(edit["first"] + 1, edit["last"] + 1):
            point, before = paths.points[edit["slot"], k], paths.points[edit["slot"], k - 1]
            if point["leg_kept"] != run["stamp"]:
                count = list_leg(paths, count, trip, before, point, -1.0, edit["slot"] * PLACES + k)
            if point["hover_kept"] != run["stamp"]:
                count = list_hover(paths, count, trip, point, -1.0, edit["slot"] * PLACES + k)
    return count


@inner_kernel
def is_walled(world: World, paths: Paths) -> bool:
    """Whether a new leg of the edits meets a wall."""
    for number in range(paths.run[0]["edits"] if len(world.obstacles.walls) else 0):
        for k in range(1, paths.edits[number]["count"]):
            a, b = paths.drafts[number, k - 1], paths.drafts[number, k]
            if abs(a["source"] - b["source"]) != 1 and crosses_wall(world.obstacles, a["x"], a["y"], b["x"], b["y"]):
                return True
    return False


@inner_kernel
def keep_edits(paths: Paths) -> None:
    for number in range(paths.run[0]["edits"]):
        edit, draft = paths.edits[number], paths.drafts[number]
        trip, points = paths.trips[edit["slot"]], paths.points[edit["slot"]]
        growth = edit["count"] - (edit["last"] - edit["first"] + 1)
        for step in range(trip["count"] - 1 - edit["last"] if growth else 0):
            k = trip["count"] - 1 - step if growth > 0 else edit["last"] + 1 + step
            points[k + growth] = points[k]
        points[edit["first"]]["turn"], points[edit["first"]]["items"] = draft[0]["turn"], draft[0]["items"]
        for k in range(1, edit["count"]):
            points[edit["first"] + k] = draft[k]
        trip["count"] += growth
        trip["used"] += edit["change"]
        trip["items"] += edit["items"]


@small_kernel
def list_leg(paths: Paths, count: int, trip: Any, before: Any, point: Any, sign: float, place: int) -> int:
    """Write its strip as number `count`, and return the new count. With a `sign` of −1 it is taken back."""
    return _listed(paths, count, trip, before, point, sign * point["pictures"], point["clock"], place)


@small_kernel
def list_hover(paths: Paths, count: int, trip: Any, point: Any, sign: float, place: int) -> int:
    clock = point["clock"] + point["pictures"] * paths.run[0]["scan_time"]
    return _listed(paths, count, trip, point, point, sign * point["hover"], clock, place)


@small_kernel
def _listed(paths: Paths, count: int, trip: Any, a: Any, b: Any, pictures: float, clock: float, place: int) -> int:
    strips = paths.strips
    strips[count, 0], strips[count, 1], strips[count, 2], strips[count, 3] = a["x"], a["y"], b["x"], b["y"]
    strips[count, 4], strips[count, 5], strips[count, 6], strips[count, 7] = pictures, trip["wide"], trip["long"], clock
    strips[count, 8], strips[count, 9], strips[count, 10] = trip["colour"], trip["thermal"], place
    return count + (pictures != 0)
