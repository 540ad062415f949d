"""Notice what a terrain file holds in place of the ground: filled gaps, or another kind of map."""

import re
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pdrp_planner.scenario.data.raster import Raster
from pdrp_planner.scenario.units import words

LEAST_STEP_M = {"zero": 15.0, "lowest": 30.0, "highest": 150.0}
"""Round a patch of one value, for it to be a fill. A flat roof may be the highest thing in a town."""
SHEER_M, SHEER_SHARE = 100.0, 0.1
"""A fill that runs into the sea has gentle shores too, so this share of its rim suffices at this height."""
LEAST_PIXELS = 100
"""With fewer, nothing can be said of a map as a whole."""
_OTHER_MAPS = (
    r"\b(hill ?shade\w*|shaded( ?relief)?|slope|aspect|land ?cover|population|canopy|chm|ndsm|ndvi"
    r"|ortho(photo|mosaic|image)\w*)\b(?!.*\b(dem|dtm|dsm|elevation|terrain)\b)"
)
"""The last such word in a name counts: `dem_slope` is no terrain, and `north_slope_dem` is."""

Heights = NDArray[np.float32]


def likely_fills(heights_m: Heights) -> tuple[NDArray[np.bool_], list[float]]:
    """The patches of one exact value that lie behind a step all round, and their values. The sea has gentle shores."""
    gaps, values = np.zeros(heights_m.shape, bool), list[float]()
    if np.isnan(heights_m).all():
        return gaps, values
    candidates = {float(np.nanmax(heights_m)): "highest", float(np.nanmin(heights_m)): "lowest", 0.0: "zero"}
    for value, kind in candidates.items():
        least_m = LEAST_STEP_M["zero" if value <= 0 else kind]
        if (patches := _walled_patches(heights_m, value, least_m)).any():
            # Resampling smears a fill into the pixels beside it.
            gaps |= ndimage.binary_dilation(patches, np.ones((3, 3), bool))
            values.append(value)
    return gaps, values


def other_kind_of_map(raster: Raster, heights_m: Heights) -> str | None:
    """Why this is plainly not the height of the ground, if so."""
    if raster.is_colour:
        return "it is a colour picture"
    for name in (PurePath(raster.source).stem, raster.description):
        if named := re.search(_OTHER_MAPS, words(name)):
            return f"it is called '{named[0]}'"
    stride = max(1, round(10 / raster.pixel_m), min(heights_m.shape) // 1000)
    sample = heights_m[::stride, ::stride]
    known = sample[~np.isnan(sample)]
    if len(known) < LEAST_PIXELS:
        return None
    levels = np.unique(known)
    if len(levels) > 2 and levels[0] >= 0 and levels[-1] <= 1:
        return "its values all lie between 0 and 1"
    if raster.is_bytes and 2 < len(levels) <= 20 and np.median(np.diff(levels)) >= 5:
        return f"it holds only {len(levels)} values, as a map of classes does"
    # Lit from 45° up, level ground has 255·sin 45°, and slopes lie to both sides of that.
    low, middle, high = np.percentile(known, [5, 50, 95])
    if raster.is_bytes and 165 <= middle <= 190 and low < 178 and high > 182:
        return "its values are bytes round 180, as a hillshade's are"
    steps_m = np.abs(np.r_[np.diff(sample, axis=0).ravel(), np.diff(sample, axis=1).ravel()])
    if np.mean(steps_m > 1.5 * stride * raster.pixel_m) > 0.4 * np.mean(~np.isnan(steps_m)):
        return "it would be cliffs all over"
    return None


def _walled_patches(heights_m: Heights, value: float, least_m: float) -> NDArray[np.bool_]:
    same = heights_m == value
    if not same.any():
        return same
    labels, count = ndimage.label(same)
    rim, walled, sheer = np.zeros((3, count + 1))
    for turns in range(4):
        heights, patch, inside = np.rot90(heights_m, turns), np.rot90(labels, turns), np.rot90(same, turns)
        rows, columns = np.nonzero(inside[:, :-3] & ~inside[:, 1:-2])
        near_m, far_m = heights[rows, columns + 2], heights[rows, columns + 3]
        known = ~np.isnan(near_m + far_m) & (near_m != value) & (far_m != value)
        # What the slope of the ground beside the patch does not explain.
        step_m = (np.abs(near_m - value) - 4 * np.abs(far_m - near_m))[known]
        owners = patch[rows, columns][known]
        rim += np.bincount(owners, minlength=count + 1)
        walled += np.bincount(owners, step_m > least_m, count + 1)
        sheer += np.bincount(owners, step_m > max(SHEER_M, least_m), count + 1)
    return np.asarray(((walled > rim / 2) | (sheer > np.maximum(SHEER_SHARE * rim, 4)))[labels])
