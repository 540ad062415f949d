"""Choose each trip's layer and lens, by a rough reckoning that knows the ground but no paths.

A trip sweeps as much ground as its pictures are wide and its path is long, and takes the patches where it finds most.
Low trips choose first, since the richest ground pays best for sharp pictures.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pdrp_planner.problem.cloud import Cloud
from pdrp_planner.problem.coverage import Ground
from pdrp_planner.problem.detection import Looks, missed_after
from pdrp_planner.problem.network import Floats, Ints

MOST_PATCHES, SPLIT = 300, 3
"""So many squares stand for the map, each with `SPLIT`² levels of how hard a person is to make out."""
USEFUL_SHARE = 0.75
"""Of the ground that a path sweeps. The rest goes to turns, overlaps and the way there. A guess."""
MOST_GROUPS = 8
"""The trips of alike drones are split, in order of launch, into at most this many groups that each choose as one."""
MOST_FALL = 4
"""In layers. One group alone may gain nothing by flying higher, unless another flies lower."""
LEAST_GAIN = 1e-4
_LEVELS = np.arange(SPLIT**2, dtype=np.float32)


class Choice(NamedTuple):
    layer: int
    lens: int


class Sweep(NamedTuple):
    """What a trip does with one choice."""

    area_m2: float
    looks: float
    """That each point of that ground gets."""
    made_out: float


Options = dict[Choice, Sweep]


class Patches(NamedTuple):
    """Equal pieces of ground."""

    area_m2: float
    targets: Floats
    p: Floats
    alpha: Floats
    lens_shares: Floats
    looks: Looks
    """(patches, levels): those made so far."""


def patches_of(ground: Ground | Cloud, strips: Floats, middle_s: float) -> Patches:
    """After the strips done. People who move are taken where they are at this time."""
    if isinstance(ground, Cloud):
        ground, strips = _as_if_still(ground, strips, middle_s), strips[:0]
    richest_first = np.argsort(-ground.targets * ground.p)[: max(np.count_nonzero(ground.targets * ground.p), 1)]
    parts = np.array_split(richest_first, min(len(richest_first), MOST_PATCHES))
    chosen = np.array([part[len(part) // 2] for part in parts])
    each = len(richest_first) / len(parts)
    ranks = np.tile((_LEVELS + 0.5) / len(_LEVELS), (len(ground.xy), 1))
    return Patches(
        each * ground.side**2,
        np.array([each * ground.targets[part].mean() for part in parts]),
        ground.p[chosen],
        ground.alpha[chosen],
        ground.lens_shares[chosen] if len(ground.lens_shares) else np.ones((len(chosen), 2)),
        ground.looks(strips, SPLIT, ranks)[chosen],
    )


def best_choices(
    patches: Patches, trips: Sequence[Options], kinds: Sequence[object], first: int, haste: float
) -> list[Choice]:
    """For each trip. They are in order of launch, and those of one kind fly no higher than those before them.

    What the `first` trips find counts 1 + `haste` times.
    """
    groups = _groups(trips, kinds)
    options = [_together([trips[trip] for trip in group]) for group in groups]
    known: dict[tuple[Choice, ...], float] = {}

    def found(choices: tuple[Choice, ...]) -> float:
        if choices not in known:
            sweeps = [(choice, own[choice]) for choice, own in zip(choices, options, strict=True)]
            early = [sweep for sweep, group in zip(sweeps, groups, strict=True) if group[0] < first]
            known[choices] = finds(patches, sweeps) + (haste * finds(patches, early) if first < len(trips) else 0.0)
        return known[choices]

    def rivals(choices: tuple[Choice, ...], k: int) -> Iterator[tuple[Choice, ...]]:
        """Group k changes, and takes along those alike groups that would then be out of order."""
        for new in (c for c in options[k] if abs(c.layer - choices[k].layer) <= 2 or c.lens != choices[k].lens):
            yield tuple(
                new if j == k or (is_alike(j, k) and new in options[j] and is_misplaced(old, new, j - k)) else old
                for j, old in enumerate(choices)
            )

    def is_alike(one: int, other: int) -> bool:
        return kinds[groups[one][0]] == kinds[groups[other][0]]

    def is_misplaced(old: Choice, new: Choice, later: int) -> bool:
        return old.lens == new.lens and (old.layer - new.layer) * later > 0

    level = max(sorted({c for own in options for c in own}), key=lambda choice: found(_all_near(options, choice, 0)))
    best = max((_all_near(options, level, fall) for fall in range(MOST_FALL + 1)), key=found)
    for _ in range(2):
        for k in range(len(groups)):
            rival = max(rivals(best, k), key=found)
            best = rival if found(rival) > (1 + LEAST_GAIN) * found(best) else best
    by_trip = {trip: choice for group, choice in zip(groups, best, strict=True) for trip in group}
    return [by_trip[trip] for trip in range(len(trips))]


def finds(patches: Patches, sweeps: Sequence[tuple[Choice, Sweep]]) -> float:
    looks = patches.looks
    missed = first = missed_after(patches.p, patches.alpha, looks)
    for choice, sweep in sorted(sweeps):
        count = USEFUL_SHARE * sweep.area_m2 / patches.area_m2
        levels = (sweep.made_out * len(_LEVELS) * patches.lens_shares[:, choice.lens]).astype(np.float32)
        seen = np.clip(levels[:, None] - _LEVELS, 0, 1)
        added = np.float32(sweep.looks * max(count / len(looks), 1))
        gains = seen * (missed - missed_after(patches.p, patches.alpha, looks + added))
        taken = np.empty(len(looks), np.float32)
        taken[np.argsort(-patches.targets * gains.sum(axis=1))] = np.clip(count - np.arange(len(looks)), 0, 1)
        looks, missed = looks + added * taken[:, None] * seen, (missed - taken[:, None] * gains).clip(0)
    return float((patches.targets * (first - missed).mean(axis=1)).sum())


def _groups(trips: Sequence[Options], kinds: Sequence[object]) -> list[list[int]]:
    """Each is of one kind, and has the same choices."""
    alike: dict[object, list[int]] = {}
    for trip, (options, kind) in enumerate(zip(trips, kinds, strict=True)):
        alike.setdefault((kind, frozenset(options)), []).append(trip)
    counts = (math.ceil(MOST_GROUPS * len(own) / len(trips)) for own in alike.values())
    parts = (np.array_split(own, min(count, len(own))) for own, count in zip(alike.values(), counts, strict=True))
    return sorted(part.tolist() for split in parts for part in split)


def _together(trips: Sequence[Options]) -> Options:
    return {c: sweep._replace(area_m2=sum(own[c].area_m2 for own in trips)) for c, sweep in trips[0].items()}


def _all_near(options: Sequence[Options], wanted: Choice, fall: int) -> tuple[Choice, ...]:
    """From the first group to the last, they come down by `fall` layers."""
    layers = wanted.layer + fall * np.linspace(0.5, -0.5, len(options))
    return tuple(
        min(own, key=lambda c: (c.lens != wanted.lens, abs(c.layer - layer)))
        for own, layer in zip(options, layers.tolist(), strict=True)
    )


def _as_if_still(cloud: Cloud, strips: Floats, t_s: float) -> Ground:
    side_m, left = 4 * cloud.radius, cloud.targets * cloud.missed(cloud.looks(strips))
    squares, first, owners = np.unique(cloud.tracks.at(t_s) // side_m, axis=0, return_index=True, return_inverse=True)
    numbers: Ints = np.arange(len(squares))
    columns = np.bincount(owners.ravel(), left).astype(float), cloud.p[first], cloud.alpha[first]
    lens_shares = cloud.lens_shares[first] if len(cloud.lens_shares) else cloud.lens_shares
    return Ground(squares.astype(float) * side_m, side_m, *columns, cloud.radius, 0 * numbers, numbers, lens_shares)
