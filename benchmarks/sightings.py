"""Closer looks during the search, beside checking all sightings after the flights, at several rates of false alarms.

The real life cycle and bridges fly the bundled vehicle. People are hidden by the heatmap, and each picture raises
sightings by the law of detection. An operator who is never wrong judges each sighting as soon as it has been looked at.
Whatever is still open at the horizon is then forced, with no more searching.
"""

import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from bench import ROOT, options, spread, table

from pdrp_planner import Changes, InputError, Search
from pdrp_planner.operation.life_cycle import LifeCycle
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.scenario.settings import Camera
from pdrp_planner.simulation.hidden_people import HiddenPeople, Shot

sys.path.append(str(ROOT / "test"))
from support.flights.lockstep import Lockstep
from support.judge import judged, seconds_flown
from support.searches import START, area_of, fleet_of, lattice

HORIZON_S, AFTERWARDS_S, PEOPLE = 3600.0, 4 * 3600.0, 8
SHARES = {"afterwards": None, "at once": 0.75, "at once, with no share kept": 0.0}
DRONE = {"endurance_s": 1500, "recharge_s": 3000, "packs": 4, "swap_s": 90}


def search():
    """3 km square, with most chance in three valleys. Three drones find about half of the people."""
    points = np.array(lattice(30, 30, (-1450, -1450), 100), float)
    valleys = np.array([(-600, 500), (700, 300), (100, -800)])
    density = 0.05 + sum(np.exp(-((points - valley) ** 2).sum(axis=1) / (2 * 450**2)) for valley in valleys)
    camera = Camera(height_m=70, field_of_view_deg=56, cell_size_m=50)
    cells = (points[:, None] + lattice(2, 2, (-25, -25), 50)).reshape(-1, 2)
    targets = np.repeat(PEOPLE * density / density.sum() / 4, 4)
    area = area_of(cells, targets, 0.3, 0.9, horizon_s=HORIZON_S, camera=camera, scanning="moving", scan_time_s=2.0)
    return replace(area, start_time=None), fleet_of(3, **DRONE)


class Operation:
    def __init__(self, folder, share, alarms, seed):
        self.share, self.world, self.published, self.failures = share, None, [], []
        area, fleet = search()
        settings = PlannerSettings(iterations=200_000, seed=seed, start_delay_s=10, search_share=share or 0.0)
        replans = Search(iterations=20_000, seed=seed, clock=lambda: 0.0)
        self.planner = LifeCycle(settings, self.posix_s, self.published.append, self.failures.append, replans)
        self.planner.start((area, fleet))
        self.world = Lockstep(self.planner.planning.result(), seed=seed, folder=folder)
        self.hidden = HiddenPeople(area, fleet, PEOPLE, alarms, seed)
        self.kept, self.confirmed_s, self.taken = [], {}, Counter()
        self.looks = 0

    def posix_s(self):
        return self.world.now if self.world else START.timestamp() - 10

    def fly(self, until, raises):
        while not until():
            for status in self.world.step():
                self.planner.hear(status)
            for sighting in (s for shot in self.new_shots() if raises for s in self.hidden.sightings(shot)):
                self.kept.append(sighting)
                if self.share is not None:
                    with suppress(InputError):
                        self.planner.hear_sighting(sighting)
            self.planner.replan_if_due()
            self.ask(None)
            self.judge()

    def new_shots(self):
        for name, vehicle in self.world.vehicles.items():
            for kind, all_ in (("legs", vehicle.navigator.trigger.pictures), ("hovers", vehicle.navigator.captures)):
                for taken in all_[self.taken[name, kind] :]:
                    lat, lon, _ = vehicle.lat_lon_alt(taken.position)
                    shot = Shot(self.world.t_s, name, lat, lon, taken.position[2], 0.0)
                    yield from [shot] * getattr(taken, "pictures", 1) * taken.looking_down
                self.taken[name, kind] = len(all_)

    def ask(self, changes):
        if changes:
            reply = self.planner.replan(changes).result()
            self.failures += [reply.message] * (not reply.success)
        while self.planner.busy:
            time.sleep(0.001)
        while self.published:
            self.world.set_plan(self.published.pop(0))

    def unchecked(self):
        return [item for item in self.planner.plan.history.evidence if item.is_unchecked]

    def judge(self):
        looks, verdicts = self.planner.plan.ledger.closer_looks, {"confirmed": [], "dismissed": []}
        for item in (item for item in self.unchecked() if item.number in looks.done):
            people = self.hidden.people_near(item.lat, item.lon, self.world.t_s)
            verdicts["confirmed" if people else "dismissed"].append(item.number)
            self.looks += self.world.t_s <= HORIZON_S
            for person in people:
                self.confirmed_s.setdefault(person, looks.of[item.number].t_s)
        if any(verdicts.values()):
            self.ask(Changes(**verdicts))

    def check_the_rest(self):
        """Until each person who was sighted has been looked at. The most confident go first here too."""
        if self.share is None:
            self.ask(Changes(sightings=self.kept))
        everywhere = [{"cell": cell} for cell in range(len(self.planner.plan.area.cells))]
        forced = [item.number for item in self.unchecked()]
        self.ask(Changes(horizon_s=HORIZON_S + AFTERWARDS_S, cleared=everywhere, forced=forced))
        sighted, last_s = self.hidden.sighted_s.keys(), HORIZON_S + AFTERWARDS_S

        def is_over():
            return sighted <= self.confirmed_s.keys() or self.world.t_s > last_s or not self.unchecked()

        self.fly(is_over, raises=False)


def operate(case):
    policy, alarms, seed = case
    with tempfile.TemporaryDirectory() as folder:
        operation = Operation(Path(folder), SHARES[policy], alarms, seed)
        world, sighted_s = operation.world, operation.hidden.sighted_s
        operation.fly(lambda: world.t_s >= HORIZON_S + 30, raises=True)
        found, looks = operation.planner.operation.as_reported().tally.found, operation.looks
        operation.check_the_rest()
        faults = judged(world.plan.area, world.tracks, world.scans) + operation.failures
        longest_s = max(max(seconds_flown(world.tracks, name)) for name in world.vehicles)
        operation.planner.close()
        world.close()
    waits_s = [operation.confirmed_s.get(person, np.inf) - t_s for person, t_s in sighted_s.items()]
    in_time = sum(t_s <= HORIZON_S for t_s in operation.confirmed_s.values())
    counts = {"in_time": in_time, "looks": looks, "longest_s": longest_s}
    return {"found": found, "waits_s": waits_s, "faults": faults} | counts


def main():
    asked = options(__doc__, seeds=5, alarms="0,5,50")
    rates = [float(rate) for rate in asked.alarms.split(",")]
    kinds = [(policy, rate) for rate, policy in product(rates, SHARES) if SHARES[policy] != 0 or rate == max(rates)]
    cases = [(*kind, seed) for kind in kinds for seed in range(asked.seeds)]
    results = dict(zip(cases, spread(operate, cases, asked.jobs, "sightings.json"), strict=True))
    rows = []
    for policy, rate in kinds:
        own, rival = ([results[name, rate, seed] for seed in range(asked.seeds)] for name in (policy, "afterwards"))
        waits_min = np.concatenate([result["waits_s"] for result in own]) / 60
        lost = [100 * (1 - ours["found"] / theirs["found"]) for ours, theirs in zip(own, rival, strict=True)]
        rows.append(
            (
                f"{rate:g}",
                policy,
                *(f"{np.quantile(waits_min, share, method='inverted_cdf'):.1f}" for share in (0.5, 0.9)),
                f"{np.mean(lost):.1f} ({min(lost):.1f} to {max(lost):.1f})",
                len(waits_min),
                sum(result["in_time"] for result in own),
                sum(result["looks"] for result in own),
            )
        )
    header = ["false alarms an hour", "closer looks", "median wait, min", "nine in ten, min", "expected finds lost, %"]
    table([*header, "people sighted", "looked at by the horizon", "closer looks by then"], rows)
    longest_s = max(result["longest_s"] for result in results.values())
    print(f"The longest flight took {longest_s:.0f} s, of {search()[1].drones[0].usable_s:.0f} s before the reserve.")
    faults = [f"{case}: {fault}" for case, result in results.items() for fault in result["faults"]]
    print(*faults or ["No rule was broken."], sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
