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

    @property
    def is_chance(self) -> bool:
        """A heatmap that adds up to one or less holds the probabilities of one person's place."""
        return 0 < self.total <= 1.001

    def amount(self, targets: float) -> str:
        if self.is_chance:
            return percent(targets)
        return f"{targets:,.0f}" if self.total >= 200 else f"{targets:.1f}"

    def share(self, targets: float) -> float:
        return targets / self.total if self.total else 0.0


def percent(share: float) -> str:
    return f"{100 * share:.1f}\N{NO-BREAK SPACE}%"


def duration(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    text = f"{seconds:.0f} s" if seconds < 90 else f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def against_lanes(plan: Plan, answer: Answer) -> str:
    """A sentence on the other way to search, or none."""
    return "" if plan.area.moving else "A search on the move may find more: set `scanning: moving`."


def answer_of(plan: Plan) -> Answer:
    targets = plan.area.cells.targets
    left, scanned = targets * (1 - plan.seen_share), (plan.scan_counts > 0).astype(float)
    if plan.area.moving:
        scanned = (plan.ground.looks(plan.strips) > 0).mean(axis=1)
    unseen = np.minimum(targets * (1 - scanned), left)
    beyond = np.zeros(len(left), bool)
    beyond[list(plan.unreachable)] = True
    return Answer(
        total=plan.total_targets,
        found=plan.expected_found,
        missed=float((left - unseen)[~beyond].sum()),
        unscanned=float(unseen[~beyond].sum()),
        out_of_reach=float(left[beyond].sum()),
        reasons=_by_reason(plan, left.tolist()),
        cells_scanned=int((scanned >= 0.5).sum()),
    )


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
