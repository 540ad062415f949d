import math

import numpy as np
import pytest
from support.searches import area_of

from pdrp_planner.plans.separation import meeting_s

AREA = area_of([(0, 0)])


def sampled_distance_m(one, other, height_m, margin_s):
    a, b = (
        np.column_stack([np.interp(np.linspace(0, 2, 401), range(3), c) for c in track.T]) for track in (one, other)
    )
    apart = np.abs(a[:, None] - b)
    near = (apart[..., 0] <= margin_s) & (apart[..., 3] < height_m)
    return np.hypot(apart[..., 1], apart[..., 2])[near].min(initial=math.inf)


def test_the_kernel_agrees_with_dense_sampling():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(200):
        one, other = random.uniform(0, (90, 80, 80, 25), (2, 3, 4))
        one[:, 0], other[:, 0] = np.sort(one[:, 0]), np.sort(other[:, 0])
        if random.random() < 0.3:
            one[1, 1:3] = one[0, 1:3]
        verdicts.append(meeting_s(AREA, one, other, 20) < math.inf)
        if verdicts[-1]:
            assert sampled_distance_m(one, other, 5.2, 20.5) < 10.5
        else:
            assert sampled_distance_m(one, other, 4.99, 20) >= 9.99
    assert 40 < sum(verdicts) < 160


@pytest.mark.parametrize(
    ("later_s", "aside_m", "above_m", "meet"),
    [(0, 0, 0, True), (20, 0, 0, True), (21.5, 0, 0, False), (0, 9.9, 4.9, True), (0, 10, 0, False), (0, 0, 5, False)],
)
def test_a_drone_that_follows_another(later_s, aside_m, above_m, meet):
    leader = np.array([[0.0, 0, 0, 50], [100, 1000, 0, 50]])
    assert (meeting_s(AREA, leader, leader + np.array([later_s, 0, aside_m, above_m]), 20) < math.inf) == meet
