"""The annealing loop of one worker over its own slots and cells."""

import math

import numpy as np

from pdrp_planner.solvers.anneal.arrays import (
    NOBODY,
    STOP,
    TOLERANCE,
    Board,
    inner_kernel,
    outer_kernel,
    small_kernel,
    truth,
    whole,
)
from pdrp_planner.solvers.anneal.recreate import add_to_pool, recreate
from pdrp_planner.solvers.anneal.ruin import cut_strings, exchange_tails, order_pool, shift_time, splice
from pdrp_planner.solvers.anneal.trips import appraise, chance, copy_trip, is_locked, refresh, remove, revalue, touch
from pdrp_planner.solvers.anneal.vectors import PRICES

SHIFT_SHARE, SWAP_SHARE, SPLICE_SHARE = 0.03, 0.005, 0.08
FAR_SHARE, SECOND_SITE_SHARE, FORCE_SHARE = 0.3, 0.1, 0.5
GROWTH = 4
MOST_LOOKS = 5000


@small_kernel
def _pick(run: np.void, choices: np.ndarray) -> int:
    return int(choices[int(chance(run) * len(choices))])


@small_kernel
def _some_cell(board: Board, slot: int) -> int:
    """One of the trip's, or any if it has none."""
    run, count = board.run[0], board.trips[slot]["count"]
    return whole(board.rows[slot, STOP, 1 + int(chance(run) * count)]) if count else _pick(run, board.cells)


@small_kernel
def _begin(run: np.void) -> None:
    run["touched"] = run["logged"] = run["pooled"] = 0
    run["stamp"] += 1


@inner_kernel
def _propose(board: Board) -> None:
    run = board.run[0]
    slot, way = _pick(run, board.focus), chance(run)
    centre, second = _some_cell(board, slot), NOBODY
    if way < SHIFT_SHARE:
        shift_time(board, slot)
        if run["touched"] == 0 or _gain(board) > 0 or chance(run) < 0.3:
            return
        second = _some_cell(board, board.trips[slot]["follower"])
    elif way < SHIFT_SHARE + SWAP_SHARE:
        other = _pick(run, board.slots)
        if other == slot:
            return
        touch(board, slot)
        touch(board, other)
        exchange_tails(board, slot, whole(0), other, whole(0))
    elif way < SHIFT_SHARE + SWAP_SHARE + SPLICE_SHARE and board.trips[slot]["count"]:
        second = splice(board, centre)
        if second == NOBODY or _gain(board) > 0:
            return
    else:
        if chance(run) < FAR_SHARE:
            centre = _pick(run, board.cells)
            if board.owner[centre] != NOBODY and board.trips[slot]["count"]:
                if len(board.focus) < len(board.slots):
                    centre = _some_cell(board, slot)
                slot = whole(board.owner[centre])
        elif chance(run) < 0.5:
            other = whole(board.near[centre, int(chance(run) * min(12, board.near.shape[1]))])
            centre = other if board.zone[other] == run["zone"] else centre
        touch(board, slot)
        if chance(run) < SECOND_SITE_SHARE:
            second = _some_cell(board, slot)
    forced = 0
    if board.owner[centre] == NOBODY and chance(run) < FORCE_SHARE:
        forced = 1 + int(chance(run) * 2)
    cut_strings(board, centre)
    if 0 <= second < len(board.near):
        cut_strings(board, second)
    order_pool(board, forced, centre)
    recreate(board, forced, whole(GROWTH), truth(False))


@small_kernel
def _gain(board: Board) -> float:
    run, gain = board.run[0], 0.0
    for index in range(run["touched"]):
        gain += board.trips[board.touched[index]]["value"] - board.trips[run["backup"] + index]["value"]
    return gain


@inner_kernel
def _keep(board: Board, slot_count: int) -> None:
    """Count the touched trips in, and copy the solution if it is the best so far."""
    run = board.run[0]
    for index in range(run["touched"]):
        slot = board.touched[index]
        trip, before = board.trips[slot], board.trips[run["backup"] + index]
        trip["found"] = appraise(board, slot, NOBODY, 0.0, 0.0, 0.0, whole(PRICES - 1))[0]
        run["found"] += trip["found"] - before["found"]
        run["overlong"] += int(trip["spare"] < -TOLERANCE) - int(before["spare"] < -TOLERANCE)
        if not trip["changed"]:
            trip["changed"], board.changed[run["changed"]] = 1, slot
            run["changed"] += 1
    if run["overlong"] == 0 and run["found"] > run["best"]:
        run["best"] = run["found"]
        for index in range(run["changed"]):
            board.trips[board.changed[index]]["changed"] = 0
            copy_trip(board, slot_count + board.changed[index], board.changed[index])
        run["changed"] = 0


@small_kernel
def _undo(board: Board) -> None:
    run = board.run[0]
    for index in range(run["touched"]):
        copy_trip(board, board.touched[index], run["backup"] + index)
    for entry in range(run["logged"] - 1, -1, -1):
        board.owner[board.log[entry, 0]] = board.log[entry, 1]


@inner_kernel
def _grow(board: Board, slot: int) -> None:
    """Grow the empty trip round a free cell that is rich and near."""
    run, trip = board.run[0], board.trips[slot]
    touch(board, slot)
    start, end = board.sites[board.rows[slot, STOP, 0]], board.sites[board.rows[slot, STOP, 1]]
    seed, best = NOBODY, 0.0
    for look in range(min(len(board.cells), MOST_LOOKS)):
        cell = board.cells[look] if len(board.cells) <= run["looks"] else _pick(run, board.cells)
        site = board.sites[cell]
        if look >= run["looks"] and seed != NOBODY:
            break
        if board.owner[cell] == NOBODY and not is_locked(site, trip):
            way = math.sqrt((site["x"] - start["x"]) ** 2 + (site["y"] - start["y"]) ** 2)
            way += math.sqrt((site["x"] - end["x"]) ** 2 + (site["y"] - end["y"]) ** 2)
            promise = site["appeal"] * (trip["spare"] + trip["time"] - way * trip["pace"]) * (1 + chance(run) ** 8)
            if promise > best:
                seed, best = cell, promise
    if seed != NOBODY:
        add_to_pool(board, seed)
        recreate(board, whole(1), len(board.pool), truth(True))


@outer_kernel
def work(board: Board, slot_count: int, rebuilt: np.ndarray, steps: int, anew: bool) -> None:
    """Empty and regrow the slots in `rebuilt`, then make `steps` moves. With `anew`, trust nothing but the stops."""
    run = board.run[0]
    run["found"], run["overlong"], run["changed"] = 0.0, 0, 0
    for slot in board.slots:
        trip = board.trips[slot]
        if anew:
            refresh(board, slot)
        revalue(board, slot)
        trip["found"] = appraise(board, slot, NOBODY, 0.0, 0.0, 0.0, whole(PRICES - 1))[0]
        run["found"] += trip["found"]
        run["overlong"] += trip["spare"] < -TOLERANCE
        trip["changed"], board.changed[run["changed"]] = 1, slot
        run["changed"] += 1
    _begin(run)
    _keep(board, slot_count)
    for step in range(-2 * len(rebuilt), steps):
        _begin(run)
        if step < -len(rebuilt):
            slot = rebuilt[step + len(rebuilt)]
            touch(board, slot)
            remove(board, slot, whole(1), board.trips[slot]["count"])
        elif step < 0:
            _grow(board, rebuilt[step])
        else:
            _propose(board)
        if step < 0 or _gain(board) > run["temperature"] * math.log(1 - chance(run)):
            _keep(board, slot_count)
        else:
            _undo(board)
        run["steps"] += 1
        run["feasible_steps"] += run["overlong"] == 0
