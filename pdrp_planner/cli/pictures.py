"""pdrp pictures"""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pdrp_planner.cli.option_values import horizon_s, time_s
from pdrp_planner.cli.replan import At, Flying, Horizon, Texts, TimeLimit, load_flown_plan
from pdrp_planner.cli.search_options import Iterations, Seed, Workers, watched
from pdrp_planner.cli.terminal import warn
from pdrp_planner.errors import InputError
from pdrp_planner.solvers.search import Search

if TYPE_CHECKING:
    from pdrp_planner.pictures.laid_card import LaidCard
    from pdrp_planner.plans.plan import Plan


def command(
    plan: Annotated[Path, typer.Argument(help="The latest plan.json of the search.")],
    folder: Annotated[Path, typer.Argument(help="A card of pictures or videos, or a flight's log.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the next revision.")],
    finds: Annotated[list[Path] | None, typer.Option(help="ADIAT's results, or a table of points.")] = None,
    takeoff: Annotated[
        str | None, typer.Option(metavar="PLACE|METRES", help="Where it took off, or how high, if not from a pad.")
    ] = None,
    assume_down: Annotated[bool, typer.Option("--assume-down", help="For pictures that give no angles.")] = False,
    clock: Annotated[
        str | None, typer.Option(metavar="+HH:MM", help="For people who move: the camera's clock, ahead of UTC.")
    ] = None,
    flown: Annotated[Texts, typer.Option(metavar="TRIP", help="Was flown, though its pictures are not here.")] = None,
    flying: Flying = None,
    down: Annotated[Texts, typer.Option(metavar="DRONE", help="Leaves the search, and is on the ground.")] = None,
    at: At = None,
    horizon: Horizon = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = 1,
) -> None:
    """Lay the pictures of a flight on the map, and plan the search of what they have missed."""
    from pdrp_planner.cli.results import print_revision, write_results
    from pdrp_planner.operation.changes import Changes
    from pdrp_planner.pictures.find_files import read_finds
    from pdrp_planner.pictures.next_revision import next_revision
    from pdrp_planner.pictures.results import NAMES_SHOWN, gaps_of, in_short, notes_on, result_files
    from pdrp_planner.scenario.validation import validated

    loaded = load_flown_plan(plan, output)
    at_s = None if at is None else time_s(loaded, at)
    changes = validated(Changes, {"down": down or (), "horizon_s": horizon_s(loaded, horizon, at_s)}, "the options")
    elevation_m = None if takeoff is None else _elevation_m(loaded, takeoff)
    laid = _laid_card(loaded, folder, elevation_m, assume_down, None if clock is None else _ahead_s(clock))
    warnings: list[str] = []
    found = [find for path in finds or () for find in read_finds(path, loaded.area, laid, warnings)]
    with watched(Search("anneal", time_limit, iterations, seed, workers)) as search:
        revised = next_revision(loaded, laid, found, changes, flown or (), flying or (), at_s, search)
    gaps, unseen = gaps_of(revised)
    notes = notes_on(revised, laid, gaps, unseen, guessed_takeoff=takeoff is None)
    revised = replace(revised, notes=(*notes, *warnings, *revised.notes))
    files = result_files(revised, laid, gaps)
    write_results(revised, output, files)
    for file, why in in_short(laid.skipped)[NAMES_SHOWN:]:
        warn(f"skipped {file}: it {why}.")
    print_revision(revised, output)
    print(f"Beside them: {', '.join(files)}")


def _laid_card(
    plan: "Plan", folder: Path, elevation_m: float | None, assume_down: bool, ahead_s: float | None
) -> "LaidCard":
    from rich.console import Console
    from rich.progress import track

    from pdrp_planner.pictures.card import Skipped, read_card
    from pdrp_planner.pictures.laid_card import laid_on_the_ground
    from pdrp_planner.pictures.logs.formats import LOGS_READ
    from pdrp_planner.pictures.results import NAMES_SHOWN, in_short

    console = Console(stderr=True)
    bar = partial(track, description="Reading", console=console, transient=True, disable=not console.is_terminal)
    card = read_card(folder, bar, plan.area.scan_time_s or 1.0)
    laid = laid_on_the_ground(plan, card, elevation_m, assume_down, ahead_s) if card.pictures else None
    if laid and laid.pictures:
        return laid
    skipped = in_short(laid.skipped if laid else card.skipped)
    skipped += [Skipped(file, "is of a kind that is not read") for file in card.other_files]
    raise InputError(
        f"{folder}: holds no picture that shows the ground of this search. "
        f"Give the drone's own JPEG, PNG, TIFF or DNG files, or {LOGS_READ}."
        + "".join(f"\n  {file} {why}." for file, why in skipped[:NAMES_SHOWN])
        + f"\n  and {len(skipped) - NAMES_SHOWN:,} more." * (len(skipped) > NAMES_SHOWN)
    )


def _ahead_s(text: str) -> float:
    parts = re.fullmatch(r"(?:UTC)?([+-]?)(\d{1,6})(?::([0-5]\d))?(?::([0-5]\d))?", text.strip())
    if parts is None:
        raise InputError(
            f"--clock: '{text}' is unclear. Write hours, minutes and perhaps seconds, as +02:00 or -00:01:30."
        )
    hours, minutes, seconds = (int(part or 0) for part in parts.groups()[1:])
    return (3600 * hours + 60 * minutes + seconds) * int(f"{parts[1]}1")


def _elevation_m(plan: "Plan", text: str) -> float:
    from pdrp_planner.scenario.fleet import Position
    from pdrp_planner.scenario.quantities import measure
    from pdrp_planner.scenario.validation import validated

    try:
        elevation_m = measure(text, "m")
    except ValueError:
        place, terrain = validated(Position, text, "--takeoff"), plan.area.terrain
        if terrain is None:
            raise InputError("--takeoff: the plan has no terrain. Give the height above sea level.") from None
        elevation_m = float(terrain.height_amsl_m(place.lat, place.lon)[0])
    if not -500 <= elevation_m <= 9000:
        raise InputError(f"--takeoff: '{text}' is not on the plan's ground. Give the height above sea level.")
    return elevation_m
