"""The five insertions. Each fills a trip until nothing more fits, and counts its scans in the tally."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.solvers.alns.costs import ROUNDING, Costs, distance, inner_kernel, leg_cost
from pdrp_planner.solvers.alns.trips import Path
from pdrp_planner.solvers.tally import MOST_SCANS, Tally


class Room(NamedTuple):
    """What a trip may still take."""

    time: float
    energy: float
    cells: NDArray[np.bool_]
    """For each cell, whether it is free of locks and not yet in the trip."""


def cells_by_gain(costs: Costs, tally: Tally, path: Path, room: Room) -> Path:
    """Cells with the greatest gain of their next scan first, each where it adds least time."""
    return _insert_in_order(costs, tally, path, room, _ranked(tally, room, tally.unfound * tally.chance))


def cells_by_ratio(costs: Costs, tally: Tally, path: Path, room: Room) -> Path:
    """The cell and place with the greatest τ after the preceding cell first."""
    return _insert_by_ratio(costs, tally, path, room, _ranked(tally, room, tally.unfound * tally.chance))


def cells_by_unfound(costs: Costs, tally: Tally, path: Path, room: Room) -> Path:
    """Cells with the most targets still unfound first, each where it adds least time."""
    return _insert_in_order(costs, tally, path, room, _ranked(tally, room, tally.unfound))


def scans_by_ratio(costs: Costs, tally: Tally, path: Path, room: Room) -> Path:
    """Further scans need no travel, so the greatest τ is the greatest gain."""
    return _add_scans(tally, path, fitting_scans(costs, room), True)


def scans_by_unfound(costs: Costs, tally: Tally, path: Path, room: Room) -> Path:
    return _add_scans(tally, path, fitting_scans(costs, room), False)


INSERTIONS = (cells_by_gain, cells_by_ratio, cells_by_unfound, scans_by_ratio, scans_by_unfound)


def _ranked(tally: Tally, room: Room, keys: Floats) -> Ints:
    cells = np.flatnonzero(room.cells & (tally.unfound * tally.chance > tally.least_gain))
    return cells[np.argsort(-keys[cells], kind="stable")]


def fitting_scans(costs: Costs, room: Room) -> int:
    limits = ((room.time, costs.scan_time), (room.energy, costs.scan_energy))
    return int(min([2.0**62] + [max(left + ROUNDING, 0) // each for left, each in limits if each > 0]))


@kernel
def _add_scans(tally: Tally, path: Path, count: int, by_gain: bool) -> Path:
    scans = path.scans.copy()
    for _ in range(count):
        best, greatest = 0, 0.0
        for stop in range(1, len(scans) - 1):
            unfound = tally.unfound[path.nodes[stop]]
            gain = unfound * tally.chance[path.nodes[stop]]
            key = gain if by_gain else unfound
            if key > greatest and gain > tally.least_gain:
                best, greatest = stop, key
        if best == 0:
            break
        scans[best] += 1
        _scan(tally, path.nodes[best])
    return Path(path.nodes, scans, path.leg_time, path.leg_energy)


@kernel
def _insert_in_order(costs: Costs, tally: Tally, path: Path, room: Room, ranked: Ints) -> Path:
    xy, time_left, energy_left = costs.network.xy, room.time + ROUNDING, room.energy + ROUNDING
    for cell in ranked:
        nodes, leg_time = path.nodes, path.leg_time
        if len(nodes) - 2 >= costs.max_visits or time_left < costs.scan_time or energy_left < costs.scan_energy:
            break
        best, best_time, best_energy, away = int(np.int64(0)), np.inf, 0.0, distance(xy, nodes[0], cell)
        for stop in range(1, len(nodes)):
            before, away = away, distance(xy, nodes[stop], cell)
            least = costs.pace * (before + away)
            if least - leg_time[stop] + costs.scan_time > min(best_time, time_left):
                continue
            if least * costs.motion.cruise_power - path.leg_energy[stop] + costs.scan_energy > energy_left:
                continue
            time, energy = _added_cost(costs, path, stop, cell)
            if time < best_time and time <= time_left and energy <= energy_left:
                best, best_time, best_energy = stop, time, energy
        if best:
            path = _with_visit(costs, path, best, cell)
            time_left, energy_left = time_left - best_time, energy_left - best_energy
            _scan(tally, cell)
    return path


@kernel
def _insert_by_ratio(costs: Costs, tally: Tally, path: Path, room: Room, ranked: Ints) -> Path:
    """Each place remembers its best τ. Cells and room only run out, so an old τ is renewed only when it leads."""
    time_left, energy_left = room.time + ROUNDING, room.energy + ROUNDING
    ratios, gains = np.full(len(path.nodes), np.inf), np.empty(len(ranked))
    for rank in range(len(ranked)):
        gains[rank] = tally.unfound[ranked[rank]] * tally.chance[ranked[rank]]
    while len(path.nodes) - 2 < costs.max_visits and time_left >= costs.scan_time and energy_left >= costs.scan_energy:
        stop = int(np.argmax(ratios[1:])) + 1
        remembered = ratios[stop]
        if remembered == 0:
            break
        rank, ratios[stop] = _best_before(costs, path, stop, ranked, gains, time_left, energy_left)
        if ratios[stop] == remembered:
            time, energy = _added_cost(costs, path, stop, ranked[rank])
            path = _with_visit(costs, path, stop, ranked[rank])
            time_left, energy_left, gains[rank] = time_left - time, energy_left - energy, 0.0
            _scan(tally, ranked[rank])
            ratios = _spliced(ratios, stop, np.inf)
            ratios[stop + 1] = np.inf
    return path


@inner_kernel
def _best_before(
    costs: Costs, path: Path, stop: int, ranked: Ints, gains: Floats, time_left: float, energy_left: float
) -> tuple[int, float]:
    """The rank and τ of the best cell that fits before `stop`. `gains` fall with rank, or are 0 for cells taken."""
    xy, before, after = costs.network.xy, path.nodes[stop - 1], path.nodes[stop]
    most_time = time_left + path.leg_time[stop] - costs.scan_time
    most_time = min(most_time, (energy_left + path.leg_energy[stop] - costs.scan_energy) / costs.motion.cruise_power)
    best, best_ratio = -1, 0.0
    for rank in range(len(ranked)):
        cell, gain = ranked[rank], gains[rank]
        if gain == 0:
            continue
        if gain <= best_ratio * costs.scan_time:
            break
        least = costs.pace * distance(xy, before, cell)
        if gain <= best_ratio * (least + costs.scan_time) or least + costs.pace * distance(xy, cell, after) > most_time:
            continue
        ratio = gain / (leg_cost(costs, before, cell)[0] + costs.scan_time)
        if ratio > best_ratio:
            time, energy = _added_cost(costs, path, stop, cell)
            if time <= time_left and energy <= energy_left:
                best, best_ratio = rank, ratio
    return best, best_ratio


@inner_kernel
def _added_cost(costs: Costs, path: Path, stop: int, cell: int) -> tuple[float, float]:
    """Of one scan of `cell` just before `stop`."""
    time_in, energy_in = leg_cost(costs, path.nodes[stop - 1], cell)
    time_out, energy_out = leg_cost(costs, cell, path.nodes[stop])
    time = time_in + time_out - path.leg_time[stop] + costs.scan_time
    return time, energy_in + energy_out - path.leg_energy[stop] + costs.scan_energy


@inner_kernel
def _with_visit(costs: Costs, path: Path, stop: int, cell: int) -> Path:
    time, energy = leg_cost(costs, path.nodes[stop - 1], cell)
    leg_time, leg_energy = _spliced(path.leg_time, stop, time), _spliced(path.leg_energy, stop, energy)
    leg_time[stop + 1], leg_energy[stop + 1] = leg_cost(costs, cell, path.nodes[stop])
    return Path(_spliced(path.nodes, stop, cell), _spliced(path.scans, stop, np.int64(1)), leg_time, leg_energy)


@inner_kernel
def _spliced(values: NDArray, at: int, value: float | np.int64) -> NDArray:
    longer = np.empty(len(values) + 1, values.dtype)
    for index in range(len(values)):
        longer[index + (index >= at)] = values[index]
    longer[at] = value
    return longer


@inner_kernel
def _scan(tally: Tally, cell: int) -> None:
    tally.scans[cell] += 1
    tally.unfound[cell] *= 1 - tally.chance[cell]
    tally.chance[cell] *= tally.alpha[cell] if tally.scans[cell] < MOST_SCANS else 0.0
