"""Put the page together."""

import json
import re
from collections.abc import Sequence
from functools import cache, partial
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from xstatic.pkg import leaflet

from pdrp_planner import __version__
from pdrp_planner.belief.looks import Strip
from pdrp_planner.belief.on_tracks import TrackedBelief
from pdrp_planner.errors import InputError
from pdrp_planner.export.clock import utc_text
from pdrp_planner.planning.progress import planned_progress, progress_of
from pdrp_planner.plans.answers import with_answer
from pdrp_planner.plans.history import History
from pdrp_planner.plans.plan import Plan
from pdrp_planner.report.answer import answer_of, beyond_sentence, duration, percent, tally_sentence
from pdrp_planner.report.cloud import cloud_scene
from pdrp_planner.report.flown import Flown, compare, flights_of
from pdrp_planner.report.profiles import profile_of
from pdrp_planner.report.resolution import resolutions
from pdrp_planner.report.scene import flown_scene, marks_scene, planned_scene
from pdrp_planner.report.sheets import pilot_sheets
from pdrp_planner.report.sight import POOR_POD, heights_of, poor_patches
from pdrp_planner.scenario.settings import LENSES
from pdrp_planner.storage import write_whole

PAGE = resources.files("pdrp_planner.report") / "page"
COLOURS = (
    "#1f5fbf", "#0b8a5f", "#8a3fc0", "#c2187a", "#0a8fb0", "#3b3b45", "#5c7c0a", "#5346d6",
    "#7a4a1e", "#0d4f4a", "#d65fc8", "#4f8fe8", "#5e1a63", "#35a83a", "#13296b", "#7d7d8c",
)  # fmt: skip
"""One a drone. None is yellow, orange or red, which the heatmap and the zones use."""


def write_report(
    plan: Plan, path: Path | str, flown: Flown | None = None, *, tiles: str | None = None, faults: Sequence[str] = ()
) -> None:
    """`tiles` is the address of background tiles, with {z}, {x} and {y}. `faults` are shown above all else."""
    write_whole(Path(path), report_page(plan, flown, tiles=tiles, faults=faults))


def report_page(
    plan: Plan, flown: Flown | None = None, *, tiles: str | None = None, faults: Sequence[str] = ()
) -> bytes:
    tile_origin = None if tiles is None else _origin_of(tiles)
    profiles = [profile_of(plan, trip) for trip in plan.trips]
    progress = planned_progress(plan)
    answer = answer_of(plan)
    scene: dict[str, Any] = planned_scene(plan, profiles, progress) | {"isChance": answer.is_chance, "tiles": tiles}
    names = [drone.name for drone in plan.fleet.drones]
    outcome: dict[str, Any] | None = None
    achieved = progress
    if flown is not None:
        flights = flights_of(plan, flown)
        # Cells that a replan added have no place on this plan's map.
        cell_count = len(plan.area.cells)
        known = [look for look in flown.looks if isinstance(look.footprint, Strip) or look.footprint.cell < cell_count]
        achieved = progress_of(plan, known)
        scene["flown"] = flown_scene(plan, flights, achieved, flown.last_plan)
        drones = compare(plan, profiles, progress, flights, achieved)
        names = [row.drone for row in drones]
        outcome = {"found": achieved.found, "drones": drones, "last_plan": flown.last_plan}
        outcome["stops_elsewhere"] = len(flown.looks) - len(known)
    if isinstance(plan.belief, TrackedBelief):
        scene["cloud"] = cloud_scene(plan.belief, achieved, scene["fromS"])
    scene["colours"] = [[name, COLOURS[index % len(COLOURS)]] for index, name in enumerate(names)]
    latest = (flown and flown.last_plan) or plan
    scene["marks"] = marks_scene(plan, latest)
    page = _template().render(
        has_marks=bool(scene["marks"]),
        plan=plan,
        answer=answer,
        tally=tally_sentence(latest) if latest.history != History() else "",
        latest=latest,
        beyond=beyond_sentence(plan),
        progress=progress,
        camera_notes=tuple(text for pair in resolutions(plan) for text in pair if text and not plan.area.sight),
        heights=heights_of(plan),
        poor=poor_patches(latest),
        outcome=outcome,
        faults=faults,
        sheets=pilot_sheets(plan, profiles),
        colours=dict(scene["colours"]),
        tile_origin=tile_origin,
        # With no "<" in it, no name can end the script element or open a comment.
        scene=Markup(json.dumps(scene, allow_nan=False).replace("<", "\\u003c")),
        utc=partial(utc_text, plan),
    )
    return page.encode(errors="replace")


def _origin_of(tiles: str) -> str:
    origin = re.match(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?(?=/)", tiles)
    if origin is None or not all(key in tiles for key in ("{z}", "{x}", "{y}")):
        raise InputError(
            f"{tiles}: is not an address of map tiles. Give one such as http://localhost:8080/{{z}}/{{x}}/{{y}}.png."
        )
    return origin[0]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _asset(name: str) -> str:
    return (PAGE / name).read_text("utf-8")


@cache
def _template() -> jinja2.Template:
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=percent, duration=duration, counted=_counted)
    environment.globals.update(asset=lambda name: Markup(_asset(name)), plotly=Markup(get_plotlyjs()))
    environment.globals.update(leaflet=lambda name: Markup(Path(leaflet.BASE_DIR, name).read_text("utf-8")))
    environment.globals.update(version=__version__, lenses=LENSES, poor_pod=POOR_POD, with_answer=with_answer)
    return environment.get_template("report.html")
