"""Whole operations in one process, and a judge that knows only where the drones were and what they scanned."""

from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.scenario.settings import Safety, Wind
from pdrp_planner.simulation.lockstep import Lockstep
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.solvers import Search
from support.searches import area_of, fleet_of, lattice, planned

TRACKING_M = 3.0
"""How far into a zone's margin a drone may stray, as when it cuts a corner."""


class Rehearsal:
    """Real bridges, simulated vehicles and a coordinator. `events` maps a second to a function of the rehearsal."""

    def __init__(self, plan, folder, faults=None, seed=0, replan=True, **lockstep):
        self.folder, self.replans, self.refusals = folder, replan, []
        self.world = Lockstep(plan, faults, seed, folder=folder, **lockstep)
        self.coordinator = Coordinator.start(plan, folder / "journal.sqlite")
        self.search = Search(iterations=1000, seed=seed)

    def run(self, events=None, until_s=None):
        world, events, quiet_s = self.world, events or {}, 0
        while quiet_s < 40 and world.t_s < (until_s or world.plan.area.horizon_s + 1500):
            for status in world.step():
                if self.coordinator:
                    self.coordinator.hear(status)
            if world.t_s in events:
                events[world.t_s](self)
            if self.coordinator and self.replans and (reason := self.coordinator.due(world.t_s)):
                try:
                    self.replan(reason=reason)
                except InputError as error:
                    self.refusals.append(str(error))
            quiet_s = quiet_s + 1 if world.finished and world.t_s > max(events, default=0) else 0
        return self

    def replan(self, changes=None, reason=""):
        self.world.set_plan(self.coordinator.replan(self.world.t_s, changes, self.search, reason))

    def kill_planner(self):
        self.coordinator.close()
        self.coordinator = None

    def revive_planner(self):
        self.coordinator = Coordinator.resume(self.folder / "journal.sqlite")

    def close(self):
        self.world.close()
        self.coordinator.close()

    @property
    def scan_counts(self):
        return counts_of(self.world.scans, len(self.world.plan.area.cells))

    def faults(self, area=None):
        """Besides the judge's: drones that ran flat, and trips or scans that the records have twice."""
        world = self.world
        faults = judged(area or self.coordinator.first_plan.area, world.tracks, world.scans)
        for name, vehicle in world.vehicles.items():
            faults += [f"{name} ran flat"] * vehicle.ran_flat
            if vehicle.take_offs > len(world.statuses[name].trips_flown) + vehicle.lost:
                faults.append(f"{name} flew a trip twice")
        if (self.coordinator.scans > self.scan_counts).any():
            faults.append("scans are recorded that were not made")
        return faults


def counts_of(scans, cell_count):
    return np.bincount([int(s[2]) for s in scans], [s[3] for s in scans], cell_count).astype(int)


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
    for t_s, name, cell, _ in scans:
        holders[cell] |= {(name, up, down, t_s) for up, down in flights[name] if up <= t_s <= down}
    for cell, held in holders.items():
        for (one, up, down, at_s), (other, their_up, their_down, their_s) in combinations(held, 2):
            if one != other and (up < their_s < down or their_up < at_s < their_down):
                faults.append(f"{one} and {other} broke the lock of cell {cell}")
    return faults


def town(drones=3, horizon_s=900.0, **more):
    """Two trips a drone, round a no-fly zone, from two bases."""
    targets = np.random.default_rng(0).integers(1, 20, 100)
    area = area_of(
        lattice(10, 10, (-125, -225)), targets, no_fly=shapely.box(140, -60, 210, 110), horizon_s=horizon_s, **more
    )
    return planned(area, fleet_of(drones, ((0, 0), (300, 50)), endurance_s=450, recharge_s=120))


def corridor(drones=3, horizon_s=520.0, seed=0, **more):
    """One lane on one layer joins the pads to the cells, so only timing separates the drones."""
    shape = shapely.union_all(
        [shapely.box(-60, -60, 60, 60), shapely.box(0, -6, 250, 6), shapely.box(250, -200, 700, 200)]
    )
    area = area_of(lattice(8, 6, (275, -125)), safety=Safety(max_height_m=42), horizon_s=horizon_s, **more)
    return planned(replace(area, keep_in=area_of([(0, 0)], keep_in=shape).keep_in), fleet_of(drones), seed=seed)


def faulty_operation(seed, folder, place=town):
    """A random search with one to three random faults. Returns the rehearsal, and the faults' names."""
    random = np.random.default_rng(seed)
    plan = place(
        int(random.integers(2, 6)), float(random.uniform(800, 1300)), wind=Wind(speed_mps=random.uniform(0, 3))
    )
    kinds = ["lost drone", "lost link", "wrong wind", "weak battery", "slow drone", "killed bridge", "killed planner"]
    chosen, names = random.choice(kinds, random.integers(1, 4), replace=False).tolist(), list(plan.pads)
    faults, events = defaultdict(dict), {}
    for k, kind in enumerate(chosen):
        name, at_s, for_s = (
            str(random.choice(names)),
            10 * int(random.integers(2, 70)) + k,
            10 * int(random.integers(1, 20)),
        )
        if kind == "lost drone":
            faults[name]["lost_at_s"] = at_s
        elif kind == "lost link":
            faults[name]["link_out"] = ((at_s, at_s + for_s),)
        elif kind == "wrong wind":
            wind = Wind(speed_mps=random.uniform(2, 5), from_deg=random.uniform(0, 360))
            for each in names:
                faults[each]["wind"] = wind
        elif kind == "weak battery":
            faults[name]["capacity"] = random.uniform(0.7, 0.95)
        elif kind == "slow drone":
            faults[name]["slow"] = random.uniform(0.05, 0.25)
        elif kind == "killed bridge":
            events[at_s], events[at_s + for_s] = (
                (lambda r, n=name: r.world.kill(n)),
                (lambda r, n=name: r.world.revive(n)),
            )
        else:
            events[at_s], events[at_s + for_s] = Rehearsal.kill_planner, Rehearsal.revive_planner
    return Rehearsal(plan, folder, {name: Faults(**own) for name, own in faults.items()}, seed).run(events), chosen
