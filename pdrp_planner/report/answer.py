"""The top of the report: who is expected to be found, who is not, and why."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdrp_planner.plans.plan import Plan

REASONS_SHOWN = 6


class Unreachable(NamedTuple):
    reason: str
    cells: int
    targets: float


class Way(NamedTuple):
    """The words for one way of searching."""

    phrase: str
    verb: str
    looks: str
    advice: str = ""


WAYS = {
    "moving": Way("on the move", "search on the move", "Pictures"),
    "stopping": Way(
        "with a stop for each scan",
        "stop for each scan",
        "Scans",
        "A search on the move may find more: set `scanning: moving`.",
    ),
}


def way_of(plan: Plan) -> Way:
    return WAYS[plan.area.scanning]


@dataclass(frozen=True)
class Answer:
    """`found`, `missed`, `unscanned` and `out_of_reach` add up to `total`."""

    total: float
    found: float
    missed: float
    """On ground that is scanned."""
    unscanned: float
    """In cells that a drone could reach."""
    out_of_reach: float
    reasons: list[Unreachable]
    cells_scanned: int
    is_chance: bool
    """The figures are the chances of one person."""
    way: Way

    def amount(self, targets: float) -> str:
        return _amount(targets, self.total, self.is_chance)

    def share(self, targets: float) -> float:
        return targets / self.total if self.total else 0.0


def percent(share: float) -> str:
    return f"{100 * share:.1f}\N{NO-BREAK SPACE}%"


def duration(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    text = f"{seconds:.0f} s" if seconds < 90 else f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def tally_sentence(plan: Plan) -> str:
    tally, is_chance = plan.tally, plan.belief.people.is_one_person
    found, expected, total, elsewhere = (_amount(figure, tally.total, is_chance) for figure in tally[:4])
    words = f"The looks so far are expected to have found {found} of {total}, and {expected} by the end."
    if is_chance:
        words = f"The looks so far had a chance of {found}, and will have {expected} by the end."
        words += f" The person is in the area with a chance of {total}, and elsewhere with {elsewhere}."
    return f"{words} Reported as found: {tally.reported:,.6g}."


def beyond_sentence(plan: Plan) -> str:
    """For a missing person."""
    share = percent(plan.belief.people.elsewhere)
    return f"The other {share} lies off the map: beyond the fleet's reach, or outside the area."


def answer_of(plan: Plan) -> Answer:
    belief = plan.belief_at_the_end
    left, unseen = belief.left, belief.unseen
    beyond = np.zeros(len(left), bool)
    beyond[list(plan.unreachable)] = True
    return Answer(
        total=plan.total_targets,
        found=plan.expected_found,
        missed=float((left - unseen)[~beyond].sum()),
        unscanned=float(unseen[~beyond].sum()),
        out_of_reach=float(left[beyond].sum()),
        reasons=_by_reason(plan, left.tolist()),
        cells_scanned=int((belief.shown >= 0.5).sum()),
        is_chance=belief.people.is_one_person,
        way=way_of(plan),
    )


def _amount(targets: float, total: float, is_chance: bool) -> str:
    if is_chance:
        return percent(targets)
    return f"{targets:,.0f}" if total >= 200 else f"{targets:.1f}"


def _by_reason(plan: Plan, left: list[float]) -> list[Unreachable]:
    groups = defaultdict(list)
    for cell, reason in plan.unreachable.items():
        groups[reason].append(left[cell])
    reasons = [Unreachable(reason, len(targets), sum(targets)) for reason, targets in groups.items()]
    reasons.sort(key=lambda group: -group.targets)
    shown, rest = reasons[:REASONS_SHOWN], reasons[REASONS_SHOWN:]
    if rest:
        others = "other reasons; point at a cell on the map to see its own"
        shown.append(Unreachable(others, sum(group.cells for group in rest), sum(group.targets for group in rest)))
    return shown
