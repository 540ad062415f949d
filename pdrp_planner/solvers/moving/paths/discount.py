"""What an edit gains where sooner finds count more, to first order.

Each leg carries what it finds (`worth`) and the discount at its middle (`weight`). An edit gains what its strips find
and lose, each at its own discount, and what the legs that it keeps gain or lose by coming sooner or later.
"""

import math

from pdrp_planner.problem.network import Ints
from pdrp_planner.solvers.kernels import inner_kernel, outer_kernel, small_kernel
from pdrp_planner.solvers.moving.looks.canvas import Canvas, clear_trial, keep_strips, try_one_more, try_strips
from pdrp_planner.solvers.moving.paths.arrays import END, LATER, PLACES, Paths
from pdrp_planner.solvers.moving.paths.edits import keep_edits, list_hover, list_leg, list_strips


@inner_kernel
def try_edits(paths: Paths, canvas: Canvas) -> float:
    """Try the measured edits on the canvas, and return what they gain."""
    count, run, strips = list_strips(paths), paths.run[0], paths.strips
    if not run["decay"]:
        return try_strips(canvas, strips, count)
    gain = 0.0
    for number in range(run["edits"]):
        gain += _retime_draft(paths, number)
    clear_trial(canvas)
    added = 0
    while added < count and strips[added, 4] > 0:
        added += 1
    # Old legs go from the last to the first, and new ones come in order, so an overlap stays with the earlier leg.
    for step in range(count):
        k = count - 1 - step if step < count - added else step - (count - added)
        found = try_one_more(canvas, strips, k)
        row, index = divmod(int(strips[k, 10]), PLACES)
        if strips[k, 4] > 0:
            paths.drafts[row, index]["worth"] += found
            gain += found * paths.drafts[row, index]["weight"]
        else:
            gain += found * paths.points[row, index]["weight"]
    return gain


@inner_kernel
def keep_tried(paths: Paths, canvas: Canvas, slot: int) -> None:
    keep_strips(canvas, slot)
    keep_edits(paths)
    for number in range(paths.run[0]["edits"] if paths.run[0]["decay"] else 0):
        _retime(paths, paths.edits[number]["slot"])


@outer_kernel
def retime_all(paths: Paths) -> None:
    for slot in range(len(paths.trips)):
        _retime(paths, slot)


@outer_kernel
def credit_legs(paths: Paths, canvas: Canvas, slots: Ints, indices: Ints) -> None:
    """Set each leg's `worth` to what it finds beyond all earlier legs. Legs are given from the last to the first."""
    clear_trial(canvas)
    for k in range(len(slots)):
        a, b = paths.points[slots[k], indices[k] - 1], paths.points[slots[k], indices[k]]
        trip, b["worth"] = paths.trips[slots[k]], 0.0
        for strip in range(list_hover(paths, list_leg(paths, 0, trip, a, b, -1.0, 0), trip, b, -1.0, 0)):
            b["worth"] -= try_one_more(canvas, paths.strips, strip)


@inner_kernel
def _retime(paths: Paths, slot: int) -> None:
    trip, points, times, decay = paths.trips[slot], paths.points[slot], paths.times[slot], paths.run[0]["decay"]
    times[0, END] = trip["start"] + points[0]["turn"] / trip["cruise_power"]
    for k in range(1, trip["count"]):
        times[k, END] = times[k - 1, END] + (points[k]["cost"] + points[k]["turn"]) / trip["cruise_power"]
        points[k]["weight"] = math.exp(-decay * (times[k - 1, END] + times[k, END]) / 2)
    later = 0.0
    for k in range(trip["count"] - 1, 0, -1):
        times[k, LATER] = later
        later += points[k]["worth"] * points[k]["weight"]
    times[0, LATER] = later


@small_kernel
def _retime_draft(paths: Paths, number: int) -> float:
    """Set the discount of each leg of a draft, and return what the legs that stay gain by their new times."""
    edit, draft, decay = paths.edits[number], paths.drafts[number], paths.run[0]["decay"]
    slot, first = edit["slot"], edit["first"]
    pace = 1 / paths.trips[slot]["cruise_power"]
    clock = paths.times[slot, first, END] + (draft[0]["turn"] - paths.points[slot, first]["turn"]) * pace
    gain = paths.times[slot, edit["last"], LATER] * math.expm1(min(-decay * edit["change"] * pace, 100.0))
    for k in range(1, edit["count"]):
        seconds = (draft[k]["cost"] + draft[k]["turn"]) * pace
        weight = math.exp(-decay * (clock + seconds / 2))
        gain += draft[k]["worth"] * (weight - draft[k]["weight"])
        draft[k]["weight"], clock = weight, clock + seconds
    return float(gain)
