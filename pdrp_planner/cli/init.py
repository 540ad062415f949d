"""pdrp init"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pdrp_planner.cli.option_values import CURRENT_KEYS, named_keys, point_keys
from pdrp_planner.errors import InputError

if TYPE_CHECKING:
    from pdrp_planner.scenario.draft import Source

Files = list[Path] | None
OBJECTS = "person_in_water, survival_suit, kayak, raft or small_boat"
COUNTRIES = "temperate_flat, temperate_mountains, dry_flat, dry_mountains or urban."
USUAL_CAMERA = "m3t"
"""For a missing person, until the user names theirs."""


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
    missing: Annotated[str | None, typer.Option(metavar="PLACE", help="Where one person was last known.")] = None,
    subject: Annotated[str | None, typer.Option(help="Such as hiker, dementia, despondent or 'child 5'.")] = None,
    country: Annotated[str | None, typer.Option(help=COUNTRIES, show_default="temperate_flat")] = None,
    heading: Annotated[str | None, typer.Option(metavar="DEGREES", help="The way they set off.")] = None,
    map_: Annotated[Path | None, typer.Option("--map", help="An extract of OpenStreetMap, for --missing.")] = None,
    adrift: Annotated[str | None, typer.Option(metavar="PLACE", help="Where something went adrift.")] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="When they were there, such as 13:10Z or 14:10+01:00.")
    ] = None,
    kind: Annotated[str, typer.Option("--object", help=f"What drifts: {OBJECTS}.")] = "person_in_water",
    current: Annotated[str | None, typer.Option(metavar="SPEED,TOWARD[,ERROR]", help="In m/s and degrees.")] = None,
    wind: Annotated[str | None, typer.Option(metavar="SPEED,FROM", help="In m/s and degrees.")] = None,
    coast: Annotated[Path | None, typer.Option(help="Land or shores, on which it may strand.")] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="The first take-off.", show_default="now")] = None,
) -> None:
    """Write a commented scenario from the files or the facts that you have, and its JSON Schema beside it."""
    from pdrp_planner.scenario.draft import SCHEMA_NAME, Source, draft, inspect_file
    from pdrp_planner.scenario.draft_facts import fact_lines
    from pdrp_planner.scenario.fleet import Position
    from pdrp_planner.scenario.local_time import zone_at
    from pdrp_planner.scenario.readers.osm import OSM_SUFFIXES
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
    extracts = [path for path in files or () if missing and OSM_SUFFIXES.intersection(path.suffixes)]
    sources += [inspect_file(path) for path in files or () if path not in extracts]
    person = _missing_keys(missing, subject, country, heading, at, [*extracts, *filter(None, [map_])], sources, adrift)
    if person and (extract := person.get("map")):
        sources.append(Source(extract, "map", guessed=extract in extracts))
        sources += [Source(extract, "land_cover", False)] * all(source.role != "land_cover" for source in sources)
    camera = camera or (USUAL_CAMERA if missing else None)
    bases = [validated(Position, place, "--base") for place in base or ()]
    stated_camera = validated(DroneCamera, camera, "--camera") if camera else None
    model = stated_camera.model if stated_camera else None
    if model and stated_camera and stated_camera.second_lens:
        model = model.rpartition("-")[0]
    point = validated(Position, missing, "--missing") if missing else None
    if point and not bases:
        bases = [point]
    if not adrift and ((at and not missing) or current or coast):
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
        person,
    )
    if missing and not base:
        facts["bases"] = "bases:   # CHECK: this is merely the last known point. Give a real launch site."
    write_whole(
        output, draft(sources, output.parent, [(place.lat, place.lon) for place in bases], drones, model, facts)
    )
    write_whole(output.with_name(SCHEMA_NAME), schema_text())
    for source in sources:
        print(f"{source.role:>8}: {source.path}" + (" (a guess)" if source.guessed else ""))
        if source.remark:
            print(f"{'':>10}{source.remark.strip()}")
    if point:
        zone = zone_at(point.lat, point.lon)
        print(f"Last known at latitude {point.lat:.5f}, longitude {point.lon:.5f}, in the time zone {zone}.")
    print(f"Wrote {output}. Check the lines marked CHECK, then run: pdrp plan {output} -o out")


def _missing_keys(
    place: str | None,
    subject: str | None,
    country: str | None,
    heading: str | None,
    at: str | None,
    maps: list[Path],
    sources: "list[Source]",
    adrift: str | None,
) -> dict[str, Any] | None:
    if not place:
        if subject or country or heading or maps:
            raise InputError(
                "--subject, --country, --heading and --map describe a missing person. Give --missing PLACE."
            )
        return None
    if not subject:
        raise InputError("--missing: also give --subject, such as hiker.")
    if adrift or len(maps) > 1:
        raise InputError("--missing: takes at most one map, and does not go with --adrift.")
    if others := [source.path for source in sources if source.role == "heatmap"]:
        raise InputError(f"--missing: makes the heatmap, so {others[0]} needs another role, such as --map or --no-fly.")
    if maps and not maps[0].is_file():
        raise InputError(f"{maps[0]}: there is no such file.")
    keys = {"subject": subject, "country": country, "heading_deg": heading, "at": at, "map": next(iter(maps), None)}
    return point_keys("missing", place) | {key: value for key, value in keys.items() if value is not None}
