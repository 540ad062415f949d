"""What the pictures of a plan can show from each height, and where the chance of detection stays poor."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from pdrp_planner.area.cell_grid import squares_of
from pdrp_planner.plans.plan import Plan
from pdrp_planner.problem.sight import made_out

POOR_POD = 0.5
PATCH_M = 250.0
"""About as much as a ground team is sent to."""
PATCHES_SHOWN = 5
LEAST_SHARE = 0.001
"""Of all people, for a patch to be named."""


class Height(NamedTuple):
    height_m: float
    lens: str
    width_m: float
    pixel_cm: float
    made_out: float
    trips: int


class PoorPatch(NamedTuple):
    lat: float
    lon: float
    """Of its cell with the most people left."""
    hectares: float
    left: float
    pod: float
    is_shown: bool
    """Whether pictures show most of it, so that more flights like these would add little."""


def heights_of(plan: Plan) -> list[Height]:
    """The highest first. None if pictures count alike from all."""
    sight = plan.area.sight
    views = Counter(
        (trip.height_m, trip.lens, trip.footprint.width_m, trip.pixel_cm)
        for trip in plan.trips
        if trip.lens and trip.footprint and trip.searches_after(0)
    )
    return [
        Height(height_m, lens, width_m, pixel_cm, float(made_out(sight.sharpness(lens, pixel_cm))), trips)
        for (height_m, lens, width_m, pixel_cm), trips in sorted(views.items(), reverse=True)
        if sight
    ]


def height_sentences(plan: Plan) -> list[str]:
    """One for each lens."""
    heights, sentences = heights_of(plan), []
    for lens in dict.fromkeys(height.lens for height in heights):
        own = [height for height in heights if height.lens == lens]
        metres, shares = _from_to([h.height_m for h in own]), _from_to([100 * h.made_out for h in own])
        sentences.append(f"From {metres} m, the {lens} pictures are sharp enough for {shares} % of people.")
    return sentences


def poor_patches(plan: Plan) -> list[PoorPatch]:
    """Those with the most people left when the plan has been flown. None if the people move."""
    area, belief = plan.area, plan.belief_at_the_end
    cells = np.flatnonzero((belief.pod < POOR_POD) & (belief.left > 0)) if area.tracks is None else np.zeros(0, int)
    squares = squares_of(area, area.cells_east_north[cells]) // max(round(PATCH_M / area.camera.cell_side_m), 1)
    owners = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
    patches = []
    for patch in np.argsort(-np.bincount(owners, belief.left[cells]))[:PATCHES_SHOWN]:
        own = cells[owners == patch]
        left, weights = belief.left[own], belief.targets[own]
        richest, hectares = own[left.argmax()], len(own) * area.camera.cell_side_m**2 / 1e4
        pod, shown = (float(np.average(shares[own], weights=weights)) for shares in (belief.pod, belief.shown))
        patches.append(
            PoorPatch(area.cells.lat[richest], area.cells.lon[richest], hectares, left.sum(), pod, shown > 0.5)
        )
    return [patch for patch in patches if patch.left >= LEAST_SHARE * plan.total_targets]


def _from_to(numbers: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{extreme(numbers):.0f}" for extreme in (min, max)))
