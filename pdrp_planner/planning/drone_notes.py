"""What a plan says of the drones that lose trips, stay home or use their reserve."""

from pdrp_planner.planning.deconflict import Deconflicter
from pdrp_planner.planning.start_state import Searching
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.trip import Trip
from pdrp_planner.scenario.fleet import Drone


def drone_notes(routing: Routing, trips: list[Trip], deconflicter: Deconflicter) -> list[str]:
    notes = []
    for active in routing.active_drones:
        name = active.drone.name
        own = [trip for trip in trips if trip.drone == name]
        if crowded := deconflicter.crowded_out[name]:
            notes.append(f"The airspace is too full for {_trips(crowded)} of {name}.")
        if held := deconflicter.locked_out[name]:
            notes.append(f"Other drones hold the cells for {_trips(held)} of {name}.")
        if not own and not crowded and not held and active.searching is not Searching.NEVER:
            notes.append(f"{name} stays home: {_why_home(active.drone, deconflicter.wanted[name] > 0)}.")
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
