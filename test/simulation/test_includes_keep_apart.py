"""The rules by which our launch files live in a parent's, as far as they need no `ros2 launch`."""

import pytest

from pdrp_planner import InputError
from pdrp_planner.ros.launching.endings import MOST_RETRIES, Ending, Endings, OnExit
from pdrp_planner.ros.launching.includes import Include, joined_namespace, take_arguments
from pdrp_planner.ros.launching.launches import fleet_launch, sim_launch

DEFAULTS = {"scenario": "", "local_only": "false"}
FLEET = {"planner": OnExit.RESTART, "bridge": OnExit.RESTART, "console": OnExit.NOTHING}
SIMULATION = {"world": OnExit.END_ALL, "planner": OnExit.END_ALL, "console": OnExit.NOTHING}


@pytest.mark.parametrize(
    ("pushed", "given", "joined"),
    [
        ("", "", "/"),
        ("", "team/", "/team"),
        ("/site", "", "/site"),
        ("/site", "team", "/site/team"),
        ("/site", "/team", "/team"),
        ("/site/team", "team", "/site/team"),
        ("/site/my_team", "team", "/site/my_team/team"),
    ],
)
def test_the_namespace_lies_below_the_parents_and_is_not_doubled(pushed, given, joined):
    assert joined_namespace(pushed, given) == joined


def test_an_argument_that_an_earlier_include_left_is_refused_unless_it_is_meant_for_all():
    scope = {"scenario": "a.yaml"}
    assert take_arguments(scope, DEFAULTS, []) == {"scenario": "a.yaml", "local_only": "false"}
    assert scope == {"scenario": "a.yaml"}
    with pytest.raises(InputError, match=r"left scenario:=a\.yaml behind\. Put each include in a GroupAction"):
        take_arguments(scope, DEFAULTS, [])
    assert take_arguments(scope, DEFAULTS, ["scenario:=a.yaml"])["scenario"] == "a.yaml"
    scope |= {"scenario": "a.yaml", "local_only": "false"}
    assert take_arguments(scope, DEFAULTS, [])["scenario"] == "a.yaml"
    scope["scenario"] = "b.yaml"
    assert take_arguments(scope, DEFAULTS, []) == {"scenario": "b.yaml", "local_only": "false"}


@pytest.mark.parametrize("shared", ["namespace", "output", "links"])
def test_two_fleets_share_no_names_no_journals_and_no_autopilot(shared, tmp_path):
    def arguments(k):
        (links := tmp_path / f"{k}.yaml").write_text(f"drones: {{uav1: {{link: 'udpin:127.0.0.1:1', system_id: {k}}}}}")
        own = {"namespace": f"team{k}", "output": str(tmp_path / f"out{k}"), "links": str(links)}
        return own | {"scenario": "", "params_file": "", "local_only": "true"}

    fleet_launch(first := Include(arguments(1)))
    fleet_launch(Include(arguments(2), taken=first.claims))
    named = {"namespace": "the namespace /team1", "output": "the folder .*out1", "links": "system 1 on the link udpin"}
    with pytest.raises(InputError, match=f"Another fleet of this launch already uses {named[shared]}"):
        fleet_launch(Include(arguments(2) | {shared: first.arguments[shared]}, taken=first.claims))


def test_a_simulation_has_its_clock_in_its_namespace_and_a_second_does_not_clear_its_folder(tmp_path):
    arguments = {"scenario": "example", "output": str(tmp_path), "speed": "1"}
    starts = sim_launch(first := Include(arguments, "/a")).starts(rviz=True, console=True)
    assert [{"__ns:=/a", "/clock:=clock"} < set(process.command) for process, _ in starts] == [True] * 7
    assert "use_sim_time:=true" in starts[-1][0].command
    (journal := tmp_path / "journal.sqlite").touch()
    with pytest.raises(InputError, match="already uses the folder"):
        sim_launch(Include(arguments, "/b", first.claims))
    assert journal.exists()


def test_a_node_that_refuses_its_settings_is_given_up_alone_and_the_last_one_ends_the_console():
    endings = Endings(FLEET)
    assert endings.after("bridge", 2, "A warning\npdrp: retries is -1.\nGive 0 or more.\n") == Ending(
        ("bridge",), "bridge cannot start, and is NOT started again: retries is -1.\nGive 0 or more."
    )
    assert not endings.is_over
    assert (endings.after("planner", 2, "").stop, endings.is_over) == (tuple(FLEET), True)


@pytest.mark.parametrize("status", [0, 1, -9])
def test_a_node_that_has_run_is_restarted_even_if_its_radio_is_gone_for_a_while(status):
    endings = Endings(FLEET)
    for _ in range(2):
        assert {endings.after("bridge", code, "") for code in [status, *[2] * MOST_RETRIES]} == {Ending()}
    assert endings.after("bridge", 2, "").stop == ("bridge",)


@pytest.mark.parametrize(
    ("status", "failure"),
    [(0, ""), (2, "world ended with status 2: No plan."), (1, "world ended with status 1: Its last lines say why.")],
)
def test_a_simulation_ends_with_its_first_node_and_only_that_one_can_fail_it(status, failure):
    endings = Endings(SIMULATION)
    assert endings.after("console", 1, "") == Ending()
    assert endings.after("world", status, "pdrp: No plan.\n") == Ending(tuple(SIMULATION), failure)
    assert endings.after("planner", -2, "") == Ending()
