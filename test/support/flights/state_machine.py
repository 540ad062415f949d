"""A Hypothesis state machine that mixes every order with every fault, in whole operations."""

import tempfile
from pathlib import Path

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from support.flights.exercise import NAMES, Exercise

ROUNDS = 8


def step(name, *choices):
    """A method of `Exercise`, with one of the given values for each of its arguments."""
    return st.tuples(st.just(name), *map(st.sampled_from, choices))


SOME = [NAMES, *((name,) for name in NAMES)]
OFFSETS_M = [0, 45, -45, 110, -110]
commands = st.one_of(
    step("order", ["recall", "hold", "land", "stop"], SOME),
    step("order", ["go", "resume"], SOME),
    step("take_out", ["down", "lost"], NAMES),
    st.sampled_from([("add", name) for name in (*NAMES, "uav4")] + [("describe_fleet", n) for n in (*NAMES, None)]),
    step("add_zone", [*NAMES, *NAMES, "pad of uav1", "pad of uav2"], OFFSETS_M, OFFSETS_M, [40, 80, 150]),
    step("move_map", [*NAMES, "pad of uav1"], OFFSETS_M, OFFSETS_M),
    step("set_wind", [5, 0, 8, 11], [0, 90, 180, 270]),
    st.sampled_from([("plan_afresh",), ("end",), ("begin_next_operation",)]),
)
sightings = step("sight", ["call", "flood", "tip"], [*NAMES, "pad of uav1"], OFFSETS_M, OFFSETS_M, [0.5, 0.2, 0.9])
verdicts = step("settle_sighting", ["dismissed", "forced", "confirmed", "left_to_teams", "overhead"], [0, -1])
faults = st.one_of(
    step("cut_link", NAMES, [20, 4, 60, 999]),
    step("befall", NAMES, ["pilot", "land", "hold", "return", "crash", "stuck"]),
    step("skip_items", NAMES, [7, 30]),
    step("kill_or_revive_bridge", NAMES),
    step("restart_bridge", NAMES),
    st.sampled_from([("kill_or_revive_planner",), ("restart_planner",), ("restart_planner",)]),
    step("fill_or_free_disk"),
)
pauses_s = st.sampled_from([12, 0, 1, 2, 5, 25, 60])


def run_exercises(count, random_seed, on_finished):
    """`on_finished` gets each exercise once nothing flies any more."""

    # Hypothesis switches rules off at random in each run. With a rule for each command, many runs would hold only one.
    class Operations(RuleBasedStateMachine):
        exercise = None

        @initialize(
            kind=st.sampled_from(["town", "moving", "corridor", "town", "sharing"]),
            auto_start=st.booleans(),
            plan_seed=st.integers(0, 999),
            then_s=st.sampled_from([60, 0, 9, 11, 13, 30, 120, 250]),
        )
        def begin(self, kind, auto_start, plan_seed, then_s):
            self.folder = tempfile.TemporaryDirectory()
            self.exercise = Exercise(Path(self.folder.name), kind, auto_start, plan_seed)
            self.exercise.goes_on_after_errors = True
            if not auto_start:
                self.act(("wait", 1), 0)
                self.act(("order", "go", NAMES), 0)
            self.act(("wait", then_s), 0)

        @rule(command=commands, then_s=pauses_s)
        def command(self, command, then_s):
            self.act(command, then_s)

        @rule(fault=faults, command=commands, gap_s=st.sampled_from([2, 0, 1, 12]), then_s=pauses_s)
        def fault_then_command(self, fault, command, gap_s, then_s):
            self.act(fault, gap_s)
            self.act(command, then_s)

        @rule(fault=faults, command=commands, gap_s=st.sampled_from([2, 0, 1, 5]), then_s=pauses_s)
        def command_then_fault(self, fault, command, gap_s, then_s):
            self.act(command, gap_s)
            self.act(fault, then_s)

        @rule(
            sighting=sightings,
            gap_s=st.sampled_from([25, 0, 5, 15, 40, 55]),
            sequel=st.one_of(verdicts, sightings, commands, faults),
            then_s=pauses_s,
        )
        def sighting_and_its_sequel(self, sighting, gap_s, sequel, then_s):
            self.act(sighting, gap_s)
            self.act(sequel, then_s)

        def act(self, what, then_s):
            self.exercise.do(*what)
            if then_s:
                self.exercise.do("wait", then_s)

        def teardown(self):
            if self.exercise:
                try:
                    self.act(("wait", 30), 0)
                    self.act(("wind_down",), 0)
                    on_finished(self.exercise)
                finally:
                    self.exercise.close()
                    self.folder.cleanup()

    # An exercise's script replays it, so the minutes that shrinking would take are spared.
    chosen = settings(
        max_examples=count,
        stateful_step_count=ROUNDS,
        phases=[Phase.generate],
        deadline=None,
        database=None,
        derandomize=False,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(random_seed)(Operations), settings=chosen)
