"""Draft a commented scenario from the files that somebody has been sent."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data.columns import COUNT_COLUMNS, possible_counts
from pdrp_planner.scenario.data.features import Features
from pdrp_planner.scenario.data.limits import deep_nesting_refused
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.readers.formats import list_layers
from pdrp_planner.scenario.readers.geotiff import is_raster, raster_outline
from pdrp_planner.scenario.readers.reading import NoCrsError, Reading
from pdrp_planner.scenario.readers.shapes import read_features
from pdrp_planner.scenario.validation import listing

SCHEMA_NAME = "scenario.schema.json"
ROLES = {
    "heatmap": "where people probably are",
    "area": "where to search",
    "exclude": "not searched, but may be flown over",
    "no_fly": "never entered",
    "keep_in": "never left",
    "terrain": "heights above sea level",
}
_NAME_HINTS = {
    "no_fly": r"no ?fly|nfz|restrict|forbid|prohib|geo ?zone|power ?line|ed ?269|ed ?318",
    "keep_in": r"keep ?in|fence|limit",
    "exclude": r"exclu|water|lake|river|\bsea\b",
    "area": r"area|sector|boundary|aoi\b",
}
_OF_TEAMS = {
    "walked": "Left out, as a ground team's track. Once there is a plan, give pdrp replan --walked {} --sweep 20.",
    "searched": "Left out, as segments. If they were searched, give pdrp replan --searched {} --pod 60%. "
    "If they are where to search, give them here with --area.",
}
MOST_OUTLINES = 30
"""A file of more polygons than this, with no other hint, is taken for footprints."""
_ANY_CAMERA = (
    "# CHECK: this is a common colour camera. Copy your own data sheet, or name it: {height_m: auto, model: m3t}.",
    "camera: {height_m: auto, diagonal_deg: 84, pixels: [4000, 3000]}   # with auto, the planner chooses the heights",
)
_DETECTION = (
    "detection:",
    "  half_at_cm: auto   # each picture counts by its pixels on the ground, and a colour one only by day",
    "  alpha: 0.5   # a second picture of the same ground adds about half as much as the first",
    "  scan_time_s: 2",
    "  probability: 0.5   # CHECK: that a sharp picture shows a person. Open ground 0.89; woods 0.18, or 0.52 thermal",
)


@dataclass
class Source:
    path: Path
    role: str
    guessed: bool
    options: dict[str, str | list[str]] = field(default_factory=dict)
    remark: str = ""
    lat_lon: tuple[float, float] | None = None
    """Near its middle."""


def inspect_file(path: Path, role: str | None = None) -> Source:
    """With no `role`, it is guessed from the file's name and content. No pixel of a raster is read."""
    words = re.sub(r"[\W_]+", " ", path.stem.lower())
    raster = is_raster(path)
    terrain = re.search(r"\b(dem|dtm|dsm|srtm)|terrain|elev|height|\b[ns]\d\d ?[ew]\d{3}", words)
    if role is None and re.search(r"world ?cover|nlcd|land ?(cover|use)", words):
        return replace(inspect_file(path, "land_cover"), guessed=True)
    source = Source(path, role or ("terrain" if raster and terrain else _hinted_role(words, raster)), role is None)
    try:
        if raster:
            source.lat_lon, bands = raster_outline(path)
            if len(bands) > 1 and source.role == "heatmap":
                source.options["field"], source.remark = bands[0], f"This is its first band. It has {listing(bands)}."
        else:
            _inspect_shapes(source, words)
    except NoCrsError:
        source.remark = 'It does not state its CRS. Add such as crs: "EPSG:32636".'
    return source


def _inspect_shapes(source: Source, words: str) -> None:
    layers = _readable_layers(source.path)
    features = max(layers.values(), key=lambda own: sum(map(len, own)))
    if not features:
        if source.role not in ("no_fly", "exclude"):
            raise InputError(f"{source.path}: holds no shapes. Leave it out.")
        return
    if source.guessed:
        source.role = _guessed_role(words, features)
    if source.role in _OF_TEAMS:
        source.remark = _OF_TEAMS[source.role].format(source.path)
        return
    if len(layers) > 1 or "" not in layers:
        chosen, source.remark = _chosen_layers(layers, source.role)
        source.options["layer"] = chosen if len(chosen) > 1 else chosen[0]
        features = [own for name in chosen for own in layers[name]]
    if source.role == "heatmap" and (column := _count_column(features)):
        source.options["field"] = column
    elif source.role == "heatmap" and (numeric := possible_counts(features)):
        source.remark += f" Each feature counts as one. To count by a column, add field, from {listing(numeric, 8)}."
    points = shapely.get_coordinates(np.concatenate([layer.shapes for layer in features]))
    lon, lat = points[np.argmin(np.hypot(*(points - np.median(points, axis=0)).T))]
    source.lat_lon = float(lat), float(lon)


def _readable_layers(path: Path) -> dict[str, list[Features]]:
    """By name. A file that needs no choice is one layer, with no name."""
    with ExitStack() as cleanup, deep_nesting_refused(str(path)):
        listed = list_layers(path, str(path), Reading([], cleanup, whole=False))
    if len(listed) < 2 or all(layer.is_folder for layer in listed):
        return {"": read_features(LayerFile(file=path), [])}
    layers, faults = {}, []
    for name in dict.fromkeys(layer.name for layer in listed):
        try:
            layers[name] = read_features(LayerFile(file=path, layer=(name,)), [])
        except InputError as error:
            layers[name] = []
            faults.append(error)
    if faults and not any(layers.values()):
        raise faults[0]
    return layers


def _chosen_layers(layers: Mapping[str, list[Features]], role: str) -> tuple[list[str], str]:
    """The names, and a remark. No zone is left out, but a heatmap's layers may be views of the same people."""
    if role in ("no_fly", "exclude"):
        chosen = [name for name in layers if name != "waypoints" or "fence" not in layers]
        return chosen, f"Remove the layers that are not meant. It has {listing(layers)}."
    least = 0 if role == "heatmap" else 2
    sizes = {
        name: (any(shapely.get_dimensions(one.shapes).max() >= least for one in own), sum(map(len, own)))
        for name, own in layers.items()
    }
    name = "fence" if role == "keep_in" and "fence" in layers else max(sizes, key=lambda name: sizes[name])
    return [name], f"The layer is a guess. It has {listing(layers)}."


def draft(
    sources: Sequence[Source],
    folder: Path,
    bases: Sequence[tuple[float, float]],
    drones: int,
    camera: str | None = None,
    facts: Mapping[str, str] | None = None,
) -> str:
    """The text of a scenario that will lie in `folder`. `facts` has finished lines for some of its keys."""
    facts = facts or {}
    by_role = {role: [source for source in sources if source.role == role] for role in ROLES}
    middles = [source.lat_lon for source in by_role["area"] + by_role["heatmap"] if source.lat_lon]
    if not middles and not bases:
        raise InputError("Nothing says where to search. Give a file of people or of the area, or --base LAT,LON.")
    lines = [
        f"# yaml-language-server: $schema={SCHEMA_NAME}",
        "# Check every line marked CHECK before you fly. Paths are relative to this file.",
        "version: 1",
        f"name: {quoted(folder.absolute().name or 'Search')}",
        *([facts["start_time"]] if "start_time" in facts else []),
        f"horizon_s: {1 if 'heatmap' in facts else 2} h   # every drone is home by then",
        "scanning: moving   # the camera fires all the way. With stopping, drones hover over each cell, and find fewer",
        "# half_life_s: 1 h   # if people cannot wait: a find after this time counts half, so more come early",
        "",
    ]
    for role, meaning in ROLES.items():
        given = [facts[role]] if role in facts else _entries(role, meaning, by_role[role], folder)
        lines += given or _without_file(role, meaning, by_role, bases)
    lines += [
        "",
        *(
            [f"camera: {{height_m: auto, model: {camera}}}   # CHECK. The planner chooses the heights"]
            if camera
            else _ANY_CAMERA
        ),
        *_DETECTION,
        _land_cover([source for source in sources if source.role == "land_cover"], folder),
        facts.get("wind", "wind: {speed_mps: 0, from_deg: 0}   # CHECK"),
        "# safety: {horizontal_m: 10, vertical_m: 5, time_margin_s: 20, zone_margin_m: 10,",
        "#          min_height_m: 30, max_height_m: 120}",
        "",
        facts.get(
            "bases",
            "bases:" + "   # CHECK: this is merely the middle of the map. Give a real launch site." * (not bases),
        ),
        *(
            f"  - {{name: base{k}, lat: {lat:.6f}, lon: {lon:.6f}}}"
            for k, (lat, lon) in enumerate(bases or middles[:1], 1)
        ),
        "drones:   # CHECK. Also: reserve 0.2, speed_mps 10, climb_mps 3, descent_mps 1.5, pad {lat, lon},",
        "          # packs 1 and swap_s 60 for spare batteries, max_range_m for the radio's reach or the pilot's sight",
        *(
            f"  - {{name: uav{k + 1}, base: base{k % max(len(bases), 1) + 1}, endurance_s: 25 min, recharge_s: 5 min}}"
            for k in range(drones)
        ),
    ]
    return "\n".join(lines) + "\n"


def _land_cover(sources: Sequence[Source], folder: Path) -> str:
    if len(sources) > 1:
        raise InputError(f"{sources[1].path}: is a second map of land cover. Give one that covers the search.")
    if not sources:
        return "  # land_cover: worldcover.tif   # WorldCover, NLCD or OpenStreetMap gives the chance for each place"
    layer = f", layer: {quoted(sources[0].options['layer'])}" if "layer" in sources[0].options else ""
    remark = "CHECK: its role is a guess. " * sources[0].guessed
    file = quoted(path_from(folder, sources[0].path))
    return f"  land_cover: {{file: {file}{layer}}}   # {remark}probability holds only where it shows no cover"


def _entries(role: str, meaning: str, sources: Sequence[Source], folder: Path) -> list[str]:
    lines = [f"{role}:   # {meaning}"] if sources else []
    for source in sources:
        options = {"file": path_from(folder, source.path)} | source.options
        entry = ", ".join(f"{key}: {quoted(value)}" for key, value in options.items())
        remark = " ".join(filter(None, ["Its role is a guess." * source.guessed, source.remark]))
        comment = f"   # CHECK: {' '.join(remark.split())}" if remark else ""
        lines.append(f"  {'' if role == 'terrain' and len(sources) == 1 else '- '}{{{entry}}}{comment}")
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


def _hinted_role(words: str, raster: bool) -> str:
    return next((role for role, pattern in _NAME_HINTS.items() if not raster and re.search(pattern, words)), "heatmap")


def _guessed_role(words: str, features: list[Features]) -> str:
    airspaces = [airspace for layer in features for airspace in layer.airspaces or () if airspace]
    if any(airspace.inclusion is not None or airspace.conditional or airspace.floor for airspace in airspaces):
        return "keep_in" if any(airspace.inclusion for airspace in airspaces) else "no_fly"
    dimension = 2 if airspaces else max(int(shapely.get_dimensions(layer.shapes).max()) for layer in features)
    is_zone = any(re.search(_NAME_HINTS[role], words) for role in ("no_fly", "keep_in", "exclude"))
    if not is_zone and (role := _role_of_a_team(words, features, dimension)):
        return role
    for role, pattern in _NAME_HINTS.items():
        if re.search(pattern, words) and (dimension or role == "no_fly"):
            return role
    outlines = dimension == 2 and sum(map(len, features)) <= MOST_OUTLINES and not _count_column(features)
    return "area" if outlines else "heatmap"


def _role_of_a_team(words: str, features: list[Features], dimension: int) -> str | None:
    """What ground teams hand in says where somebody has looked, and not where people are."""
    columns = (layer.column(key) for layer in features for key in ("class", "gpstype") if layer.has_column(key))
    marks = {str(value) for column in columns for value in column}
    is_track = any(layer.source.endswith("'tracks'") for layer in features) or "TRACK" in marks
    if dimension == 1 and (is_track or re.search(r"track|walked|team", words)):
        return "walked"
    is_searched = "Assignment" in marks or any(layer.has_column("pod") for layer in features)
    return (
        "searched" if dimension == 2 and (is_searched or re.search(r"searched|cleared|segment|assign", words)) else None
    )


def _count_column(features: list[Features]) -> str | None:
    return next((name for name in possible_counts(features) if folded(name) in COUNT_COLUMNS), None)


def path_from(folder: Path, path: Path) -> str:
    return Path(os.path.relpath(path, folder)).as_posix()


def quoted(text: str | list[str]) -> str:
    """A JSON string is YAML too."""
    return json.dumps(text, ensure_ascii=False)
