"""The real life cycle, bridges and simulated vehicles in lockstep, with all that an operator or the world can do."""

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from pdrp_planner import Changes, InputError, Search, Sighting, Tip, Wind
from pdrp_planner.belief.looks import strips_in
from pdrp_planner.bridge.orders import Order
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.new_people import NewHeatmap
from pdrp_planner.operation.life_cycle import LifeCycle
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.operation.stages import MOVES, Stage
from pdrp_planner.scenario.settings import Camera, Safety, Sight
from support.flights.lockstep import Lockstep
from support.flights.motion_judge import MotionJudge
from support.full_disk import full_disk
from support.searches import HOME, START, area_of, fleet_of, lattice, place, zone_of

DRONE = {"endurance_s": 400, "recharge_s": 40, "descent_mps": 4}
NAMES = ("uav1", "uav2", "uav3")


def ground(kind):
    """A `town` has three layers, a zone and two bases. A `corridor` has one lane and one layer. `moving` is a town.

    In `sharing`, pictures count by their pixels, so the moving drones of one base share a layer.
    """
    if kind == "sharing":
        area, _ = ground("moving")
        camera = Camera(height_m=29, field_of_view_deg=70, pixels=(640, 512), cell_size_m=40)
        area = replace(area, camera=camera, sight=Sight(half_at_cm=(9, 9), chooses_heights=True))
        return area, fleet_of(3, **DRONE)
    low = {"camera": Camera(height_m=25, field_of_view_deg=110, cell_size_m=50), "horizon_s": 560.0}
    targets = np.random.default_rng(0).integers(1, 20, 64)
    if kind != "corridor":
        safety, zone = Safety(min_height_m=20, max_height_m=45), shapely.box(140, -60, 160, 60)
        area = area_of(lattice(8, 8, (-75, -175)), targets, p=0.3, no_fly=zone, safety=safety, **low)
        scanning = "moving" if kind == "moving" else "stopping"
        area = replace(area, cells=replace(area.cells, p=area.cells.p / 10)) if kind == "moving" else area
        return replace(area, start_time=None, scanning=scanning), fleet_of(3, ((0, 0), (300, 50)), **DRONE)
    lane = [shapely.box(-60, -60, 60, 60), shapely.box(0, -6, 150, 6), shapely.box(150, -200, 600, 200)]
    safety = Safety(min_height_m=20, max_height_m=27)
    area = area_of(lattice(8, 8, (175, -175)), targets, p=0.3, keep_in=shapely.union_all(lane), safety=safety, **low)
    return replace(area, start_time=None), fleet_of(3, **DRONE)


class Exercise:
    """Call `do` with the name of any method below and its arguments. `script` replays it."""

    goes_on_after_errors = False
    """If so, an exception counts as a broken rule."""
    recording = None
    """Set it to a list, to get each status that the planner hears, and each revision with its cause."""

    def __init__(self, folder, kind="town", auto_start=True, seed=0):
        self.script, self.world, self.planner, self.is_full = [(kind, auto_start, seed)], None, None, False
        self.area, self.scenario_fleet = ground(kind)
        self.fleet, self.published, self.failures, self.operations = self.scenario_fleet, [], [], 1
        self._settings = PlannerSettings(
            journal=str(folder / "journal.sqlite"),
            iterations=3000 if self.area.moving else 300,
            seed=seed,
            start_delay_s=10,
        )
        self._start_planner()
        first = self.planner.planning.result()
        self.world = Lockstep(first, seed=seed, folder=folder, settings=BridgeSettings(auto_start=auto_start))
        self.judge, self._stage, self._plan_id = MotionJudge(self.world, auto_start), Stage.PLANNED, first.plan_id
        self._deliver()

    def do(self, name, *arguments):
        self.script.append((name, *arguments))
        try:
            with full_disk(self.is_full):
                return getattr(self, name)(*arguments)
        except Exception as error:
            if not self.goes_on_after_errors:
                raise
            self.judge.blame(f"{name} raised {error!r}")

    def close(self):
        self.world.close()
        if self.planner:
            self.planner.close()

    def wait(self, seconds):
        for _ in range(seconds):
            statuses = self.world.step()
            self.judge.watch()
            for status in statuses:
                for alert in status.alerts:
                    if "fault in its bridge" in alert or "does not say so" in alert:
                        self.judge.blame(f"{status.drone} {alert}")
                if self.planner:
                    self.planner.hear(status)
                    if self.recording is not None:
                        self.recording.append(status)
                    if self.planner.operation.lacks_revision_of(status):
                        self.planner.adopt(self.world.bridges[status.drone].plan)
            if self.planner:
                self.planner.replan_if_due()
                self._deliver()

    def wind_down(self):
        """With whatever is broken left so, until nothing flies."""
        for _ in range(DRONE["endurance_s"] + 200):
            if not any(vehicle.armed and not vehicle.stuck for vehicle in self.world.vehicles.values()):
                break
            self.wait(1)
        self._audit_scans()
        self.judge.faults += [failure for failure in self.failures if "failed" in failure]

    # The operator

    def order(self, order, names):
        replies = {name: self.world.bridges[name].order(Order(order)) for name in names if name in self.world.bridges}
        for name, (obeyed, _) in replies.items():
            self.judge.ordered(name, order, obeyed, saved=not self.is_full)
        return replies

    def take_out(self, key, name):
        """`key` is lost or down."""
        if name in self.world.plan.pads and self._state_fact(Changes(**{key: [name]})):
            self.judge.taken_out(name, is_down=key == "down")

    def add(self, name):
        if self.is_full and name not in self.world.vehicles:
            return  # A bridge that cannot create its journal does not start.
        base = self.scenario_fleet.drone(name).base if name in NAMES else "base0"
        if self.planner and self._request(Changes(added=[{"name": name, "base": base, **DRONE}])).success:
            self.judge.put_back(name)

    def describe_fleet(self, left_out):
        """Through pdrp/fleet, with all drones but that one."""
        if self.planner:
            before, drones = self.fleet, tuple(drone for drone in self.scenario_fleet.drones if drone.name != left_out)
            self.fleet = before.model_copy(update={"drones": drones})
            for drone in set(drones) - set(before.drones):
                self.judge.put_back(drone.name, unless_down=True)
            self._audit_scans()
            self.planner.describe(fleet=self.fleet)
            self._deliver()
            for drone in set(before.drones) - set(drones):
                self.judge.taken_out(drone.name, is_down=False)

    def add_zone(self, near, east_m, north_m, side_m):
        """`near` is a drone, or its pad as `pad of NAME`."""
        x, y = self._beside(near, east_m, north_m)
        shape = shapely.box(x - side_m / 2, y - side_m / 2, x + side_m / 2, y + side_m / 2)
        if reply := self._state_fact(Changes(no_fly=[zone_of(shape)])):
            self.judge.zone_added(shape)
        return reply

    def set_wind(self, speed_mps, from_deg):
        wind = Wind(speed_mps=speed_mps, from_deg=from_deg)
        if reply := self._state_fact(Changes(wind=wind)):
            self.judge.wind_reported(speed_mps)
            for vehicle in self.world.vehicles.values():
                vehicle.airframe.wind_mps = wind.east_north_mps
        return reply

    def sight(self, how, near, east_m, north_m, confidence):
        """`how` is tip, call or flood, which is a detector's thirty reports. `near` is as for a zone."""
        if self.planner is None:
            return
        spot = self._beside(near, east_m, north_m)
        if how == "tip":
            self._request(Changes(tips=[Tip(**place(*spot), targets=1)]))
        elif how == "call":
            self._request(Changes(sightings=[Sighting(**place(*spot), confidence=confidence)]))
        for offset in np.random.default_rng(len(self.script)).normal(0, 40, (30 * (how == "flood"), 2)):
            with suppress(InputError):
                self.planner.hear_sighting(
                    Sighting(**place(*spot + offset), confidence=confidence, error_m=8, source="uav1")
                )

    def move_map(self, near, east_m, north_m):
        """Through pdrp/people: a square of 200 m that holds everybody. `near` is as for a zone."""
        if self.planner:
            lat, lon = HOME.lat_lon([self._beside(near, east_m, north_m)]).T
            self.planner.hear_people(NewHeatmap(lat, lon, np.array([500.0]), 200.0))

    def settle_sighting(self, key, which):
        """`key` is a list of `Changes`, or overhead. `which` is an index among the open ones."""
        numbers = (
            [item.number for item in self.planner.plan.history.evidence if item.is_unchecked] if self.planner else []
        )
        if numbers:
            number = numbers[which % len(numbers)]
            self._request(
                Changes(confirmed=[number], overhead=number) if key == "overhead" else Changes(**{key: [number]})
            )

    def plan_afresh(self):
        if self.planner:
            self._audit_scans()
            with suppress(InputError):
                self.planner.plan_afresh()
            self._deliver()

    def end(self):
        if self.planner:
            with suppress(InputError):
                self.planner.end().result()
                self.judge.ended()
            self._deliver()

    def begin_next_operation(self):
        self.order("recall", NAMES)
        self.wind_down()
        self.end()
        self.plan_afresh()
        self.wait(2)
        self.order("go", NAMES)

    # The world

    def cut_link(self, name, seconds):
        vehicle = self.world.vehicles[name]
        out = (*vehicle.faults.link_out, (self.world.t_s, self.world.t_s + seconds))
        vehicle.faults = replace(vehicle.faults, link_out=out)

    def befall(self, name, what):
        """`what` is crash, stuck, pilot, or the action of a failsafe."""
        vehicle = self.world.vehicles[name]
        if not vehicle.airborne:
            return
        if what == "crash":
            vehicle.lose()
        elif what == "stuck":
            vehicle.stuck = True
        elif what == "pilot":
            vehicle.give_to_pilot()
        else:
            vehicle.start_failsafe(what)

    def skip_items(self, name, count):
        """As another ground station could. A moving drone is moved on only where its bridge can tell that."""
        vehicle = self.world.vehicles[name]
        navigator, is_heard = vehicle.navigator, self.judge.is_steered(name, for_s=3)
        if (
            vehicle.mode.value == "mission"
            and vehicle.airborne
            and is_heard
            and navigator.items[navigator.seq + count + 3 :]
        ):
            passed = [item for item in navigator.items[navigator.seq :][:count] if item.command == 16]
            here = HOME.east_north(*vehicle.lat_lon_alt()[:2])
            away_m = [math.dist(here, HOME.east_north(item.x / 1e7, item.y / 1e7)) for item in passed]
            if self.area.moving and max(away_m, default=0) < 60:
                return
            navigator.go_to(navigator.seq + count)
            self.judge.moved_on(name)

    def kill_or_revive_bridge(self, name):
        if name in self.world.bridges:
            self.world.kill(name)
            self.judge.bridge_killed(name, self.is_full)
        else:
            self.world.revive(name, planner_lives=bool(self.planner))
            self.judge.bridge_revived(name)

    def restart_bridge(self, name):
        if name in self.world.bridges:
            self.kill_or_revive_bridge(name)
            self.wait(1)
        self.kill_or_revive_bridge(name)

    def restart_planner(self):
        if self.planner:
            self.kill_or_revive_planner()
            self.wait(1)
        self.kill_or_revive_planner()

    def kill_or_revive_planner(self):
        if self.planner:
            self._audit_scans()
            self.planner.close()
            self.planner = None
        elif not self.is_full:
            newest = self.world.plan
            self._start_planner()
            self.wait(1)
            if self.planner.plan.revision < newest.revision:  # The full disk took it, and no bridge had it.
                self.judge.facts_lost(self.planner.plan)
            self._stage = self.planner.stage
            self.planner.describe(fleet=self.fleet)  # The topic is latched.
            self._deliver()

    def fill_or_free_disk(self):
        self.is_full = not self.is_full

    def _beside(self, near, east_m, north_m):
        lat, lon, _ = self.world.vehicles[near.split()[-1]].lat_lon_alt((0, 0, 0) if "pad" in near else None)
        return HOME.east_north(lat, lon) + np.array([east_m, north_m])

    def _start_planner(self):
        def now():
            return self.world.now if self.world else START.timestamp() - 10

        repeatable = Search(iterations=2000 if self.area.moving else 200, clock=lambda: 0.0)
        self.planner = LifeCycle(self._settings, now, self._on_plan, self.failures.append, repeatable)
        self.planner.start((self.area, self.scenario_fleet))

    def _on_plan(self, plan):
        self.published.append(plan)
        if self.recording is not None:
            self.recording.append((plan, self.planner.operation.cause))

    def _state_fact(self, changes):
        if self.planner is None:
            return None
        reply = self._request(changes)
        self.judge.faults += [f"a fact was refused: {reply.message}"] * (not reply.success or "failed" in reply.message)
        return reply

    def _request(self, changes):
        reply = self.planner.replan(changes).result()
        self.judge.faults += [reply.message] * (changes != changes.facts and "failed" in reply.message)
        self._deliver()
        return reply

    def _deliver(self):
        """Wait for the planner, hand its plans to the bridges, and follow its states."""
        while self.planner.busy:
            time.sleep(0.001)
        if (planning := self.planner.planning) and not isinstance(planning.exception(), InputError | None):
            raise planning.exception()
        while self.published:
            self.world.set_plan(self.published.pop(0))
        stage, plan = self.planner.stage, self.planner.plan
        if plan.plan_id != self._plan_id:
            self.operations += 1
            self.judge.operation_began()
        elif stage is not self._stage and stage not in MOVES[self._stage].values():
            self.judge.faults.append(f"the operation went from {self._stage.value} to {stage.value}")
        self._stage, self._plan_id = stage, plan.plan_id

    def _audit_scans(self):
        if self.planner:
            self.judge.credited(self.planner.operation.as_reported().belief.scans)
            plan = self.planner.plan
            for number in plan.ledger.closer_looks.done:
                self.judge.credited_closer_look(plan.history.evidence[number - 1])
            if self.area.moving:
                self.judge.credited_ground(strips_in(self.planner.operation.as_reported().belief.looks))


def replayed(script, folder):
    exercise = Exercise(folder, *script[0])
    for step in script[1:]:
        exercise.do(*step)
    return exercise
