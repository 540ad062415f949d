"""The model of docs/moving.md, picture by picture, against the kernels."""

import math
from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.moving_problems import problem_of
from support.searches import area_of, fleet_of, lattice
from support.sight import seeing_area

from pdrp_planner import Search, Wind
from pdrp_planner.problem.coverage import Ground, full_rows
from pdrp_planner.problem.detection import missed_after
from pdrp_planner.solvers.moving.board import Board
from pdrp_planner.solvers.moving.looks.blocks import blocks_of
from pdrp_planner.solvers.moving.looks.canvas import keep_strips, recount, try_strips
from pdrp_planner.solvers.moving.problem import all_strips, strips_of
from pdrp_planner.solvers.moving.solver import MovingSolver

XY = np.array(lattice(5, 4, (0, 0)), float)
seeds = st.integers(0, 10**6)


def paint(canvas, strips, shares=(1.0, 0.0)):
    """`shares` are those that the pictures make out in colour and in thermal."""
    timed = np.pad(strips[:, :7], ((0, 0), (0, 1)))
    return _paint(canvas, np.column_stack([timed, np.tile(shares, (len(strips), 1))]))


@numba.njit
def _paint(canvas, strips):
    """Python cannot call inner kernels."""
    gain = try_strips(canvas, strips, len(strips))
    keep_strips(canvas, len(strips))
    return gain


def random_strips(seed, low=-60, high=260, count=4):
    random = np.random.default_rng(seed)
    strips = np.column_stack(
        [random.uniform(low, high, (count, 4)), random.uniform(1, 30, count), np.zeros((count, 4))]
    )
    strips[0, 2:4], strips[1, 3], strips[2, 2] = strips[0, :2], strips[1, 1], strips[2, 0]
    strips[seed % 2 :: 2, 5:8] = 96, 72, 30
    return strips


@given(seeds)
def test_a_strip_gives_the_looks_of_many_faint_pictures_along_it(seed):
    strips, first = random_strips(seed), np.arange(len(XY)) % 3
    ground = Ground(XY, 50.0, *np.ones((3, len(XY))), 36.0, first, np.arange(len(XY)))
    samples = XY[:, None] + [(x, y) for y in (-12.5, 12.5) for x in (-12.5, 12.5)]
    slow = np.zeros((len(XY), 4))
    for number, strip in enumerate(strips):
        spots = np.linspace(strip[:2], strip[2:4], 4000)
        in_view = np.linalg.norm(samples[:, :, None] - spots, axis=3) <= 36
        if strip[5]:
            ahead = (strip[2:4] - strip[:2]) @ [1, 1j] or np.exp(1j * math.radians(60))
            turned = (samples[:, :, None] - spots) @ [1, 1j] * abs(ahead) / ahead
            in_view = (abs(turned.real) <= 36) & (abs(turned.imag) <= 48)
        slow += strip[4] * in_view.mean(axis=2) * (number >= first)[:, None]
    assert ground.looks(strips, 2) == pytest.approx(slow, abs=0.04)


def test_each_look_finds_alpha_times_less_and_part_of_one_finds_that_part():
    missed = missed_after(np.array([0.5]), np.array([0.5]), np.array([[0, 0.5, 1, 2, 2.5]], np.float32))
    assert missed[0] == pytest.approx([1, 0.75, 0.5, 0.375, 0.375 * (1 - 0.125 / 2)])


@given(seeds)
def test_the_canvas_gains_what_the_model_does_and_takes_strips_back_exactly(seed):
    random = np.random.default_rng(seed)
    area = area_of(lattice(12, 12), random.integers(5, 20, 144), random.choice([0.1, 0.6], 144), 0.8, scanning="moving")
    problem = problem_of(area, fleet_of())
    canvas, _, scale = blocks_of(problem, 1, random)
    strips, before, left = random_strips(seed, 50, 650, 9), canvas.looks.copy(), recount(canvas)
    gain = paint(canvas, strips)
    assert gain * scale == pytest.approx(problem.ground.found(strips), rel=0.02)
    assert left - recount(canvas) == pytest.approx(gain, rel=1e-4)
    paint(canvas, np.ascontiguousarray(strips[::-1, [2, 3, 0, 1, 4, 5, 6]] * [1, 1, 1, 1, -1, 1, 1]))
    assert np.array_equal(canvas.looks, before)


@given(seeds, st.integers(-1, 1))
def test_a_strip_of_any_length_reaches_every_sample_in_view_up_to_the_edges_of_the_canvas(seed, halvings):
    random = np.random.default_rng(seed)
    area = area_of([xy for xy in lattice(20, 20) if random.uniform() < 0.8], scanning="moving")
    canvas, centres, _ = blocks_of(problem_of(area, fleet_of()), halvings, random)
    offsets = canvas.side * canvas.offsets[np.arange(len(centres)) % len(canvas.offsets)]
    samples = (centres[..., None] + offsets).transpose(0, 2, 1)
    for strip in random_strips(seed, -200, 1300, 6)[1:]:
        before, line = canvas.looks.copy(), (strip[2:4] - strip[:2]) @ [1, 1j]
        strip[4] = abs(line) / 10
        paint(canvas, strip[None])
        turned = (samples - strip[:2]) @ [1, 1j] * abs(line) / line
        half = np.sqrt(np.maximum(canvas.radius**2 - turned.imag**2, 0))
        half = 36 * (abs(turned.imag) < 48) if strip[5] else half
        in_view_m = np.maximum(np.minimum(turned.real + half, abs(line)) - np.maximum(turned.real - half, 0), 0)
        is_clear_cut = abs(abs(turned.imag) - (48 if strip[5] else canvas.radius)) > 0.01
        errors = (canvas.looks - before) / canvas.unit - in_view_m / 10
        assert abs(errors * is_clear_cut)[1:].max() < 0.02


@given(seeds, st.integers(3, 9))
def test_strips_that_are_painted_together_are_taken_back_exactly_one_by_one_and_backwards(seed, count):
    area = area_of(lattice(20, 20), scanning="moving")
    canvas = blocks_of(problem_of(area, fleet_of()), 0, np.random.default_rng(seed)).canvas
    before, strips = canvas.looks.copy(), random_strips(seed, 0, 1000, count)
    paint(canvas, strips)
    assert not np.array_equal(canvas.looks, before)
    for strip in strips[:, [2, 3, 0, 1, *range(4, strips.shape[1])]]:
        strip[4] *= -1
        paint(canvas, strip[None].copy())
    assert np.array_equal(canvas.looks, before)


def test_moving_the_samples_keeps_the_ground_that_was_searched_and_the_paths():
    area = area_of(lattice(12, 12, (-275, -275)), p=0.1, scanning="moving")
    problem = replace(
        problem_of(area, fleet_of(endurance_s=400)), strips_done=full_rows(random_strips(0, -275, 275, 9))
    )
    board = Board(problem, np.random.SeedSequence(0))
    board.choose_box(0, 20)
    done, sampled = problem.strips_done, []
    found = problem.ground.found(np.vstack([done, strips_of(problem, 0, board.path(0))])) - problem.ground.found(done)
    for _ in range(20):
        board.move_samples()
        sampled.append(board.found)
    assert (np.mean(sampled), len(set(sampled))) == (pytest.approx(found, rel=0.02), 20)
    board.clear()
    assert board.found == pytest.approx(0, abs=1e-6 * found)


@pytest.mark.parametrize(
    ("workers", "drones"), [(1, 3), (2, 3), (1, [{}, {"camera": "m3e"}, {"camera": "m4t-thermal"}])]
)
def test_after_many_moves_the_solvers_books_still_agree_with_its_paths(workers, drones):
    area = area_of(lattice(16, 16, (-375, -375)), np.arange(256) % 7, 0.05, scanning="moving", wind=Wind(speed_mps=3))
    problem = problem_of(area, fleet_of(drones, endurance_s=400, recharge_s=300))
    solver = MovingSolver(problem, Search(iterations=60_000, workers=workers))
    solver.run()
    paths = solver.paths()
    strips = np.vstack([strips_of(problem, slot, path) for slot, path in enumerate(paths)])
    assert solver.found == pytest.approx(problem.ground.found(strips), rel=0.01)
    for slot, path in enumerate(paths):
        budget, (same, used) = problem.slots[slot].budget, solver.trimmed(slot, path, math.inf, 999)
        assert np.array_equal(same, path)
        assert 0.97 * budget < used <= budget + 1e-6


@pytest.mark.parametrize("model", ["m3t-thermal", "m3t-wide"])
def test_the_canvas_counts_pixels_and_cover_as_the_belief_does_on_every_layer(model):
    area = seeing_area(30, model, half_at_cm=(3, 12), lens_shares=(0.6, 0.9), horizon_s=800.0)
    problem = problem_of(area, fleet_of(endurance_s=900))
    first = Board(problem, np.random.SeedSequence(0))
    first.choose_box(0, 20)
    problem = replace(problem, strips_done=strips_of(problem, 0, first.path(0), 7))
    board, before = Board(problem, np.random.SeedSequence(1)), problem.ground.found(problem.strips_done)
    board.lay_canvas(board.new_canvas(1, board.random))
    board.put(0, first.path(0) * [1, -1, 1, 1])
    for layer in (2, 9, 5, 2):
        board.put_on([layer])
        found = problem.ground.found(all_strips(problem, board.paths(), [layer])) - before
        assert board.found == pytest.approx(found, rel=0.04)
