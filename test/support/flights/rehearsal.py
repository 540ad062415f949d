"""Whole operations in one process."""

from collections import defaultdict

import numpy as np

from pdrp_planner.belief.looks import local_strips, strips_in
from pdrp_planner.errors import InputError
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.scenario.settings import Wind
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.solvers import Search
from support.flights.lockstep import Lockstep
from support.judge import counts_of, judged, unseen_credit
from support.searches import town, whole_ground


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

    @property
    def truly_found(self):
        """By the pictures of a moving search, on the first map."""
        first = self.coordinator.first_plan
        return whole_ground(first.area).found(
            local_strips(first.area.frame, (look.footprint for look in self.world.pictures))
        )

    def faults(self, area=None):
        """Besides the judge's: drones that ran flat, and trips or scans that the records have twice."""
        world = self.world
        faults = judged(area or self.coordinator.first_plan.area, world.tracks, world.scans)
        for name, vehicle in world.vehicles.items():
            faults += [f"{name} ran flat"] * vehicle.ran_flat
            if vehicle.take_offs > len(world.statuses[name].trips_flown) + vehicle.lost:
                faults.append(f"{name} flew a trip twice")
        if (self.coordinator.as_reported().belief.scans > self.scan_counts).any():
            faults.append("scans are recorded that were not made")
        if world.plan.area.moving and unseen_credit(
            world.plan.area, strips_in(self.coordinator.as_reported().belief.looks), world.pictures
        ):
            faults.append("ground is recorded that was not seen")
        return faults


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
