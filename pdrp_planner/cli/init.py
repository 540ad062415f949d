"""pdrp init"""

from pathlib import Path
from typing import Annotated

import typer

from pdrp_planner.cli.option_values import CURRENT_KEYS, named_keys, point_keys
from pdrp_planner.errors import InputError

Files = list[Path] | None
OBJECTS = "person_in_water, survival_suit, kayak, raft or small_boat"


def command(
    files: Annotated[Files, typer.Argument(help="Files whose roles are guessed from name and content.")] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The scenario to write.")] = Path("scenario.yaml"),
    heatmap: Annotated[Files, typer.Option(help="Where people probably are.")] = None,
    area: Annotated[Files, typer.Option(help="Where to search.")] = None,
    exclude: Annotated[Files, typer.Option(help="Not searched, but may be flown over.")] = None,
    no_fly: Annotated[Files, typer.Option(help="Never entered.")] = None,
    keep_in: Annotated[Files, typer.Option(help="Never left.")] = None,
    terrain: Annotated[Files, typer.Option(help="A GeoTIFF of heights, or each of its tiles.")] = None,
    land_cover: Annotated[Path | None, typer.Option(help="WorldCover, NLCD or OpenStreetMap.")] = None,
    base: Annotated[list[str] | None, typer.Option(metavar="LAT,LON|MGRS", help="A launch site.")] = None,
    drones: Annotated[int, typer.Option(min=1, max=500, help="How many drones.")] = 2,
    camera: Annotated[
        str | None, typer.Option(metavar="MODEL", help="Such as m3e, m4t-thermal, or m3t for both lenses.")
    ] = None,
    adrift: Annotated[str | None, typer.Option(metavar="PLACE", help="Where something went adrift.")] = None,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="When, such as 13:10Z or 14:10+01:00.")] = None,
    kind: Annotated[str, typer.Option("--object", help=f"What drifts: {OBJECTS}.")] = "person_in_water",
    current: Annotated[str | None, typer.Option(metavar="SPEED,TOWARD[,ERROR]", help="In m/s and degrees.")] = None,
    wind: Annotated[str | None, typer.Option(metavar="SPEED,FROM", help="In m/s and degrees.")] = None,
    coast: Annotated[Path | None, typer.Option(help="Land or shores, on which it may strand.")] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="The first take-off.", show_default="now")] = None,
) -> None:
    """Write a commented scenario from the files or the facts that you have, and its JSON Schema beside it."""
    from pdrp_planner.scenario.draft import SCHEMA_NAME, draft, inspect_file
    from pdrp_planner.scenario.draft_facts import fact_lines
    from pdrp_planner.scenario.fleet import Position
    from pdrp_planner.scenario.schema import schema_text
    from pdrp_planner.scenario.stated_camera import DroneCamera
    from pdrp_planner.scenario.validation import validated
    from pdrp_planner.storage import write_whole

    output = output / "scenario.yaml" if output.is_dir() or not output.suffix else output
    if output.exists():
        raise InputError(f"{output}: exists already. Remove it, or choose another name with -o.")
    stated = {
        "heatmap": heatmap,
        "area": area,
        "exclude": exclude,
        "no_fly": no_fly,
        "keep_in": keep_in,
        "terrain": terrain,
        "land_cover": [land_cover] if land_cover else None,
    }
    sources = [inspect_file(path, role) for role, paths in stated.items() for path in paths or ()]
    sources += [inspect_file(path) for path in files or ()]
    bases = [validated(Position, place, "--base") for place in base or ()]
    stated_camera = validated(DroneCamera, camera, "--camera") if camera else None
    model = stated_camera.model if stated_camera else None
    if model and stated_camera and stated_camera.second_lens:
        model = model.rpartition("-")[0]
    if not adrift and (at or current or coast):
        raise InputError("--at, --current and --coast describe something adrift. Give its place with --adrift.")
    if adrift and not (at and current and wind and bases):
        raise InputError("--adrift: also give --at, --current, --wind and --base. For an unknown current, give 0.")
    if adrift and any(source.role == "heatmap" for source in sources):
        raise InputError("--adrift: takes the place of a heatmap. Give each file with its role, such as --no-fly FILE.")
    facts = fact_lines(
        adrift and point_keys("adrift", adrift) | {"at": at, "object": kind, "coast": coast},
        current and named_keys("current", current, *CURRENT_KEYS),
        wind and named_keys("wind", wind, "speed_mps", "from_deg"),
        start,
        output.parent,
    )
    write_whole(
        output, draft(sources, output.parent, [(place.lat, place.lon) for place in bases], drones, model, facts)
    )
    write_whole(output.with_name(SCHEMA_NAME), schema_text())
    for source in sources:
        print(f"{source.role:>8}: {source.path}" + (" (a guess)" if source.guessed else ""))
        if source.remark:
            print(f"{'':>10}{source.remark.strip()}")
    print(f"Wrote {output}. Check the lines marked CHECK, then run: pdrp plan {output} -o out")
