"""What `pdrp plan`, `pdrp replan` and `pdrp sim` write and say about a plan."""

import os
from collections.abc import Mapping
from pathlib import Path

from pdrp_planner.cli.search_options import closeness
from pdrp_planner.cli.terminal import warn
from pdrp_planner.errors import InputError
from pdrp_planner.export.clock import local_text, utc_text
from pdrp_planner.export.plan_folder import MISSIONS, PLAN, REPORT, write_plan_folder
from pdrp_planner.planning.progress import planned_progress
from pdrp_planner.plans.history import History
from pdrp_planner.plans.plan import Plan
from pdrp_planner.report.answer import answer_of, beyond_sentence, duration, tally_sentence
from pdrp_planner.report.resolution import resolutions
from pdrp_planner.report.writing import report_page

DRONES_SHOWN = 24


def refuse_unwritable(folder: Path) -> None:
    """Before the search, so that nobody waits for a result that cannot be kept."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing}: is not a folder that can be written to. Choose another with -o.")


def write_results(plan: Plan, folder: Path, beside: Mapping[str, str] | None = None) -> None:
    """The report comes last, so a folder that has one is complete."""
    write_plan_folder(plan, folder, {**(beside or {}), REPORT: report_page(plan)}, warn)


def print_revision(plan: Plan, folder: Path) -> None:
    local = f", or {local_text(plan, plan.made_at_s)}" * bool(plan.area.utc_offset_s)
    print(f"Revision {plan.revision}, from {plan.made_at_s:,.0f} s. That is {utc_text(plan, plan.made_at_s)}{local}.")
    print_summary(plan, folder)


def print_summary(plan: Plan, folder: Path) -> None:
    warn(*plan.area.warnings)
    answer = answer_of(plan)
    found, total = answer.found, answer.total
    what = "the chance of a find is" if answer.is_chance else "expected to find"
    print(f"{plan.area.name}: {what} {answer.amount(found)} of {answer.amount(total)} ({answer.share(found):.1%}),")
    print(f"{closeness(found, plan.upper_bound, f' {answer.way.phrase}')}.")
    if plan.area.missing:
        print(beyond_sentence(plan))
    if plan.history != History():
        print(tally_sentence(plan))
    if len((progress := planned_progress(plan)).t_s):
        half, most, mean = map(
            duration, (progress.time_to_find_s(0.5), progress.time_to_find_s(0.9), progress.mean_time_s)
        )
        whole = ("the chance" if answer.is_chance else "the finds") + " to come" * bool(plan.made_at_s)
        words = f"Half of {whole} after {half}, nine tenths after {most}. The mean time to a find is {mean}."
        print(" ".join(words.split()) + " These times count from the start of the search." * bool(plan.made_at_s))
    if answer.way.advice:
        print(answer.way.advice)
    for sentence, doubt in resolutions(plan):
        print(sentence)
        if doubt:
            warn(doubt)
    for reason, cells, targets in answer.reasons:
        print(f"Unreachable: {answer.amount(targets)} in {cells:,} {'cell' if cells == 1 else 'cells'}, {reason}.")
    width = max(len(drone.name) for drone in plan.fleet.drones)
    print(f"\n{'drone':<{max(width, 5)}}  trips  cells  minutes in the air  heights (m)")
    for drone in plan.fleet.drones[:DRONES_SHOWN]:
        trips = plan.trips_of(drone.name)
        cells, flown_s = sum(len(t.cells or t.scan_stops) for t in trips), sum(t.end_s - t.start_s for t in trips)
        heights = ", ".join(f"{height_m:.0f}" for height_m in sorted({trip.height_m for trip in trips}))
        print(f"{drone.name:<{max(width, 5)}}  {len(trips):>5}  {cells:>5}  {flown_s / 60:>18.0f}  {heights}")
    if len(plan.fleet.drones) > DRONES_SHOWN:
        print(f"and {len(plan.fleet.drones) - DRONES_SHOWN} more, with {len(plan.trips)} trips in all")
    print()
    for note in plan.notes:
        print(note)
    if plan.timed_pairs:
        print(f"Only timing separates {len(plan.timed_pairs)} pair(s) of trips. The report lists them.")
    print(f"Wrote {folder / PLAN}, {folder / REPORT} and {folder / MISSIONS}")
