"""The drone flies 600 s on a whole battery, and keeps a fifth of that in reserve."""

import pytest
from support.drawn_plans import empty_plan

from pdrp_planner.bridge.charge import covers_finish, covers_launch, drain

(DRONE,) = empty_plan().fleet.drones


def test_a_launch_may_use_three_per_cent_of_the_battery_from_the_reserve_but_never_over_half_of_that():
    assert [covers_launch(DRONE, battery, 480) for battery in (0.97, 0.969)] == [True, False]
    small = DRONE.model_copy(update={"reserve": 0.02})
    assert [covers_launch(small, battery, 588) for battery in (0.99, 0.989)] == [True, False]


def test_a_late_trip_may_use_half_of_the_reserve():
    assert [covers_finish(DRONE, 0.5, need_s) for need_s in (239, 241)] == [True, False]


def test_a_weak_battery_is_measured_once_the_gauge_can_tell_and_a_strong_one_earns_nothing():
    assert drain(DRONE, 0.31, 120) == pytest.approx(1.5)
    assert [drain(DRONE, 0.05, expected_s) for expected_s in (59, 60)] == [None, 1]
