"""What the files under each key of a scenario hold."""

from typing import Literal, NamedTuple

from pdrp_planner.scenario.data.features import Features
from pdrp_planner.scenario.data.raster import Raster
from pdrp_planner.scenario.model import TerrainFile, ZoneFile

Role = Literal["area", "exclude", "no_fly", "keep_in"]
KEEPING_OUT = ("exclude", "no_fly")

Map = Raster | list[Features]
"""A heatmap, or a map of `probability` or `alpha`."""


class ZoneLayers(NamedTuple):
    file: ZoneFile
    layers: list[Features]


class TerrainTiles(NamedTuple):
    file: TerrainFile
    rasters: list[Raster]
