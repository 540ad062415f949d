"""The area and fleet of the next revision: those of the last, with the changes asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.belief import Belief
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes, Zone
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.reported_looks import history_by_now
from pdrp_planner.operation.taking_closer_looks import as_told, with_orders
from pdrp_planner.operation.taking_evidence import with_evidence, with_heatmap
from pdrp_planner.operation.taking_motion import with_cells_for_tips, with_motion
from pdrp_planner.operation.taking_sightings import with_sightings
from pdrp_planner.operation.taking_teams import with_team_searches
from pdrp_planner.plans.history import History
from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.plans.plan import Plan
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone, Fleet, Position
from pdrp_planner.scenario.validation import validated


@dataclass(frozen=True, eq=False)
class Conditions:
    area: SearchArea
    fleet: Fleet
    """Lost drones stay in it, and so keep their pads."""
    ledger: Ledger
    history: History

    @classmethod
    def of(cls, plan: Plan, state: FleetState, now_s: float) -> "Conditions":
        """A look that is known by now is dated no later than now, whatever a clock or a timetable says."""
        history = history_by_now(plan, state)
        looks = tuple(look if look.t_s <= now_s else look._replace(t_s=now_s) for look in history.looks)
        closer_looks = as_told(plan.ledger.closer_looks, state)
        ledger = plan.ledger.model_copy(update={"closer_looks": closer_looks})
        return cls(plan.area, plan.fleet, ledger, replace(history, looks=looks))

    @cached_property
    def belief(self) -> Belief:
        return self.history.belief(self.area)

    def after(self, changes: Sequence[Changes], now_s: float) -> "Conditions":
        """Taken in order."""
        return reduce(lambda conditions, change: conditions._changed(change, now_s), changes, self)

    def _changed(self, changes: Changes, now_s: float) -> "Conditions":
        fleet, ledger = changed_fleet(self.fleet, self.ledger, changes)
        area, history = self.area, self.history
        if changes.wind is not None:
            area = replace(area, wind=changes.wind)
        if changes.horizon_s is not None:
            area = replace(area, horizon_s=changes.horizon_s)
        if changes.tracks:
            east_north = changes.tracks.tracks("tracks").at(now_s).astype(float)
            refuse_points_if_far(area, fleet, "tracks", east_north)
        area = with_motion(area, changes, now_s)
        if changes.no_fly:
            zones = [_polygon(area, zone, index) for index, zone in enumerate(changes.no_fly)]
            _refuse_if_far(area, fleet, "no_fly", [area.frame.to_local(zone) for zone in zones])
            area = replace(area, no_fly=shapely.MultiPolygon([*shapely.get_parts(area.no_fly), *zones]))
        if changes.heatmap is not None:
            if changes.heatmap:
                _refuse_if_far(area, fleet, "heatmap", _points(area, changes.heatmap))
            area = with_heatmap(area, changes.heatmap)
        for key in ("tips", "finds", "clues", "sightings"):
            for index, place in enumerate(getattr(changes, key)):
                refuse_place_if_far(area, fleet, f"{key}[{index}]", place)
        if changes.has_evidence:
            area, evidence = with_evidence(area, history.evidence, changes, now_s)
            history = replace(history, evidence=evidence)
        if changes.sightings:
            looked_at = ledger.closer_looks.done
            area, evidence = with_sightings(area, fleet, history.evidence, looked_at, changes.sightings, now_s)
            history = replace(history, evidence=evidence)
        closer_looks = with_orders(ledger.closer_looks, history.evidence, changes, now_s)
        ledger = ledger.model_copy(update={"closer_looks": closer_looks})
        if changes.searched or changes.walked:
            history = replace(history, team_searches=with_team_searches(area, history.team_searches, changes, now_s))
        if changes.tips or changes.sightings or area.tracks is not self.area.tracks:
            area = with_cells_for_tips(area, history.evidence)
        return Conditions(area, fleet, ledger, history)


def zones_beyond(zones: shapely.Geometry | None, known: shapely.Geometry | None) -> list[shapely.Polygon]:
    """The polygons of `zones` that are not among those of `known`."""
    known_parts = {part.wkb for part in shapely.get_parts(known)}
    return [part for part in shapely.get_parts(zones) if part.wkb not in known_parts]


def as_zone(polygon: shapely.Polygon) -> Zone:
    rings = (polygon.exterior, *polygon.interiors)
    outline, *holes = (tuple(Position(lat=lat, lon=lon) for lon, lat in ring.coords[:-1]) for ring in rings)
    return Zone(outline=outline, holes=tuple(holes))


def polygon_of(zone: Zone) -> shapely.Polygon:
    outline, *holes = ([(corner.lon, corner.lat) for corner in ring] for ring in (zone.outline, *zone.holes))
    return shapely.Polygon(outline, holes)


def changed_fleet(fleet: Fleet, ledger: Ledger, changes: Changes) -> tuple[Fleet, Ledger]:
    drones = {drone.name: drone for drone in fleet.drones}
    for key, names in (("lost", changes.lost), ("down", changes.down), ("changed", [c.name for c in changes.changed])):
        for name in names:
            if name not in drones:
                raise InputError(f"{key}: there is no drone '{name}'. The fleet has {', '.join(drones)}.")
    lost = dict.fromkeys((*ledger.lost, *changes.lost, *changes.down))
    down = dict.fromkeys((*ledger.down, *changes.down))
    described = dict(ledger.changed)
    for drone in changes.added:
        if drone.name in (*changes.lost, *changes.down):
            raise InputError(f"added: '{drone.name}' is also given as lost. Give it in one list only.")
        if drone.name in drones and drone.name not in lost:
            raise InputError(f"added: '{drone.name}' is in the search already. Give the new drone its own name.")
        before = drones.setdefault(drone.name, drone)
        if before.base != drone.base or drone.pad not in (None, before.pad):
            raise InputError(
                f"added: '{drone.name}' keeps its pad at base '{before.base}'. To fly it from elsewhere, rename it."
            )
        drones[drone.name] = drone.model_copy(update={"pad": before.pad})
        lost.pop(drone.name, None)
        down.pop(drone.name, None)
        described.pop(drone.name, None)
    for change in changes.changed:
        earlier = {key: getattr(drones[change.name], key) for key in change.settings}
        described[change.name] = earlier | described.get(change.name, {})
        drones[change.name] = validated(Drone, dict(drones[change.name]) | change.settings, f"changed: {change.name}")
    if changes.added or changes.bases or changes.changed:
        fleet = validated(Fleet, {"bases": fleet.bases + changes.bases, "drones": tuple(drones.values())}, "added")
    return fleet, ledger.model_copy(update={"lost": tuple(lost), "down": tuple(down), "changed": described})


def _polygon(area: SearchArea, zone: Zone, index: int) -> shapely.Polygon:
    polygon = polygon_of(zone)
    if not shapely.make_valid(area.frame.to_local(polygon)).area > 0.01:
        raise InputError(f"no_fly[{index}]: its corners enclose nothing. Give at least 3 that are not in a line.")
    return polygon


def _points(area: SearchArea, places: tuple[Position, ...]) -> list[shapely.Geometry]:
    return list(shapely.points(area.frame.east_north([p.lat for p in places], [p.lon for p in places])))


def refuse_place_if_far(area: SearchArea, fleet: Fleet, key: str, place: Position) -> None:
    _refuse_if_far(area, fleet, key, _points(area, (place,)))


def refuse_points_if_far(area: SearchArea, fleet: Fleet, key: str, east_north: Floats) -> None:
    """There may be a million, so only the nearest to each base becomes a shape."""
    nearest = [np.argmin(np.hypot(*(east_north - (base.x, base.y)).T)) for base in _points(area, fleet.bases)]
    _refuse_if_far(area, fleet, key, list(shapely.points(east_north[nearest])))


def _refuse_if_far(area: SearchArea, fleet: Fleet, key: str, shapes: list[shapely.Geometry]) -> None:
    """Swapped coordinates would otherwise leave the user believing in a zone or a tip that has no effect."""
    bases = shapely.multipoints(_points(area, fleet.bases))
    distance_m = float(np.min(shapely.distance(bases, shapes)))
    extent_m = float(np.hypot(*area.cells_east_north.T).max())
    if not distance_m <= 2 * extent_m + max(drone.speed_mps * drone.endurance_s for drone in fleet.drones):
        raise InputError(
            f"{key}: it lies {distance_m / 1000:,.0f} km from the nearest base, far outside the search. "
            "Check that lat and lon are not swapped."
        )
