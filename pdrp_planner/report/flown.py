"""What the drones really did, beside what was planned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdrp_planner.belief.looks import Look
from pdrp_planner.planning.progress import Progress
from pdrp_planner.plans.plan import Plan
from pdrp_planner.problem.network import Floats
from pdrp_planner.report.profiles import Profile


@dataclass(frozen=True, eq=False)
class Flown:
    tracks: Mapping[str, Floats]
    """For each drone, (samples, 5): t_s, lat, lon, alt_m above the sea, and 1 if airborne."""
    looks: Sequence[Look]
    last_plan: Plan | None = None
    """The last revision with all that was reported, where it is known."""


class FlownPath(NamedTuple):
    drone: str
    t_s: Floats
    east_north: Floats
    alt_amsl_m: Floats
    landed: bool


class Effort(NamedTuple):
    trips: int
    airborne_s: float
    distance_m: float
    scans: int
    found: float
    end_s: float | None


class Comparison(NamedTuple):
    drone: str
    planned: Effort
    flown: Effort
    landed: bool
    """False if the drone was last heard in the air."""


def flights_of(plan: Plan, flown: Flown) -> list[FlownPath]:
    """Each run of airborne samples, with the samples on the ground just before and after."""
    flights = []
    for drone, samples in flown.tracks.items():
        track = samples[np.argsort(samples[:, 0], kind="stable")]
        edges = np.flatnonzero(np.diff(track[:, 4] > 0, prepend=False, append=False))
        for first, after in edges.reshape(-1, 2):
            t_s, lat, lon, alt_m, _ = track[max(first - 1, 0) : after + 1].T
            flights.append(FlownPath(drone, t_s, plan.area.frame.east_north(lat, lon), alt_m, bool(after < len(track))))
    return flights


def compare(
    plan: Plan, profiles: Sequence[Profile], planned: Progress, flights: Sequence[FlownPath], flown: Progress
) -> list[Comparison]:
    comparisons = []
    for name in dict.fromkeys([*(drone.name for drone in plan.fleet.drones), *(flight.drone for flight in flights)]):
        trips = [profile for trip, profile in zip(plan.trips, profiles, strict=True) if trip.drone == name]
        own = [flight for flight in flights if flight.drone == name]
        landed = all(flight.landed for flight in own)
        comparisons.append(Comparison(name, _effort(name, trips, planned), _effort(name, own, flown), landed))
    return comparisons


def _effort(drone: str, paths: Sequence[Profile | FlownPath], progress: Progress) -> Effort:
    own = progress.drones == drone
    return Effort(
        trips=len(paths),
        airborne_s=sum(float(path.t_s[-1] - path.t_s[0]) for path in paths),
        distance_m=sum(float(np.linalg.norm(np.diff(path.east_north, axis=0), axis=1).sum()) for path in paths),
        scans=round(sum(look.footprint.pictures for look in progress.looks if look.drone == drone)),
        found=float(progress.gains[own].sum()),
        end_s=max((float(path.t_s[-1]) for path in paths), default=None),
    )
