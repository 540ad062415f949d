"""The part of an extract of OpenStreetMap that lies round a search."""

from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.features import Features
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.readers.shapes import read_features

OSM_SUFFIXES = frozenset({".pbf", ".osm"})


def read_extract(wanted: LayerFile, layers: tuple[str, ...], window: Floats, warnings: list[str]) -> list[Features]:
    """`window` is (points, 2) of lat and lon. `layers` are those to read from OpenStreetMap's own formats.

    Every extract has shapes that are cut at its edge, so what GDAL says of single shapes is left out.
    """
    if not wanted.layer and OSM_SUFFIXES.intersection(suffix.lower() for suffix in wanted.file.suffixes):
        wanted = wanted.model_copy(update={"layer": layers})
    (south, west), (north, east), remarks = window.min(axis=0), window.max(axis=0), list[str]()
    read = read_features(wanted, remarks, 2 if layers == ("multipolygons",) else 1, box=(west, south, east, north))
    warnings += [remark for remark in remarks if "GDAL says" not in remark and "no position" not in remark]
    return read
