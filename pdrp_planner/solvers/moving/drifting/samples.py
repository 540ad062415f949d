"""Ever new samples of possible people. A search that saw only the given tracks would learn them by heart."""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from pdrp_planner.compiled import kernel
from pdrp_planner.problem.cloud import Cloud
from pdrp_planner.problem.network import Ints
from pdrp_planner.problem.tracks import TOGETHER, Places, Tracks, evenly_chosen

FEWEST_TO_SMOOTH = 50
"""Fewer tracks are no sample of anything, and are taken as they are."""
COMPARED_TIMES = 5
APART_M_A_SECOND = 1000.0
"""The people of a later tip are never neighbours of the others."""


class Sampler:
    """A new track is a given one, scattered as widely as its neighbours are, by two differences between them.

    Neighbours are alike all through the search. So those who stand still go on standing, and a river keeps its banks.
    Scatter alone would widen the cloud. Each given track is first moved halfway to its neighbours' mean, which makes up
    for that, as the drift does in a step of Langevin's equation.
    """

    def __init__(self, cloud: Cloud, first_s: float, last_s: float) -> None:
        """The times are those of the search."""
        self._cloud, self._times_s = cloud, np.linspace(first_s, last_s, COMPARED_TIMES)
        tracks = cloud.tracks
        self._neighbours = own = np.arange(len(tracks))[:, None]
        if len(tracks) >= FEWEST_TO_SMOOTH:
            since_s = tracks.since_s.clip(0)
            traits = np.column_stack([*tracks.on(self._times_s).xy, since_s * APART_M_A_SECOND])
            nearest = KDTree(traits).query(traits, round(math.sqrt(len(tracks))))[1]
            self._neighbours = np.where(since_s[nearest] == since_s[:, None], nearest, own)
        count = self._neighbours.shape[1]
        rows = np.repeat(own, count)
        means = csr_array((np.full(len(rows), 1 / count, np.float32), (rows, self._neighbours.ravel())))
        self._pulled = replace(tracks, xy=np.stack([(xy + means @ xy) / 2 for xy in tracks.xy]))

    def drawn(self, count: int, random: np.random.Generator) -> Cloud:
        """Each run of `TOGETHER` tracks stays close together, if `count` is that times a power of two."""
        cloud, tracks, two_times_s = self._cloud, self._cloud.tracks, self._times_s[[1, -2]]
        given = evenly_chosen(tracks.sizes, count, random.random())
        others = self._neighbours[given[:, None], random.integers(self._neighbours.shape[1], size=(count, 4))]
        recipes = np.column_stack([given, others])
        outline = _scattered(self._pulled.on(two_times_s).xy, tracks.on(two_times_s).xy, recipes)
        order = KDTree(np.hstack(list(outline)), leafsize=TOGETHER, compact_nodes=False).indices
        xy, given = _scattered(self._pulled.xy, tracks.xy, recipes[order]), given[order]
        new = Tracks(tracks.times_s, xy, np.full(count, tracks.sizes.sum() / count), tracks.since_s[given])
        lens_shares = cloud.lens_shares[given] if len(cloud.lens_shares) else cloud.lens_shares
        return replace(cloud, tracks=new, p=cloud.p[given], alpha=cloud.alpha[given], lens_shares=lens_shares)


@kernel
def _scattered(pulled: Places, xy: Places, recipes: Ints) -> Places:
    """Each recipe is a track and four of its neighbours."""
    scattered = np.empty((len(xy), len(recipes), 2), np.float32)
    for k in range(len(xy)):
        for new in range(len(recipes)):
            own, a, b, c, d = recipes[new, 0], recipes[new, 1], recipes[new, 2], recipes[new, 3], recipes[new, 4]
            for axis in range(2):
                scatter = xy[k, a, axis] - xy[k, b, axis] + xy[k, c, axis] - xy[k, d, axis]
                scattered[k, new, axis] = pulled[k, own, axis] + scatter / 2
    return scattered
