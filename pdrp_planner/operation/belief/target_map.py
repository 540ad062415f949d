"""The targets that each cell is expected to hold, given the heatmap and all that was learnt since."""

from dataclasses import replace

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.operation.belief.bayes import blocks_of, map_factors
from pdrp_planner.operation.belief.cell_grid import cells_at, padded, points_within, squares_of, with_cells_at
from pdrp_planner.operation.changes import Changes, Place
from pdrp_planner.plans.ledger import Count, Ledger, Restart
from pdrp_planner.plans.strips import Covered, seen_share
from pdrp_planner.problem.detection import missed_share
from pdrp_planner.problem.network import Floats, Ints


def noted(
    area: SearchArea, ledger: Ledger, scans: Ints, covered: Covered, changes: Changes
) -> tuple[SearchArea, Ledger, Covered]:
    """Enter the changes to the map in the ledger, and add the cells that they need. `scans` are all made so far."""
    prior = area.cells.targets if ledger.prior is None else np.array(ledger.prior)
    if changes.heatmap is not None:
        spots = np.array([(spot.lat, spot.lon, spot.targets) for spot in changes.heatmap if spot.targets])
        if not len(spots):
            raise InputError("heatmap: it holds no targets. Give at least one spot with targets above 0.")
        area, cells = with_cells_at(area, area.frame.east_north(spots[:, 0], spots[:, 1]))
        prior = np.bincount(cells, spots[:, 2], len(area.cells))

    counts, seen = dict(ledger.counts), _seen_so_far(area, covered)
    for index, report in enumerate(changes.reports):
        cell = _cell_of(area, report, f"reports[{index}]")
        count = int(scans[cell]) if cell < len(scans) else 0
        if not (seen.get(cell) if area.moving else count):
            raise InputError(
                f"reports[{index}]: no scan of cell {cell} is recorded. Send the report after its scan, "
                "or give a tip for people seen in another way."
            )
        is_restarted = area.moving and cell in ledger.scans_set_aside
        counts[cell] = Count(scans=count, found=report.found, seen=0.0 if is_restarted else seen.get(cell))

    added: list[tuple[int, float | None]] = [
        (_cell_of(area, place, f"cleared[{index}]"), None) for index, place in enumerate(changes.cleared)
    ]
    for tip in changes.tips:
        area, cells = with_cells_at(area, points_within(area, area.frame.east_north(tip.lat, tip.lon), tip.radius_m))
        added += [(cell, tip.targets / len(cells)) for cell in cells.tolist()]
    scans = padded(scans, len(area.cells))
    seen = _seen_so_far(area, covered) if changes.tips else seen
    restarts = tuple(
        Restart(cell=cell, scans=int(scans[cell]), added=targets, seen=seen.pop(cell, 0.0 if area.moving else None))
        for cell, targets in added
    )
    if area.moving or covered.strips:
        afresh = {cell: len(covered.strips) for cell, _ in added}
        covered = covered._replace(counted_from={**covered.counted_from, **afresh})
    prior = np.pad(prior, (0, len(area.cells) - len(prior)))
    entries = {"prior": tuple(prior.tolist()), "counts": counts, "restarts": ledger.restarts + restarts}
    return area, ledger.model_copy(update=entries), covered


def believed(area: SearchArea, ledger: Ledger) -> tuple[SearchArea, float]:
    """The area with the targets that the ledger leads to, and the expected finds that restarts have set aside."""
    if ledger.prior is None:
        return area, 0.0
    targets = np.array(ledger.prior) * _factors(area, ledger)
    found_earlier = 0.0
    counted_from: dict[int, int] = {}
    for restart in ledger.restarts:
        cell = restart.cell
        scans = restart.scans - counted_from.get(cell, 0)
        found = float(targets[cell] * _seen_share(area, cell, scans, restart.seen))
        found_earlier += found
        targets[cell] = 0.0 if restart.added is None else targets[cell] - found + restart.added
        counted_from[cell] = restart.scans
    return replace(area, cells=replace(area.cells, targets=targets)), found_earlier


def scans_set_aside(ledger: Ledger, cell_count: int) -> Ints:
    scans = np.zeros(cell_count, np.int64)
    for cell, count in ledger.scans_set_aside.items():
        scans[cell] = count
    return scans


def _factors(area: SearchArea, ledger: Ledger) -> Floats:
    # Finds after a tip or a clearing say nothing of the heatmap alone.
    first_restart = {restart.cell: restart.scans for restart in reversed(ledger.restarts)}
    counts = {cell: count for cell, count in ledger.counts.items() if count.scans <= first_restart.get(cell, np.inf)}
    counts = {cell: count for cell, count in counts.items() if count.seen != 0}
    reported = np.array(list(counts), np.int64)
    shares = [_seen_share(area, cell, count.scans, count.seen) for cell, count in counts.items()]
    expected = np.array(ledger.prior)[reported] * shares
    found = np.array([count.found for count in counts.values()])
    return map_factors(blocks_of(squares_of(area, area.cells_east_north)), reported, found, expected)


def _seen_so_far(area: SearchArea, covered: Covered) -> dict[int, float]:
    """Empty for a stopping search."""
    return dict(enumerate(seen_share(area, covered).tolist())) if area.moving else {}


def _seen_share(area: SearchArea, cell: int, scans: int, seen: float | None) -> float:
    if seen is not None:
        return seen
    return float(1 - missed_share(area.cells.p[[cell]], area.cells.alpha[[cell]], np.array([scans]))[0])


def _cell_of(area: SearchArea, place: Place, where: str) -> int:
    if place.lat is not None and place.lon is not None:
        cell = int(cells_at(area, area.frame.east_north([place.lat], [place.lon]))[0])
        if cell < 0:
            raise InputError(f"{where}: no cell holds lat {place.lat}, lon {place.lon}. Give a point in the area.")
        return cell
    if place.cell is None or place.cell >= len(area.cells):
        raise InputError(f"{where}: there is no cell {place.cell}. Give 0 to {len(area.cells) - 1}.")
    return place.cell
