"""The changes that a move starts with: strings cut out, routes spliced, and time moved between a drone's trips."""

import numpy as np

from pdrp_planner.solvers.anneal.arrays import NOBODY, STOP, Board, inner_kernel, small_kernel, whole
from pdrp_planner.solvers.anneal.recreate import add_to_pool, pool_free_neighbours
from pdrp_planner.solvers.anneal.trips import chance, hand_over, is_locked, position, refresh, remove, revalue, touch

LONGEST_STRING = 10
MOST_STRINGS = 3
MOST_NEWCOMERS = 7


@inner_kernel
def cut_strings(board: Board, centre: int) -> None:
    """Pool a few strings of stops near `centre`, and some cells near it that no trip has."""
    run = board.run[0]
    pool_free_neighbours(board, centre, board.near.shape[1], 1 + int(chance(run) * MOST_NEWCOMERS))
    strings, longest = 1 + int(chance(run) * MOST_STRINGS), 1 + chance(run) * LONGEST_STRING
    for rank in range(board.near.shape[1]):
        cell = whole(board.near[centre, rank])
        if board.zone[cell] != run["zone"] or board.owner[cell] == NOBODY:
            continue
        slot = whole(board.owner[cell])
        if not touch(board, slot):
            return
        count = board.trips[slot]["count"]
        length = 1 + int(chance(run) * min(longest, count))
        first = min(max(position(board, slot, cell) - int(chance(run) * length), 1), count + 1 - length)
        for at in range(first, first + length):
            add_to_pool(board, whole(board.rows[slot, STOP, at]))
        remove(board, slot, first, length)
        strings -= 1
        if strings == 0:
            return


@inner_kernel
def order_pool(board: Board, first: int, centre: int) -> None:
    """From `first` on: at random, richest first, or by distance from `centre`."""
    run, pool, keys, middle = board.run[0], board.pool, board.keys, board.sites[centre]
    way, price = chance(run), board.trips[board.touched[0]]["price"]
    for index in range(first, run["pooled"]):
        cell, key = pool[index], chance(run)
        site = board.sites[cell]
        if way < 0.55:
            key = -(site["most"] + board.prizes[cell, price]) * (1 + key)
        elif way < 0.75:
            key = ((site["x"] - middle["x"]) ** 2 + (site["y"] - middle["y"]) ** 2) * (1 + key) * (way - 0.65)
        while index > first and keys[index - 1] > key:
            pool[index], keys[index] = pool[index - 1], keys[index - 1]
            index -= 1
        pool[index], keys[index] = cell, key


@small_kernel
def _reverse(board: Board, slot: int, first: int, last: int) -> None:
    stops = board.rows
    while first < last:
        stops[slot, STOP, first], stops[slot, STOP, last] = stops[slot, STOP, last], stops[slot, STOP, first]
        first, last = first + 1, last - 1


@small_kernel
def _may_take(board: Board, slot: int, giver: int, first: int) -> bool:
    for at in range(first, board.trips[giver]["count"] + 1):
        if is_locked(board.sites[board.rows[giver, STOP, at]], board.trips[slot]):
            return False
    return True


@inner_kernel
def exchange_tails(board: Board, one: int, kept: int, other: int, other_kept: int) -> None:
    """Each of two touched trips keeps its first cells, and goes on with the other's last."""
    rows, a, b = board.rows, board.trips[one], board.trips[other]
    tail, other_tail = a["count"] - kept, b["count"] - other_kept
    fits = kept + other_tail <= a["max_visits"] and other_kept + tail <= b["max_visits"]
    if fits and _may_take(board, one, other, other_kept + 1) and _may_take(board, other, one, kept + 1):
        end, other_end = rows[one, STOP, a["count"] + 1], rows[other, STOP, b["count"] + 1]
        for k in range(1, max(tail, other_tail) + 1):
            ours = rows[one, STOP, kept + k] if k <= tail else NOBODY
            if k <= other_tail:
                rows[one, STOP, kept + k] = rows[other, STOP, other_kept + k]
                hand_over(board, whole(rows[one, STOP, kept + k]), one)
            if k <= tail:
                rows[other, STOP, other_kept + k] = ours
                hand_over(board, whole(ours), other)
        a["count"], b["count"] = kept + other_tail, other_kept + tail
        rows[one, STOP, a["count"] + 1], rows[other, STOP, b["count"] + 1] = end, other_end
    refresh(board, one)
    refresh(board, other)


@inner_kernel
def splice(board: Board, cell: int) -> int:
    """Join a visited cell to a neighbour, by a reversal or an exchange of tails. Returns a site at the other seam."""
    run, rows = board.run[0], board.rows
    other = whole(board.near[cell, min(1 + int(chance(run) * 8), board.near.shape[1] - 1)])
    if other == cell or board.zone[other] != run["zone"] or board.owner[other] == NOBODY:
        return NOBODY
    one, two = whole(board.owner[cell]), whole(board.owner[other])
    i, j = position(board, one, cell), position(board, two, other)
    if one == two:
        if abs(i - j) < 3:
            return NOBODY
        forwards = chance(run) < 0.5
        first, last = min(i, j) + forwards, max(i, j) - 1 + forwards
        touch(board, one)
        _reverse(board, one, first, last)
        refresh(board, one)
        return int(rows[one, STOP, last if forwards else first])
    count, tail = board.trips[two]["count"], board.trips[one]["count"] - i
    backwards = abs(j - tail) < abs(count + 1 - j - tail)
    if abs((j if backwards else count + 1 - j) - tail) > 4 + 0.1 * count:
        return NOBODY
    touch(board, one)
    touch(board, two)
    if backwards:
        _reverse(board, two, whole(1), count)
        j = count + 1 - j
    exchange_tails(board, one, i, two, j - 1)
    return int(rows[two, STOP, max(j - 1, 1)])


@inner_kernel
def shift_time(board: Board, slot: int) -> None:
    """Move the recharge between a trip and its drone's next one."""
    run, trip = board.run[0], board.trips[slot]
    if trip["follower"] == NOBODY or board.trips[trip["follower"]]["zone"] != run["zone"]:
        return
    follower = board.trips[trip["follower"]]
    shift = (2 * chance(run) - 1) ** 3 * 0.7 * trip["energy_budget"]
    if chance(run) < 0.5 and trip["scan_time"] > 0:  # so that one of the two has time for a whole number of scans
        sign = 1 if chance(run) < 0.5 else -1
        fitted = trip if sign > 0 else follower
        scans = min(
            (fitted["time_budget"] + sign * shift - fitted["time"]) / fitted["scan_time"] + 0.5,
            (fitted["energy_budget"] - fitted["energy"]) / fitted["scan_energy"],
        )
        shift = sign * (fitted["time"] + np.floor(scans) * fitted["scan_time"] - fitted["time_budget"])
    if not -trip["waived"] - trip["time_budget"] <= shift <= follower["time_budget"] + follower["waived"]:
        return
    touch(board, slot)
    touch(board, trip["follower"])
    follower["start"] += shift
    if not _may_take(board, trip["follower"], trip["follower"], whole(1)):
        follower["start"] -= shift
        return
    trip["time_budget"] += shift
    follower["time_budget"] -= shift
    revalue(board, slot)
    revalue(board, trip["follower"])
