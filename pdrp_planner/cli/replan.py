"""pdrp replan"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pdrp_planner.cli.option_values import CURRENT_KEYS, horizon_s, named_keys, point_keys, time_s
from pdrp_planner.cli.search_options import Iterations, Seed, Workers, watched
from pdrp_planner.cli.terminal import warn
from pdrp_planner.errors import InputError
from pdrp_planner.solvers.search import Search

if TYPE_CHECKING:
    from pdrp_planner.operation.changes import Changes, Zone
    from pdrp_planner.plans.plan import Plan

Texts = list[str] | None
Numbers = list[int] | None
TRIP = "TRIP[:STOPS][@TAKEOFF]"
SIGHTING = "PLACE[,CONFIDENCE[,ERROR]][@TIME]"
Flying = Annotated[Texts, typer.Option(metavar=TRIP, help="A trip that is in the air.")]
At = Annotated[
    str | None,
    typer.Option(help="The time since the start, or on the clock, as 14:05Z.", show_default="the last landing"),
]
Horizon = Annotated[
    str | None, typer.Option(help="When all are down: the time since the start, or on the clock, as 18:00Z.")
]
TimeLimit = Annotated[float | None, typer.Option(help="Seconds of search.", show_default="2")]


def command(
    plan: Annotated[Path, typer.Argument(help="The plan.json that is being flown.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the next revision.")],
    flown: Annotated[Texts, typer.Option(metavar=TRIP, help="A trip that has landed, such as uav1-1.")] = None,
    flying: Flying = None,
    at: At = None,
    as_planned: Annotated[bool, typer.Option("--as-planned", help="Other trips kept to the timetable.")] = False,
    lost: Annotated[Texts, typer.Option(metavar="DRONE", help="Leaves the search, and may still be flying.")] = None,
    down: Annotated[Texts, typer.Option(metavar="DRONE", help="Lost, and known to be on the ground.")] = None,
    no_fly: Annotated[list[Path] | None, typer.Option(help="A file of further no-fly zones.")] = None,
    wind: Annotated[str | None, typer.Option(metavar="SPEED,FROM", help="In m/s and degrees.")] = None,
    current: Annotated[str | None, typer.Option(metavar="SPEED,TOWARD[,ERROR]", help="From now on.")] = None,
    buoy: Annotated[Path | None, typer.Option(help="A table of a buoy's time, lat and lon: the current.")] = None,
    tracks: Annotated[Path | None, typer.Option(help="New tracks, for a search of people who move.")] = None,
    sighting: Annotated[Texts, typer.Option(metavar=SIGHTING, help="Somebody may be here.")] = None,
    horizon: Horizon = None,
    heatmap: Annotated[Path | None, typer.Option(help="A new map of where people were at the start.")] = None,
    field: Annotated[str | None, typer.Option(help="The column of that map that holds the count.")] = None,
    tip: Annotated[Texts, typer.Option(metavar="PLACE,TARGETS[,RADIUS]", help="People seen near a point.")] = None,
    cleared: Annotated[Texts, typer.Option(metavar="CELL|PLACE", help="A cell with nobody left in it.")] = None,
    report: Annotated[Texts, typer.Option(metavar="CELL|PLACE=FOUND", help="All whom a cell's looks found.")] = None,
    found: Annotated[Texts, typer.Option(metavar="PLACE[,PEOPLE]", help="Somebody more was found here.")] = None,
    clue: Annotated[Texts, typer.Option(metavar="PLACE[,CONFIDENCE]", help="Something of theirs was found.")] = None,
    searched: Annotated[list[Path] | None, typer.Option(help="Polygons that a ground team searched.")] = None,
    pod: Annotated[Texts, typer.Option(metavar="60%", help="For all files of --searched, or for each.")] = None,
    walked: Annotated[list[Path] | None, typer.Option(help="Tracks that a ground team walked, such as GPX.")] = None,
    sweep: Annotated[Texts, typer.Option(metavar="METRES", help="The sweep width for --walked, likewise.")] = None,
    named: Annotated[Texts, typer.Option(metavar="NAME", help="Take only these shapes from those files.")] = None,
    confirm: Annotated[
        Numbers, typer.Option(metavar="N", help="The people of this tip or sighting were found.")
    ] = None,
    dismiss: Annotated[Numbers, typer.Option(metavar="N", help="Withdraw this piece of evidence.")] = None,
    force: Annotated[Numbers, typer.Option(metavar="N", help="Look at this tip or sighting before all else.")] = None,
    leave_to_team: Annotated[Numbers, typer.Option(metavar="N", help="A ground team checks it, and no drone.")] = None,
    overhead: Annotated[
        int | None, typer.Option(metavar="N", help="End the search, and keep a drone over this find.")
    ] = None,
    search_share: Annotated[
        str | None, typer.Option(help="Of the flying, which closer looks leave to the search.", show_default="75%")
    ] = None,
    set_: Annotated[Texts, typer.Option("--set", metavar="DRONE.KEY=VALUE", help="A drone's new setting.")] = None,
    changes: Annotated[Path | None, typer.Option(help="A YAML or JSON file of changes, such as added drones.")] = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = 1,
) -> None:
    """Plan the rest of a search from the trips flown and what has changed. A PLACE is LAT,LON, UTM, MGRS or USNG."""
    from pdrp_planner.cli.ground_teams import team_keys
    from pdrp_planner.cli.moving_people import measured_current, new_tracks
    from pdrp_planner.cli.results import print_revision, write_results
    from pdrp_planner.cli.sightings import kept_share, sighting_keys
    from pdrp_planner.operation.replanning.from_pilots import replan

    loaded = load_flown_plan(plan, output)
    at_s = None if at is None else time_s(loaded, at)
    given: dict[str, Any] = {
        "lost": lost,
        "down": down,
        "horizon_s": horizon_s(loaded, horizon, at_s),
        "wind": wind and named_keys("wind", wind, "speed_mps", "from_deg"),
        "tips": [point_keys("tip", text, "targets", "radius_m") for text in tip or ()],
        "sightings": [sighting_keys(loaded, text) for text in sighting or ()],
        "forced": force,
        "left_to_teams": leave_to_team,
        "overhead": None if overhead is None else str(overhead),
        "current": measured_current(loaded, buoy, current)
        if buoy
        else current and named_keys("current", current, *CURRENT_KEYS),
        "tracks": tracks and new_tracks(loaded, tracks),
        "cleared": [_place("cleared", text) for text in cleared or ()],
        "reports": [_place("report", t.partition("=")[0]) | {"found": t.partition("=")[2]} for t in report or ()],
        "finds": [point_keys("found", text, "people") for text in found or ()],
        "clues": [point_keys("clue", text, "confidence") for text in clue or ()],
        **team_keys(searched or (), pod or (), walked or (), sweep or (), named or ()),
        "confirmed": confirm,
        "dismissed": dismiss,
        "changed": list(map(_setting, set_ or ())),
        "no_fly": no_fly and _zones(loaded, no_fly),
        "heatmap": heatmap and _spots(loaded, heatmap, field),
    }
    asked = _changes(changes, {key: value for key, value in given.items() if value})
    with watched(Search("anneal", time_limit, iterations, seed, workers)) as search:
        revised = replan(
            loaded,
            asked,
            flown=flown or (),
            flying=flying or (),
            at_s=at_s,
            as_planned=as_planned,
            search=search,
            search_share=kept_share(search_share),
        )
    write_results(revised, output)
    print_revision(revised, output)


def load_flown_plan(path: Path, output: Path) -> "Plan":
    """Its next revision must have a folder of its own."""
    from pdrp_planner.cli.results import refuse_unwritable
    from pdrp_planner.plans.plan_file import load_plan

    plan = load_plan(path)
    if (output / "plan.json").exists() and (output / "plan.json").samefile(path):
        raise InputError(f"{output}: holds the plan that is being flown. Choose another folder with -o.")
    refuse_unwritable(output)
    return plan


def _changes(path: Path | None, options: dict[str, Any]) -> "Changes":
    """Options add to the file's lists, and replace its other values."""
    from pdrp_planner.operation.changes import Changes
    from pdrp_planner.scenario.document import read_document
    from pdrp_planner.scenario.validation import validated

    asked = validated(Changes, options, "the options")
    if path is None:
        return asked
    warnings: list[str] = []
    data, lines = read_document(path, warnings)
    warn(*warnings)
    filed = validated(Changes, data, str(path), lines=lines)
    merged = {key: getattr(asked, key) for key in options}
    for key in options.keys() - {"wind", "horizon_s", "heatmap", "current", "tracks", "overhead"}:
        merged[key] = getattr(filed, key) + merged[key]
    return filed.model_copy(update=merged)


def _setting(text: str) -> dict[str, str]:
    parts = re.fullmatch(r"\s*(\w+)\.(\w+)\s*=(.+)", text)
    if parts is None or parts[2] == "name":
        raise InputError(f"--set: '{text}' is not a setting. Write such as uav1.endurance_s=18min.")
    return {"name": parts[1], parts[2]: parts[3].strip()}


def _place(option: str, text: str) -> dict[str, str]:
    if re.search(r"\.[a-z]{3,7}$", text.strip(), re.IGNORECASE):
        raise InputError(
            f"--{option}: takes a cell or a place, not a file. For a ground team's track, give "
            f"--walked {text} --sweep 20, with its sweep width in metres. For polygons: --searched {text} --pod 60%."
        )
    is_one_number = re.fullmatch(r"\s*[+-]?[\d.]*\s*", text)
    return {"cell": text} if is_one_number else point_keys(option, text)


def _zones(plan: "Plan", files: list[Path]) -> "list[Zone]":
    import shapely

    from pdrp_planner.area.building.zone_limits import Operation, highest_ground_m
    from pdrp_planner.area.building.zones import in_lon_lat, local_zones
    from pdrp_planner.area.fleet_reach import trip_reach_m
    from pdrp_planner.operation.conditions import as_zone
    from pdrp_planner.scenario.model import ZoneFile
    from pdrp_planner.scenario.readers.contents import read_zone_files

    warnings: list[str] = []
    reach_m = float(abs(plan.area.cells_east_north).max()) + trip_reach_m(plan.fleet)
    ground_m = highest_ground_m(plan.fleet, plan.area.terrain)
    operation = Operation(reach_m, plan.area.safety.max_height_m, start_time=plan.start_time, highest_ground_m=ground_m)
    layers = read_zone_files([ZoneFile(file=file) for file in files], "no_fly", warnings)
    zones = in_lon_lat(local_zones(layers, plan.area.frame, "no_fly", warnings, operation), plan.area.frame)
    warn(*warnings)
    return [as_zone(polygon) for polygon in shapely.get_parts(zones)]


def _spots(plan: "Plan", file: Path, field: str | None) -> list[dict[str, float]]:
    from pdrp_planner.area.load import regrid
    from pdrp_planner.scenario.model import Heatmap

    area = regrid(plan.area, Heatmap(file=file, field=field))
    warn(*area.warnings[len(plan.area.warnings) :])
    rows = zip(area.cells.lat.tolist(), area.cells.lon.tolist(), area.cells.targets.tolist(), strict=True)
    return [{"lat": lat, "lon": lon, "targets": targets} for lat, lon, targets in rows if targets]
