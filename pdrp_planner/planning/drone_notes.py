"""What a plan says of the drones that lose trips, stay home or use their reserve."""

from collections import Counter

from pdrp_planner.planning.deconflict import Job, Jobs
from pdrp_planner.planning.fit_to_battery import Route
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.trip import Trip
from pdrp_planner.scenario.fleet import Drone


class CountedJobs:
    """Jobs that remember what became of them."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self.wanted: Counter[str] = Counter()
        """For each drone, the trips that the solver gave it."""
        self.locked_out: Counter[str] = Counter()
        """Those that found a place in the air, but no cell to lock."""
        self.emptied: Counter[str] = Counter()
        """Those that were never tried in the air, since other drones hold all their cells."""

    def next_job(self, drone: int, ready_s: float, first: bool) -> Job | None:
        if job := self._jobs.next_job(drone, ready_s, first):
            route, name = job.route, job.route.active.drone.name
            self.wanted[name] += 1
            self.emptied[name] += isinstance(route, Route) and not route.cells and not route.airborne
        return job

    def placed(self, trip: Trip) -> Trip | None:
        kept = self._jobs.placed(trip)
        self.locked_out[trip.drone] += kept is None
        return kept


def drone_notes(routing: Routing, trips: list[Trip], jobs: CountedJobs, dropped: Counter[str]) -> list[str]:
    """`dropped` counts each drone's trips that other drones left no air or no cell for."""
    notes = []
    for active in routing.active_drones:
        name = active.drone.name
        own = [trip for trip in trips if trip.drone == name]
        if count := dropped[name] - jobs.locked_out[name]:
            notes.append(f"The airspace is too full for {_trips(count)} of {name}.")
        if held := jobs.locked_out[name] + jobs.emptied[name]:
            notes.append(f"Other drones hold the cells for {_trips(held)} of {name}.")
        if not own and not dropped[name] and not held:
            notes.append(f"{name} stays home: {_why_home(active.drone, jobs.wanted[name] > 0)}.")
        if active.airborne and (short_s := energy_profile(active.drone, own[0])[-1] - active.airborne.charge_s) > 0.5:
            notes.append(f"{name} flies straight home, which takes {short_s:.0f} s of its reserve.")
    return notes


def _trips(count: int) -> str:
    return f"{count} {'trip' if count == 1 else 'trips'}"


def _why_home(drone: Drone, had_trips: bool) -> str:
    """A search proves nothing of the trips that it did not find."""
    limits = ["its battery", "the time"]
    for key in ("max_range_m", "max_mission_items"):
        if (value := getattr(drone, key)) != Drone.model_fields[key].default:
            limits.append(f"its {key} of {value:g}")
    named = f"{', '.join(limits[:-1])} and {limits[-1]}"
    if had_trips:
        return f"what was planned for it could not be flown within {named}"
    return f"the search found no trip for it that adds enough within {named}"
