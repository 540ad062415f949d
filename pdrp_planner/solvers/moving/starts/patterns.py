"""The expanding square and the sector search, about the datum: the mean place of the targets, which drifts with them.

Each trip in turn gets the size and the heading that add most, from a fixed set. It turns home when its battery says so.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count, islice, product

import numpy as np

from pdrp_planner.problem.legs import ground_speed
from pdrp_planner.problem.network import Floats
from pdrp_planner.solvers.moving.board import Board
from pdrp_planner.solvers.moving.problem import Path, Slot

Pattern = Iterator[complex]
"""Its corners, in metres east and north of the datum."""
SPACINGS = (0.6, 0.8, 1.0, 1.3, 1.7, 2.2, 3.0)
"""Of a square's lanes, in the width of a picture."""
RADII = (2, 3, 4, 6, 8, 11, 15, 20, 30, 45)
"""Of a sector search, in the width of a picture."""
HEADINGS = 4
CORNER_S = 5.0
DATUM_TIMES = 60


def square(spacing_m: float, heading: float, first_leg: int = 0) -> Pattern:
    """Legs of one, one, two, two, three spacings and so on, with a right turn after each."""
    here, way = 0j, complex(math.sin(heading), math.cos(heading))
    for leg in count():
        if leg >= first_leg:
            yield here
        here, way = here + way * spacing_m * (leg // 2 + 1), way * -1j


def sector(radius_m: float, heading: float) -> Pattern:
    """Three triangles through the datum with right turns of 120°. The next round is turned by 30°, later ones less."""
    yield 0j
    for number in count():
        for step in (0, 1, 4, 5, 2, 3):
            bearing = heading + math.radians(60 * step + 30 * (number % 2) + 15 * (number // 2 % 2) + 7 * (number // 4))
            yield radius_m * complex(math.sin(bearing), math.cos(bearing))
        yield 0j


def _squares(width_m: float, earlier_legs: int) -> Iterator[tuple[Pattern, int]]:
    """Each with its first leg. A later trip starts at the datum again, or as far out as the one before it ended."""
    for spacing, heading, first_leg in product(SPACINGS, range(HEADINGS), sorted({0, earlier_legs})):
        yield square(spacing * width_m, heading * math.pi / 2 / HEADINGS, first_leg), first_leg


def _sectors(width_m: float, earlier_legs: int) -> Iterator[tuple[Pattern, int]]:
    for radius, heading in product(RADII, range(HEADINGS)):
        yield sector(radius * width_m, heading * math.pi / 3 / HEADINGS), 0


PATTERNS: dict[str, Callable[[float, int], Iterator[tuple[Pattern, int]]]] = {
    "expanding-square": _squares,
    "sector": _sectors,
}


def lay_patterns(board: Board, name: str) -> None:
    problem, legs = board.problem, 0
    times_s = np.linspace(*problem.span_s, DATUM_TIMES)
    datums = problem.middles(times_s) @ np.array([1, 1j])
    for number, slot in enumerate(problem.slots):
        best, most, best_legs = board.path(number), board.worth, legs
        for pattern, first_leg in PATTERNS[name](slot.footprint[0] or 2 * problem.ground.radius, legs):
            _put_what_fits(board, number, _flown(slot, problem.pads[slot.pad], pattern, times_s, datums))
            if (worth := board.worth) > most:
                best, most = board.path(number), worth
                best_legs = first_leg + max(len(best) - 3, 0)
        board.put(number, best)
        legs = best_legs


def _flown(slot: Slot, pad: Floats, pattern: Pattern, times_s: Floats, datums: np.ndarray) -> Path:
    """Each corner lies where the pattern has drifted by the time the drone gets there. It may be over the budget."""
    points, t_s = [complex(*slot.start)], slot.start_s
    for corner in islice(pattern, max(slot.most_points - 2, 0)):
        arrival_s = t_s
        for _ in range(3):
            place = complex(np.interp(arrival_s, times_s, datums)) + corner
            move = place - points[-1]
            arrival_s = t_s + (abs(move) / ground_speed(slot.motion, move.real, move.imag) if move else 0.0)
        points.append(place)
        t_s = arrival_s + (arrival_s - t_s) * slot.motion.lag + CORNER_S
        if t_s > slot.end_s:
            break
    return np.array([(point.real, point.imag, 1.0, 0.0) for point in (*points, complex(*pad))])


def _put_what_fits(board: Board, number: int, path: Path) -> None:
    """The longest beginning of the path, to a tenth of a leg, from which the drone still gets home."""
    trip, fitting, too_many = board.trips[number], 0, 10 * (len(path) - 2) + 1

    def put(tenths: int) -> None:
        corners, rest = divmod(tenths, 10)
        part = path[corners] + rest / 10 * (path[corners + 1] - path[corners])
        board.put(number, np.vstack([path[: corners + 1], *[part] * (rest > 0), path[-1]]))

    while too_many - fitting > 1:
        put(middle := (fitting + too_many) // 2)
        fitting, too_many = (middle, too_many) if trip["used"] <= trip["budget"] else (fitting, middle)
    put(fitting)
