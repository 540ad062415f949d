"""What the solver of moving searches takes and gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdrp_planner.problem.cloud import Cloud
from pdrp_planner.problem.corners import PathItems
from pdrp_planner.problem.coverage import LENS, SHARPNESS, Ground, full_rows
from pdrp_planner.problem.legs import ground_speed
from pdrp_planner.problem.network import Floats, Motion, Obstacles, Relief

MOST_STAGES = 8
LONGEST_CORNER_S = 9.0

Path = Floats
"""(points, 4), from where a trip starts to its pad: x, y, the share of full speed on the leg that ends at the point,
and the pictures that are taken in a hover there. A trip that is not flown has only its two ends."""


class LayerCosts(NamedTuple):
    own: int
    """The height layer that a slot's budget is reckoned for."""
    more: tuple[float, ...]
    """For each layer, the further energy that take-off and landing take. Infinite if the slot cannot fly there."""
    base: int
    weight: float
    """What the drone finds with a unit of energy, as a share of what the best drone finds."""


class View(NamedTuple):
    """What a trip's pictures are like from one layer."""

    footprint: tuple[float, float]
    sharpness: float
    speed: float
    """Through the air. Small pictures may need a lower one."""


@dataclass(frozen=True)
class Slot:
    """A trip that a drone may fly."""

    start: tuple[float, float]
    pad: int
    """The index of its end in `MovingProblem.pads`."""
    motion: Motion
    hover_power: float
    budget: float
    """The energy for its path, without take-off and landing."""
    corner_radius: float
    most_points: int
    items: PathItems
    layers: LayerCosts
    start_s: float = field(compare=False)
    """When its path begins. Slots that differ only in their times can take each other's place."""
    fixed_s: float = field(compare=False)
    """The time for take-off and landing."""
    footprint: tuple[float, float] = (0.0, 0.0)
    """The width and the length of a picture's rectangle. Zero for the ground's disc."""
    sharpness: float = 0.0
    lens: int = 0
    """These two are as in a strip."""
    views: tuple[View, ...] = ()
    """For each layer. Empty if pictures count alike from all."""

    @property
    def end_s(self) -> float:
        """When a path ends that uses all its budget."""
        return self.start_s + self.budget / self.motion.cruise_power

    def seen_from(self, layer: int) -> "Slot":
        """The same slot with the pictures and the speed of this layer."""
        if not self.views:
            return self
        footprint, sharpness, speed = self.views[layer]
        return replace(self, footprint=footprint, sharpness=sharpness, motion=self.motion._replace(speed=speed))

    def held_to(self, layer: int) -> "Slot":
        """The same slot, fixed to this layer and with the budget that the layer leaves."""
        more = tuple(0.0 if other == layer else math.inf for other in range(len(self.layers.more)))
        layers = self.layers._replace(own=layer, more=more)
        return replace(self.seen_from(layer), budget=self.budget - self.layers.more[layer], layers=layers)


@dataclass(frozen=True, eq=False)
class MovingProblem:
    ground: Ground | Cloud
    strips_done: Floats
    """What has been seen, or will be whatever the solver does."""
    scan_time: float
    slots: tuple[Slot, ...]
    """In the order of their launches."""
    pads: Floats
    """(pads, 2). A path that passes within `pad_radius` of another drone's pad loses time on going round it."""
    pad_radius: float
    separation: float
    """Paths that come closer than this need different layers."""
    limits: Floats
    """Least x, least y, greatest x and greatest y of any point."""
    obstacles: Obstacles
    relief: Relief
    half_life: float = math.inf
    least_rate: float = 0.0
    """The fewest finds a second for which flying is worth while, as in `Instance`."""
    chooses_heights: bool = False
    """Whether a trip may leave its own layer for better pictures, and not only to keep clear of others."""

    @property
    def shares_layers(self) -> bool:
        """Whether the layer matters so much that paths on the same one are steered apart."""
        return any(slot.views for slot in self.slots)

    @property
    def drifts(self) -> bool:
        """Whether the people move."""
        return isinstance(self.ground, Cloud)

    @property
    def span_s(self) -> tuple[float, float]:
        """When the first path begins and the last one ends. They are at least a second apart."""
        first_s = min((slot.start_s for slot in self.slots), default=0.0)
        return first_s, max([first_s + 1, *(slot.end_s for slot in self.slots)])

    @property
    def duration(self) -> float:
        return self.span_s[1] - self.span_s[0]

    def middles(self, times_s: Floats) -> Floats:
        """(times, 2): the mean place of the targets."""
        ground = self.ground
        if isinstance(ground, Cloud):
            return ground.tracks.on(times_s).middles()
        return np.tile(np.average(ground.xy, axis=0, weights=ground.targets), (len(times_s), 1))


def reversed_path(path: Path) -> Path:
    backwards = path[::-1].copy()
    backwards[:, 2] = np.roll(backwards[:, 2], 1)
    return backwards


def own_layers(problem: MovingProblem) -> list[int]:
    return [slot.layers.own for slot in problem.slots]


def stages_of(problem: MovingProblem) -> list[range]:
    """Cut the slots into runs in which no drone flies twice. Stage number `MOST_STAGES` takes all remaining slots."""
    firsts, pads = [0], set[int]()
    for number, slot in enumerate(problem.slots):
        if slot.pad in pads and len(firsts) < MOST_STAGES:
            firsts, pads = [*firsts, number], set()
        pads.add(slot.pad)
    return [range(*ends) for ends in pairwise([*firsts, len(problem.slots)])]


def all_strips(problem: MovingProblem, paths: Sequence[Path], layers: Sequence[int]) -> Floats:
    """Those done, and those of the first slots with these paths and layers."""
    own = (strips_of(problem, slot, path, layers[slot]) for slot, path in enumerate(paths))
    return np.vstack([problem.strips_done, *own])


def strips_of(problem: MovingProblem, slot: int, path: Path, layer: int | None = None) -> Floats:
    """The timed strips of a path's legs and hovers, as if it were flown over level ground.

    Each corner is reckoned to take equally long, and a path that nearly fills its budget to take all its time.
    """
    own, legs = problem.slots[slot], np.column_stack([path[:-1, :2], path[1:, :2]])
    own = own if layer is None else own.seen_from(layer)
    moves = legs[:, 2:] - legs[:, :2]
    seconds = [math.hypot(dx, dy) / ground_speed(own.motion, dx, dy) if dx or dy else 0.0 for dx, dy in moves.tolist()]
    legs_s, hovers_s = seconds / path[1:, 2], path[1:, 3] * problem.scan_time
    busy_s = legs_s * (1 + own.motion.lag) + hovers_s
    corner_s = float(np.clip((own.end_s - own.start_s - busy_s.sum()) / len(legs), 0, LONGEST_CORNER_S))
    left_s = own.start_s + np.append(0.0, np.cumsum(busy_s + corner_s))
    flown = np.column_stack([legs, legs_s / problem.scan_time, np.zeros(len(legs)), left_s[:-1]])
    headings = np.append(0.0, np.degrees(np.arctan2(*moves.T)))
    hovers = np.column_stack([path[:, [0, 1, 0, 1, 3]], headings, left_s - path[:, 3] * problem.scan_time])
    strips = full_rows(np.insert(np.vstack([flown, hovers[path[:, 3] > 0]]), [5, 5], own.footprint, axis=1))
    strips[:, SHARPNESS], strips[:, LENS] = own.sharpness, own.lens
    return strips
