"""Whether a number is a count, a density, or a mark for no data."""

import re
from collections.abc import Sequence

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.scenario import units
from pdrp_planner.scenario.model import Heatmap

MOST_TARGETS = 1e15
FILLS = (*(10**digits - 1 for digits in range(3, 11)), *(2**bits - 1 for bits in (15, 16, 31, 32)), 2**15, 1e9, 1e10)
SMALL_FILLS = (99, 255)
"""These are true counts too often to be refused."""
FILL_GAP, FILL_REPEATS = 5, 3
"""A usual mark is taken for one if it is this many times the next value, or if it comes this often and stands out."""
DENSITY = re.compile(r"dens(it|id|\b)|dichte")
_PER_PLACE = re.compile(r"\bper (pixel|px|cell|grid|feature)|\b(pixel|px|cell)$|\bppp\b|\bcounts?\b")


def counted_per_m2(heatmap: Heatmap, descriptions: list[str], source: str) -> float | None:
    """The area that a density refers to, or None for counts. `descriptions` are what the file calls the values."""
    if heatmap.per is not None:
        return units.area_named_m2(f"per {heatmap.per}")
    if heatmap.weights:
        return None
    for text in descriptions:
        is_ratio = re.search(r"/|per|dens|dichte|pop|people|person|hab|einw|-2|⁻²", text.lower())
        if is_ratio and (area_m2 := units.area_named_m2(text.replace("/", " per "))):
            return area_m2
    said = [units.words(text) for text in descriptions]
    if (dense := next(filter(DENSITY.search, said), None)) and not any(map(_PER_PLACE.search, said)):
        raise InputError(
            f"{source}: '{dense[:60]}' is a density, but of what area is not said. State it in the heatmap: "
            "per: km2 (or ha, m2, mi2), or per: pixel or per: feature if the values are counts."
        )
    return None


def likely_fill(values: np.ndarray, marks: Sequence[float] = FILLS) -> float | None:
    """One of `marks` that is far above all other values, or more frequent than all within a tenth of it together."""
    large = values[values > 0.9 * min(marks)]
    for mark in np.array(marks, values.dtype):
        if not (repeats := int(np.count_nonzero(large == mark))):
            continue
        rest = values.max(initial=0, where=values != mark)
        near = int(np.count_nonzero((large > 0.9 * mark) & (large < 1.1 * mark))) - repeats
        if (rest or mark >= 9999) and (mark > FILL_GAP * rest or repeats >= max(FILL_REPEATS, 2 * near)):
            return float(mark)
    return None


def small_fill_doubts(values: np.ndarray, source: str) -> list[str]:
    if (fill := likely_fill(values, SMALL_FILLS)) is None:
        return []
    return [
        f"{source}: took {fill:g} for a count, though it stands out as a mark for no data would. "
        f"State which in the heatmap: no_data: {fill:g}, or no_data: []."
    ]


def fill_error(place: str, value: float) -> InputError:
    return InputError(
        f"{place} {value:.10g}, which looks like a mark for no data and not a count. "
        f"State which in the heatmap: no_data: {value:.10g}, or no_data: [] if it is a count."
    )
