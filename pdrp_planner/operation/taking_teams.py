"""Enter what ground teams have searched."""

from collections.abc import Iterator, Sequence

import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.ground_teams import POD_OF_A_SWEEP, TeamSearch
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.scenario.fleet import Position

OUTLINE_ERROR_M = 0.25


def with_team_searches(
    area: SearchArea, earlier: Sequence[TeamSearch], changes: Changes, now_s: float
) -> tuple[TeamSearch, ...]:
    """A track that has been given before counts once. The same polygon may well be searched again."""
    walked, cells = {search.outline for search in earlier if search.sweep_m}, shapely.multipoints(area.cells_east_north)
    new = list(_searches(area, changes, now_s))
    on_the_map = [search for search in new if shapely.dwithin(search.shape, cells, area.camera.cell_side_m)]
    if not on_the_map:
        raise InputError(
            f"{new[0].name}: lies on none of this search's ground. Check that latitude and longitude are not swapped."
        )
    searches = list(earlier)
    for search in on_the_map:
        if not search.sweep_m or search.outline not in walked:
            searches.append(search)
            walked.add(search.outline)
    return tuple(searches)


def _searches(area: SearchArea, changes: Changes, now_s: float) -> Iterator[TeamSearch]:
    def local(points: Sequence[Position]) -> shapely.Geometry:
        return shapely.LineString(area.frame.east_north([p.lat for p in points], [p.lon for p in points]))

    def outline(shape: shapely.Geometry, name: str) -> str:
        shape = shapely.set_precision(shape.simplify(OUTLINE_ERROR_M), 0.1)
        if not shape.area:
            raise InputError(f"{name}: encloses no ground. Give at least 3 corners that are not in a line.")
        return str(shapely.to_wkt(shape, 1))

    for searched in changes.searched:
        parts = [shapely.Polygon(local(zone.outline), list(map(local, zone.holes))) for zone in searched.areas]
        shape = shapely.union_all(shapely.make_valid(parts, method="structure", keep_collapsed=False))
        yield TeamSearch(t_s=now_s, name=searched.name, pod=searched.pod, outline=outline(shape, searched.name))
    for walked in changes.walked:
        strips = shapely.buffer(list(map(local, walked.tracks)), walked.sweep_m / 2, quad_segs=4)
        strip = outline(shapely.union_all(strips), walked.name)
        yield TeamSearch(t_s=now_s, name=walked.name, pod=POD_OF_A_SWEEP, outline=strip, sweep_m=walked.sweep_m)
