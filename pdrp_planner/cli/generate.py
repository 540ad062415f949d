"""pdrp generate"""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from pdrp_planner.errors import InputError

BY_SIZE = "as the paper has it for the size"


def command(
    source: Annotated[str, typer.Argument(metavar="SIZE|SCENARIO", help="A grid such as 30 or 42x25, or a scenario.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The file for the instance.")],
    bases: Annotated[int | None, typer.Option(show_default="1")] = None,
    drones: Annotated[int | None, typer.Option(help="Dealt to the bases in turn.", show_default="one a base")] = None,
    layout: Annotated[str | None, typer.Option(help="corners or lattice.", show_default="corners, up to 4")] = None,
    horizon: Annotated[float | None, typer.Option(show_default=BY_SIZE)] = None,
    range: Annotated[float | None, typer.Option(show_default=BY_SIZE)] = None,
    recharge: Annotated[float | None, typer.Option(show_default=BY_SIZE)] = None,
    alpha: Annotated[float | None, typer.Option(show_default="1")] = None,
    seed: Annotated[int | None, typer.Option(show_default="0")] = None,
) -> None:
    """Write an instance: a grid by the paper's recipe, or that of a scenario."""
    from pdrp_planner.problem.generate import grid_instance
    from pdrp_planner.problem.instance_file import save_instance

    options: dict[str, Any] = {"bases": bases, "drones": drones, "layout": layout, "alpha": alpha, "seed": seed}
    options |= {"horizon": horizon, "range": range, "recharge_time": recharge}
    given = {key: value for key, value in options.items() if value is not None}
    if size := re.fullmatch(r"(\d{1,9})(?:[x×](\d{1,9}))?", source):
        given["layout"] = layout or ("lattice" if (bases or 1) > 4 else "corners")
        instance = grid_instance(int(size[1]), int(size[2] or size[1]), **given)
    else:
        from pdrp_planner.area.load import build_area
        from pdrp_planner.planning.to_instance import build_routing
        from pdrp_planner.problem.plain import plain_instance
        from pdrp_planner.scenario.load import load_scenario

        if given:
            raise InputError("These options are for grids. For a scenario, change its file.")
        scenario = load_scenario(source)
        instance = plain_instance(build_routing(build_area(scenario), scenario.fleet).instance)
        print(
            "An instance has no zones, hills or wind, and its drones are all like the first. Do not fly its solutions."
        )
    save_instance(instance, output)
    cells, fleet = instance.cell_count, len(instance.vehicles)
    print(f"Wrote {output}: {cells:,} cells, {instance.total_targets:,.6g} targets and {fleet} drone(s)")
