"""A Hypothesis state machine that mixes every order with every fault, in whole operations."""

import tempfile
from pathlib import Path

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from support.exercise import NAMES, Exercise

drones = st.sampled_from(NAMES)
some_drones = st.sampled_from([NAMES, *((name,) for name in NAMES)])
pauses = st.sampled_from([12, 0, 1, 2, 5, 25, 60])
offsets = st.sampled_from([0, 45, -45, 110, -110])


def run_exercises(count, random_seed, on_finished):
    """`on_finished` gets each exercise once nothing flies any more."""

    class Operations(RuleBasedStateMachine):
        exercise = None

        @initialize(
            kind=st.sampled_from(["town", "town", "corridor"]),
            auto_start=st.booleans(),
            plan_seed=st.integers(0, 999),
            then=st.sampled_from([60, 0, 9, 11, 13, 30, 120, 250]),
        )
        def begin(self, kind, auto_start, plan_seed, then):
            self.folder = tempfile.TemporaryDirectory()
            self.exercise = Exercise(Path(self.folder.name), kind, auto_start, plan_seed)
            if not auto_start:
                self.act(0, "wait", 1)
                self.act(0, "order", "go", NAMES)
            self.act(0, "wait", then)

        def act(self, then, *step):
            self.exercise.do(*step)
            if then:
                self.exercise.do("wait", then)

        @rule(order=st.sampled_from(["recall", "hold", "land", "stop"]), names=some_drones, then=pauses)
        def restrain(self, order, names, then):
            self.act(then, "order", order, names)

        @rule(order=st.sampled_from(["go", "resume"]), names=some_drones, then=pauses)
        def release(self, order, names, then):
            self.act(then, "order", order, names)

        @rule(key=st.sampled_from(["down", "lost"]), name=drones, then=pauses)
        def take_out(self, key, name, then):
            self.act(then, "take_out", key, name)

        @rule(name=st.sampled_from([*NAMES, "uav4"]), then=pauses)
        def add(self, name, then):
            self.act(then, "add", name)

        @rule(left_out=st.sampled_from([*NAMES, None]), then=pauses)
        def drop(self, left_out, then):
            self.act(then, "describe_fleet", left_out)

        @rule(
            near=drones,
            pad=st.booleans(),
            east=offsets,
            north=offsets,
            side=st.sampled_from([40, 80, 150]),
            then=pauses,
        )
        def zone(self, near, pad, east, north, side, then):
            self.act(then, "add_zone", "pad of " * pad + near, east, north, side)

        @rule(speed=st.sampled_from([5, 0, 8, 11]), from_deg=st.sampled_from([0, 90, 180, 270]), then=pauses)
        def wind(self, speed, from_deg, then):
            self.act(then, "set_wind", speed, from_deg)

        @rule(step=st.sampled_from(["plan_afresh", "end", "begin_next_operation"]), then=pauses)
        def turn_over(self, step, then):
            self.act(then, step)

        @rule(name=drones, seconds=st.sampled_from([20, 4, 60, 999]), then=pauses)
        def silence(self, name, seconds, then):
            self.act(then, "cut_link", name, seconds)

        @rule(name=drones, what=st.sampled_from(["pilot", "land", "hold", "return", "crash", "stuck"]), then=pauses)
        def mishap(self, name, what, then):
            self.act(then, "befall", name, what)

        @rule(name=drones, count=st.sampled_from([7, 30]), then=pauses)
        def skip(self, name, count, then):
            self.act(then, "skip_items", name, count)

        @rule(name=drones, at_once=st.booleans(), then=pauses)
        def kill_or_revive_bridge(self, name, at_once, then):
            for pause in (1, then)[not at_once :]:
                self.act(pause, "kill_or_revive_bridge", name)

        @rule(at_once=st.booleans(), then=pauses)
        def kill_or_revive_planner(self, at_once, then):
            for pause in (1, then)[not at_once :]:
                self.act(pause, "kill_or_revive_planner")

        @rule(then=pauses)
        def disk(self, then):
            self.act(then, "fill_or_free_disk")

        def teardown(self):
            if self.exercise:
                try:
                    self.act(30, "wait", 0)
                    self.act(0, "wind_down")
                    on_finished(self.exercise)
                finally:
                    self.exercise.close()
                    self.folder.cleanup()

    # An exercise's script replays it, so the minutes that shrinking would take are spared.
    chosen = settings(
        max_examples=count,
        stateful_step_count=12,
        phases=[Phase.generate],
        deadline=None,
        database=None,
        derandomize=False,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(random_seed)(Operations), settings=chosen)
