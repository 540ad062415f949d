"""From a picture to the ground: where its rays meet the terrain."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.problem.network import Floats

MOST_TILT_DEG = 60.0
"""Of a picture's centre, from straight down."""
MOST_RAY_DEG = 75.0
"""What a picture shows further from straight down than this does not count. That is 3.7 heights away."""
POINTS_A_SIDE = 6
STEPS_A_HEIGHT, DEEPEST_HEIGHTS = 24, 4
"""A ray is followed down in such steps, and no further than this many times the camera's height."""


@dataclass(frozen=True, eq=False)
class Views:
    """One row a picture. Vectors are east, north and up in the area's frame."""

    origins: Floats
    """(pictures, 3), with the altitude above sea level."""
    heights_m: Floats
    """Above the ground below."""
    axes: Floats
    """(pictures, 3, 3): the line of sight, then from its unit length to the picture's right edge and its lower edge."""
    is_round: np.ndarray
    """The heading is not known, so only the disc within the picture counts."""

    def only(self, rows: ArrayLike) -> "Views":
        return Views(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def tilts_deg(self) -> Floats:
        return np.degrees(np.arccos(np.clip(-self.axes[:, 0, 2], -1, 1)))

    def rays(self, spots: Floats) -> Floats:
        """(pictures, spots, 3). A spot is (right, down), each from −1 to 1."""
        return self.axes[:, :1] + spots @ self.axes[:, 1:]


def outlines(area: SearchArea, views: Views) -> Floats:
    """(pictures, points, 2): the edge of the ground that each shows, within `MOST_RAY_DEG`."""
    along, ones = np.linspace(-1, 1, POINTS_A_SIDE, endpoint=False), np.ones(POINTS_A_SIDE)
    square = np.column_stack([np.r_[along, ones, -along, -ones], np.r_[-ones, along, ones, -along]])
    disc = square / np.hypot(*square.T)[:, None]
    spots = np.where(views.is_round[:, None, None], disc, square)
    # Each point that is too far out moves towards the centre, by bisection.
    shares = is_steep_enough(views.rays(spots)).astype(float)
    for step in 0.5 ** np.arange(1, 14):
        further = shares + step
        shares = np.where((further < 1) & is_steep_enough(views.rays(spots * further[..., None])), further, shares)
    return ground_points(area, views, views.rays(spots * shares[..., None]))


def is_steep_enough(rays: Floats) -> np.ndarray:
    return -rays[..., 2] >= np.cos(np.radians(MOST_RAY_DEG)) * np.linalg.norm(rays, axis=-1)


def ground_points(area: SearchArea, views: Views, rays: Floats) -> Floats:
    """(pictures, rays, 2): where each ray, which must point down, first meets the ground."""
    slopes = rays[..., :2] / -rays[..., 2:]
    drops_m = np.broadcast_to(views.heights_m[:, None], slopes.shape[:2])
    if area.terrain is not None and len(rays):
        drops_m = _drops_m(area, views, slopes)
    return views.origins[:, None, :2] + slopes * drops_m[..., None]


def ground_near(area: SearchArea, views: Views, offsets: Floats) -> Floats:
    """(pictures, points): the ground's altitude at these offsets from below each camera. Gaps are as in `_drops_m`."""
    level_m = np.broadcast_to((views.origins[:, 2] - views.heights_m)[:, None], offsets.shape[:2])
    if area.terrain is None or not offsets.size:
        return level_m
    below, to_east, to_north = (part[..., None] for part in _terrain_pixels(area, views))
    pixels = below - 0.5 + to_east * offsets[..., 0] + to_north * offsets[..., 1]
    ground_m = map_coordinates(area.terrain.heights_amsl_m, pixels, output=np.float64, order=1, mode="nearest")
    return np.where(np.isnan(ground_m), level_m, ground_m)


def _terrain_pixels(area: SearchArea, views: Views) -> tuple[Floats, Floats, Floats]:
    """Each (2, pictures): the row and column below the camera, and their change with a metre east and north.

    Within one picture the terrain's pixels are a linear map of the frame, which spares a projection for each point.
    """
    assert area.terrain is not None
    below, east, north = (
        area.terrain.pixels(*area.frame.lat_lon(views.origins[:, :2] + step).T) for step in ((0, 0), (1, 0), (0, 1))
    )
    return below, east - below, north - below


def _drops_m(area: SearchArea, views: Views, slopes: Floats) -> Floats:
    """Beyond the terrain's edge the ground goes on level. In a gap it is as high as below the camera."""
    assert area.terrain is not None
    below, east, north = _terrain_pixels(area, views)
    owners = np.repeat(np.arange(len(slopes)), slopes.shape[1])
    to_east, to_north = slopes.reshape(-1, 2).T
    across = east[:, owners] * to_east + north[:, owners] * to_north
    heights_m, altitudes_m, starts = views.heights_m[owners], views.origins[owners, 2], below[:, owners] - 0.5
    drops_m, above_m, flying = DEEPEST_HEIGHTS * heights_m, heights_m.copy(), np.arange(len(owners))
    for step in range(1, STEPS_A_HEIGHT * DEEPEST_HEIGHTS + 1):
        step_m = heights_m[flying] / STEPS_A_HEIGHT
        pixels = starts[:, flying] + across[:, flying] * step * step_m
        ground_m = map_coordinates(area.terrain.heights_amsl_m, pixels, output=np.float64, order=1, mode="nearest")
        now_m = np.where(np.isnan(ground_m), heights_m[flying], altitudes_m[flying] - ground_m) - step * step_m
        met = now_m <= 0
        drops_m[flying[met]] = step_m[met] * (step + now_m[met] / (above_m[flying[met]] - now_m[met]))
        above_m[flying] = now_m
        if not len(flying := flying[~met]):
            break
    return drops_m.reshape(slopes.shape[:2])
