"""A judge that knows only where the drones were and what they scanned."""

from collections import defaultdict
from itertools import combinations

import numpy as np
import shapely

from pdrp_planner.belief.looks import local_strips, strips_in
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.reported_looks import as_reported

TRACKING_M = 3.0
"""How far into a zone's margin a drone may stray, as when it cuts a corner."""
NEAR_PICTURE_M = 22.0
"""A second at full speed, and the cut of a corner."""


def counts_of(scans, cell_count):
    return np.bincount([int(s[2]) for s in scans], [s[3] for s in scans], cell_count).astype(int)


def strips_told(plan, spans):
    """Those that the planner credits for these spans."""
    state = FleetState.before(plan)
    state.cover(spans, 0.0)
    return strips_in(as_reported(plan, state).belief.looks)


def unseen_credit(area, strips, pictures):
    """How many metres of the credited `strips` have no true picture near them."""
    rows, taken = local_strips(area.frame, strips), local_strips(area.frame, (look.footprint for look in pictures))
    lines = shapely.linestrings(rows[:, :4].reshape(-1, 2, 2) + np.array([(0, 0), (1e-3, 0)]))
    seen = shapely.union_all(shapely.buffer(shapely.points(taken[:, :2]), NEAR_PICTURE_M, quad_segs=3))
    return float(shapely.length(shapely.difference(lines, seen)).sum())


def flights_of(tracks):
    """For each drone, (take-off, landing) of each flight."""
    flights, aloft = defaultdict(list), set()
    for t_s, name, *_, airborne in sorted(tracks):
        if airborne and name not in aloft:
            flights[name].append([t_s, t_s])
        if airborne or name in aloft:
            flights[name][-1][1] = t_s
        (aloft.add if airborne else aloft.discard)(name)
    return flights


def seconds_flown(tracks, name):
    """For each flight. A plan counts from the order to start, about two seconds before the drone leaves the ground."""
    return [down_s - up_s + 2 for up_s, down_s in flights_of(tracks)[name]]


def judged(area, tracks, scans):
    """The rules broken. Rows are (t_s, drone, lat, lon, alt_m, airborne) and (t_s, drone, cell, n)."""
    faults, safety, flights, paths = [], area.safety, flights_of(tracks), {}
    for name in flights:
        t_s, lat, lon, alt_m = np.array([(row[0], *row[2:5]) for row in sorted(tracks) if row[1] == name]).T
        clock = np.concatenate([np.arange(np.ceil(4 * up), 4 * down) for up, down in flights[name]]).astype(int)
        xyz = np.column_stack([np.interp(clock / 4, t_s, axis) for axis in (*area.frame.east_north(lat, lon).T, alt_m)])
        paths[name], points = (clock, xyz), shapely.points(xyz[:, :2])
        if area.no_fly_local and shapely.dwithin(area.no_fly_local, points, safety.zone_margin_m - TRACKING_M).any():
            faults.append(f"{name} came too close to a no-fly zone")
        if area.keep_in_local and not shapely.contains(area.keep_in_local, points).all():
            faults.append(f"{name} left the keep-in area")
    for one, other in combinations(paths, 2):
        both, ours, theirs = np.intersect1d(paths[one][0], paths[other][0], return_indices=True)
        apart = paths[one][1][ours] - paths[other][1][theirs]
        close = (np.hypot(*apart[:, :2].T) < safety.horizontal_m) & (abs(apart[:, 2]) < safety.vertical_m)
        if close.any():
            faults.append(f"{one} and {other} were not separated at {both[close][0] / 4} s")
    holders = defaultdict(set)
    for t_s, name, cell, _ in () if area.moving else scans:
        holders[cell] |= {(name, up, down, t_s) for up, down in flights[name] if up <= t_s <= down}
    for cell, held in holders.items():
        for (one, up, down, at_s), (other, their_up, their_down, their_s) in combinations(held, 2):
            if one != other and (up < their_s < down or their_up < at_s < their_down):
                faults.append(f"{one} and {other} broke the lock of cell {cell}")
    return faults
