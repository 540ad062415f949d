"""Let trips share cells. Annealing gives each cell to one trip, which wastes trips on a map with few cells."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pdrp_planner.problem.detection import expected_found
from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.rules import flown_trip
from pdrp_planner.problem.solution import Solution, Tour, scan_counts
from pdrp_planner.solvers.anneal.slots import Slot, overhead
from pdrp_planner.solvers.worth import worth_of

LEAST_GAIN = 1e-7
"""Of all targets."""
CELLS_A_SLOT = 16
"""With more, every trip has cells enough of its own."""
SWEEPS = 3


def may_gain(slots: Sequence[Slot], cell_count: int) -> bool:
    return len(slots) > 1 and cell_count <= CELLS_A_SLOT * len(slots)


def share_cells(
    instance: Instance,
    tours: Sequence[Tour],
    solve: Callable[[Instance], Solution],
    goes_on: Callable[[], bool],
) -> list[Tour]:
    """Plan each trip again by itself, over what the others leave of all cells that they do not lock meanwhile."""
    tours = sorted(tours, key=lambda tour: (tour.drone, tour.start))
    ends = [flown_trip(instance, t, k == 0 or tours[k - 1].drone != t.drone).end for k, t in enumerate(tours)]
    flights = list(zip(tours, ends, strict=True))
    least = LEAST_GAIN * instance.total_targets
    for _ in range(SWEEPS):
        improved = False
        waiting = deque((drone, 0) for drone in range(len(instance.vehicles)))  # First trips before second ones.
        while waiting and goes_on():
            drone, number = waiting.popleft()
            own = sorted((f for f in flights if f[0].drone == drone), key=lambda flight: flight[0].start)
            others = [flight for flight in flights if number == len(own) or flight is not own[number]]
            if better := _best_trip(instance, drone, own, number, others, solve, least):
                flights, improved = [*others, better], True
            if better or number < len(own):
                waiting.append((drone, number + 1))
        if not improved:
            break
    return [tour for tour, _ in flights]


def _best_trip(
    instance: Instance,
    drone: int,
    own: list[tuple[Tour, float]],
    number: int,
    others: list[tuple[Tour, float]],
    solve: Callable[[Instance], Solution],
    least: float,
) -> tuple[Tour, float] | None:
    """A better trip in the place of the drone's trip of this number, or after its last."""
    vehicle, first = instance.vehicles[drone], number == 0
    ready, packs = vehicle.ready_time, vehicle.packs
    for _, landing in own[:number]:
        ready, packs = packs.landed(landing)
    # Its landing must leave time to swap before the next trip, and to recharge before that of the same pack.
    gaps = ((number + 1, packs.least_gap), (number + 1 + len(packs.spares), packs.recharge))
    deadline = min([instance.horizon, *(own[later][0].start - gap for later, gap in gaps if later < len(own))])
    kept, replaced = [tour for tour, _ in others], [tour for tour, _ in own[number:][:1]]
    left = instance.after_scans(scan_counts(instance, kept))
    targets, p = left.targets, left.p
    to_beat = least + worth_of(instance, kept + replaced)
    needed = least + expected_found(targets, p, instance.alpha, scan_counts(instance, replaced))
    reach = max(vehicle.range, vehicle.first_range or 0.0) + overhead(vehicle, first)[0]
    # It may be better to wait until another drone has let go of its cells.
    later = sorted({end for tour, end in others if tour.drone != drone} | set(instance.free_at[targets > 0].tolist()))
    starts = [ready] if first and vehicle.start is not None else [ready, *[t for t in later if t > ready][:2]]
    best = None
    for start in (start for start in starts if start < deadline):
        end, open_targets = min(deadline, start + reach / vehicle.motion.cruise_power), targets.copy()
        own_lock = False if instance.holder is None else instance.holder == drone
        open_targets[(instance.free_at > start) & np.logical_not(own_lock)] = 0
        for tour, landing in others:
            if tour.drone != drone and tour.start < end and landing > start:
                open_targets[[cell for cell, _ in tour.visits]] = 0
        if open_targets.sum() <= needed:
            continue
        alone = replace(vehicle, ready_time=start, recharge_time=np.inf, spares=())
        alone = alone if first else replace(alone, start=None, first_range=None)
        rest = replace(left, targets=open_targets, free_at=np.zeros(len(p)), holder=None, horizon=end)
        for trip in solve(replace(rest, vehicles=(alone,))).trips[:1]:
            tour = replace(trip, drone=drone)
            if (worth := worth_of(instance, [*kept, tour])) > to_beat:
                to_beat, best = worth + least, (tour, flown_trip(instance, tour, first).end)
    return best
