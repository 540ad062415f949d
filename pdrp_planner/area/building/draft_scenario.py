"""Draft a commented scenario from the files that somebody has been sent."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from pdrp_planner.area.building.heatmap import COUNT_COLUMNS
from pdrp_planner.errors import InputError
from pdrp_planner.scenario.model import DataFile, LayerFile
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.readers.features import Features
from pdrp_planner.scenario.readers.formats import list_layers
from pdrp_planner.scenario.readers.raster import is_raster, read_raster
from pdrp_planner.scenario.readers.shapes import read_features
from pdrp_planner.scenario.validation import listing

SCHEMA_NAME = "scenario.schema.json"
ROLES = {
    "heatmap": "where people probably are",
    "area": "where to search",
    "exclude": "not searched, but may be flown over",
    "no_fly": "never entered",
    "keep_in": "never left",
    "terrain": "metres above sea level",
}
_NAME_HINTS = {
    "no_fly": r"no ?fly|nfz|restrict|forbid|prohib|geo ?zone|power ?line|ed ?269|ed ?318",
    "keep_in": r"keep ?in|fence|limit",
    "exclude": r"exclu|water|lake|river|\bsea\b",
    "area": r"area|sector|boundary|aoi\b",
}
MOST_OUTLINES = 30
"""A file of more polygons than this, with no other hint, is taken for footprints."""


@dataclass
class Source:
    path: Path
    role: str
    guessed: bool
    options: dict[str, str] = field(default_factory=dict)
    remark: str = ""
    lat_lon: tuple[float, float] | None = None
    """Near its middle."""


def inspect_file(path: Path, role: str | None = None) -> Source:
    """With no `role`, it is guessed from the file's name and content."""
    words = re.sub(r"[\W_]+", " ", path.stem.lower())
    if is_raster(path):
        guess = "terrain" if re.search(r"\b(dem|dtm|dsm|srtm)|terrain|elev|height", words) else "heatmap"
        source = Source(path, role or guess, role is None)
        if source.role == "heatmap":
            raster = read_raster(DataFile(file=path))
            lat, lon = raster.lat_lon(*(np.array(raster.values.shape) / 2))
            source.lat_lon = float(lat), float(lon)
        return source
    with ExitStack() as cleanup:
        names = [layer.name for layer in list_layers(path, str(path), [], cleanup) if not layer.is_folder]
    layers = [read_features(LayerFile(file=path, layer=(name,)), []) for name in names] if len(names) > 1 else []
    chosen = max(range(len(layers)), key=lambda k: sum(map(len, layers[k])), default=None)
    features = read_features(LayerFile(file=path), []) if chosen is None else layers[chosen]
    if not features:
        raise InputError(f"{path}: holds no shapes. Leave it out.")
    source = Source(path, role or _guessed_role(words, features), role is None)
    if chosen is not None:
        source.options["layer"] = names[chosen]
        source.remark = f"This is its largest layer. It has {listing(names)}."
    if source.role == "heatmap" and (column := _count_column(features)):
        source.options["field"] = column
    points = shapely.get_coordinates(np.concatenate([layer.shapes for layer in features]))
    lon, lat = points[np.argmin(np.hypot(*(points - np.median(points, axis=0)).T))]
    source.lat_lon = float(lat), float(lon)
    return source


def draft(sources: Sequence[Source], folder: Path, bases: Sequence[tuple[float, float]], drones: int) -> str:
    """The text of a scenario that will lie in `folder`."""
    by_role = {role: [source for source in sources if source.role == role] for role in ROLES}
    if len(by_role["terrain"]) > 1:
        raise InputError(f"{listing(s.path for s in by_role['terrain'])}: only one can be the terrain. Merge them.")
    middles = [source.lat_lon for source in by_role["heatmap"] + by_role["area"] if source.lat_lon]
    if not middles and not bases:
        raise InputError("Nothing says where to search. Give a file of people or of the area, or --base LAT,LON.")
    lines = [
        f"# yaml-language-server: $schema={SCHEMA_NAME}",
        "# Check every line marked CHECK before you fly. Paths are relative to this file.",
        "version: 1",
        f"name: {_quoted(folder.absolute().name or 'Search')}",
        "horizon_s: 2 h   # every drone is home by then",
        "scanning: moving   # the camera fires all the way. With stopping, drones hover over each cell, and find fewer",
        "",
    ]
    for role, meaning in ROLES.items():
        lines += _entries(role, meaning, by_role[role], folder) or _without_file(role, meaning, by_role, bases)
    lines += [
        "",
        "camera: {height_m: 60, field_of_view_deg: 83}   # CHECK: the scan height, and the camera's narrower angle",
        "detection: {probability: 0.5, alpha: 0.9, scan_time_s: 2}   # each further scan has alpha times the chance",
        "wind: {speed_mps: 0, from_deg: 0}   # CHECK",
        "# safety: {horizontal_m: 10, vertical_m: 5, time_margin_s: 20, zone_margin_m: 10,",
        "#          min_height_m: 30, max_height_m: 120}",
        "",
        "bases:" + ("" if bases else "   # CHECK: this is merely the middle of the map. Give a real launch site."),
        *(
            f"  - {{name: base{k}, lat: {lat:.6f}, lon: {lon:.6f}}}"
            for k, (lat, lon) in enumerate(bases or middles[:1], 1)
        ),
        "drones:   # CHECK. Also: reserve 0.2, speed_mps 10, climb_mps 3, descent_mps 1.5, pad {lat, lon}",
        *(
            f"  - {{name: uav{k + 1}, base: base{k % max(len(bases), 1) + 1}, endurance_s: 25 min, recharge_s: 5 min}}"
            for k in range(drones)
        ),
    ]
    return "\n".join(lines) + "\n"


def _entries(role: str, meaning: str, sources: Sequence[Source], folder: Path) -> list[str]:
    lines = [f"{role}:   # {meaning}"] if sources else []
    for source in sources:
        options = {"file": Path(os.path.relpath(source.path, folder)).as_posix()} | source.options
        entry = ", ".join(f"{key}: {_quoted(value)}" for key, value in options.items())
        remark = " ".join(filter(None, ["Its role is a guess." * source.guessed, source.remark]))
        comment = f"   # CHECK: {' '.join(remark.split())}" if remark else ""
        lines.append(f"  {'' if role == 'terrain' else '- '}{{{entry}}}{comment}")
    return lines


def _without_file(
    role: str, meaning: str, by_role: Mapping[str, Sequence[Source]], bases: Sequence[tuple[float, float]]
) -> list[str]:
    if role != "heatmap":
        return [f"# {role}: {'dem.tif' if role == 'terrain' else role + '.geojson'}   # {meaning}"]
    if by_role["area"]:
        return ["heatmap: {targets: 100}   # CHECK: with no map of people, this many are spread evenly over the area"]
    lat, lon = bases[0]
    return [f"heatmap: {{last_known: {{lat: {lat}, lon: {lon}, median_m: 500}}}}   # CHECK: one person, near the base"]


def _guessed_role(words: str, features: list[Features]) -> str:
    airspaces = [airspace for layer in features for airspace in layer.airspaces or () if airspace]
    if airspaces:
        return "keep_in" if any(airspace.inclusion for airspace in airspaces) else "no_fly"
    dimension = max(int(shapely.get_dimensions(layer.shapes).max()) for layer in features)
    for role, pattern in _NAME_HINTS.items():
        if re.search(pattern, words) and (dimension or role == "no_fly"):
            return role
    outlines = dimension == 2 and sum(map(len, features)) <= MOST_OUTLINES and not _count_column(features)
    return "area" if outlines else "heatmap"


def _count_column(features: list[Features]) -> str | None:
    return next((name for layer in features for name in layer.columns if folded(name) in COUNT_COLUMNS), None)


def _quoted(text: str) -> str:
    """A JSON string is YAML too."""
    return json.dumps(text, ensure_ascii=False)
