"""Which zones and wind came with a description of the area. A new description may take back those, and no others."""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

import shapely
from pydantic import Field

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.conditions import polygon_of, zones_beyond
from pdrp_planner.operation.descriptions import AreaMark
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.settings import Settings, Wind
from pdrp_planner.scenario.validation import validated

FACTS = "described facts"
"""Their name among the journal's descriptions."""


class DescribedFacts(Settings):
    """The keys and the digests are part of the journal's format."""

    version: int = Field(default=1, ge=1, le=1)
    zones: tuple[str, ...] = ()
    """A digest of each."""
    wind: bool = True
    """No replan has brought a wind since a description last did."""

    def after_description(self, area: SearchArea, in_force: SearchArea | None, wind: Wind | None) -> "DescribedFacts":
        """`wind` is that of the description before. One that only repeats a replan's zone does not own it."""
        brought = _digests(zones_beyond(area.no_fly, in_force.no_fly if in_force else None))
        return DescribedFacts(zones=tuple(sorted({*self.zones, *brought})), wind=self.wind or area.wind != wind)

    def after_replan(self, changes: Changes) -> "DescribedFacts":
        given = _digests(map(polygon_of, changes.no_fly))
        return DescribedFacts(zones=tuple(sorted({*self.zones} - given)), wind=self.wind and changes.wind is None)

    def zones_of_replans(self, in_force: SearchArea) -> list[shapely.Polygon]:
        return [zone for zone in shapely.get_parts(in_force.no_fly) if _digests([zone]).isdisjoint(self.zones)]


def stored_facts(descriptions: Mapping[str, Any], first: Plan, plan: Plan, described: AreaMark) -> DescribedFacts:
    """From a journal. Where an older one does not tell whose a zone is, it counts as a replan's, and stays."""
    if FACTS in descriptions:
        return validated(DescribedFacts, descriptions[FACTS], f"the journal's {FACTS}")
    is_as_described = AreaMark.of(first.area).no_fly == described.no_fly
    zones = _digests(shapely.get_parts(first.area.no_fly)) if is_as_described else set()
    return DescribedFacts(zones=tuple(sorted(zones)), wind=plan.area.wind == described.wind)


def _digests(zones: Iterable[shapely.Polygon]) -> set[str]:
    return {hashlib.sha256(zone.wkb).hexdigest()[:32] for zone in zones}
