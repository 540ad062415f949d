"""Write a plan's files into a folder, and leave none there from another plan."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.export.dji_aircraft import LENSES
from pdrp_planner.export.formats import FORMATS, TIMETABLE, Choices, Format, Warn
from pdrp_planner.export.names import is_trip_file
from pdrp_planner.export.timetable import HEADER
from pdrp_planner.plans.check import check_plan
from pdrp_planner.plans.plan import Plan
from pdrp_planner.storage import replacing, write_whole

MAPS = ("caltopo", "tak")
POD_MAP = "geotiff"
FAULTS_SHOWN = 5
LOG = logging.getLogger(__name__)


def export_plan(
    plan: Plan,
    format: str,
    folder: Path | str,
    *,
    vehicle: str | None = None,
    lens: str | None = None,
    segments: Path | str | None = None,
    check: bool = True,
    warn: Warn = LOG.warning,
) -> list[Path]:
    """Write one file a trip under `folder/<drone>/`, or one timetable or map, and return the paths.

    A plan that breaks a safety rule is refused. Turn `check` off only for a plan straight from the planner.
    """
    folder = Path(folder)
    if format not in (*FORMATS, *MAPS, POD_MAP):
        raise InputError(f"There is no format '{format}'. Use one of {', '.join((*FORMATS, *MAPS, POD_MAP))}.")
    if lens is not None and (format != "dji" or lens not in LENSES):
        raise InputError(f"The format {format} has no lens '{lens}'. Only dji has lenses: {', '.join(LENSES)}.")
    if segments is not None and format not in MAPS:
        raise InputError(f"The format {format} holds no segments. Use {' or '.join(MAPS)}.")
    vehicles = FORMATS[format].vehicles if format in FORMATS else ()
    if vehicle is not None and vehicle not in vehicles:
        mend = f"Use one of {', '.join(vehicles)}" if vehicles else "Leave the vehicle out"
        raise InputError(f"The format {format} has no vehicle '{vehicle}'. {mend}.")
    if check:
        refuse_unsafe(plan, "The plan")
    if format == POD_MAP:
        from pdrp_planner.export.pod_map import pod_geotiff

        write_whole(path := folder / f"pod-r{plan.revision}.tif", pod_geotiff(plan))
        return [path]
    if format in MAPS:
        return _write_map(plan, format, folder, segments, warn)
    files = FORMATS[format].files(plan, Choices(vehicle or next(iter(vehicles), ""), lens), warn)
    paths = {folder / path: content for path, content in files.items()}
    outdated = outdated_files(plan, folder, format)
    with replacing(outdated, paths):
        remove_emptied(outdated, folder)
    return list(paths)


def outdated_files(plan: Plan, folder: Path, format: str | None = None) -> list[Path]:
    """What earlier exports left in `folder`: all files in `format`, and in other formats those of other plans."""
    try:
        return [
            folder / path
            for name, other in FORMATS.items()
            for path in (_earlier_files(folder, other) if name == format else _of_another_plan(plan, folder, other))
        ]
    except OSError as error:
        raise InputError(
            f"{error.filename}: cannot be read ({error.strerror}), so {folder} may hold files of an earlier plan. "
            "Choose an empty folder."
        ) from error


def remove_emptied(removed: Iterable[Path], folder: Path) -> None:
    """The folders of drones that have no files any more."""
    for parent in {path.parent for path in removed} - {folder}:
        with suppress(OSError):
            parent.rmdir()


def refuse_unsafe(plan: Plan, source: str) -> None:
    faults = check_plan(plan)
    if faults:
        listed = "".join(f"\n  {fault.rule}: {fault.message}" for fault in faults[:FAULTS_SHOWN])
        raise InputError(
            f"{source} is not safe to fly, so nothing was exported. Plan again; `pdrp check` lists every fault.{listed}"
        )


def _write_map(plan: Plan, format: str, folder: Path, source: Path | str | None, warn: Warn) -> list[Path]:
    """Nobody flies a map, so those of earlier revisions stay."""
    from pdrp_planner.export.managers import caltopo, drawings, segments, tak

    warnings: list[str] = []
    own = segments.read_segments(plan, Path(source), warnings) if source else []
    for warning in warnings:
        warn(warning)
    suffix, content = (".json", caltopo.caltopo_map) if format == "caltopo" else (".zip", tak.tak_package)
    files = {folder / f"{format}-r{plan.revision}{suffix}": content(plan, drawings.drawings_of(plan, own))}
    if own:
        files[folder / f"segments-r{plan.revision}.csv"] = segments.segment_table(own)
    for path, text in files.items():
        write_whole(path, text)
    return list(files)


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
    essence = format.essence or bytes
    for vehicle in format.vehicles[: 1 if format.essence else None] or ("",):
        with suppress(InputError):  # A plan that the format refuses has no file in it.
            current = format.files(plan, Choices(vehicle), lambda warning: None) if stale else {}
            stale = [
                path
                for path in stale
                if path not in current or essence((folder / path).read_bytes()) != essence(current[path])
            ]
    return stale
