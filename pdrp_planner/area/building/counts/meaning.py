"""Whether a number is a count, a density, or a mark for no data."""

import re

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.scenario import units
from pdrp_planner.scenario.model import Heatmap

MOST_TARGETS = 1e15
FILLS = (999, 9999, 99999, 999999, 9999999, 99999999, 2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1, 1e9, 1e10)
FILL_GAP = 5
"""One of FILLS is taken for a mark if it is this many times the next value."""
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


def likely_fill(values: np.ndarray) -> float | None:
    """The greatest value, if it is a usual mark for no data and far above all others."""
    greatest = values.max(initial=0)
    if greatest not in np.array(FILLS, values.dtype):
        return None
    rest = values.max(initial=0, where=values < greatest)
    return float(greatest) if greatest > FILL_GAP * rest and (rest or greatest > 9999) else None


def fill_error(place: str, value: float) -> InputError:
    return InputError(
        f"{place} {value:.10g}, which looks like a mark for no data and not a count. "
        f"State which in the heatmap: no_data: {value:.10g}, or no_data: [] if it is a count."
    )
