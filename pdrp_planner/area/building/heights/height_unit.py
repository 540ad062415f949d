"""The unit of a terrain's heights, from all that its file says. A wrong one sends a mission under the ground."""

import math
import re
from pathlib import PurePath

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.scenario import units
from pdrp_planner.scenario.data.raster import Raster

HIGHEST_M = 9000
_UNIT_TAG = re.compile(r"((vertical|vert|z|elevation|elev|height|altitude|band|data) ?)?(units?|uom)( type| name)?")
_NAMED_UNIT = re.compile(r"(?<=[^\W\d] )(us ?)?(ft|feet|foot|ftus|cm|dm|mm)\b|(?<=\d\d\d )(ft|feet)\b")
"""Not `ft_collins`, and not a pixel's size, as in `dem_3_ft`."""
_NO_UNIT = ("", "unknown", "none", "unspecified", "undefined", "n a", "1")


def height_unit_m(raster: Raster, given: str | None, warnings: list[str]) -> float:
    """The size of the unit. `given` is the scenario's, which settles any doubt but cannot gainsay a clear file."""
    stated = _stated(raster)
    sizes = [size for size in stated.values() if size]
    is_clear = bool(stated) and len(sizes) == len(stated) and math.isclose(min(sizes), max(sizes), rel_tol=1e-4)
    said = " and ".join(stated)
    if given is not None:
        size_m = units.length_m(given) or 1.0
        if is_clear and not math.isclose(size_m, sizes[0], rel_tol=1e-4):
            raise InputError(f"{raster.source}: {said}, but the scenario says {given}. Correct the one that is wrong.")
        return size_m
    if is_clear:
        if sizes[0] != 1:
            name = "feet" if math.isclose(sizes[0], units.FOOT_M, rel_tol=1e-4) else f"units of {sizes[0]:g} m"
            warnings.append(f"{raster.source}: its heights are in {name}, and were converted to metres.")
        return sizes[0]
    if doubt := said or _reason_to_doubt_metres(raster):
        raise InputError(
            f"{raster.source}: the unit of its heights is in doubt: {doubt}. Find out whether they are metres or feet, "
            "and state it in the scenario: terrain: {file: ..., unit: m} or unit: ft."
        )
    return 1.0


def _stated(raster: Raster) -> dict[str, float | None]:
    """Each statement in words, and the size that it gives. None for one that is not understood."""
    texts = {"its band's unit": raster.unit}
    texts |= {f"its tag {key}": text for key, text in raster.tags.items() if _UNIT_TAG.fullmatch(units.words(key))}
    stated = {
        f"{where} is {text[:40]!r}": _size_m(text) for where, text in texts.items() if units.words(text) not in _NO_UNIT
    }
    for axis in raster.crs.axis_info[2:]:
        if axis.direction == "down":
            raise InputError(f"{raster.source}: holds depths, not heights. Export it as heights above sea level.")
        stated[f"its CRS gives heights in {axis.unit_name}"] = axis.unit_conversion_factor
    if units.lengths_named(raster.description):
        stated[f"its band is called {raster.description[:40]!r}"] = _size_m(raster.description)
    return stated


def _size_m(text: str) -> float | None:
    """Also from such as `metres above sea level` and `ft NAVD88`, but not from `0.1 m` or `m/s`."""
    if size_m := units.length_m(text):
        return size_m
    if units.words(text) in ("masl", "m a s l", "mamsl", "mslm", "msnm"):
        return 1.0
    sizes = units.lengths_named(text)
    return sizes.pop() if len(sizes) == 1 and not re.search(r"/|\bper\b|\bof (a )?(m|f)|^\W*\d", text.lower()) else None


def _reason_to_doubt_metres(raster: Raster) -> str | None:
    axis = raster.crs.axis_info[0]
    if raster.crs.is_projected and axis.unit_conversion_factor != 1:
        return f"it states none, and its CRS measures in {axis.unit_name}"
    for where, text in {"name": PurePath(raster.source).stem, **raster.tags}.items():
        if named := _NAMED_UNIT.search(units.words(text)):
            return f"it states none, and its {where[:40]} has '{named[0]}'"
    # A mark for no data is one value. Heights in a smaller unit are many.
    if len(np.unique(raster.values[raster.values > HIGHEST_M][:100_000])) > 10:
        return f"it states none, and as metres they would reach {np.nanmax(raster.values):,.0f}"
    return None
