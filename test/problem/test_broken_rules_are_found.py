from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.instances import listed_instance

from pdrp_planner.problem.detection import expected_found, missed_share
from pdrp_planner.problem.rules import broken_rules
from pdrp_planner.problem.solution import Solution, Tour

INSTANCE = listed_instance([(10, 0, 12, 0.4, 1), (0, 20, 8, 0.5, 0.5)], drones=(0, 0), range=50, horizon=200)


def test_scans_find_what_the_formula_gives_on_paper():
    found = expected_found(np.array([12.0, 8]), np.array([0.4, 0.5]), np.array([1, 0.5]), np.array([2, 3]))
    assert found == pytest.approx(12 * (1 - 0.6**2) + 8 * (1 - 0.5 * 0.75 * 0.875))


@given(st.floats(0, 1), st.floats(0, 1), st.integers(0, 30), st.integers(0, 30))
def test_a_scanned_cell_is_like_a_new_one_with_a_lower_chance(p, alpha, done, more):
    def missed(chance, scans):
        return missed_share(np.array([chance]), np.array([alpha]), np.array([scans]))[0]

    assert missed(p, done + more) == pytest.approx(missed(p, done) * missed(p * alpha**done, more), abs=1e-12)


@pytest.mark.parametrize(
    ("tours", "words"),
    [
        ([Tour(0, 0, ((0, 30),)), Tour(1, 50, ((0, 1),)), Tour(0, 150, ((1, 10),))], None),
        ([Tour(0, 0, ((0, 31),))], "of a range of 50"),
        ([Tour(0, 180, ((0, 1),))], "after the horizon"),
        ([Tour(0, 0, ((0, 1),)), Tour(0, 120, ((1, 1),))], "before the drone is ready at 121"),
        ([Tour(0, 0, ((0, 1),)), Tour(1, 20, ((0, 1),))], "locked by drone 0"),
        ([Tour(0, 0, ((0, 0),))], "whole number of scans"),
        ([Tour(2, 0, ((0, 1),))], "no drone 2"),
    ],
)
def test_each_broken_rule_is_named(tours, words):
    faults = broken_rules(INSTANCE, Solution.of(INSTANCE, tours))
    assert faults == [] if words is None else len(faults) == 1 and words in faults[0]


def test_a_false_score_is_caught():
    solution = Solution.of(INSTANCE, [Tour(0, 0, ((0, 1),))])
    assert "claims to find 5" in broken_rules(INSTANCE, replace(solution, expected_found=5))[0]


def test_only_the_holder_of_a_lock_need_not_wait():
    locked = replace(INSTANCE, free_at=np.array([100.0, 0]), holder=np.array([1, -1]))
    assert broken_rules(locked, Solution.of(locked, [Tour(1, 0, ((0, 1),))])) == []
    assert "locked until 100" in broken_rules(locked, Solution.of(locked, [Tour(0, 0, ((0, 1),))]))[0]
