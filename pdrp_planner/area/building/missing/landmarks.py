"""The paths, roads, waters, woods and buildings of an extract of OpenStreetMap."""

from typing import NamedTuple, get_args

import numpy as np
import shapely

from pdrp_planner.area.building.projecting import MENDED, local_parts
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.missing_person import Landmark
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.features import Features, Shapes

_TAGS = {
    "paths": {"highway": "path footway track bridleway cycleway steps pedestrian"},
    "roads": {"highway": "*"},
    "streams": {"waterway": "river stream ditch drain canal brook"},
    "water": {"natural": "water bay", "landuse": "reservoir basin", "waterway": "riverbank"},
    "shores": {"natural": "coastline"},
    "woods": {"natural": "wood", "landuse": "forest"},
    "buildings": {"building": "*"},
}
"""The first kind that fits holds."""
_AREAS = ("water", "woods", "buildings")
EDGE_M = 200.0
"""The last known point may lie this far beyond the box round an extract's shapes."""
DRAWN_ERROR_M, MOST_DRAWN_POINTS = 3.0, 60_000
"""For the maps. Where there are more points, the shapes are drawn more coarsely."""


class Landmarks(NamedTuple):
    shapes: dict[str, Shapes]
    """On the local map, for each kind of `_TAGS`. The shores include the edges of the water."""
    bounds: Floats
    """Of the ground that the extract covers."""

    def drawn(self, bounds: Floats) -> dict[Landmark, str]:
        """As `MissingPerson.landmarks`, within these bounds."""
        shapes = {kind: self.shapes[kind] for kind in get_args(Landmark)}
        shapes["streams"] = np.append(shapes["streams"], self.shapes["coast"])
        shapes = {kind: shapely.clip_by_rect(own, *bounds) for kind, own in shapes.items()}
        for error_m in DRAWN_ERROR_M * 2.0 ** np.arange(8):
            simple = {k: shapely.simplify(own[shapely.length(own) > 4 * error_m], error_m) for k, own in shapes.items()}
            if sum(shapely.get_num_coordinates(own).sum() for own in simple.values()) <= MOST_DRAWN_POINTS:
                break
        whole = {kind: shapely.geometrycollections(shapely.get_parts(own)) for kind, own in simple.items() if len(own)}
        return {kind: shapely.to_wkt(shape, 0) for kind, shape in whole.items()}


def landmarks_of(layers: list[Features], source: str, centre: Floats, frame: Frame, warnings: list[str]) -> Landmarks:
    found: dict[str, list[shapely.Geometry]] = {kind: [] for kind in _TAGS}
    remarks: list[str] = []
    for features in layers:
        kinds = _kinds_of(features)
        parts, owners = local_parts(features.only(kinds != ""), frame, remarks)
        for kind, part, dimension in zip(kinds[kinds != ""][owners], parts, shapely.get_dimensions(parts), strict=True):
            if dimension == (2 if kind in _AREAS else 1):
                found[kind].append(part)
    every = [part for own in found.values() for part in own]
    bounds = shapely.total_bounds(every) if every else np.zeros(4)
    if not every or np.any(centre < bounds[:2] - EDGE_M) or np.any(centre > bounds[2:] + EDGE_M):
        raise InputError(
            "{}: has no paths, roads or waters at the last known point, latitude {:.5f}, longitude {:.5f}. "
            "If that is right, give an extract that covers it, or remove map.".format(source, *frame.lat_lon(centre))
        )
    if remarks:
        warnings.append(MENDED.format(source))
    shapes = {kind: np.array(own, object) for kind, own in found.items()}
    shores = np.append(shapes["shores"], shapely.boundary(shapes["water"]))
    return Landmarks(shapes | {"shores": shores, "coast": shapes["shores"]}, bounds)


def _kinds_of(features: Features) -> np.ndarray:
    keys = {key for tags in _TAGS.values() for key in tags}
    columns = {key: np.array(list(map(str, features.column(key)))) for key in keys if features.has_column(key)}
    kinds = np.full(len(features), "", object)
    for kind, tags in reversed(_TAGS.items()):
        for key in tags.keys() & columns.keys():
            is_given = ~np.isin(columns[key], ("None", "nan", "", "no", "proposed", "construction"))
            kinds[is_given if tags[key] == "*" else np.isin(columns[key], tags[key].split())] = kind
    return kinds
