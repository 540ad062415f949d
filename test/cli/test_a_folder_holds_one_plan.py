"""However a write ends, a folder never mixes the files of two plans."""

import shutil
import signal
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from support.full_disk import full_disk
from support.searches import area_of, fleet_of, lattice, planned

from pdrp_planner import InputError, export_plan, load_scenario, save_plan
from pdrp_planner.cli.results import write_results
from pdrp_planner.export.plan_folder import write_plan_folder
from pdrp_planner.operation.journal import Journal
from pdrp_planner.simulation.preparation import prepare
from pdrp_planner.simulation.setup import Simulators

OWN = {Path("notes.txt"): b"mine", Path("missions/uav2/uav2-trip-01 edited.plan"): b"mine too"}
PLAN, REPORT = Path("plan.json"), Path("report.html")
KILLED_AFTER_THE_PLAN = """
import os, signal, sys
from pathlib import Path
from pdrp_planner import load_plan
from pdrp_planner.export.plan_folder import write_plan_folder
def kill_at_the_first_mission(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith(".plan"):
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(kill_at_the_first_mission)
write_plan_folder(load_plan(sys.argv[1]), Path(sys.argv[2]))
"""


@pytest.fixture(scope="module")
def old():
    return planned(area_of(lattice(6, 6), horizon_s=400), fleet_of(3), 200)


@pytest.fixture(scope="module")
def new():
    """Its files have the names of two of the old plan's."""
    return planned(area_of(lattice(6, 6, (-400, 75)), horizon_s=400), fleet_of(2), 200)


def visible(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def with_own_files(folder):
    for path, content in OWN.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    return folder


def at_every_step(folder, write, monkeypatch):
    """What the folder shows after each rename and removal, which is what a kill at that moment would leave."""
    states = []

    def watched(change):
        def changing(*arguments, **keys):
            change(*arguments, **keys)
            states.append(visible(folder))

        return changing

    with monkeypatch.context() as patch:
        for name in ("replace", "rename", "unlink", "write_bytes", "write_text"):
            patch.setattr(Path, name, watched(getattr(Path, name)))
        write()
    return states


def test_at_every_step_missions_and_report_are_those_of_the_plan_beside_them(old, new, tmp_path, monkeypatch):
    folder = with_own_files(tmp_path / "out")
    write_results(old, folder)
    export_plan(old, "dji", folder / "missions")
    write_results(new, with_own_files(tmp_path / "clean"))
    before, after = visible(folder), visible(tmp_path / "clean")
    states = at_every_step(folder, lambda: write_results(new, folder), monkeypatch)
    assert len(states) > len(before)
    for state in states:
        whole = before if state[PLAN] == before[PLAN] else after
        assert OWN.items() <= state.items() <= whole.items()
        assert REPORT not in state or state == whole
    assert states[-1] == after
    assert sorted(path.name for path in (folder / "missions").iterdir()) == ["uav1", "uav2"]
    assert not list(folder.rglob(".*"))


@pytest.mark.parametrize("format", ["qgc", "dji", "csv"])
def test_at_every_step_an_export_holds_one_plans_files(old, new, format, tmp_path, monkeypatch):
    folder = tmp_path / "out"
    for earlier in ("qgc", "dji", "csv"):
        export_plan(old, earlier, folder)
    export_plan(new, format, tmp_path / "clean")
    before, after = visible(folder), visible(tmp_path / "clean")
    states = at_every_step(folder, lambda: export_plan(new, format, folder), monkeypatch)
    assert all(state.items() <= before.items() or state.items() <= after.items() for state in states)
    assert states[-1] == after


def test_a_process_killed_after_writing_the_plan_leaves_no_old_mission(old, new, tmp_path):
    folder = with_own_files(tmp_path / "out")
    write_plan_folder(old, folder, {"report.html": "of the old plan"})
    save_plan(new, tmp_path / "new.json")
    command = [sys.executable, "-c", KILLED_AFTER_THE_PLAN, tmp_path / "new.json", folder]
    assert subprocess.run(command, check=False).returncode == -signal.SIGKILL
    assert new.plan_id in (folder / PLAN).read_text()
    assert visible(folder).keys() == {PLAN, *OWN}


def test_a_full_disk_leaves_the_old_folder_whole(old, new, tmp_path):
    write_plan_folder(old, tmp_path, {"report.html": "of the old plan"})
    before = visible(tmp_path)
    with pytest.raises(InputError, match="cannot be written"), full_disk():
        write_plan_folder(new, tmp_path)
    assert visible(tmp_path) == before
    assert not list(tmp_path.rglob(".*"))


def test_an_export_folder_that_a_new_plan_outdates_is_named_and_kept(old, new, tmp_path):
    write_plan_folder(old, tmp_path)
    paths = export_plan(old, "dji", tmp_path / "dji")
    export_plan(new, "wpl", tmp_path / "current")
    write_plan_folder(old, tmp_path / "yesterday")
    shutil.copytree(tmp_path / "dji/uav1", tmp_path / "yesterday/uav1")
    warnings = []
    write_plan_folder(new, tmp_path, warn=warnings.append)
    assert [warning.partition(" holds")[0] for warning in warnings] == [str(tmp_path / "dji")]
    assert all(path.exists() for path in paths)


def simulated(plan, folder):
    save_plan(plan, folder / PLAN)
    with closing(Journal(folder / "journal.sqlite")) as journal:
        journal.add_revision(plan, "first")
    rows = "".join(f"{t_s},uav1,46.0,7.0,40,1\n" for t_s in range(3))
    (folder / "tracks.csv").write_text(f"t_s,drone,lat,lon,alt_m,airborne\n{rows}")
    (folder / "scans.csv").write_text("t_s,drone,cell,scans\n2,uav1,0,1\n")


def test_tracks_are_set_only_against_the_plan_that_was_flown(old, new, tmp_path, pdrp):
    simulated(old, tmp_path)
    status, out, err = pdrp("report", tmp_path)
    assert (status, "with flown against planned" in out, err) == (0, True, "")
    for later in (replace(old, revision=2), new):
        write_plan_folder(later, tmp_path)
        status, out, err = pdrp("report", tmp_path)
        assert (status, "flown against planned" in out) == (0, False)
        assert "is not the plan that was flown" in err
    assert pdrp(*err.partition("run: pdrp ")[2].split())[0] == 0
    assert old.plan_id in (tmp_path / "flown.html").read_text()
    assert new.plan_id in (tmp_path / REPORT).read_text()


def test_a_new_simulation_starts_without_the_tracks_of_the_last(old, tmp_path):
    prepare(load_scenario(), tmp_path, speed=1, simulators=Simulators())
    simulated(old, tmp_path)
    prepare(load_scenario(), tmp_path, speed=1, simulators=Simulators())
    assert not list(tmp_path.glob("*.csv"))


def test_the_report_of_a_journal_says_that_the_plan_beside_it_is_another(old, new, tmp_path, pdrp):
    simulated(old, tmp_path)
    (tmp_path / "tracks.csv").unlink()
    assert pdrp("report", tmp_path)[2] == ""
    write_plan_folder(new, tmp_path)
    assert "its missions are of another plan" in pdrp("report", tmp_path)[2]
