"""What chance a look gives on a piece of ground. All that is said of a search's finds comes through here.

The k-th look at a point finds a person there with chance p·α^(k−1), with the p and α of the point's cell.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.looks import Footprints
from pdrp_planner.problem.coverage import Ground
from pdrp_planner.problem.detection import missed_after, missed_share
from pdrp_planner.problem.network import Floats, Ints

Counts = NDArray[Any]
"""(cells, samples): how many looks each sample of a cell's ground has had.

Stops alone give each cell one sample and a whole number. Strips give it a grid of samples, and parts of looks.
"""


@dataclass(frozen=True, eq=False)
class Sensor:
    area: SearchArea

    def counts(self, looks: Footprints, cells: Ints) -> Counts:
        scans = looks.scans(len(self.area.cells))[cells, None]
        if not len(looks.strips) or not len(cells):
            return scans
        counts = self.ground(cells).looks(looks.strips)
        counts += scans.astype(counts.dtype)
        return counts

    def missed(self, cells: Ints, counts: Counts) -> NDArray[np.floating]:
        """For each sample, the chance that a person there is missed by all its looks."""
        p, alpha = self.area.cells.p[cells], self.area.cells.alpha[cells]
        if counts.dtype.kind == "i":
            return missed_share(p, alpha, counts[:, 0])[:, None]
        return missed_after(p, alpha, counts.astype(np.float32, copy=False))

    def missed_in_cells(self, cells: Ints, counts: Counts) -> Floats:
        """The same for a person who may be anywhere in the cell."""
        return self.missed(cells, counts).mean(axis=1, dtype=np.float64)

    def next_chance(self, cells: Ints, counts: Counts) -> Floats:
        """For each sample, the chance that one more look finds a person who was missed."""
        return self.area.cells.p[cells, None] * self.area.cells.alpha[cells, None] ** np.floor(counts)

    def ground(self, cells: Ints) -> Ground:
        """These cells with the heatmap's targets, in the form that strips are laid on."""
        area, camera = self.area, self.area.camera
        columns = (area.cells.targets[cells], area.cells.p[cells], area.cells.alpha[cells])
        first_strip = np.zeros(len(cells), np.int64)
        return Ground(area.cells_east_north[cells], camera.cell_side_m, *columns, camera.radius_m, first_strip, cells)
