import json

import numpy as np
import pytest
from support.instances import random_instance

from pdrp_planner.errors import InputError
from pdrp_planner.problem.generate import grid_instance
from pdrp_planner.problem.instance_file import instance_to_dict, load_instance, save_instance
from pdrp_planner.problem.solution_file import load_solution, save_solution
from pdrp_planner.solvers import Search, solve


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_instances_and_solutions_come_back_as_they_were(tmp_path, encoding):
    instance = random_instance(1, plain=True)
    solution = solve(instance, Search("gch"))
    save_instance(instance, tmp_path / "i.json")
    save_solution(solution, tmp_path / "s.json")
    (tmp_path / "i.json").write_text((tmp_path / "i.json").read_text(), encoding)
    assert instance_to_dict(load_instance(tmp_path / "i.json")) == instance_to_dict(instance)
    assert load_solution(tmp_path / "s.json", instance) == solution


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"horizn": 5}, "Did you mean 'horizon'"),
        ({"cells": [[0, 0, 1, 1.5, 1]]}, r"cells\[0\]: p is 1.5"),
        ({"cells": [[0, 0, float("nan"), 1, 1]]}, "Q is NaN"),
        ({"cells": []}, "cells has 0 entries"),
        ({"drones": [3]}, r"drones\[0\]"),
        ({"drones": [0] * 501}, "Give 1 to 500"),
        ({"speed": 0}, "speed is 0"),
        ({"version": 2}, "Upgrade"),
    ],
)
def test_a_wrong_instance_is_refused_with_its_place(tmp_path, change, words):
    (tmp_path / "i.json").write_text(json.dumps(instance_to_dict(grid_instance(3)) | change))
    with pytest.raises(InputError, match=rf"i\.json.*{words}"):
        load_instance(tmp_path / "i.json")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"drone": 1}, r"trips\[0\]\.drone is 1"),
        ({"drone": True}, r"trips\[0\]\.drone is true"),
        ({"visits": [[8, 1]]}, "a cell of the instance is 8"),
        ({"visits": [[1, 0]]}, r"visits\[0\]: scans is 0"),
        ({"visits": [[1.5, 1]]}, r"visits\[0\]: cell is 1.5"),
        ({"visits": [[1]]}, r"visits\[0\]: scans is missing"),
        ({"end": 9}, r"trips\[0\]\.end is an unknown key"),
    ],
)
def test_a_wrong_solution_is_refused_with_its_place(tmp_path, change, words):
    trip = {"drone": 0.0, "start": 0, "visits": [[7.0, 2]]}
    (tmp_path / "s.json").write_text(json.dumps({"expected_found": 1, "trips": [trip]}))
    assert load_solution(tmp_path / "s.json", grid_instance(3)).trips[0].visits == ((7, 2),)
    (tmp_path / "s.json").write_text(json.dumps({"expected_found": 1, "trips": [trip | change]}))
    with pytest.raises(InputError, match=rf"s\.json.*{words}"):
        load_solution(tmp_path / "s.json", grid_instance(3))


def test_team_orienteering_runs_from_the_first_point_to_the_last(tmp_path):
    (tmp_path / "top.txt").write_text("n;5\nm;1\ntmax;12.0\n0;0;0\n5;3;7\n5;-3;9\n5;40;99\n10;0;0\n")
    solution = solve(load_instance(tmp_path / "top.txt"), Search(iterations=500))
    assert (solution.expected_found, solution.trips[0].visits) == (9, ((1, 1),))


def test_grids_follow_the_papers_recipe():
    instance = grid_instance(20, bases=4, seed=3)
    assert (instance.cell_count, instance.horizon, instance.vehicles[0].range) == (396, 3600, 900)
    assert set(instance.targets) == set(range(31))
    assert 0.01 <= instance.p.min() < instance.p.max() <= 1
    assert {tuple(xy) for xy in instance.network.xy[396:]} == {(0, 0), (0, 570), (570, 0), (570, 570)}
    assert np.array_equal(instance.targets, grid_instance(20, bases=4, seed=3).targets)


def test_a_grid_past_the_limit_is_refused_before_it_is_made():
    with pytest.raises(InputError, match="1,000,000"):
        grid_instance(100_000)
