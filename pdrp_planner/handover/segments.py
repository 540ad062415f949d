"""Segments for a search that has none: a hub, and three rings in sectors by the compass.

They follow from the first heatmap alone, so each handover of a search has the same ones.
"""

import numpy as np
import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.export.ground_shapes import cells_shape

RINGS = (("Hub", 0.12, 1), ("A", 0.4, 4), ("B", 0.7, 8), ("C", 1.0, 8))
"""Each ring's name, the share of the heatmap within it, and its sectors. A segment then holds about a twentieth."""
COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
ROUNDED_TO_M = 50.0
LEAST_M2 = 100.0


def drawn_segments(area: SearchArea) -> list[tuple[str, shapely.Geometry]]:
    """With their names, on the local map. Together they cover all cells with targets."""
    xy, targets = area.cells_east_north, area.cells.targets
    centre = np.average(xy, axis=0, weights=targets if targets.any() else None)
    if area.missing:
        centre = area.frame.east_north(area.missing.lat, area.missing.lon)
    distances_m = np.hypot(*(xy - centre).T)
    order = np.argsort(distances_m)
    within, ground = np.cumsum(targets[order]), cells_shape(area, targets > 0)
    segments, inner, far_m = [], shapely.Polygon(), 2 * (distances_m.max() + area.camera.cell_side_m)
    for name, share, count in RINGS:
        radius_m = distances_m[order[min(np.searchsorted(within, share * within[-1]), len(xy) - 1)]]
        radius_m = np.ceil(radius_m / ROUNDED_TO_M) * ROUNDED_TO_M if share < 1 else far_m
        disc = shapely.Point(centre).buffer(radius_m)
        ring, inner = disc.difference(inner).intersection(ground), disc
        for k in range(count):
            angles = 2 * np.pi * (k + np.linspace(-0.5, 0.5, 5)) / count
            wedge = shapely.Polygon([centre, *(centre + far_m * np.column_stack([np.sin(angles), np.cos(angles)]))])
            parts = shapely.get_parts(ring.intersection(wedge) if count > 1 else ring)
            shape = shapely.union_all(parts[shapely.area(parts) > 0])
            if shape.area >= LEAST_M2:
                segments.append((f"{name}-{COMPASS[k * len(COMPASS) // count]}" if count > 1 else name, shape))
    return segments
