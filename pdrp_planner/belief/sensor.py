"""What chance a look gives on a piece of ground. All that is said of a search's finds comes through here.

The k-th look at a point finds a person there with chance p·α^(k−1), with the p and α of the point's cell.
In an area with `sight`, a look counts only for those whom it makes out, as `problem.sight` says.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.area.daylight import is_dark
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.ground_teams import missed_by_teams
from pdrp_planner.belief.looks import Footprints
from pdrp_planner.problem.coverage import SHARPNESS, Ground
from pdrp_planner.problem.detection import missed_after, missed_share
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.problem.sight import made_out
from pdrp_planner.scenario.settings import LENSES

Counts = NDArray[Any]
"""(cells, samples): how many looks each sample of a cell's ground has had.

Stops alone give each cell one sample and a whole number. Strips or `sight` give it a grid of samples.
"""
BLIND = 1e-6
"""The sharpness of a picture that makes out nobody."""


@dataclass(frozen=True, eq=False)
class Sensor:
    area: SearchArea

    def counts(self, looks: Footprints, cells: Ints) -> Counts:
        if self.area.sight is None or not len(looks.stops):
            return self._counts(looks.scans(len(self.area.cells))[cells, None], self.strips(looks), cells)
        scans = self.stop_counts(looks)
        sums = np.zeros((len(self.area.cells), scans.shape[1]), np.float32)
        np.add.at(sums, looks.stops[:, 0], scans)
        return self._counts(sums[cells], self.strips(looks), cells)

    def showings(self, looks: Footprints, cells: Ints) -> Counts:
        """As `counts`, with the looks that are too coarse or too dark to find the person there."""
        return self._counts(looks.scans(len(self.area.cells))[cells, None], self.strips(looks, False), cells)

    def strips(self, looks: Footprints, with_sharpness: bool = True) -> Floats:
        """As `problem.coverage` takes them."""
        begins_s = looks.strip_times_s - looks.strips[:, 4] * self.area.scan_time_s
        rows = np.column_stack([looks.strips, begins_s, looks.strip_views])
        rows[:, SHARPNESS] = self._sharpness(looks.strip_views, looks.strip_times_s) * with_sharpness
        return rows

    def stop_counts(self, looks: Footprints) -> Counts:
        """(stops, samples): the looks that each stop gives its cell."""
        cells, pictures = looks.stops[:, 0], looks.stops[:, 1:]
        if self.area.sight is None:
            return pictures
        sharpness = self._sharpness(looks.stop_views, looks.stop_times_s)
        return pictures.astype(np.float32) * self.makes_out(cells, sharpness, looks.stop_views[:, 1].astype(int))

    def makes_out(self, cells: Ints, sharpness: Floats | float, lenses: Ints | int) -> np.ndarray:
        """(cells, samples): whether a picture of the whole cell makes out the person at each sample."""
        ground = self.ground(cells)
        shares = np.where(sharpness, made_out(sharpness), 1.0) * np.ones(len(cells))
        if len(ground.lens_shares):
            shares *= ground.lens_shares[np.arange(len(cells)), lenses]
        return np.less(ground.ranks, shares[:, None])

    def missed(self, cells: Ints, counts: Counts) -> NDArray[np.floating]:
        """For each sample, the chance that a person there is missed by all its looks."""
        p, alpha = self.area.cells.p[cells], self.area.cells.alpha[cells]
        if counts.dtype.kind == "i":
            return missed_share(p, alpha, counts[:, 0])[:, None]
        return missed_after(p, alpha, counts.astype(np.float32, copy=False))

    def missed_in_cells(self, cells: Ints, counts: Counts) -> Floats:
        """The same for a person who may be anywhere in the cell."""
        return self.missed(cells, counts).mean(axis=1, dtype=np.float64)

    def missed_by_teams(self, looks: Footprints, cells: Ints) -> Floats:
        """For each cell, a factor on what the looks from the air have missed."""
        return missed_by_teams(self.area, looks.team_searches, cells)

    def next_chance(self, cells: Ints, counts: Counts) -> Floats:
        """For each sample, the chance that one more look finds a person who was missed."""
        return self.area.cells.p[cells, None] * self.area.cells.alpha[cells, None] ** np.floor(counts)

    def ground(self, cells: Ints) -> Ground:
        """These cells with the heatmap's targets, in the form that strips are laid on."""
        area, camera = self.area, self.area.camera
        columns = (area.cells.targets[cells], area.cells.p[cells], area.cells.alpha[cells])
        first_strip = np.zeros(len(cells), np.int64)
        ground = Ground(area.cells_east_north[cells], camera.cell_side_m, *columns, camera.radius_m, first_strip, cells)
        if area.cells.lens_shares is not None:
            ground = replace(ground, lens_shares=area.cells.lens_shares[cells])
        return replace(ground, ground_m=area.cell_ground_m[cells]) if area.sight and area.terrain else ground

    def _counts(self, scans: Counts, strips: Floats, cells: Ints) -> Counts:
        if not len(strips) or not len(cells):
            return scans
        counts = self.ground(cells).looks(strips)
        counts += scans.astype(counts.dtype)
        return counts

    def _sharpness(self, views: Floats, times_s: Floats) -> Floats:
        """Zero for looks that count for everybody."""
        if self.area.sight is None:
            return np.zeros(len(views))
        pixels_cm, lenses = views[:, 0], views[:, 1].astype(int)
        half_at_cm = np.array(self.area.sight.half_at_cm)[lenses]
        sharpness = np.divide(half_at_cm, pixels_cm, out=np.zeros(len(views)), where=pixels_cm > 0)
        is_colour = lenses == LENSES.index("colour")
        sharpness[np.flatnonzero(is_colour)[is_dark(self.area, times_s[is_colour])]] = BLIND
        return sharpness
