"""Send to each open tip and sighting the drone that can be there soonest. The most confident come first."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from pdrp_planner.belief.evidence import Evidence, Kind
from pdrp_planner.belief.on_tracks import place_at
from pdrp_planner.operation.replanning.closer_looks.share import Allowance, cost_s
from pdrp_planner.operation.replanning.closer_looks.trial import SHIFT_M, Trials, Tried
from pdrp_planner.operation.replanning.closer_looks.wanted import LEAST_OVERHEAD_S, looks_awaited, rank_of, wanted_looks
from pdrp_planner.operation.replanning.drone_roles import Role, RoleAssigner
from pdrp_planner.planning.start_state import Airborne, Committed, OnPad, Visit
from pdrp_planner.plans.closer_looks import CloserLook, Obstacle
from pdrp_planner.plans.trip import CLOSER_LOOK_PICTURES
from pdrp_planner.problem.network import Floats

PICTURE_S = 2.0
"""The least time between the pictures of a closer look."""
MOST_STEPS_OVERHEAD = 20
"""A drone follows somebody who moves by so many hovers in one trip."""
SHARED_M = 10.0
"""One closer look serves all sightings that are this near."""
MOST_VISITS = 5
"""In one trip."""
MOST_SIGHTINGS, MOST_TRIALS = 12, 6
"""That one replan tries to place, and that it spends on each. These bound the time that it takes."""
RETRY_S = {Obstacle.TRAFFIC: 20.0, Obstacle.BUSY: 60.0}


@dataclass
class Dispatch:
    roles: dict[str, Role]
    costs_s: dict[int, float] = field(default_factory=dict)
    """For each new visit."""
    shared_with: dict[int, int] = field(default_factory=dict)
    obstacles: dict[int, Obstacle] = field(default_factory=dict)
    """For those that get no drone."""
    retry_s: float = math.inf
    """When the share allows a further look, or a sooner drone may have a free way."""


class _Option(NamedTuple):
    least_s: float
    """It cannot be there sooner."""
    name: str
    role: Role


def dispatch(assigner: RoleAssigner, roles: Mapping[str, Role], barred: Collection[str]) -> Dispatch:
    """The roles with their visits. The `barred` drones get none, and keep the trips that they have."""
    return _Dispatcher(assigner, roles, barred).run()


class _Dispatcher:
    def __init__(self, assigner: RoleAssigner, roles: Mapping[str, Role], barred: Collection[str]) -> None:
        self._assigner, self._barred, self._area = assigner, barred, assigner.conditions.area
        self._looks = assigner.conditions.ledger.closer_looks
        self._wanted = {item.number: item for item in wanted_looks(assigner.conditions)}
        self._sent = Dispatch(dict(roles))
        self._tried: dict[str, Tried] = {}

    def run(self) -> Dispatch:
        sent, now_s, spent_s, trials_left = self._sent, self._assigner.now_s, self._looks.spent_s, MOST_SIGHTINGS
        for name, role in sent.roles.items():
            sent.roles[name] = self._without_idle_work(name, role)
        has_drones = any(role.start for role in sent.roles.values())
        keeps_a_share = has_drones and self._assigner.thresholds.search_share > 0 and not self._looks.overhead
        for number, item in self._wanted.items():
            is_limited = keeps_a_share and not rank_of(self._looks, item).is_forced
            if any(number in self._bound_for(role) for role in sent.roles.values()):
                spent_s += self._looks.of[number].cost_s if number in self._looks.of else 0.0
            elif leader := self._look_that_shows(item):
                sent.shared_with[number] = leader
            elif obstacle := self._why_never(item):
                sent.obstacles[number] = obstacle
            elif is_limited and (from_s := self._allowance.allows_from_s(spent_s, item.urgency)) > max(now_s, 0.0):
                sent.obstacles[number] = Obstacle.SHARE
                sent.retry_s = min(sent.retry_s, from_s)
            elif not trials_left:
                sent.obstacles[number] = Obstacle.BUSY
            else:
                trials_left -= 1
                self._send_soonest(item)
                spent_s += sent.costs_s.get(number, 0.0)
        return sent

    def _without_idle_work(self, name: str, role: Role) -> Role:
        """A trip is changed if the search is over, or if it is bound for a closer look that nobody wants any more."""
        if not isinstance(role.start, Committed) or role.changed is None or name in self._barred:
            return role
        trip = role.start.trip
        ahead = {look.sighting for look in trip.closer_looks_after(trip.waypoints_flown)}
        if self._looks.overhead:
            is_idle = trip.searches_after(trip.waypoints_flown) or ahead - set(self._bound_for(role))
            return replace(role.changed, why="is no longer needed in the search") if is_idle else role
        idle = ahead - self._wanted.keys()
        if idle and self._assigner.by_bridges and self._may_turn(role):
            return replace(role.changed, why=f"no longer needs its closer look at evidence {min(idle)}")
        return role

    def _bound_for(self, role: Role) -> list[int]:
        """The wanted looks of the trip that it keeps."""
        if not isinstance(role.start, Committed):
            return []
        awaited = looks_awaited(self._looks, role.start.trip, self._assigner.now_s)
        return [look.sighting for look in awaited if look.sighting in self._wanted]

    def _may_turn(self, role: Role) -> bool:
        """Not if it will have begun to come down for a look."""
        if not isinstance(role.start, Committed) or role.changed is None:
            return False
        trip, start = role.start.trip, role.changed.start
        if not isinstance(start, Airborne) or self._looks.overhead:
            return True
        above = (
            trip.waypoints[k - 1] for k, w in enumerate(trip.waypoints) if w.sighting and k >= trip.waypoints_flown
        )
        return all(waypoint.t_s > start.at_s for waypoint in above)

    def _look_that_shows(self, item: Evidence) -> int | None:
        now_s, roles = self._assigner.now_s, self._sent.roles.values()
        numbers = [n for role in roles for n in (*self._bound_for(role), *(visit.number for visit in role.visits))]
        place = place_at(self._area, item, now_s)
        ranked = (n for n in numbers if rank_of(self._looks, self._wanted[n]) <= rank_of(self._looks, item))
        return next(
            (n for n in ranked if math.dist(place_at(self._area, self._wanted[n], now_s), place) <= SHARED_M), None
        )

    def _why_never(self, item: Evidence) -> Obstacle | None:
        """What can be told of a place without a trial. Somebody who moves may yet come within reach."""
        if self._area.tracks:
            return None
        place = place_at(self._area, item, self._assigner.now_s)
        if not any(self._is_in_reach(name, place) for name in self._assigner.plan.pads):
            return Obstacle.OUT_OF_REACH
        return Obstacle.ZONE if self._trials.open_place(place) is None else None

    def _send_soonest(self, item: Evidence) -> None:
        place = place_at(self._area, item, self._assigner.now_s)
        missed_by, failures = self._looks.of.get(item.number, CloserLook()).missed_by, set[Obstacle]()
        options = sorted(self._options(item, place), key=lambda option: (option.name in missed_by, *option[:2]))
        best: tuple[Tried, str, Role] | None = None
        for least_s, name, role in [option for option in options if option.least_s < self._area.horizon_s][
            :MOST_TRIALS
        ]:
            if best and (best[0].there_s <= least_s or name in missed_by):
                break
            outcome = self._with_visit(name, role, item, least_s)
            if isinstance(outcome, Obstacle):
                failures.add(outcome)
            elif best is None or outcome[0].there_s < best[0].there_s:
                best = outcome[0], name, outcome[1]
        if best is None:
            self._sent.obstacles[item.number] = self._obstacle(failures, len(options))
            return
        if Obstacle.TRAFFIC in failures:
            self._sent.retry_s = min(self._sent.retry_s, self._assigner.now_s + RETRY_S[Obstacle.TRAFFIC])
        tried, name, role = best
        earlier_s = sum(self._sent.costs_s[visit.number] for visit in role.visits[:-1])
        self._sent.costs_s[item.number] = cost_s(self._assigner, tried) - earlier_s
        self._tried[name] = tried
        self._sent.roles[name] = self._staying_overhead(name, role, tried, item) if self._looks.overhead else role

    def _staying_overhead(self, name: str, role: Role, tried: Tried, item: Evidence) -> Role:
        """For as long as its battery lasts: in one hover, or in many that follow somebody who moves."""
        (visit,) = role.visits
        if not self._area.tracks:
            return replace(role, visits=(visit._replace(hover_s=visit.hover_s + math.floor(tried.spare_s)),))
        while len(role.visits) < MOST_STEPS_OVERHEAD:
            if isinstance(outcome := self._with_visit(name, role, item, tried.there_s + visit.hover_s), Obstacle):
                break
            tried, role = outcome
        return role

    def _obstacle(self, failures: set[Obstacle], options: int) -> Obstacle:
        roles = self._sent.roles.values()
        if Obstacle.ZONE in failures:
            return Obstacle.ZONE
        if Obstacle.TRAFFIC in failures or self._barred:
            return Obstacle.TRAFFIC
        if any(role.visits or isinstance(role.start, Airborne) for role in roles):
            return Obstacle.BUSY
        return Obstacle.OUT_OF_REACH if options else Obstacle.NO_DRONE

    def _options(self, item: Evidence, place: Floats) -> Iterator[_Option]:
        """Each drone as it is, which for one that keeps its trip means after that, and each that may be turned.

        A pilot is asked to load a new file in the air for a sighting, and for a tip only if it is forced.
        """
        rank = rank_of(self._looks, item)
        is_worth_a_turn = self._assigner.by_bridges or item.kind is not Kind.TIP or rank.is_forced
        for name, role in self._sent.roles.items():
            is_out = name in self._barred or name in self._assigner.conditions.ledger.lost
            if role.start is None or is_out or name not in self._assigner.plan.pads or len(role.visits) == MOST_VISITS:
                continue
            roles = [role]
            outranks = all(rank[:2] < rank_of(self._looks, self._wanted[n])[:2] for n in self._bound_for(role))
            if role.changed and not role.visits and outranks and is_worth_a_turn and self._may_turn(role):
                roles.append(replace(role.changed, why=f"is sent to evidence {item.number}"))
            yield from (_Option(self._least_s(name, own, place), name, own) for own in roles)

    def _least_s(self, name: str, role: Role, place: Floats) -> float:
        """In a straight line with the wind behind. Infinite if even that leaves no charge for the way home."""
        drone, start, pad = self._assigner.conditions.fleet.drone(name), role.start, self._assigner.plan.pads[name]
        here = home = self._area.frame.east_north(pad.lat, pad.lon)
        if isinstance(start, Airborne):
            from_s, here = start.at_s, self._area.frame.east_north(start.lat, start.lon)
        elif isinstance(start, OnPad):
            from_s = start.ready_s
        else:
            assert start is not None
            from_s = drone.packs_of(self._spares_s.get(name, ())).landed(start.trip.end_s)[0]
        top_mps, charge_s = drone.speed_mps + self._area.wind.speed_mps, drone.usable_s
        charge_s = start.charge_s if isinstance(start, Airborne) else charge_s
        if (math.dist(here, place) + math.dist(place, home)) / top_mps > charge_s or not self._is_in_reach(name, place):
            return math.inf
        if role.visits:
            last = role.visits[-1]
            from_s, here = self._tried[name].there_s, self._area.frame.east_north(last.lat, last.lon)
        return from_s + math.dist(here, place) / top_mps

    def _is_in_reach(self, name: str, place: Floats) -> bool:
        """On a whole battery."""
        drone, pad = self._assigner.conditions.fleet.drone(name), self._assigner.plan.pads[name]
        reach_m = min(drone.speed_mps * drone.usable_s / 2, (drone.max_range_m or math.inf) + SHIFT_M)
        return math.dist(self._area.frame.east_north(pad.lat, pad.lon), place) <= reach_m

    def _with_visit(self, name: str, role: Role, item: Evidence, there_s: float) -> tuple[Tried, Role] | Obstacle:
        """People who move are met where they will be in the middle of the hover."""
        traffic = self._trials.traffic(self._sent.roles, self._tried)
        hover_s = CLOSER_LOOK_PICTURES * max(self._area.scan_time_s, PICTURE_S)
        hover_s = max(hover_s, LEAST_OVERHEAD_S) if self._looks.overhead else hover_s
        for _ in range(2 if self._area.tracks else 1):
            if (place := self._trials.open_place(place_at(self._area, item, there_s + hover_s / 2))) is None:
                return Obstacle.ZONE
            lat, lon = self._area.frame.lat_lon(place).tolist()
            visit = Visit(item.number, lat, lon, hover_s)
            if isinstance(tried := self._trials.tried(name, role, (*role.visits, visit), traffic), Obstacle):
                return tried
            there_s = tried.there_s
        assert isinstance(tried, Tried)
        return tried, replace(role, visits=(*role.visits, visit))

    @cached_property
    def _spares_s(self) -> dict[str, tuple[float, ...]]:
        return self._assigner.spares_s(self._sent.roles)

    @cached_property
    def _trials(self) -> Trials:
        return Trials(self._assigner, self._spares_s)

    @cached_property
    def _allowance(self) -> Allowance:
        fleet, lost = self._assigner.conditions.fleet, self._assigner.conditions.ledger.lost
        drones = [drone for drone in fleet.drones if drone.name not in lost]
        return Allowance.of(drones, self._assigner.thresholds.search_share, self._area.horizon_s)
