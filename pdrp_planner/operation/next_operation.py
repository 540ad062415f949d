"""The first plan of an operation, with the facts and orders that outlive the one before."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.operation.changes import Changes, DroneChange
from pdrp_planner.operation.conditions import changed_fleet, zones_beyond
from pdrp_planner.operation.described_facts import DescribedFacts
from pdrp_planner.operation.taking_motion import with_motion
from pdrp_planner.planning.planner import plan_search
from pdrp_planner.planning.start_state import CarriedOver
from pdrp_planner.plans.history import History
from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.solvers.search import Search

ELSEWHERE_M = 500_000
"""An area that lies this far from the last is another search. No drone of it could reach the old zones."""


@dataclass(frozen=True, eq=False)
class Predecessor:
    plan: Plan
    has_flown: bool
    replaced: DescribedFacts | None
    """If the area has been described anew, what the earlier descriptions brought. That is not carried over."""
    map_was_changed: bool
    """Replans brought a heatmap or evidence."""


def first_plan(area: SearchArea, fleet: Fleet, search: Search, before: Predecessor | None) -> Plan:
    """Zones and wind that came with replans still hold, and so do tips that were never searched for.

    Lost drones get no trips, and the others keep the pads that they stand on and the settings that replans gave them.
    """
    if before is None:
        return plan_search(area, fleet, search)
    earlier, ledger, names = before.plan, before.plan.ledger, [drone.name for drone in fleet.drones]
    lost, down = (tuple(name for name in listed if name in names) for listed in (ledger.lost, ledger.down))
    unmoved = [
        drone.name
        for drone in fleet.drones
        if before.replaced is None
        and drone.name in earlier.pads
        and _site(fleet, drone.name) == _site(earlier.fleet, drone.name)
    ]
    keeps_the_map = before.replaced is None and not before.has_flown
    evidence = tuple(item.model_copy(update={"t_s": 0.0}) for item in earlier.history.evidence if keeps_the_map)
    teams = tuple(item.model_copy(update={"t_s": 0.0}) for item in earlier.history.team_searches if keeps_the_map)
    history = History(evidence=evidence, team_searches=teams)
    carried = CarriedOver({name: earlier.pads[name] for name in unmoved}, lost, history)
    fleet, kept = changed_fleet(fleet, Ledger(lost=lost, down=down), _changes_that_hold(earlier, fleet))
    plan = plan_search(_amended(area, before), fleet, search, carried=carried)
    return replace(plan, ledger=kept, notes=(*_notes_on_new_area(area, plan.area, before), *plan.notes))


def numbered_and_timed(plan: Plan, before: Predecessor | None, start_time: datetime) -> Plan:
    """Revisions rise across operations too, so that a program can tell the newer of two plans."""
    revision = before.plan.revision + 1 if before else 1
    trips = tuple(replace(trip, planned_in=revision) for trip in plan.trips)
    return replace(plan, revision=revision, trips=trips, start_time=start_time)


def _changes_that_hold(earlier: Plan, fleet: Fleet) -> Changes:
    """Those of settings that have not been described anew since."""
    changed, changes = earlier.ledger.changed, []
    for drone in fleet.drones:
        if keys := [key for key, value in changed.get(drone.name, {}).items() if getattr(drone, key) == value]:
            changes.append(
                DroneChange(name=drone.name, **{key: getattr(earlier.fleet.drone(drone.name), key) for key in keys})
            )
    return Changes(changed=tuple(changes))


def _amended(area: SearchArea, before: Predecessor) -> SearchArea:
    latest, replaced = before.plan.area, before.replaced
    if replaced is None:
        return _in_the_wind(replace(area, no_fly=latest.no_fly), before.plan) if before.has_flown else latest
    if not math.hypot(*latest.frame.east_north(area.frame.lat, area.frame.lon)) < ELSEWHERE_M:
        return area
    if kept := zones_beyond(shapely.MultiPolygon(replaced.zones_of_replans(latest)), area.no_fly):
        area = replace(area, no_fly=shapely.MultiPolygon([*shapely.get_parts(area.no_fly), *kept]))
    return area if replaced.wind else _in_the_wind(area, before.plan)


def _in_the_wind(area: SearchArea, latest: Plan) -> SearchArea:
    """With the wind of that plan, which has blown since it was made at least."""
    if (wind := latest.area.wind) == area.wind:
        return area
    since_s = latest.made_at_s + (latest.start_time - (area.start_time or latest.start_time)).total_seconds()
    return with_motion(replace(area, wind=wind), Changes(wind=wind), since_s)


def _notes_on_new_area(described: SearchArea, planned: SearchArea, before: Predecessor) -> Iterator[str]:
    if before.replaced is None:
        return
    if lifted := zones_beyond(before.plan.area.no_fly, planned.no_fly):
        yield f"The new area lifts {len(lifted)} of the no-fly zones that were in force."
    if kept := zones_beyond(planned.no_fly, described.no_fly):
        yield f"No-fly zones that replans brought still hold, besides those of the new area: {len(kept)}."
    if planned.wind != described.wind:
        yield f"The wind of {planned.wind.speed_mps:g} m/s that a replan brought still holds."
    if not before.has_flown and before.map_was_changed:
        yield "The new area replaces the heatmap, tips, finds and clearings that replans brought. Give them again."


def _site(fleet: Fleet, name: str) -> tuple[object, ...]:
    drone = fleet.drone(name)
    return fleet.base_of(drone), drone.pad
