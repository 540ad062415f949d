"""Everything about a search except the fleet, as data with no files behind it."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from functools import cached_property

import numpy as np
import shapely

from pdrp_planner.area.drift import Drift
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.missing_person import MissingPerson
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.tracks import Tracks
from pdrp_planner.scenario.settings import Camera, Safety, Scanning, Sight, Wind


@dataclass(frozen=True, eq=False)
class Cells:
    """Squares along the frame's axes, given by their centres. A cell's id is its index."""

    lat: Floats
    lon: Floats
    targets: Floats
    p: Floats
    alpha: Floats
    lens_shares: Floats | None = None
    """(cells, lenses): the share of people whom the land cover leaves in view of each lens. None for all of them."""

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
    sight: Sight | None = None
    """Without it, every picture counts alike: as from the camera's height, and by day or night."""
    missing: MissingPerson | None = None
    """If the heatmap was made for one missing person."""
    utc_offset_s: float = 0.0
    """Of the zone in which the scenario gave its start."""

    @property
    def moving(self) -> bool:
        return self.scanning == "moving"

    @property
    def stated_zone(self) -> timezone:
        return timezone(timedelta(seconds=self.utc_offset_s))

    @property
    def chooses_heights(self) -> bool:
        """Whether pictures may be taken from below the camera's height."""
        return self.moving and self.sight is not None and self.sight.chooses_heights

    @cached_property
    def cells_east_north(self) -> Floats:
        return self.frame.east_north(self.cells.lat, self.cells.lon)

    @cached_property
    def cell_ground_m(self) -> Floats:
        """(cells, 3, 3): the terrain at each cell's corners and middles, from the south-west. Empty without one."""
        if self.terrain is None:
            return np.zeros((0, 3, 3))
        steps = np.array([-0.5, 0.0, 0.5]) * self.camera.cell_side_m
        points = self.cells_east_north[:, None, None] + np.stack(np.meshgrid(steps, steps), axis=-1)
        return self.terrain.height_amsl_m(*self.frame.lat_lon(points.reshape(-1, 2)).T).reshape(-1, 3, 3)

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
