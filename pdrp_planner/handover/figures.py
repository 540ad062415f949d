"""The figures of a handover."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import shapely

from pdrp_planner.belief.evidence import Evidence, Kind
from pdrp_planner.export.managers.chances import Patch
from pdrp_planner.handover.segments import drawn_segments
from pdrp_planner.plans.plan import Plan

NEXT_UP = 4
OPEN_SHOWN = 6
NOTABLE_SHARE = 0.1


class Row(NamedTuple):
    name: str
    shape: shapely.Geometry
    """On the local map."""
    poa: float
    """After all clues and tips, and before any search."""
    pod_air: float
    pod_ground: float
    pod: float
    remaining: float
    """Its share of all that is still to find. For one person: the chance that they are here, if nobody found them."""
    pod_planned: float
    """When the plan's trips have been flown too."""

    @property
    def hectares(self) -> float:
        return float(self.shape.area / 1e4)

    @property
    def remaining_a_hectare(self) -> float:
        return self.remaining / self.hectares


@dataclass(frozen=True)
class Handover:
    plan: Plan
    rows: list[Row]
    found: float
    """The share of all, or the chance, that the searches so far are expected to have found."""
    outside: float
    """Of what remains, the share that lies in no segment."""
    beyond: float
    """The part of `outside` that is not even on the map."""

    @property
    def is_one_person(self) -> bool:
        return self.plan.belief.people.is_one_person

    @property
    def next_up(self) -> list[Row]:
        """Those with the most remaining for each hectare."""
        rows = [row for row in self.rows if row.remaining > 0]
        return sorted(rows, key=lambda row: -row.remaining_a_hectare)[:NEXT_UP]

    @property
    def open_evidence(self) -> list[Evidence]:
        return [item for item in self.plan.history.evidence if item.is_unchecked or item.counts_as is Kind.CLUE]

    @property
    def most_urgent(self) -> list[Evidence]:
        """Of the open evidence, what fits on the page. A detector's many sightings push out no clue."""
        ranked = sorted(self.open_evidence, key=lambda item: (item.kind is Kind.CLUE, item.urgency, item.number))
        return sorted(ranked[-OPEN_SHOWN:], key=lambda item: item.number)

    @property
    def has_open_tips(self) -> bool:
        return any(item.counts_as is Kind.TIP for item in self.open_evidence)

    @property
    def outside_sentence(self) -> str:
        """If the segments miss much of the map."""
        missed = self.outside - self.beyond
        return f"{share_text(missed)} remains on the map but in no segment." * (missed > NOTABLE_SHARE)

    @property
    def finds(self) -> list[Evidence]:
        return [item for item in self.plan.history.evidence if item.counts_as in (Kind.FIND, Kind.COUNT)]

    @property
    def headline(self) -> str:
        reported = self.plan.belief.reported
        if self.is_one_person and reported:
            return "A find has been reported. The figures below are those of the search without it."
        if self.is_one_person:
            return (
                f"The searches so far had a {share_text(self.found)} chance of finding them. "
                f"If they are still missing, the chance that they are off this map is {share_text(self.beyond)}."
            )
        return (
            f"The searches so far are expected to have found {share_text(self.found)} of "
            f"{self.plan.total_targets:,.0f} people. Reported as found: {reported:,.0f}."
        )


def handover_of(plan: Plan, segments: Sequence[tuple[str, shapely.Geometry]] | None = None) -> Handover:
    segments, belief = drawn_segments(plan.area) if segments is None else segments, plan.belief
    whole = float(belief.targets.sum()) + belief.people.elsewhere
    found = float(belief.found.sum()) / (whole or 1.0)
    left = (1 - found) or 1.0
    rows = []
    for name, shape in segments:
        patch = Patch(plan, shape)
        done, (air, ground) = patch.so_far(), patch.pods_by_means()
        rows.append(
            Row(name, shape, done.poa, air, ground, done.pod, (done.poa - done.pos) / left, patch.at_the_end().pod)
        )
    together = Patch(plan, shapely.union_all([shape for _, shape in segments])).so_far()
    return Handover(plan, rows, found, 1 - (together.poa - together.pos) / left, belief.people.elsewhere / left)


def share_text(share: float) -> str:
    """In whole per cent, or tenths under ten. Only nothing is 0, and only all is 100."""
    if share < 5e-6:
        return "0\N{NO-BREAK SPACE}%"
    text = "<0.1" if share < 0.0005 else f"{100 * share:.1f}" if share < 0.0995 else f"{100 * share:.0f}"
    return f"{'>99' if text == '100' and share < 1 - 5e-6 else text}\N{NO-BREAK SPACE}%"
