"""The moves that keep all corners and join them anew. Each drafts one edit or two, and returns False if it has none.

At a switch, two legs swap their ends. A reversal takes one switch, and an exchange between two paths takes two.
"""

import math

from pdrp_planner.problem.network import Ints
from pdrp_planner.solvers.kernels import outer_kernel, small_kernel, whole
from pdrp_planner.solvers.moving.annealing.moves import cheapest_leg
from pdrp_planner.solvers.moving.looks.canvas import Canvas, block_at
from pdrp_planner.solvers.moving.looks.slices import drift_at
from pdrp_planner.solvers.moving.paths.arrays import LATER, NEW, Paths, below, scatter, uniform
from pdrp_planner.solvers.moving.paths.edits import begin, copy, end

RIGHT_ANGLE_S = 3.5
"""Roughly the time that a right angle costs. Any other turn costs 1 − cos of its angle times as much."""
HOPELESS = 2.5
"""A move is not tried if it costs more than flying this many times the camera's radius. It would not gain that."""
HOPELESS_SOONER = 10.0
"""With a discount, a move may also gain what the trip's finds would by coming this many radii of flight sooner."""


@small_kernel
def likely_gain(paths: Paths, canvas: Canvas, slot: int) -> float:
    """The most that one of these moves is likely to gain."""
    trip, sooner = paths.trips[slot], paths.run[0]["decay"] * paths.times[slot, 0, LATER]
    return float((HOPELESS * trip["price"] + HOPELESS_SOONER * sooner) * canvas.radius / trip["speed"])


@outer_kernel
def switch_s(paths: Paths, slot: int, k: int, other: int, j: int, way: int) -> float:
    """Roughly the seconds lost if the legs to corner k and to the other's corner j swap their ends.

    The other path is followed backwards if `way` is −1. Wind and hills do not count.
    """
    ours, theirs, leg = paths.points[slot], paths.points[other], j + (way < 0)
    our_end, their_end = paths.trips[slot]["count"] - 1, paths.trips[other]["count"] - 1
    a, b, c, d, old = ours[k - 1], ours[k], theirs[j - way], theirs[j], theirs[leg]
    to_a, from_b = ours[max(k - 1, 1)], ours[min(k + 1, our_end)]
    to_c, from_d = theirs[min(max(leg - way, 1), their_end)], theirs[min(max(leg + way, 1), their_end)]
    ad_x, ad_y, cb_x, cb_y = d["x"] - a["x"], d["y"] - a["y"], b["x"] - c["x"], b["y"] - c["y"]
    ad, cb = math.sqrt(ad_x * ad_x + ad_y * ad_y) + 1e-9, math.sqrt(cb_x * cb_x + cb_y * cb_y) + 1e-9
    cosines = b["ux"] * (to_a["ux"] + from_b["ux"]) + b["uy"] * (to_a["uy"] + from_b["uy"])
    cosines += old["ux"] * (to_c["ux"] + from_d["ux"]) + old["uy"] * (to_c["uy"] + from_d["uy"])
    cosines -= (ad_x * (to_a["ux"] + way * from_d["ux"]) + ad_y * (to_a["uy"] + way * from_d["uy"])) / ad
    cosines -= (cb_x * (way * to_c["ux"] + from_b["ux"]) + cb_y * (way * to_c["uy"] + from_b["uy"])) / cb
    metres = ad + cb - b["length"] - old["length"]
    return float(metres / paths.trips[slot]["speed"] + RIGHT_ANGLE_S * cosines)


@small_kernel
def reverse(paths: Paths, canvas: Canvas, slot: int, k: int) -> bool:
    """Join corner k to one near it, and fly what lies between backwards."""
    point, reach, count = paths.points[slot, k], 4 * canvas.radius, paths.trips[slot]["count"]
    near = _nearest(paths, slot, point["x"] + reach * scatter(paths), point["y"] + reach * scatter(paths), k)
    first, last, least = 0, 0, _most_for_a_switch_s(paths, canvas, slot)
    for choice in range(4):
        one, other = min(k, near) - choice % 2, max(k, near) + choice // 2
        if other - one >= 3 and one >= 0 and other < count:
            seconds = switch_s(paths, slot, one + 1, slot, other - 1, whole(-1))
            if seconds < least:
                first, last, least = one, other, seconds
    if not last:
        return False
    begin(paths, 0, slot, first)
    for index in range(last - 1, first, -1):
        copy(paths, 0, slot, index)
    end(paths, 0, last)
    return True


@small_kernel
def relocate(paths: Paths, slot: int, k: int, other: int) -> bool:
    """Move a few corners from k to where they lie best in this path or the other."""
    count = 1 + below(paths, 2) * below(paths, 4)
    if k + count >= paths.trips[slot]["count"]:
        return False
    backwards, point = uniform(paths) < 0.5, paths.points[slot, k + below(paths, count)]
    leg = cheapest_leg(paths, other, point["x"], point["y"], k, (k + count + 1) * (other == slot))
    if not leg:
        return False
    if other != slot:
        begin(paths, 0, other, leg - 1)
    else:
        begin(paths, 0, slot, min(k, leg) - 1)
    for index in range(k + count, leg if other == slot else 0):
        copy(paths, 0, slot, index)
    for step in range(count):
        copy(paths, 0, slot, k + (count - 1 - step if backwards else step))
    if other != slot:
        end(paths, 0, leg)
        begin(paths, 1, slot, k - 1)
        end(paths, 1, k + count)
        return True
    for index in range(leg, k):
        copy(paths, 0, slot, index)
    end(paths, 0, max(leg, k + count))
    return True


@small_kernel
def exchange(paths: Paths, canvas: Canvas, slot: int, k: int, other: int) -> bool:
    """Where two paths pass each other, swap stretches that take about as long."""
    point, reach = paths.points[slot, k], 1.3 * canvas.radius
    near = _nearest(paths, other, point["x"] + reach * scatter(paths), point["y"] + reach * scatter(paths), -2)
    most_s = _most_for_a_switch_s(paths, canvas, slot)
    # The second switch can win back what the first loses, and the more so the longer the legs are.
    legs_s = (point["length"] + paths.points[slot, k + 1]["length"]) / paths.trips[slot]["speed"]
    first, j, way, least = 0, 0, 0, most_s + legs_s / 2
    for choice in range(8):
        ours, its_way = k + choice % 2, 1 - (choice & 2)
        theirs = near + choice // 4 * its_way
        if ours < paths.trips[slot]["count"] - 1 and 0 < theirs < paths.trips[other]["count"] - 1:
            seconds = switch_s(paths, slot, ours, other, theirs, its_way)
            if seconds < least:
                first, j, way, least = ours, theirs, its_way, seconds
    if not first:
        return False
    last, far = _switch_back(paths, slot, first, other, j, way, 2 * most_s - least, 2 * reach)
    if not last:
        return False
    begin(paths, 0, slot, first - 1)
    for index in range(j, far + way, way):
        copy(paths, 0, other, index)
    end(paths, 0, last + 1)
    begin(paths, 1, other, min(j, far) - 1)
    for step in range(last - first + 1):
        copy(paths, 1, slot, first + step if way > 0 else last - step)
    end(paths, 1, max(j, far) + 1)
    return True


@small_kernel
def _switch_back(
    paths: Paths, slot: int, k: int, other: int, j: int, way: int, most_s: float, reach: float
) -> tuple[int, int]:
    """The last corners of the stretches from k and j that are cheapest to swap, or zeros if none is under `most_s`.

    Both stretches grow together. One is ahead by a random amount of energy, small enough for the budgets to bear.
    """
    ours, theirs, run, trip = paths.points[slot], paths.points[other], paths.run[0], paths.trips[slot]
    our_end, their_end, heat_s = trip["count"] - 1, paths.trips[other]["count"] - 1, _heat_s(paths, slot)
    last, far, lead, best_last, best_far, per_m = k, j, 0.0, 0, 0, trip["cruise_power"] / trip["speed"]
    most_more, most_fewer = trip["most_points"] - 1 - our_end, paths.trips[other]["most_points"] - 1 - their_end
    wanted = 2 * scatter(paths) * math.sqrt(run["stiffness"] * (heat_s + 1))
    while last < our_end and 0 < far < their_end:
        ahead = theirs[far + (way > 0)]
        gap = (ours[last]["x"] - theirs[far]["x"]) ** 2 + (ours[last]["y"] - theirs[far]["y"]) ** 2
        given, taken = last - k, (far - j) * way
        fits = -most_fewer <= taken - given <= most_more and given + taken > 0
        if gap < (ours[last + 1]["length"] + ahead["length"] + reach) ** 2 and fits:
            seconds = switch_s(paths, slot, last + 1, other, far + way, way) + lead * lead / run["stiffness"]
            seconds += (heat_s + 1) * scatter(paths)
            if seconds < most_s:
                most_s, best_last, best_far = seconds, last, far
        if lead < wanted:
            last += 1
            lead += ours[last]["length"] * per_m + ours[last]["turn"]
        else:
            lead -= ahead["length"] * per_m + theirs[far]["turn"]
            far += way
    return best_last, best_far


@small_kernel
def _heat_s(paths: Paths, slot: int) -> float:
    """The temperature, as seconds of this trip."""
    return float(paths.run[0]["temperature"] / paths.trips[slot]["price"])


@small_kernel
def _most_for_a_switch_s(paths: Paths, canvas: Canvas, slot: int) -> float:
    return float(likely_gain(paths, canvas, slot) / paths.trips[slot]["price"] + 2 * _heat_s(paths, slot))


@small_kernel
def neighbour(paths: Paths, canvas: Canvas, owners: Ints, slot: int, k: int) -> int:
    """Another of this worker's slots that flies near corner k, or `NEW`."""
    point, reach = paths.points[slot, k], 4 * canvas.radius
    dx, dy = drift_at(canvas.slices, point["clock"])
    for _ in range(4):
        block = block_at(canvas, point["x"] - dx + reach * scatter(paths), point["y"] - dy + reach * scatter(paths))
        other = canvas.blocks[block]["slot"]
        if other >= 0 and other != slot and owners[other] == owners[slot]:
            return int(other)
    return NEW


@small_kernel
def _nearest(paths: Paths, slot: int, x: float, y: float, but: int) -> int:
    """The corner nearest to (x, y), other than `but` and those next to it."""
    points, best, least = paths.points[slot], 0, math.inf
    for k in range(paths.trips[slot]["count"]):
        squared = (points[k]["x"] - x) ** 2 + (points[k]["y"] - y) ** 2
        if squared < least and abs(k - but) > 1:
            best, least = k, squared
    return best
