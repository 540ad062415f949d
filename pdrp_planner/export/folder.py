"""Write a plan's files into a folder, and leave none there from another plan."""

import logging
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.export.formats import FORMATS, TIMETABLE, Format, Warn
from pdrp_planner.export.names import is_trip_file
from pdrp_planner.export.timetable import HEADER
from pdrp_planner.plans.check import check_plan
from pdrp_planner.plans.plan import Plan
from pdrp_planner.storage import write_whole

FAULTS_SHOWN = 5
LOG = logging.getLogger(__name__)


def export_plan(
    plan: Plan,
    format: str,
    folder: Path | str,
    *,
    vehicle: str | None = None,
    check: bool = True,
    warn: Warn = LOG.warning,
) -> list[Path]:
    """Write one file a trip under `folder/<drone>/`, or for "csv" one timetable, and return the paths.

    A plan that breaks a safety rule is refused. Turn `check` off only for a plan straight from the planner.
    """
    folder = Path(folder)
    if format not in FORMATS:
        raise InputError(f"There is no format '{format}'. Use one of {', '.join(FORMATS)}.")
    vehicles = FORMATS[format].vehicles
    if vehicle is not None and vehicle not in vehicles:
        mend = f"Use one of {', '.join(vehicles)}" if vehicles else "Leave the vehicle out"
        raise InputError(f"The format {format} has no vehicle '{vehicle}'. {mend}.")
    if check:
        refuse_unsafe(plan, "The plan")
    files = FORMATS[format].files(plan, vehicle or next(iter(vehicles), ""), warn)
    try:
        stale = [path for path in _earlier_files(folder, FORMATS[format]) if path not in files]
        for name, other in FORMATS.items():
            if name != format:
                stale += _of_another_plan(plan, folder, other)
        for path, content in files.items():
            write_whole(folder / path, content)
        for path in stale:
            (folder / path).unlink()
            if path != TIMETABLE and not any((folder / path.parent).iterdir()):
                (folder / path.parent).rmdir()
    except OSError as error:
        raise InputError(
            f"{error.filename}: cannot be read or removed ({error.strerror}), so {folder} may hold files of an "
            "earlier plan. Export into an empty folder."
        ) from error
    return [folder / path for path in files]


def refuse_unsafe(plan: Plan, source: str) -> None:
    faults = check_plan(plan)
    if faults:
        listed = "".join(f"\n  {fault.rule}: {fault.message}" for fault in faults[:FAULTS_SHOWN])
        raise InputError(
            f"{source} is not safe to fly, so nothing was exported. Plan again; `pdrp check` lists every fault.{listed}"
        )


def _earlier_files(folder: Path, format: Format) -> list[Path]:
    """Relative paths of the files that an export in this format left: known by their name, or by their header."""
    if format.suffix == TIMETABLE.suffix:
        ours = (folder / TIMETABLE).is_file() and (folder / TIMETABLE).read_bytes().startswith(HEADER.encode())
        return [TIMETABLE] if ours else []
    found = sorted(folder.glob(f"*/*-trip-*{format.suffix}"))
    return [
        path.relative_to(folder)
        for path in found
        if is_trip_file(path) and path.is_file() and not path.parent.is_symlink()
    ]


def _of_another_plan(plan: Plan, folder: Path, format: Format) -> list[Path]:
    """Exports are repeatable, so a file belongs to this plan if exporting would give the same bytes."""
    stale = _earlier_files(folder, format)
    for vehicle in format.vehicles or ("",):
        if stale:
            current = format.files(plan, vehicle, lambda warning: None)
            stale = [path for path in stale if (folder / path).read_bytes() != current.get(path)]
    return stale
