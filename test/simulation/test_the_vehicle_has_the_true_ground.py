"""The bundled vehicle over a ridge and a valley."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from support.flights.one_flight import fly, world_of
from support.flights.rehearsal import Rehearsal
from support.flights.simulations import hilly_scenario, ridge_and_valley_m
from support.searches import HOME, place

import pdrp_planner
from pdrp_planner.bridge.orders import Order
from pdrp_planner.simulation.autopilots import Autopilots
from pdrp_planner.simulation.preparation import prepare
from pdrp_planner.simulation.setup import Simulators
from pdrp_planner.traffic.status import State


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    path = hilly_scenario(folder := tmp_path_factory.mktemp("hills"), 2, horizon_s=300)
    rows = ["{lat},{lon}".format(**place(200, north_m)) for north_m in (-150, -100, 100, 150)]
    (folder / "people.csv").write_text("\n".join(["lat,lon", *rows]))
    return pdrp_planner.load_scenario(path)


@pytest.fixture(scope="module")
def plan(scenario):
    return pdrp_planner.plan(scenario, pdrp_planner.Search(iterations=1000))


def lowest(plan):
    return min((waypoint.alt_m, waypoint.t_s, trip.drone) for trip in plan.trips for waypoint in trip.waypoints)


def test_it_scans_below_its_pad(plan, tmp_path):
    with closing(Rehearsal(plan, tmp_path).run()) as rehearsal:
        assert min(point.alt_m for point in rehearsal.world.tracks) < 449.5
        assert (rehearsal.faults(), rehearsal.scan_counts.tolist()) == ([], plan.belief_at_the_end.scans.tolist())


def test_it_lands_on_the_floor_of_the_valley(plan):
    _, t_s, name = lowest(plan)
    with world_of(plan) as world:
        fly(world, t_s)
        world.bridges[name].order(Order.LAND)
        fly(world, t_s + 80)
        lat, lon, alt_m = world.vehicles[name].lat_lon_alt()
        assert (world.statuses[name].state, world.vehicles[name].crashed) == (State.GROUNDED, False)
        assert alt_m == pytest.approx(ridge_and_valley_m(*HOME.east_north(lat, lon)), abs=0.5)
        assert alt_m < 430


def test_it_hits_a_hill_that_the_plan_does_not_know_and_the_others_are_replanned(plan, tmp_path):
    terrain = plan.area.terrain
    higher = replace(terrain, heights_amsl_m=np.where(terrain.heights_amsl_m < 420, 520, terrain.heights_amsl_m))
    with closing(Rehearsal(plan, tmp_path)) as rehearsal:
        vehicle = rehearsal.world.vehicles[name := lowest(plan)[2]]
        vehicle.airframe.ground._terrain = higher
        status = rehearsal.run().world.statuses[name]
        assert (vehicle.crashed, status.state, "from its pad" in status.alerts[0]) == (True, State.GROUNDED, True)
        assert name in rehearsal.coordinator.plan.ledger.absent


def test_a_simulator_with_a_level_floor_is_refused_a_valley(scenario, plan, tmp_path):
    setup = prepare(scenario, tmp_path, speed=1, simulators=Simulators(ardupilot="/bin/true"))
    with pytest.raises(pdrp_planner.InputError, match=r"comes down to -?\d+ m above its pad.*--gazebo"):
        Autopilots(setup, plan, 0)
