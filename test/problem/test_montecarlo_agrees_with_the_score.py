import numpy as np
import pytest
from scipy.stats import ks_2samp

from pdrp_planner.problem.detection import missed_share
from pdrp_planner.problem.montecarlo import draw_finds

TARGETS, P, ALPHA, SCANS = np.array([[7.0, 3, 20], [0.3, 0.6, 0.1], [0.5, 1, 0.9], [3, 1, 4]])
SCANS = SCANS.astype(int)
SEEN = np.array([1 - 0.7 * 0.85 * 0.925, 0.6, 1 - 0.9 * 0.91 * 0.919 * 0.9271])


def test_the_runs_agree_with_the_exact_mean_and_variance():
    outcomes = draw_finds(TARGETS, 1 - missed_share(P, ALPHA, SCANS), 20_000)
    mean, variance = TARGETS @ SEEN, TARGETS @ (SEEN * (1 - SEEN))
    assert (outcomes.exact_mean, outcomes.exact_variance) == pytest.approx((mean, variance))
    assert abs(outcomes.mean - mean) < 4 * (variance / 20_000) ** 0.5
    assert outcomes.deviation**2 == pytest.approx(variance, rel=0.04)
    low, high = outcomes.interval
    assert 0.95 <= np.mean((outcomes.found >= low) & (outcomes.found <= high)) < 0.99
    for least, most, runs in outcomes.histogram(5):
        assert runs == np.sum((outcomes.found >= least) & (outcomes.found <= most))


def test_the_runs_are_distributed_like_a_draw_for_each_target_and_scan():
    random, twin = np.random.default_rng(1), np.zeros(20_000)
    for targets, p, alpha, scans in zip(TARGETS, P, ALPHA, SCANS, strict=True):
        twin += (random.random((20_000, int(targets), scans)) < p * alpha ** np.arange(scans)).any(axis=2).sum(axis=1)
    assert ks_2samp(draw_finds(TARGETS, 1 - missed_share(P, ALPHA, SCANS), 20_000).found, twin).pvalue > 0.01


def test_one_missing_person_is_never_found_twice():
    outcomes = draw_finds(np.array([0.3, 0.3, 0.4]), 1 - missed_share(P, ALPHA, SCANS), 20_000)
    assert set(outcomes.found) == {0, 1}
    assert outcomes.mean == pytest.approx(SEEN @ [0.3, 0.3, 0.4], abs=0.015)


def test_fractions_keep_the_mean():
    outcomes = draw_finds(TARGETS + 0.7, 1 - missed_share(P, ALPHA, SCANS), 20_000)
    assert outcomes.exact_mean == pytest.approx((TARGETS + 0.7) @ SEEN)
    assert outcomes.mean == pytest.approx(outcomes.exact_mean, abs=0.08)
    assert outcomes.deviation**2 == pytest.approx(outcomes.exact_variance, rel=0.04)
