"""Seeded instances over the whole model, and the exact optimum of tiny ones."""

import itertools
import json
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path

from pdrp_planner.problem.detection import expected_found
from pdrp_planner.problem.instance import Instance, Vehicle
from pdrp_planner.problem.instance_file import instance_from_dict
from pdrp_planner.problem.legs import leg
from pdrp_planner.problem.network import Motion, Obstacles, Relief, open_network
from pdrp_planner.problem.rules import flown_trip
from pdrp_planner.problem.solution import Solution, Tour
from pdrp_planner.problem.solution_file import solution_to_dict

SIDE = 100.0
BLOCK = (40.0, 30.0, 55.0, 70.0)


def listed_instance(cells, bases=((0, 0),), drones=(0,), **settings):
    """Cells are (x, y, Q, p, alpha). Unless `settings` differ, a leg takes its length and a scan takes 1."""
    usual = {"horizon": 100, "range": 100, "recharge_time": 100, "scan_time": 1, "scan_energy": 1, "speed": 1}
    places = {"cells": [list(cell) for cell in cells], "bases": [list(base) for base in bases], "drones": list(drones)}
    return instance_from_dict(usual | places | settings)


def random_instance(seed, cells=None, drones=None, plain=False):
    """5 to 60 cells and 1 to 4 drones. Unless `plain` (what a file holds), every part of the model turns up by chance:

    a block to fly round, hills, wind, unlike drones, take-off costs, few visits, late, airborne, half-charged
    and one-trip drones, and locked cells.
    """
    random = np.random.default_rng(seed)
    cells, drones = cells or int(random.integers(5, 61)), drones or int(random.integers(1, 5))
    reach = random.uniform(30, 120)
    scan_time = float(random.choice([0.5, 1, 3]))
    return _instance(random, cells, drones, reach, reach * random.uniform(0.7, 5), scan_time, plain)


def tiny_instance(seed, plain=False):
    """Like `random_instance`, with 2 to 4 cells, 1 or 2 drones and few scans: small enough for `brute_force`."""
    random = np.random.default_rng(seed)
    cells, drones, reach = int(random.integers(2, 5)), int(random.integers(1, 3)), random.uniform(30, 50)
    horizon = reach * random.uniform(0.9, 2.4 if drones == 1 else 1.7)
    return _instance(random, cells, drones, reach, horizon, reach / (6 if drones == 1 else 4.5), plain)


def _instance(random, cells, drones, reach, horizon, scan_time, plain):
    def sometimes(chance=0.3):
        return not plain and random.random() < chance

    bases = int(random.integers(1, drones + 1))
    xy = random.uniform(0, SIDE, (cells + bases + (0 if plain else drones), 2))
    network = _round_block(xy) if sometimes() else open_network(xy)
    if sometimes():
        network = network._replace(relief=Relief(random.uniform(0, 8, (6, 6)), 0.0, 0.0, SIDE / 5))
    wind = random.uniform(-3, 3, 2).tolist() if sometimes() else (0.0, 0.0)

    def model():
        recharge = reach * random.uniform(0.2, 1)
        if plain:
            return Vehicle(0, Motion(10.0), reach, recharge, scan_time * float(random.choice([1, 1, 0.5, 2])))
        motion = Motion(random.uniform(8, 14), wind_x=wind[0], wind_y=wind[1])
        if sometimes(0.5):
            motion = motion._replace(acceleration=8.0, settle_time=0.3, climb_speed=3.0, descent_speed=2.0)
        if sometimes(0.5):
            motion = motion._replace(cruise_power=random.uniform(0.7, 1.4), climb_energy=0.2)
        ends = random.uniform(0, 3, 4).tolist() if sometimes(0.5) else [0.0] * 4
        scan_energy = scan_time * random.uniform(0.7, 1.5)
        return Vehicle(0, motion, reach * random.uniform(0.8, 1.2), recharge, scan_energy, *ends)

    vehicles, vehicle = [], model()
    for drone in range(drones):
        vehicle = model() if sometimes(0.5) else vehicle
        own = replace(vehicle, base=cells + drone % bases)
        if sometimes(0.2):
            own = replace(own, max_visits=int(random.integers(1, 5)))
        if sometimes(0.15):
            own = replace(own, recharge_time=math.inf)
        if sometimes():
            own = replace(own, ready_time=horizon * random.uniform(0, 0.4))
        if sometimes():
            own = replace(own, first_range=own.range * random.uniform(0.3, 1))
        if sometimes():
            time, energy = leg(network, own.motion, cells + bases + drone, own.base)
            charge = max(own.first_range or own.range, energy + own.landing_energy + 0.01)
            if own.ready_time + time + own.landing_time < horizon:
                own = replace(own, start=cells + bases + drone, first_range=charge)
        vehicles.append(own)

    targets = random.integers(0, 31, cells) * (random.uniform(0.01, 1) if sometimes() else 1.0)
    p = np.where(random.random(cells) < 0.1, 1.0, random.uniform(0.05, 0.95, cells))
    alpha = random.choice([1.0, 1.0, 0.9, 0.5, 0.0], cells) if random.random() < 0.6 else np.ones(cells)
    free_at = random.uniform(0, horizon, cells) * (random.random(cells) < 0.3) * sometimes()
    return Instance(network, targets, p, alpha, free_at, tuple(vehicles), horizon, scan_time)


def _round_block(xy):
    """The network with BLOCK in the way. Nodes that lay in it are moved east of it."""
    block = shapely.box(*BLOCK)
    xy[shapely.dwithin(block, shapely.points(xy), 1), 0] += BLOCK[2] - BLOCK[0] + 4
    ring = np.array(block.exterior.coords)
    corners = np.array(block.buffer(0.01, join_style="mitre").exterior.coords[:4])

    def sight(points):
        return np.array([[not block.intersects(shapely.LineString([a, b])) for b in corners] for a in points])

    lengths = np.linalg.norm(corners[:, None] - corners, axis=2) * sight(corners)
    distance, before = shortest_path(lengths, return_predecessors=True)
    seen = sight(xy)
    obstacles = Obstacles(
        walls=np.hstack([ring[:-1], ring[1:]]),
        run_start=np.array([0, 4]),
        run_box=np.array([BLOCK]),
        corners=np.hstack([corners, np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0)]),
        corner_distance=distance,
        corner_before=before.astype(np.int32),
        sight_start=np.concatenate([[0], seen.sum(axis=1).cumsum()]),
        sight_corner=np.nonzero(seen)[1].astype(np.int32),
        clearance=shapely.distance(block, shapely.points(xy)),
    )
    return open_network(xy)._replace(obstacles=obstacles)


def brute_force(instance, share_cells=True):
    """The best Solution of a tiny instance, among all whose trips call at a cell at most once.

    It tries every sequence of trips, each starting as early as its drone and its cells allow.
    """
    vehicles, cells = instance.vehicles, range(instance.cell_count)
    choices = {(d, first): _all_trips(instance, d, first) for d in range(len(vehicles)) for first in (True, False)}
    best = [-1.0, ()]

    def found(scans):
        return expected_found(instance.targets, instance.p, instance.alpha, scans)

    def extend(tours, scans, score, ready, free_at):
        flying = {tour.drone for tour in tours}
        if score > best[0]:
            homeward = [d for d, vehicle in enumerate(vehicles) if vehicle.start is not None and d not in flying]
            best[:] = score, (*tours, *(Tour(d, vehicles[d].ready_time, ()) for d in homeward))
        if score + _most_gain(instance, scans, ready, flying, choices) <= best[0] + 1e-12:
            return
        steps = []
        for drone, vehicle in enumerate(vehicles):
            for visits, added, duration in choices[drone, drone not in flying]:
                start = max([ready[drone], *(free_at[cell] for cell, _ in visits)])
                if start + duration > instance.horizon or (tours and start < tours[-1].start):
                    continue
                if vehicle.start is not None and drone not in flying and start > vehicle.ready_time:
                    continue
                if share_cells or not any(scans[cell] for cell, _ in visits):
                    steps.append((found(scans + added), Tour(drone, float(start), visits), added, start + duration))
        for after, tour, added, end in sorted(steps, key=lambda step: -step[0]):
            later = [end + vehicles[d].recharge_time if d == tour.drone else time for d, time in enumerate(ready)]
            extend((*tours, tour), scans + added, after, later, [end if added[c] else free_at[c] for c in cells])

    extend((), np.zeros(len(cells), np.int64), 0.0, [v.ready_time for v in vehicles], list(instance.free_at))
    return Solution.of(instance, best[1])


def _all_trips(instance, drone, first):
    """(visits, scans of each cell, duration) of the quickest trip within range for each set of scans."""
    vehicle, count = instance.vehicles[drone], instance.cell_count
    reach = vehicle.first_range if first and vehicle.first_range is not None else vehicle.range
    spent = (instance.p == 1) | (instance.alpha == 0)
    quickest = {}
    for length in range(0 if first and vehicle.start is not None else 1, min(count, vehicle.max_visits) + 1):
        for order in itertools.permutations(range(count), length):
            bare = flown_trip(instance, Tour(drone, 0.0, tuple((cell, 0) for cell in order)), first)
            most = 0
            while (most < length or not spent[list(order)].all()) and (
                bare.energy + (most + 1) * vehicle.scan_energy <= reach
                and bare.end + (most + 1) * instance.scan_time <= instance.horizon
            ):
                most += 1
            for scans in itertools.product(*(range(1, 2 if spent[c] else most - length + 2) for c in order)):
                if sum(scans) <= most:
                    visits = tuple(zip(order, scans, strict=True))
                    added = tuple(dict(visits).get(cell, 0) for cell in range(count))
                    trip = (visits, np.array(added), bare.end + sum(scans) * instance.scan_time)
                    quickest[added] = min(quickest.get(added, trip), trip, key=lambda trip: trip[2])
    return list(quickest.values())


def _most_gain(instance, scans, ready, flying, choices):
    """No more than the best further scans, as many as the drones' time and batteries could hold."""
    room = 0
    for drone, vehicle in enumerate(instance.vehicles):
        clock, first = ready[drone], drone not in flying
        while choices[drone, first] and clock <= instance.horizon:
            fitting = [trip for trip in choices[drone, first] if clock + trip[2] <= instance.horizon]
            if not fitting:
                break
            room += max(int(trip[1].sum()) for trip in fitting)
            clock, first = clock + min(trip[2] for trip in fitting) + vehicle.recharge_time, False
    gains = []
    for targets, p, alpha, done in zip(instance.targets, instance.p, instance.alpha, scans, strict=True):
        for k in range(done + room):
            gains += [targets * p * alpha**k] if k >= done else []
            targets *= 1 - p * alpha**k
    return sum(sorted(gains, reverse=True)[:room])


def referee_verdict(shared, instance_path, solution, folder):
    """What the independent referee prints about `solution`. It starts with 'valid' if the solution is."""
    path = folder / "refereed.json"
    path.write_text(json.dumps(solution_to_dict(solution)))
    command = [sys.executable, "-S", shared / "referee/check_solution.py", instance_path, path]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.stdout + result.stderr
