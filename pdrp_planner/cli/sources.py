"""Where a command finds a search: in a plan.json or in a journal."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pdrp_planner.plans.plan import Plan

PLAN = "plan.json"
JOURNAL = "journal.sqlite"


def latest_plan(source: Path) -> "Plan":
    """With all that the drones have reported, and dated by the last of that. In a folder, a journal comes first."""
    from pdrp_planner.operation.journal import read_record
    from pdrp_planner.operation.reported_looks import as_reported
    from pdrp_planner.plans.plan_file import load_plan

    if source.is_dir():
        source /= JOURNAL if (source / JOURNAL).exists() else PLAN
    if not is_journal(source):
        return load_plan(source)
    record = read_record(source)
    plan = as_reported(record.plan, record.state)
    return replace(plan, made_at_s=max([plan.made_at_s, *(look.t_s for look in plan.history.looks)]))


def is_journal(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(6) == b"SQLite"
    except OSError:
        return False  # Reading it as a plan says why it cannot be read.
