"""Write a plan.json together with the files that are made from it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.export.dji_aircraft import AS_PLANNED
from pdrp_planner.export.folder import LOG, outdated_files, remove_emptied
from pdrp_planner.export.formats import FORMATS, Choices, Warn
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.plan_file import save_plan
from pdrp_planner.scenario.route_limits import is_dji
from pdrp_planner.storage import replacing

PLAN = "plan.json"
MISSIONS = "missions"
REPORT = "report.html"


def write_plan_folder(
    plan: Plan, folder: Path, beside: Mapping[str, str | bytes] | None = None, warn: Warn = LOG.warning
) -> None:
    """Write the plan, its missions, and last the files `beside` it, by their names.

    The missions are for QGroundControl. Where every drone is DJI's, they are in its format too.

    Wherever this is cut off, the folder has a whole plan.json if it had one, and only that plan's missions and report.
    """
    missions, qgc = folder / MISSIONS, FORMATS["qgc"]
    files: dict[Path, str | bytes] = {
        missions / path: content for path, content in qgc.files(plan, Choices(qgc.vehicles[0]), warn).items()
    }
    if all(is_dji(drone, plan.area.camera) for drone in plan.fleet.drones):
        try:  # What its pilots must know is on their sheets.
            files |= {
                missions / path: kmz
                for path, kmz in FORMATS["dji"].files(plan, Choices(AS_PLANNED), lambda _: None).items()
            }
        except InputError as error:
            warn(f"There are no files for DJI. {error}")
    files |= {folder / name: content for name, content in (beside or {}).items()}
    outdated = outdated_files(plan, missions, "qgc")
    for other in _other_exports(plan, folder):
        warn(
            f"{other} holds mission files of another plan. Do not fly them with this one: export again, or remove them."
        )
    with replacing([folder / REPORT, *outdated], files):
        save_plan(plan, folder / PLAN)
        remove_emptied(outdated, missions)


def _other_exports(plan: Plan, folder: Path) -> Iterator[Path]:
    """The user's own export folders in `folder` that this plan outdates. They may be copies to keep, so they stay."""
    inner = (path for path in sorted(folder.glob("*/")) if path.name != MISSIONS)
    for other in (folder, *inner):
        with suppress(InputError, OSError):
            if (other == folder or not (other / PLAN).exists()) and outdated_files(plan, other):
                yield other
