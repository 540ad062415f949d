"""The solver's paths as jobs for the deconflicter, each with the cells that it will lock."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdrp_planner.planning.deconflict import Job
from pdrp_planner.planning.fit_to_battery import Route
from pdrp_planner.planning.moving.route import MovingRoute
from pdrp_planner.planning.moving.to_problem import MovingRouting
from pdrp_planner.planning.placed_trips import PlacedTrips
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.coverage import SHARPNESS
from pdrp_planner.problem.network import Floats
from pdrp_planner.solvers.moving.problem import Path, reversed_path, strips_of
from pdrp_planner.solvers.moving.solver import MovingSolver

HOME = -1
"""In place of a slot, for a drone that only makes its visits, if it has any, and flies home."""


class MovingJobs:
    """A cell is locked by the one trip that gives it most looks."""

    def __init__(
        self,
        moving: MovingRouting,
        solver: MovingSolver,
        paths: Sequence[Path],
        layers: Sequence[int],
        placed: PlacedTrips,
    ) -> None:
        self._routing, self._problem, self._solver = moving.routing, moving.problem, solver
        self._paths, self._placed = paths, placed
        belief, cells = moving.routing.settled, np.arange(moving.routing.instance.cell_count)
        self._ground = belief.sensor.ground(cells)
        self._holders, most = np.full(len(cells), HOME), np.zeros(len(cells))
        worth = []
        for slot in range(len(paths)):
            looks = self._looks(slot)
            self._holders[looks > most], most = slot, np.maximum(most, looks)
            worth.append(belief.left @ (1 - belief.sensor.missed_in_cells(cells, looks[:, None])))
        self._queues: list[list[int]] = []
        for active, vehicle, slots in zip(
            self._routing.active_drones, self._routing.instance.vehicles, moving.slots_of, strict=True
        ):
            # Of trips that could take each other's place, those that find most come first.
            alike = [self._problem.slots[slot] for slot in slots]
            order = sorted(slots, key=lambda slot: (alike.index(self._problem.slots[slot]), -worth[slot]))
            order = slots if solver.is_timed or self._problem.drifts or self._problem.shares_layers else order
            flown = [slot for slot in order if len(paths[slot]) > 2 or (slot == slots[0] and vehicle.start is not None)]
            self._queues.append([HOME] * (active.searches_from is not None and vehicle.start is None) + flown)
        self._slot, self._layers = HOME, layers
        self._routes: dict[int, MovingRoute] = {}
        self.flown: dict[int, tuple[Path, Trip]] = {}
        """For each slot that has become a trip, what is left of its path, and that trip."""

    @property
    def overfull(self) -> list[int]:
        """The slots whose paths needed more mission items than the solver had reckoned and their drones can store."""
        return [slot for slot, route in self._routes.items() if route.was_overfull]

    def next_job(self, drone: int, ready_s: float, first: bool) -> Job | None:
        if not self._queues[drone]:
            return None
        active, self._slot = self._routing.active_drones[drone], self._queues[drone].pop(0)
        later_s = [self._duration_s(drone, slot) for slot in self._queues[drone]]
        if self._slot == HOME:
            return Job(Route(active, [], self._routing.instance, first), active.layer, ready_s, 0.0, later_s)
        slot, path = self._slot, self._paths[self._slot]

        def route(path: Path) -> MovingRoute:
            self._routes[slot] = MovingRoute(active, self._solver, slot, path, first)
            return self._routes[slot]

        duration_s = self._duration_s(drone, self._slot)
        job = Job(route(path), self._layers[slot], ready_s, duration_s, later_s, lambda: route(reversed_path(path)))
        if job.route.lead:  # The path begins at the last visit.
            return job._replace(backwards=None)
        if not self._problem.drifts:
            return job
        # The path meets the people only at its own time, and in its own direction.
        due_s = self._problem.slots[slot].start_s - self._routing.instance.vehicles[drone].takeoff_time
        return job._replace(ready_s=max(ready_s, due_s), backwards=None)

    def placed(self, trip: Trip) -> Trip | None:
        """With its locks. None for a trip from a pad that can hold no cell."""
        free = np.ones(len(self._holders), bool)
        free[list(self._placed.locked_until(trip.drone, trip.start_s))] = False
        if not any(waypoint.searches for waypoint in trip.waypoints):
            return replace(trip, cells=() if trip.starts_airborne else self._cell_of_first_look(trip, free))
        cells = np.flatnonzero(free & (self._holders == self._slot))
        if not len(cells) and free.any():
            cells = np.argmax(np.where(free, self._looks(self._slot), -1), keepdims=True)
        if not len(cells) and not trip.starts_airborne:
            return None
        self.flown[self._slot] = self._routes[self._slot].path_at(trip.height_m), trip
        return replace(trip, cells=tuple(cells.tolist()))

    def _cell_of_first_look(self, trip: Trip, free: np.ndarray) -> tuple[int, ...]:
        """The nearest that is free. Every trip from a pad holds a cell."""
        area, (look, *_) = self._routing.area, trip.closer_looks_after(0)
        distances_m = np.hypot(*(area.cells_east_north[free] - area.frame.east_north(look.lat, look.lon)).T)
        return tuple(np.flatnonzero(free)[np.argsort(distances_m)[:1]].tolist())

    def _looks(self, slot: int) -> Floats:
        return self._ground.looks(strips_of(self._problem, slot, self._paths[slot])[:, :SHARPNESS], 2).mean(axis=1)

    def _duration_s(self, drone: int, slot: int) -> float:
        vehicle, used_s = self._routing.instance.vehicles[drone], self._solver.energy_of(slot, self._paths[slot])
        return vehicle.takeoff_time + vehicle.landing_time + used_s / self._problem.slots[slot].motion.cruise_power
