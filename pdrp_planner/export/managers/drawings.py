"""What goes on a manager's map, whatever the format."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely

from pdrp_planner.belief.evidence import Evidence, Kind, people_found
from pdrp_planner.belief.looks import Source
from pdrp_planner.export.clock import utc_text
from pdrp_planner.export.closer_looks import looks_ahead
from pdrp_planner.export.ground_shapes import looks_shape
from pdrp_planner.export.managers.chances import Chances, Patch
from pdrp_planner.export.managers.marks import Mark, Status, marks_of, status_of
from pdrp_planner.export.managers.segments import Segment
from pdrp_planner.export.names import trip_title
from pdrp_planner.plans.answers import answer_to
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import looks_along
from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.plans.trip import Trip

OUTLINE_ERROR_M = 0.5
LEAST_PART_M2 = 1.0
BLUE, GREEN, PURPLE, RED = "#1F5FBF", "#0B8A5F", "#8A3FC0", "#D62828"
ORANGE = "#E07B00"


class Drawing(NamedTuple):
    folder: str
    title: str
    description: str
    shape: shapely.Geometry
    """On the local map: a point, a line, or a polygon without holes, which neither CalTopo nor TAK can show."""
    colour: str
    opacity: float = 0.0
    """Of its fill."""
    chances: Chances | None = None
    mark: Mark | None = None
    """Of a tip or a sighting, whose title changes with its state."""

    @property
    def is_withdrawn(self) -> bool:
        return self.mark is not None and self.mark.status is Status.DISMISSED


def drawings_of(plan: Plan, segments: Sequence[Segment]) -> list[Drawing]:
    drawings = [drawing for trip in plan.trips for drawing in _of_trip(plan, trip)] + list(_searched(plan))
    for name, shape, done, planned in segments:
        words = f"So far: {done}. With the trips planned: {planned}. POA is initial, and POD cumulative."
        drawings += _areas(Drawing("Segments", name, words, shape, PURPLE, 0.0, done))
    for name, pad in plan.pads.items():
        point = shapely.Point(plan.area.frame.east_north(pad.lat, pad.lon))
        drawings.append(Drawing("Trips", f"{name} pad", plan.area.name, point, BLUE))
    for search in plan.history.team_searches:
        drawings += _areas(Drawing("Searched on the ground", search.name, search.sentence, search.shape, GREEN, 0.15))
    return drawings + list(_evidence(plan))


def _evidence(plan: Plan) -> Iterator[Drawing]:
    def point(item: Evidence) -> shapely.Point:
        return shapely.Point(plan.area.frame.east_north(item.lat, item.lon))

    evidence = plan.history.evidence
    titled = [(f"Found: {n:g}", item) for item, n in people_found(evidence) if n and not status_of(plan, item)]
    titled += [(f"Clue {item.number}", item) for item in evidence if item.counts_as is Kind.CLUE]
    for title, item in titled:
        yield Drawing("Finds", title, f"{', '.join(item.pictures)} {answer_to(plan, item)}".strip(), point(item), RED)
    for mark in marks_of(plan):
        folder, colour = ("Finds", RED) if mark.status is Status.CONFIRMED else ("Tips and sightings", ORANGE)
        yield Drawing(folder, mark.title, mark.description, point(mark.evidence), colour, mark=mark)


def _of_trip(plan: Plan, trip: Trip) -> Iterator[Drawing]:
    area, title = plan.area, trip_title(trip)
    ground = looks_shape(area, looks_along(area, trip))
    chances = Patch(plan, ground).by_trip(trip)
    words = f"Planned from {utc_text(plan, trip.start_s)} to {utc_text(plan, trip.end_s)}, at {trip.height_m:.0f} m. "
    sentences = [f"{look.title} at {utc_text(plan, look.waypoint.t_s)}." for look in looks_ahead(plan, trip)]
    if not trip.is_only_closer_looks:
        sentences.append(f"{chances}. POA is initial, and POD by this trip alone.")
    words += " ".join(sentences)
    path = shapely.LineString(TimedPath(area.frame, trip.waypoints).xyz[:, :2])
    path = shapely.remove_repeated_points(path, 0.01) if path.length > 1 else path
    yield Drawing("Trips", title, words, path, BLUE, 0.0, chances)
    yield from _areas(Drawing("To be searched", f"{title} ground", words, ground, BLUE, 0.1, chances))


def _searched(plan: Plan) -> Iterator[Drawing]:
    """What only somebody's word stands for is kept apart from what pictures show."""
    shown, told = (
        looks_shape(plan.area, [look for look in plan.belief.looks if look.source is source])
        for source in (Source.PICTURE, Source.REPORTED)
    )
    for title, shape, opacity in (
        ("Seen in pictures", shown, 0.35),
        ("Reported as searched", told.difference(shown), 0.15),
    ):
        if not shape.is_empty:
            chances = Patch(plan, shape).so_far()
            words = f"By {utc_text(plan, plan.made_at_s)}. {chances}. POA is initial, and POD cumulative."
            yield from _areas(Drawing("Searched", title, words, shape, GREEN, opacity, chances))


def _areas(whole: Drawing) -> list[Drawing]:
    """A hole is unsearched ground, so it is never filled: the area is cut through it."""
    parts, left = [], list(shapely.get_parts(whole.shape.simplify(OUTLINE_ERROR_M)))
    while left:
        if (part := left.pop()).area < LEAST_PART_M2:
            continue
        holes = sorted(shapely.polygons(part.interiors) if part.interiors else (), key=lambda hole: hole.bounds)
        if not (holes := [hole for hole in holes if hole.area >= LEAST_PART_M2]):
            parts.append(shapely.Polygon(part.exterior))
            continue
        (west, south, east, north), cut = part.bounds, holes[len(holes) // 2].centroid.x
        halves = shapely.box([west - 1, cut], south - 1, [cut, east + 1], north + 1)
        left += list(shapely.get_parts(shapely.intersection(part, halves)))
    if len(parts) == 1:
        return [whole._replace(shape=parts[0])]
    words = f"The figures are for all {len(parts)} parts together. {whole.description}"
    return [
        whole._replace(title=f"{whole.title} ({k})", description=words, shape=part) for k, part in enumerate(parts, 1)
    ]
