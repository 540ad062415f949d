"""pdrp export"""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    plan: Annotated[Path, typer.Argument(help="A plan.json.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the files.")],
    format: Annotated[str, typer.Option(help="qgc, wpl, kml, geojson, dji or csv.")] = "qgc",
    vehicle: Annotated[
        str | None,
        typer.Option(
            help="For qgc: px4 (the default) or ardupilot. "
            "For dji: m3e (the default), m3t, m30, m30t, m3d, m3td, m300-h20t or m350-h20t."
        ),
    ] = None,
) -> None:
    """Write mission files, one a trip. Files that an earlier plan left in the folder are removed."""
    from pdrp_planner.export.folder import export_plan, refuse_unsafe
    from pdrp_planner.plans.plan_file import load_plan

    loaded = load_plan(plan)
    refuse_unsafe(loaded, str(plan))
    paths = export_plan(loaded, format.lower(), output, vehicle=vehicle and vehicle.lower(), check=False, warn=_warn)
    print(f"Wrote {len(paths)} {'file' if len(paths) == 1 else 'files'} under {output}")


def _warn(message: str) -> None:
    print(f"pdrp: warning: {message}", file=sys.stderr)
