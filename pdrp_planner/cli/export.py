"""pdrp export"""

from pathlib import Path
from typing import Annotated

import typer

from pdrp_planner.cli.terminal import warn


def command(
    plan: Annotated[Path, typer.Argument(help="A plan.json.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the files.")],
    format: Annotated[
        str,
        typer.Option(help="qgc, wpl, kml, geojson, dji, csv, caltopo, tak, or geotiff for the chance of detection."),
    ] = "qgc",
    vehicle: Annotated[
        str | None,
        typer.Option(
            help="For qgc: px4 or ardupilot, by default each drone's autopilot. "
            "For dji: m3e, m3t, m30, m30t, m3d, m3td, m4e, m4t, m300-h20t, m350-h20t, m300-h30t, m350-h30t, "
            "mini4pro, mini5pro, air3 or air3s. By default that of each drone's camera.model, else m3e."
        ),
    ] = None,
    lens: Annotated[str | None, typer.Option(help="For dji: wide, thermal or both.", show_default="as planned")] = None,
    segments: Annotated[Path | None, typer.Option(help="For caltopo and tak: a file of your own segments.")] = None,
) -> None:
    """Write mission files, one a trip, or a map for search managers. Missions of an earlier plan are removed."""
    from pdrp_planner.export.folder import export_plan, refuse_unsafe
    from pdrp_planner.plans.plan_file import load_plan

    loaded = load_plan(plan)
    refuse_unsafe(loaded, str(plan))
    paths = export_plan(
        loaded,
        format.lower(),
        output,
        vehicle=vehicle and vehicle.lower(),
        lens=lens and lens.lower(),
        segments=segments,
        check=False,
        warn=warn,
    )
    print(f"Wrote {len(paths)} {'file' if len(paths) == 1 else 'files'} under {output}")
