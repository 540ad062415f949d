"""Give each of the solver's trips a layer and a launch time at which it is separated from all before it."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

from pdrp_planner.planning.active_drone import ActiveDrone
from pdrp_planner.planning.fit_to_battery import Route
from pdrp_planner.planning.pathfinder import Mark
from pdrp_planner.planning.placed_trips import Fit, PlacedTrips
from pdrp_planner.planning.start_state import Airborne, NoSafeTripError
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.plans.layers import LAYER_SLACK_M
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.instance import Packs

DELAYS_S = (0, 10, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720, 960, 1440, 1920, 2880)
LONGEST_HOVER_S = 90


class Level(NamedTuple):
    layer: int
    """0 for a height below the lowest layer too."""
    height_m: float


class Flyable(Protocol):
    """A way over the ground that can be flown at any height and time, and shortened to fit."""

    active: ActiveDrone
    airborne: Airborne | None
    lead: tuple[Mark, ...]

    def trip(self, layer: int, height_m: float, start_s: float, end_s: float, wait_s: float = 0.0) -> Trip | None: ...


class Job(NamedTuple):
    route: Flyable
    layer: int
    """The one to try first."""
    ready_s: float
    duration_s: float
    later_s: Sequence[float]
    """How long each further trip of the drone takes."""
    backwards: Callable[[], Flyable] | None = None
    """The same way from the other end, which may find a place where this one does not."""


class Jobs(Protocol):
    def next_job(self, drone: int, ready_s: float, first: bool) -> Job | None:
        """The next trip of this active drone, if it has one."""

    def placed(self, trip: Trip) -> Trip | None:
        """The last job has become this trip. Returns it as it goes into the plan, if it does."""


class Deconflicter:
    """Trips are placed in the order of their launches, with drones that are in the air first."""

    def __init__(self, routing: Routing, jobs: Jobs, placed: PlacedTrips) -> None:
        self._routing, self._jobs, self._placed, self._area = routing, jobs, placed, placed.area
        self.wanted: Counter[str] = Counter()
        """For each drone, the trips that the solver gave it."""
        self.crowded_out: Counter[str] = Counter()
        """Those that found no place in the air."""
        self.locked_out: Counter[str] = Counter()
        """Those whose cells other drones hold."""

    def trips(self) -> Iterator[Trip]:
        """Each must be added to `placed` before the next is asked for."""
        drones = self._routing.active_drones
        # Those with the least charge have the least choice.
        queue = [
            (0, f.airborne.charge_s, k, True) if f.airborne else (1, f.ready_s, k, True) for k, f in enumerate(drones)
        ]
        heapq.heapify(queue)
        packs = [active.packs for active in drones]
        while queue:
            _, ready_s, index, first = heapq.heappop(queue)
            active = drones[index]
            job = self._jobs.next_job(index, active.ready_s if first else ready_s, first)
            if job is None:
                continue
            trip = self._place(job, packs[index])
            if trip is None:
                heapq.heappush(queue, (1, ready_s, index, first))
            else:
                yield trip
                ready_s, packs[index] = packs[index].landed(trip.end_s)
                heapq.heappush(queue, (1, ready_s, index, False))

    def _place(self, job: Job, packs: Packs) -> Trip | None:
        active, horizon_s = job.route.active, self._area.horizon_s
        landing_s = job.ready_s + job.duration_s
        due_s = landing_s + horizon_s - packs.last_landing(landing_s, job.later_s)
        trip, blocked = self._separated(job.route, job.layer, job.ready_s, job.duration_s, due_s)
        if trip is None and blocked and job.backwards and not job.route.airborne:
            trip, _ = self._separated(job.backwards(), job.layer, job.ready_s, job.duration_s, due_s)
        if job.route.airborne and (trip is None or not any(waypoint.searches for waypoint in trip.waypoints)):
            trip = self._way_home(active, job.layer, job.ready_s) or trip
        elif job.route.lead and trip is None:
            only_visits = Route(active, [], self._routing.instance, True)
            trip, _ = self._separated(only_visits, job.layer, job.ready_s, job.duration_s, horizon_s)
        kept, name = trip and self._jobs.placed(trip), active.drone.name
        must_fly = job.route.airborne or job.route.lead
        if must_fly and kept is None:
            raise NoSafeTripError(name, "has no path that is clear of the other drones now", passing=True)
        has_no_cells = isinstance(job.route, Route) and not job.route.cells and not must_fly
        self.wanted[name] += 1
        self.crowded_out[name] += trip is None and blocked
        self.locked_out[name] += has_no_cells or (trip is not None and kept is None)
        return kept

    def _way_home(self, active: ActiveDrone, wanted: int, ready_s: float) -> Trip | None:
        """It takes no pictures, so it passes below the layers where those are taken, rather than hover."""
        home = Route(active, [], self._routing.instance, True)
        for wait_s in (float(delay_s) for delay_s in DELAYS_S if delay_s <= LONGEST_HOVER_S):
            for levels in (self._open_layers(active, wanted), self._levels_below(active)):
                trip, fit = self._best_fit(home, levels, ready_s, self._area.horizon_s, wait_s)
                if fit is not Fit.UNSAFE:
                    return trip
        return None

    def _separated(
        self, route: Flyable, wanted: int, ready_s: float, duration_s: float, due_s: float
    ) -> tuple[Trip | None, bool]:
        """The trip, and whether another drone was in its way.

        It takes the layer of the best fit that is nearest to `wanted`. If none is safe, it waits.
        """
        layers = self._open_layers(route.active, wanted)
        horizon_s = min(self._area.horizon_s, math.inf if route.airborne else route.active.until_s)
        delays_s = [float(delay_s) for delay_s in DELAYS_S if not route.airborne or delay_s <= LONGEST_HOVER_S]
        if not route.airborne:
            delays_s += [s - ready_s + 1 for s in self._placed.releases_s(route.active.drone.name) if s > ready_s]
        blocked = False
        # The time of a trip's visits is no part of its `duration_s`, and nothing may cut them short.
        due_s = horizon_s if route.lead else due_s
        for delay_s in sorted(delays_s):
            start_s, wait_s = (ready_s, delay_s) if route.airborne else (ready_s + delay_s, 0.0)
            end_s = min(max(due_s, ready_s + delay_s + duration_s), horizon_s)
            trip, fit = self._best_fit(route, layers, start_s, end_s, wait_s)
            if trip is None or fit is not Fit.UNSAFE:
                return trip, blocked
            blocked = True
        return None, blocked

    def _best_fit(
        self, route: Flyable, levels: Sequence[Level], start_s: float, end_s: float, wait_s: float
    ) -> tuple[Trip | None, Fit]:
        """The first of the levels that fit best. None if the route cannot be flown on any."""
        fits: dict[Fit, Trip] = {}
        for layer, height_m in levels:
            trip = route.trip(layer, height_m, start_s, end_s, wait_s)
            if trip is not None:
                fits.setdefault(self._placed.fit(trip), trip)
                if Fit.APART in fits:
                    break
        best = min(fits, default=Fit.UNSAFE)
        return fits.get(best), best

    def _open_layers(self, active: ActiveDrone, wanted: int) -> list[Level]:
        """The nearest to `wanted` first."""
        layers = self._routing.layers
        nearest = sorted(layers.open_to(self._area, active.drone), key=lambda layer: (abs(layer - wanted), layer))
        return [Level(layer, layers.heights_m[layer]) for layer in nearest]

    def _levels_below(self, active: ActiveDrone) -> list[Level]:
        """Those too low for the drone's camera, from the top down to `min_height_m`."""
        layers, safety = self._routing.layers, self._area.safety
        closed = reversed(range(layers.open_to(self._area, active.drone).start))
        step_m = safety.vertical_m + LAYER_SLACK_M + 2 * layers.band_m
        count = math.floor((layers.heights_m[0] - layers.band_m - safety.min_height_m) / step_m)
        below = (Level(0, layers.heights_m[0] - steps * step_m) for steps in range(1, count + 1))
        return [*(Level(layer, layers.heights_m[layer]) for layer in closed), *below]
