"""Each cell's chance of detection in colour and in thermal, from a map of the land cover."""

from collections.abc import Collection

import numpy as np
import shapely

from pdrp_planner.area.building.projecting import MENDED, local_parts
from pdrp_planner.area.frame import Frame
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.contents import Map
from pdrp_planner.scenario.data.features import Features
from pdrp_planner.scenario.data.raster import Raster
from pdrp_planner.scenario.detection import LandCover
from pdrp_planner.scenario.land_covers import COVERS, OSM_KEYS
from pdrp_planner.scenario.settings import LENSES, Lens

POINTS_A_SIDE = 4
"""A cell's chance is the mean over this many points along each side."""
_COVER_OF_TAG = {value: name for name, cover in COVERS.items() for value in cover.osm.split()}
_NO_CLASS = (0, 127, 250, 255)
"""What the two rasters hold where they know nothing."""


def points_in_cells(east_north: Floats, side_m: float) -> Floats:
    """(cells · points, 2), cell by cell."""
    steps = ((np.arange(POINTS_A_SIDE) + 0.5) / POINTS_A_SIDE - 0.5) * side_m
    return (east_north[:, None] + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)).reshape(-1, 2)


def cover_chances(
    given: LandCover, content: Map, points: Floats, elsewhere: Floats, frame: Frame, warnings: list[str]
) -> Floats:
    """(cells, lenses). `elsewhere` has each cell's chance where the map shows no cover."""
    table = {name: cover.chances for name, cover in COVERS.items()}
    table |= {name: tuple(map(own.get, LENSES, table[name])) for name, own in given.chances.items()}
    chances = np.full((len(points), len(LENSES)), np.nan)
    if isinstance(content, Raster):
        members = _in_raster(given, content, frame.lat_lon(points))
    else:
        members = _in_polygons(content, str(given.file), points, frame, warnings)
    for name, is_there in members.items():  # Where polygons overlap, the lowest holds, which promises the least.
        chances[is_there] = np.fmin(chances[is_there], table[name])
    is_unknown = np.isnan(chances[:, 0])
    if is_unknown.all():
        raise InputError(
            f"{given.file}: shows the land cover of no cell. Check where it lies. "
            f"It must be a raster of WorldCover or NLCD, or polygons with the tags {' or '.join(OSM_KEYS[:2])}."
        )
    if is_unknown.mean() >= 0.005:
        warnings.append(
            f"{given.file}: shows no land cover for {is_unknown.mean():.0%} of the ground, "
            f"where the chance of detection is taken as {elsewhere.mean():.2g}. Choose it with detection.probability."
        )
    by_cell = chances.reshape(len(elsewhere), -1, len(LENSES))
    return np.asarray(np.where(np.isnan(by_cell), elsewhere[:, None, None], by_cell).mean(axis=1).round(4))


def best_and_shares(chances: Floats, carried: Collection[Lens]) -> tuple[Floats, Floats]:
    """Each cell's chance with the best lens that the fleet carries, and each lens's share of that, at most 1."""
    best = chances[:, [lens in carried for lens in LENSES]].max(axis=1)
    return best, np.minimum(chances / np.maximum(best, 1e-9)[:, None], 1.0).round(4)


def _in_raster(given: LandCover, raster: Raster, lat_lon: Floats) -> dict[str, np.ndarray]:
    pixels = raster.pixels(*lat_lon.T)
    inside = ((pixels >= 0) & (pixels < np.array(raster.values.shape)[:, None])).all(axis=0)
    numbers = np.full(len(lat_lon), np.nan)
    numbers[inside] = raster.values[tuple(pixels[:, inside].astype(int))]
    held = set(np.unique(raster.values[np.isfinite(raster.values)]).tolist()) - set(_NO_CLASS)
    legend = _legend_of(given, held)
    return {name: np.isin(numbers, getattr(cover, legend)) for name, cover in COVERS.items()}


def _legend_of(given: LandCover, held: set[float]) -> str:
    legends = [given.classes] if given.classes else ["worldcover", "nlcd"]
    strange = {legend: held - {n for cover in COVERS.values() for n in getattr(cover, legend)} for legend in legends}
    fitting = [legend for legend in legends if not strange[legend]]
    if not fitting:
        number = min(strange[min(legends, key=lambda legend: len(strange[legend]))])
        raise InputError(
            f"{given.file}: holds the value {number:g}, which does not fit the classes of {' or '.join(legends)}. "
            "Give such a map as it was published, or give your own classes under detection.probability as values."
        )
    if len(fitting) > 1 and held:
        raise InputError(
            f"{given.file}: its values here are classes of both WorldCover and NLCD, with different meanings. "
            "Add classes: worldcover or classes: nlcd."
        )
    return fitting[0]


def _in_polygons(
    layers: list[Features], source: str, points: Floats, frame: Frame, warnings: list[str]
) -> dict[str, np.ndarray]:
    members = {name: np.zeros(len(points), bool) for name in COVERS}
    spots, remarks = shapely.STRtree(shapely.points(points)), list[str]()
    for features in layers:
        names = np.full(len(features), "", object)
        for key in filter(features.has_column, OSM_KEYS):
            named = np.array([_COVER_OF_TAG.get(str(value).strip().lower(), "") for value in features.column(key)])
            names = np.where(named != "", named, names)
        if not (names != "").any():
            continue
        parts, owners = local_parts(features.only(names != ""), frame, remarks)
        names, (part, point) = names[names != ""], spots.query(parts, "contains")
        for name, is_there in members.items():
            is_there[point[names[owners[part]] == name]] = True
    warnings += [MENDED.format(source)] * bool(remarks)
    return members
