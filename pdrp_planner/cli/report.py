"""pdrp report"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pdrp_planner.cli.sources import JOURNAL, PLAN, is_journal
from pdrp_planner.cli.terminal import warn
from pdrp_planner.errors import InputError

if TYPE_CHECKING:
    from pdrp_planner.plans.plan import Plan
    from pdrp_planner.report import Flown

TRACKS = "tracks.csv"


def command(
    source: Annotated[
        Path,
        typer.Argument(help="A plan.json; or, for flown against planned, the folder of a simulation or a journal."),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file or folder to write. By default beside the source.")
    ] = None,
    tiles: Annotated[
        str | None, typer.Option(help="Offer background tiles from this address, which has {z}, {x} and {y} in it.")
    ] = None,
) -> None:
    """Write report.html, which works offline."""
    from pdrp_planner.plans.check import check_plan
    from pdrp_planner.report import write_report

    plan, flown = _read(source)
    path = output or (source if source.is_dir() else source.parent)
    if path.is_dir() or not path.suffix:
        path /= "report.html"
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: is no name for a web page. End it in .html.")
    faults = [f"{fault.rule}: {fault.message}" for fault in check_plan(plan)]
    write_report(plan, path, flown, tiles=tiles, faults=faults)
    print(f"Wrote {path}" + (", with flown against planned" if flown else ""))
    if faults:
        print("The plan fails the safety check, and the report says so.")
    if flown is None and (source.parent / TRACKS).is_file() and source.is_file():
        print(f"For flown against planned, give the folder: pdrp report {source.parent}")


def _read(source: Path) -> "tuple[Plan, Flown | None]":
    from pdrp_planner.plans.plan_file import load_plan
    from pdrp_planner.report import load_flown

    if not source.is_dir():
        return _from_journal(source) if is_journal(source) else (load_plan(source), None)
    journal = source / JOURNAL
    if (source / TRACKS).exists():
        plan = load_plan(source / PLAN)
        first, latest = _first_and_latest(journal) or (plan, None)
        if (first.plan_id, first.revision) == (plan.plan_id, plan.revision):
            return plan, load_flown(source, plan, latest)
        warn(
            f"{source / PLAN} is not the plan that was flown there, so the report leaves out {TRACKS}. "
            f"For that flight, run: pdrp report {journal} -o {source / 'flown.html'}"
        )
        return plan, None
    if not journal.exists():
        return load_plan(source / PLAN), None
    recorded = _from_journal(journal)
    with suppress(InputError):  # A real operation needs no plan.json.
        if load_plan(source / PLAN).plan_id != recorded[0].plan_id:
            warn(f"The report is of {journal}. {source / PLAN} and its missions are of another plan.")
    return recorded


def _first_and_latest(journal: Path) -> "tuple[Plan, Plan] | None":
    """Tracks name no plan, but the journal beside them does. Without one, the user has put the files together."""
    from pdrp_planner.operation.journal import read_record
    from pdrp_planner.operation.reported_looks import as_reported

    if not journal.exists():
        return None
    try:
        record = read_record(journal)
    except InputError as error:
        warn(f"Nothing shows that {TRACKS} is of this plan. {error}")
        return None
    return record.first_plan, as_reported(record.plan, record.state)


def _from_journal(path: Path) -> "tuple[Plan, Flown]":
    from pdrp_planner.operation.journal import read_flown
    from pdrp_planner.operation.reported_looks import as_reported, history_by_now
    from pdrp_planner.plans.strips import STRIP_S
    from pdrp_planner.report import Flown

    tracks, record = read_flown(path)
    first = record.first_plan
    # The first plan's history, on the last one's map, gives every look since the start in steps that can be played.
    history = history_by_now(replace(record.plan, history=first.history), record.state, STRIP_S)
    return first, Flown(tracks, history.looks[len(first.history.looks) :], as_reported(record.plan, record.state))
