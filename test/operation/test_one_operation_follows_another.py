"""The life cycle without ROS: its states, restarts, and what carries over to the next operation."""

import sqlite3
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.flights.exercise import NAMES, Exercise
from support.flights.lockstep import Lockstep
from support.flights.one_flight import ONE_TRIP, fly, world_of
from support.full_disk import full_disk
from support.searches import START, area_of, fleet_of, lattice, paths_of, place, zone_of

from pdrp_planner.area.frame import Frame
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.life_cycle import LifeCycle
from pdrp_planner.operation.settings import PlannerSettings
from pdrp_planner.scenario.settings import Wind

AREA, FLEET = area_of(lattice(8, 8), horizon_s=500.0), fleet_of(2, endurance_s=450)


@contextmanager
def planner_in(folder, published, at_s=-10):
    settings = PlannerSettings(journal=str(folder / "journal.sqlite"), iterations=200, replan_time_limit_s=0.05)
    with closing(LifeCycle(settings, lambda: START.timestamp() + at_s, published.append, pytest.fail)) as planner:
        yield planner


def planned_in(folder, flown_s=0):
    """Leave a journal with an operation in it."""
    with planner_in(folder, [], flown_s) as planner:
        planner.start((AREA, FLEET))
        with closing(Lockstep(planner.planning.result())) as world:
            while world.t_s < flown_s:
                for status in world.step():
                    planner.hear(status)
        return planner.plan


def test_an_operation_goes_through_its_states_and_the_next_starts_from_nothing(tmp_path, pdrp):
    with closing(Exercise(tmp_path)) as run:
        planner, first = run.planner, run.planner.plan
        assert planner.stage.value == "planned"
        run.wait(70)
        assert planner.stage.value == "under_way"
        with pytest.raises(InputError, match="pdrp end"):
            planner.plan_afresh()
        with pytest.raises(InputError, match="uav1, uav2, uav3 may be in the air"):
            planner.end().result()
        run.order("recall", NAMES)
        run.order("stop", ["uav2"])
        run.take_out("lost", "uav3")
        run.wind_down()
        run.end()
        run.wait(1)
        assert (planner.stage.value, planner.plan.trips, planner.operation.as_reported().belief.scans.any()) == (
            "ended",
            (),
            True,
        )
        shown = pdrp("status", tmp_path)[1]
        assert f"Operation {first.plan_id} is ended." in shown
        assert "Standing orders: uav1: recalled; uav2: recalled, launches stopped; uav3: recalled, lost" in shown
        assert "has ended" in planner.replan(Changes()).result().message

        run.plan_afresh()
        run.wait(2)
        assert (planner.stage.value, planner.operation.as_reported().belief.scans.any()) == ("planned", False)
        assert planner.plan.plan_id != first.plan_id
        assert {status.trips_flown for status in run.world.statuses.values()} == {()}
        run.order("go", NAMES)
        run.wait(110)
        assert [vehicle.take_offs for vehicle in run.world.vehicles.values()] == [2, 1, 1]
        assert (planner.stage.value, planner.operation.as_reported().belief.scans.any(), run.judge.faults) == (
            "under_way",
            True,
            [],
        )


def test_a_late_status_of_the_last_operation_does_not_deafen_the_next():
    with world_of() as world:
        late = replace(fly(world, -8), t_s=900.0, heard_s=900.0)
        world.set_plan(replace(ONE_TRIP, plan_id="next", revision=2))
        coordinator = Coordinator.start(world.plan)
        coordinator.hear(late)
        coordinator.hear(fly(world, -5))
        assert [(status.plan_id, status.t_s) for status in coordinator.statuses] == [("next", -5)]


def test_a_restart_with_another_scenario_never_publishes_the_old_plan(tmp_path):
    old, published = planned_in(tmp_path, flown_s=-9), []
    with planner_in(tmp_path, published) as planner:
        planner.start((area_of(lattice(5, 5)), FLEET))
        planner.planning.result()
    assert [(len(plan.area.cells), plan.plan_id == old.plan_id) for plan in published] == [(25, False)]


@pytest.mark.parametrize("scenario", [(area_of(lattice(5, 5)), FLEET), (AREA, fleet_of(2, endurance_s=500))])
def test_a_restart_with_another_scenario_is_refused_while_a_search_is_under_way(scenario, tmp_path):
    old, published = planned_in(tmp_path, flown_s=20), []
    with planner_in(tmp_path, published, 20) as planner, pytest.raises(InputError, match="is not its own"):
        planner.start(scenario)
    assert published == []
    with planner_in(tmp_path, published, 20) as planner:
        assert planner.start((AREA, FLEET))
    assert [plan.plan_id for plan in published] == [old.plan_id]


def test_a_drone_that_is_down_stays_down_through_a_restart_until_it_is_added(tmp_path):
    planned_in(tmp_path, flown_s=20)
    larger = fleet_of(3, endurance_s=450)
    with planner_in(tmp_path, [], 20) as planner:
        planner.start()
        planner.describe(fleet=larger)
        assert planner.replan(Changes(down=["uav3"])).result().success
    with planner_in(tmp_path, [], 20) as planner:
        planner.start()
        planner.describe(fleet=larger)
        planner.replan(Changes()).result()
        assert (list(planner.plan.ledger.down), planner.plan.trips_of("uav3")) == (["uav3"], [])
        assert planner.replan(Changes(added=[larger.drone("uav3")])).result().success
        assert not planner.plan.ledger.down


def test_with_a_full_disk_a_zone_still_takes_effect_and_the_journal_catches_up(tmp_path):
    planned_in(tmp_path, flown_s=20)
    published, zone = [], shapely.box(280, 280, 320, 320)
    with planner_in(tmp_path, published, 20) as planner:
        planner.start()
        planner.replan(Changes()).result()
        with full_disk():
            reply = planner.replan(Changes(no_fly=[zone_of(zone)])).result()
        assert reply.success, reply.message
        assert "journal cannot be used" in planner.operation.journal_failure
        planner.replan(Changes()).result()
        assert planner.operation.journal_failure == ""
    with closing(Coordinator.resume(tmp_path / "journal.sqlite")) as resumed:
        assert np.allclose([plan.area.no_fly_local.area for plan in (published[2], resumed.plan)], zone.area, 0.01)


GIVEN, DESCRIBED = shapely.box(180, 180, 220, 220), shapely.box(330, 80, 370, 120)


def zones_and_wind(plan):
    zones = plan.area.no_fly_local or shapely.Polygon()
    return [zones.contains(zone.centroid) for zone in (GIVEN, DESCRIBED)], plan.area.wind.speed_mps


@pytest.mark.parametrize("restarts", [False, True])
def test_a_new_area_takes_back_its_own_zones_but_no_zone_or_wind_of_a_replan(restarts, tmp_path):
    areas = [area_of(lattice(8, 8), count, horizon_s=500.0, no_fly=DESCRIBED) for count in (10, 11)]
    areas += [area_of(lattice(8, 8), 12, horizon_s=500.0), replace(AREA, wind=Wind(speed_mps=1))]
    seen = []
    with ExitStack() as running:
        planner = running.enter_context(planner_in(tmp_path, []))
        planner.start((areas[0], FLEET))
        planner.planning.result()
        assert planner.replan(Changes(no_fly=[zone_of(GIVEN)], wind=Wind(speed_mps=3))).result().success
        for area in areas[1:]:
            if restarts:
                running.close()
                planner = running.enter_context(planner_in(tmp_path, []))
                planner.start((area, FLEET))
            else:
                planner.describe(area)
            plan = planner.planning.result()
            seen.append(zones_and_wind(plan))
            assert paths_of(plan).distance(GIVEN) > 9.9
            assert any("replans brought still hold" in note for note in plan.notes)
    assert seen == [([True, True], 3), ([True, False], 3), ([True, False], 1)]


def test_a_journal_that_does_not_say_whose_a_zone_is_keeps_that_of_a_replan(tmp_path):
    with planner_in(tmp_path, []) as planner:
        planner.start((area_of(lattice(8, 8), horizon_s=500.0, no_fly=DESCRIBED), FLEET))
        planner.planning.result()
        planner.replan(Changes(no_fly=[zone_of(GIVEN)], tips=[place(100, 100) | {"targets": 5}])).result()
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as database, database:
        assert database.execute("DELETE FROM descriptions WHERE name = 'described facts'").rowcount == 1
    with planner_in(tmp_path, []) as planner:
        planner.start((AREA, FLEET))
        plan = planner.planning.result()
    assert zones_and_wind(plan) == ([True, False], 0)
    assert "tips, finds and clearings that replans brought. Give them again." in " ".join(plan.notes)


def test_a_search_on_another_continent_takes_no_zone_along(tmp_path):
    elsewhere = Frame(-46.0, -173.0)
    with planner_in(tmp_path, []) as planner:
        planner.start((AREA, FLEET))
        planner.planning.result()
        planner.replan(Changes(no_fly=[zone_of(GIVEN)])).result()
    with planner_in(tmp_path, []) as planner:
        planner.start((area_of(lattice(5, 5), frame=elsewhere), fleet_of(2, frame=elsewhere)))
        plan = planner.planning.result()
    assert (plan.area.no_fly, plan.notes[0]) == (None, "The new area lifts 1 of the no-fly zones that were in force.")
