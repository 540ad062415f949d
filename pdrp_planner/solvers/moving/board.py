"""The paths of a problem on a canvas, and the changes that take whole paths."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from pdrp_planner.problem.cloud import Cloud
from pdrp_planner.problem.network import Floats
from pdrp_planner.solvers.moving.drifting.blocks import drifting_blocks, people_needed
from pdrp_planner.solvers.moving.drifting.samples import Sampler
from pdrp_planner.solvers.moving.looks.blocks import Blocks, blocks_of, sample_offsets
from pdrp_planner.solvers.moving.looks.canvas import recount
from pdrp_planner.solvers.moving.paths.arrays import END, LATER, empty_paths, picture_of, world_of
from pdrp_planner.solvers.moving.paths.discount import credit_legs, retime_all
from pdrp_planner.solvers.moving.paths.layers import cheapest_layers
from pdrp_planner.solvers.moving.paths.trimming import trim
from pdrp_planner.solvers.moving.paths.whole_paths import paint_all, path_of, set_path
from pdrp_planner.solvers.moving.problem import MovingProblem, Path, own_layers, reversed_path, stages_of
from pdrp_planner.solvers.moving.starts.lawnmower import BOX_SIZE, choose_box

STAY_HOME = np.ones((2, 4))
NEGLIGIBLE_RATE = 1e-12
"""A share of all targets in a second, so that prices have logarithms."""


class Board:
    """One path for each slot, painted on a canvas. Gains and prices in the arrays are shares of all targets."""

    def __init__(self, problem: MovingProblem, seed: np.random.SeedSequence) -> None:
        self.problem, self.slots, self.random = problem, range(len(problem.slots)), np.random.default_rng(seed)
        self.world, self.arrays = world_of(problem), empty_paths(problem, seed)
        self.trips, self._boxes = self.arrays.trips, np.zeros((len(self.slots), BOX_SIZE))
        self.trips["count"], self.layers = 2, own_layers(problem)
        self.weights = np.array([slot.layers.weight for slot in problem.slots])
        """How much each trip counts for where the fleet is judged as a whole."""
        self.sampler = Sampler(problem.ground, *problem.span_s) if isinstance(problem.ground, Cloud) else None
        self.lay_canvas(self.new_canvas(-1, self.random))
        self.discount(0.0)
        self.clear()

    @property
    def decay(self) -> float:
        return float(self.arrays.run["decay"][0])

    @property
    def least_price(self) -> float:
        return float(self.arrays.run["least_price"][0])

    @property
    def found(self) -> float:
        """The targets that the paths find beyond the strips done, as the canvas reckons it."""
        return (self.findable - recount(self.canvas)) * self.scale

    @property
    def worth(self) -> float:
        """`found`. With a discount: the discounted finds, less the energy used at its least price."""
        if not self.decay:
            return self.found
        self.credit_legs()
        return float(self.arrays.times[:, 0, LATER].sum() - self.least_price * self.trips["used"].sum()) * self.scale

    @property
    def knows_who_flies_together(self) -> bool:
        """Where all pictures count alike, a drone's trips are put in order only when their paths are finished."""
        return self.problem.shares_layers or len(stages_of(self.problem)) == 1

    @property
    def hovering_share(self) -> float:
        pictures = self.arrays.points["hover"].sum(where=self._legs())
        return float(pictures * self.problem.scan_time / max(self.trips["used"].sum(), 1.0))

    @property
    def empty_share(self) -> float:
        """How scattered the targets are: the share of a block's samples that are empty, averaged over targets."""
        targets = self.canvas.targets
        return float(((targets < 1e-25).mean(axis=1) * targets.sum(axis=1)).sum() / max(targets.sum(), 1e-30))

    @property
    def unused_share(self) -> float:
        """The share of the fleet's energy that is not used. A trip whose mission is nearly full has none to spare."""
        trips = self.trips
        is_open = (trips["items"] < 0.9 * trips["most_items"]) & (trips["count"] < 0.9 * trips["most_points"])
        return float(
            (trips["budget"] - trips["used"]) @ (is_open * self.weights) / max(trips["budget"] @ self.weights, 1.0)
        )

    def discount(self, decay: float) -> None:
        """From now on, a find at time t counts exp(−decay · t). Energy costs at least `least_rate` at the end."""
        last_s = (self.trips["start"] + self.trips["budget"] / self.trips["cruise_power"]).max(initial=0.0)
        rate = max(self.problem.least_rate / self.scale * math.exp(-decay * last_s), NEGLIGIBLE_RATE)
        self.arrays.run["decay"], self.arrays.run["least_price"] = decay, rate
        retime_all(self.arrays)

    def new_canvas(self, fineness: int, random: np.random.Generator) -> Blocks:
        """From −1 up. Each step halves the blocks. Of people who move, −1 has half the usual sample."""
        if self.sampler is None:
            return blocks_of(self.problem, fineness, random)
        return drifting_blocks(self.problem, self.sampler.drawn(people_needed(self.problem) >> (fineness < 0), random))

    def lay_canvas(self, blocks: Blocks) -> None:
        self.canvas, self.centres, self.scale = blocks
        self._unit = self.canvas.unit
        self.findable, self._looks_done = recount(self.canvas), self.canvas.looks.copy()
        paint_all(self.arrays, self.canvas)

    def move_samples(self) -> None:
        """Give the samples new places in their blocks, so that paths come to fit the ground and not the samples."""
        self.canvas.offsets[:] = sample_offsets(self.random)
        self.repaint()

    def repaint(self) -> None:
        """Where people move, a change leaves later legs painted at their old times. This puts them right."""
        self.canvas.looks[:] = self._looks_done
        recount(self.canvas)
        paint_all(self.arrays, self.canvas)

    def count_looks(self, factor: float) -> None:
        """Count each look of a path as `factor` looks, until another canvas is laid."""
        self.canvas = self.canvas._replace(unit=factor * self._unit)
        self.move_samples()

    def path(self, slot: int) -> Path:
        return path_of(self.arrays, slot)

    def paths(self) -> list[Path]:
        return [self.path(slot) for slot in self.slots]

    def put(self, slot: int, path: Path) -> float:
        """Returns the gain."""
        return set_path(self.world, self.arrays, self.canvas, slot, np.ascontiguousarray(path))

    def put_all(self, paths: Sequence[Path | None]) -> None:
        for slot, path in enumerate(paths):
            self.put(slot, STAY_HOME if path is None else path)

    def clear(self) -> None:
        self.put_all([None] * len(self.slots))

    def choose_box(self, slot: int, tries: int) -> None:
        choose_box(self.world, self.arrays, self.canvas, self.centres, self._boxes, slot, tries, tries)

    def put_on(self, layers: list[int]) -> None:
        """Put each trip on its layer, with the budget that the layer leaves and its pictures from there."""
        for number in self.slots if self.problem.shares_layers else ():
            if layers[number] != self.layers[number]:
                self._repaint_from(number, layers[number], self.path(number))
        slots, self.layers = zip(self.problem.slots, layers, strict=True), layers
        self.trips["budget"] = [slot.budget - slot.layers.more[layer] for slot, layer in slots]

    def choose_layers(self) -> None:
        """Put the trips on the cheapest layers, as if all flew at once and could use what a lower layer saves."""
        losses = np.array(list(map(self._losses, self.slots))) if self.problem.chooses_heights else 0.0
        self.put_on(cheapest_layers(self.problem, self.paths(), self.random, losses))

    def trim(self, slots: Iterable[int]) -> None:
        for slot in slots:
            self.shorten(slot, self.trips[slot]["budget"], self.trips[slot]["most_points"])
        if self.problem.drifts:
            self.repaint()

    def shorten(self, slot: int, budget: float, most_points: int) -> None:
        trim(self.world, self.arrays, self.canvas, slot, float(budget), int(most_points))

    def credit_legs(self) -> None:
        """Work out again when each leg is flown, and what it finds that earlier legs have missed."""
        recount(self.canvas)
        retime_all(self.arrays)
        slots, indices = np.nonzero(self._legs())
        order = np.argsort(-self.arrays.times[slots, indices, END])
        credit_legs(self.arrays, self.canvas, slots[order], indices[order])
        retime_all(self.arrays)

    def fly_rich_ends_first(self, most_overrun: float) -> None:
        """Reverse each round trip that finds more late than early, unless that overruns by over `most_overrun`."""
        if self.problem.drifts:  # The people would be elsewhere.
            return
        self.credit_legs()
        ends = self.arrays.times[:, :, END]
        middles = self.trips["start"] + self.trips["used"] / self.trips["cruise_power"] / 2
        lateness = (self._worths()[:, 1:] * ((ends[:, 1:] + ends[:, :-1]) / 2 - middles[:, None])).sum(axis=1)
        for slot in np.flatnonzero(lateness > 0).tolist():
            path, trip = self.path(slot), self.trips[slot]
            if (path[0, :2] == path[-1, :2]).all():
                most = (1 + most_overrun) * max(trip["budget"], trip["used"])
                self.put(slot, reversed_path(path))
                if trip["count"] < len(path) or trip["used"] > most:
                    self.put(slot, path)

    def drop_poor_trips(self) -> None:
        """Cancel the trips that find too little for their time in the air, take-off and landing included."""
        self.credit_legs()
        seconds = self.trips["used"] / self.trips["cruise_power"] + [slot.fixed_s for slot in self.problem.slots]
        is_poor = self._worths().sum(axis=1) * self.scale < self.problem.least_rate * seconds
        for slot in np.flatnonzero(is_poor & (self.trips["count"] > 2)).tolist():
            if self.problem.slots[slot].start == tuple(self.problem.pads[self.trips[slot]["pad"]]):
                self.put(slot, STAY_HOME)

    def _repaint_from(self, slot: int, layer: int, path: Path) -> float:
        """Give a trip from a pad the pictures of this layer, and this path. Returns the gain."""
        gain, own = self.put(slot, STAY_HOME), self.problem.slots[slot].seen_from(layer)
        self.trips[["wide", "long", "colour", "thermal", "speed", "layer"]][slot] = (
            *picture_of(own),
            own.motion.speed,
            layer,
        )
        return gain + self.put(slot, path)

    def _losses(self, slot: int) -> Floats:
        """For each layer, what the path would find less from there, as energy. Only the next layers are tried."""
        trip, path, own, more = (
            self.trips[slot],
            self.path(slot),
            self.layers[slot],
            self.problem.slots[slot].layers.more,
        )
        nearest, used, gain = {-1: 0.0, 1: 0.0}, float(trip["used"]), 0.0
        tried = [way for way in nearest if 0 <= own + way < len(more) and more[own + way] < math.inf]
        for way in tried:
            gain += self._repaint_from(slot, own + way, path)
            nearest[way] = float(trip["used"] - used - gain / max(trip["price"], self.least_price))
        if tried:
            self._repaint_from(slot, own, path)
        steps = np.arange(len(more)) - own
        further = (np.abs(steps) - 1) * (abs(nearest[-1]) + abs(nearest[1]))
        return np.where(steps, np.where(steps < 0, nearest[-1], nearest[1]) + further, 0.0)

    def _legs(self) -> np.ndarray:
        indices = np.arange(self.arrays.points.shape[1])
        return np.logical_and(indices > 0, indices < self.trips["count"][:, None])

    def _worths(self) -> Floats:
        return np.where(self._legs(), self.arrays.points["worth"], 0.0)
