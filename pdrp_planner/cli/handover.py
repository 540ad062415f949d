"""pdrp handover"""

from pathlib import Path
from typing import Annotated

import typer

from pdrp_planner.cli.terminal import warn
from pdrp_planner.errors import InputError


def command(
    source: Annotated[Path, typer.Argument(help="A plan.json, a journal, or the folder that holds one.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file or folder to write. By default beside the source.")
    ] = None,
    segments: Annotated[Path | None, typer.Option(help="Your own segments.", show_default="rings and sectors")] = None,
    zone: Annotated[
        str | None, typer.Option(help="Such as Europe/Helsinki.", show_default="that of start_time, or of the place")
    ] = None,
) -> None:
    """Write one printable page for the next coordinator: what was searched, what chance remains, and where to go."""
    from zoneinfo import ZoneInfo, available_timezones

    from pdrp_planner.cli.sources import latest_plan
    from pdrp_planner.export.managers.segments import read_segments
    from pdrp_planner.handover.figures import handover_of
    from pdrp_planner.handover.page import handover_page, segments_geojson
    from pdrp_planner.scenario.validation import nearest
    from pdrp_planner.storage import write_whole

    if zone is not None and zone not in available_timezones():
        meant = nearest(zone, sorted(available_timezones())) or "Europe/Helsinki"
        raise InputError(f"--zone: '{zone}' is not a time zone. Write such as {meant}.")
    path = output or (source if source.is_dir() else source.parent)
    if path.is_dir() or not path.suffix:
        path /= "handover.html"
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: is no name for a web page. End it in .html.")
    plan, warnings = latest_plan(source), list[str]()
    own = [(segment.name, segment.shape) for segment in read_segments(plan, segments, warnings)] if segments else None
    warn(*warnings)
    handover = handover_of(plan, own)
    write_whole(shapes := path.with_name(f"{path.stem}-segments.geojson"), segments_geojson(handover))
    write_whole(path, handover_page(handover, ZoneInfo(zone) if zone else None))
    print(handover.headline)
    if handover.next_up:
        print(f"Search next: {', '.join(row.name for row in handover.next_up)}. {handover.outside_sentence}".strip())
    print(f"Wrote {path}, and its segments to {shapes}")
