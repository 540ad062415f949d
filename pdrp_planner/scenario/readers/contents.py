"""Read the files under each key of a scenario."""

from collections.abc import Iterable

from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.data.contents import KEEPING_OUT, Map, Role, ZoneLayers
from pdrp_planner.scenario.detection import ChanceMap, LandCover
from pdrp_planner.scenario.model import Heatmap, ZoneFile
from pdrp_planner.scenario.readers.geotiff import is_raster, read_raster
from pdrp_planner.scenario.readers.osm import read_extract
from pdrp_planner.scenario.readers.shapes import read_features
from pdrp_planner.scenario.readers.zone_columns import with_stated_airspaces


def read_zone_files(files: Iterable[ZoneFile], role: Role, warnings: list[str]) -> list[ZoneLayers]:
    keeps_out = role in KEEPING_OUT
    zones = []
    for file in files:
        layers = read_features(file, warnings, 0 if keeps_out else 2, limits.MAX_ZONE_VERTICES, with_copies=keeps_out)
        zones.append(ZoneLayers(file, [with_stated_airspaces(layer, file, warnings) for layer in layers]))
    return zones


def read_map(wanted: Heatmap | ChanceMap | LandCover | float, window: Floats | None, warnings: list[str]) -> Map:
    """Empty if no file is named. A raster is cropped to the box round `window`, (points, 2) of lat and lon."""
    if isinstance(wanted, int | float) or wanted.file is None:
        return []
    if is_raster(wanted.file):
        return read_raster(wanted, wanted.field, window)
    if isinstance(wanted, LandCover) and window is not None:
        return read_extract(wanted, ("multipolygons",), window, warnings)
    return read_features(wanted, warnings, least_dimension=0 if isinstance(wanted, Heatmap) else 2)
