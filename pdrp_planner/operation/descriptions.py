"""What the operator has described, and what a new description changes.

A journal keeps descriptions, so that after a restart the same scenario or latched message says nothing new.
"""

import hashlib
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.conditions import as_zone, zones_beyond
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.scenario.settings import Wind


class AreaMark(NamedTuple):
    """Equal for two areas that agree in all that a plan depends on. The digests are part of the journal's format."""

    ground: str
    """A digest of all but these two."""
    no_fly: str
    wind: Wind

    @classmethod
    def of(cls, area: SearchArea) -> "AreaMark":
        safety, camera, terrain = area.safety, area.camera, area.terrain
        numbers = [
            area.frame.lat,
            area.frame.lon,
            area.horizon_s,
            area.scan_time_s,
            camera.height_m,
            camera.cell_side_m,
        ]
        numbers += [safety.horizontal_m, safety.vertical_m, safety.time_margin_s, safety.zone_margin_m]
        numbers += [safety.min_height_m, safety.max_height_m, area.start_time.timestamp() if area.start_time else -1]
        numbers += [camera.radius_m] * area.moving
        numbers += [*camera.footprint] if camera.footprint else []
        numbers += [-area.half_life_s] if area.half_life_s else []
        numbers += [*area.sight.half_at_cm, area.sight.chooses_heights, camera.pixel_cm] if area.sight else []
        columns = [column for field in fields(area.cells) if (column := getattr(area.cells, field.name)) is not None]
        parts = [np.array(values, "<f8").tobytes() for values in (numbers, *columns)]
        parts.append(area.keep_in.wkb if area.keep_in else b"")
        if area.sight:
            parts.append(f"{camera.kind} {camera.second_lens}".encode())
        if area.tracks:
            parts += [area.tracks.times_s.astype("<f8").tobytes(), (area.tracks.xy + 0.0).astype("<f4").tobytes()]
        if terrain:
            heights = np.nan_to_num(terrain.heights_amsl_m, nan=-1e9).astype("<f4")
            parts += [terrain.crs.encode(), np.array(terrain.transform, "<f8").tobytes(), heights.tobytes()]
        return cls(digest_of(*parts), digest_of(area.no_fly.wkb if area.no_fly else b""), area.wind)


class Description(NamedTuple):
    area: AreaMark
    fleet: Fleet

    @classmethod
    def of(cls, area: SearchArea, fleet: Fleet) -> "Description":
        return cls(AreaMark.of(area), fleet)

    @classmethod
    def read(cls, record: dict[str, Any]) -> "Description":
        mark = AreaMark(record["ground"], record["no_fly"], Wind.model_validate(record["wind"]))
        return cls(mark, Fleet.model_validate(record["fleet"]))

    @property
    def record(self) -> dict[str, Any]:
        fleet = self.fleet.model_dump(mode="json", include={"bases", "drones"})
        return {
            "ground": self.area.ground,
            "no_fly": self.area.no_fly,
            "wind": self.area.wind.model_dump(),
            "fleet": fleet,
        }


def facts_in_area(plan: Plan, before: AreaMark, after: SearchArea) -> Changes:
    """The zones and the wind that a new description of the same place adds. They cannot wait for a fresh plan."""
    if after.frame != plan.area.frame:
        return Changes()
    zones = tuple(map(as_zone, zones_beyond(after.no_fly, plan.area.no_fly)))
    return Changes(no_fly=zones, wind=None if after.wind == before.wind else after.wind)


def fleet_changes(plan: Plan, before: Fleet, after: Fleet) -> Changes:
    """The drones that a new description drops and adds. One that is down comes back only through `added`."""
    ledger = plan.ledger
    in_search = {drone.name for drone in plan.fleet.drones} - set(ledger.lost)
    earlier, bases = {drone.name for drone in before.drones}, {base.name for base in plan.fleet.bases}
    return Changes(
        lost=tuple(sorted(in_search & earlier - {drone.name for drone in after.drones})),
        added=tuple(drone for drone in after.drones if drone.name not in {*earlier, *in_search, *ledger.down}),
        bases=tuple(base for base in after.bases if base.name not in bases),
    )


def refuse_if_altered(plan: Plan, before: Fleet, after: Fleet) -> None:
    earlier = {drone.name: drone for drone in before.drones}
    bases = {base.name: base for base in plan.fleet.bases}
    altered = [drone.name for drone in after.drones if earlier.get(drone.name, drone) != drone]
    altered += [base.name for base in after.bases if bases.get(base.name, base) != base]
    if altered:
        raise InputError(
            f"'{altered[0]}' has changed while a search is under way. "
            "Until it ends, a fleet can only add drones and bases, and drop drones. "
            "To change a drone's settings, give them to pdrp/replan as `changed`."
        )


def digest_of(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()[:32]
