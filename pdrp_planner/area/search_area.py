"""Everything about a search except the fleet, as data with no files behind it."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import shapely

from pdrp_planner.area.drift import Drift
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.tracks import Tracks
from pdrp_planner.scenario.settings import Camera, Safety, Scanning, Wind


@dataclass(frozen=True, eq=False)
class Cells:
    """Squares along the frame's axes, given by their centres. A cell's id is its index."""

    lat: Floats
    lon: Floats
    targets: Floats
    p: Floats
    alpha: Floats

    def __len__(self) -> int:
        return len(self.targets)


@dataclass(frozen=True, eq=False)
class SearchArea:
    """Zones hold (lon, lat) vertices, joined by lines that are straight in the frame."""

    name: str
    frame: Frame
    cells: Cells
    horizon_s: float
    camera: Camera
    scan_time_s: float = 1.0
    wind: Wind = field(default_factory=Wind)
    safety: Safety = field(default_factory=Safety)
    no_fly: shapely.MultiPolygon | None = None
    """Without the margin. The polygons may overlap."""
    keep_in: shapely.MultiPolygon | None = None
    terrain: Terrain | None = None
    start_time: datetime | None = None
    """In UTC. None means when the plan is made."""
    warnings: tuple[str, ...] = ()
    """What was repaired, assumed or left out while reading."""
    searched: shapely.MultiPolygon | None = None
    """The scenario's `area`, which has been applied to the cells. For maps, and for heatmaps that come later."""
    excluded: shapely.MultiPolygon | None = None
    """Likewise its `exclude`."""
    scanning: Scanning = "stopping"
    half_life_s: float | None = None
    """The planner counts a find at time t as 2^(−t / half_life_s)."""
    tracks: Tracks | None = None
    """For people who move. The cells then hold where they are on average during the search."""
    drift: Drift | None = None
    """What the tracks were made from, if they are of something adrift."""

    @property
    def moving(self) -> bool:
        return self.scanning == "moving"

    @cached_property
    def cells_east_north(self) -> Floats:
        return self.frame.east_north(self.cells.lat, self.cells.lon)

    @cached_property
    def no_fly_local(self) -> shapely.Geometry | None:
        return self.local(self.no_fly)

    @cached_property
    def keep_in_local(self) -> shapely.Geometry | None:
        return self.local(self.keep_in)

    def local(self, zones: shapely.MultiPolygon | None) -> shapely.Geometry | None:
        if zones is None:
            return None
        return shapely.union_all(shapely.make_valid(shapely.get_parts(self.frame.to_local(zones))))
