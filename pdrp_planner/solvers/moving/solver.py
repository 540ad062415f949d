"""Lay first paths, then anneal their corners: all at once, or a battery at a time where sooner finds count more."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from pdrp_planner.solvers.moving.annealing.cooling import FINER_FROM
from pdrp_planner.solvers.moving.annealing.following import Following
from pdrp_planner.solvers.moving.board import Board
from pdrp_planner.solvers.moving.paths.layers import compile_layers
from pdrp_planner.solvers.moving.problem import MovingProblem, Path, all_strips, own_layers, stages_of, strips_of
from pdrp_planner.solvers.moving.starts.patterns import PATTERNS, lay_patterns
from pdrp_planner.solvers.moving.starts.territories import compile_territories, territory_paths
from pdrp_planner.solvers.pacing import Pace
from pdrp_planner.solvers.search import Search
from pdrp_planner.solvers.worth import decay_of, is_urgent

BOX_STEPS = 30
"""Trying a box counts as this many iterations."""
BOXES_UNTIL, DRIFTING_BOXES_UNTIL = 0.06, 0.3
"""The share of the search that goes into laying boxes. Where people move, annealing keeps more of them."""
ROUND_S_A_TRIP, SHORTEST_ROUND_S = 0.0015, (0.008, 0.025)
"""A round lasts at least this long for each trip, within these limits. Short rounds leave workers idle, since one
thread works between rounds. In long rounds a path changes much before the other workers see it."""
SPARE_SHARE, NEARLY_ALL = 0.3, 0.98
"""The fleet has time to spare if it leaves this share of its energy unused, and finds this share of what it can."""
SHORTER, ENOUGH, SHARING_TRIES = 0.7, 0.9, 60
"""With time to spare, boxes are shortened by `SHORTER` again and again while they find `ENOUGH` of what they did."""
MOST_OVERRUN = 0.001
"""A finished trip is reversed even if it must then be shortened by this share."""
STAGE_FACTOR = 0.6
"""Each stage gets this share of the search time of the stage before, and less again for its discount."""


class MovingSolver:
    """Holds the paths after `run`, so that each can still be shortened."""

    def __init__(self, problem: MovingProblem, search: Search, is_stage: bool = False) -> None:
        """The solver of a stage always discounts later finds. Any other does so only where that changes the plan."""
        self.problem, self.search, self._is_stage = problem, search, is_stage
        seed, *seeds = np.random.SeedSequence(search.seed).spawn(search.workers + 1)
        self._board = Board(problem, seed)
        self._cooling = Following(self._board, seeds)
        self._stage_of: dict[int, tuple[MovingSolver, int]] = {}
        """For each slot, if the paths were planned in stages: its stage's solver, and its number there."""
        self.boxes: list[Path] = []
        """The lanes that were laid first. They get too little of the search to say what lanes can find."""
        self.earlier: list[Path] = []
        """The paths to start from, if any were given, led round the zones but not yet shortened."""

    @property
    def found(self) -> float:
        """The targets that the paths find beyond the strips done, as the canvas reckons it."""
        return self._board.found

    @property
    def worth(self) -> float:
        """Like `found`, but with later finds discounted if the search `is_timed`."""
        return self._board.worth

    @property
    def is_timed(self) -> bool:
        """Whether the times of finds were part of the search."""
        return self._board.decay > 0

    @property
    def layers(self) -> list[int]:
        """The height layer that each path was made to fit."""
        return self._board.layers

    def paths(self) -> list[Path]:
        return self._board.paths()

    def worth_of(self, paths: Sequence[Path], layers: Sequence[int]) -> float:
        own, their_layers = self.paths(), self.layers
        self._board.put_on(list(layers))
        self._board.put_all(paths)
        worth = self._board.worth
        self._board.put_on(their_layers)
        self._board.put_all(own)
        return worth

    def run(self, earlier: Sequence[Path | None] = ()) -> None:
        """`earlier` has, for each slot, a path to start from if that is better than a box."""
        board, problem = self._board, self.problem
        if len(board.centres) < 2 or not board.slots:
            return
        self._compile()
        pace = Pace(self.search, shortest_round_s=float(np.clip(ROUND_S_A_TRIP * len(board.slots), *SHORTEST_ROUND_S)))
        is_in_a_hurry = self._is_stage or is_urgent(problem.half_life, problem.duration)
        if self.search.algorithm == "anneal":
            self._search(pace, earlier, is_in_a_hurry)
        else:
            board.discount(decay_of(problem.half_life) * is_in_a_hurry)
            if self.search.algorithm in PATTERNS:
                lay_patterns(board, self.search.algorithm)
            else:
                self._lay_boxes(pace, 1.0)
        if self.search.algorithm not in PATTERNS:
            board.fly_rich_ends_first(MOST_OVERRUN)
        board.trim(board.slots)
        board.drop_poor_trips()
        pace.report(self.found)

    def trimmed(self, slot: int, path: Path, budget: float, most_points: int) -> tuple[Path, float]:
        """The path, shortened where that loses least beside all the others, and its energy.

        Later stages do not count, or the richest ground would be cut for being searched again an hour later.
        """
        if slot in self._stage_of:
            solver, number = self._stage_of[slot]
            return solver.trimmed(number, path, budget, most_points)
        board, own = self._board, self._board.path(slot)
        board.put(slot, path)
        board.shorten(slot, budget, most_points)
        result = board.path(slot), float(board.trips[slot]["used"])
        board.put(slot, own)
        return result

    def energy_of(self, slot: int, path: Path) -> float:
        return self.trimmed(slot, path, math.inf, self._board.arrays.points.shape[1])[1]

    def search_again(self, paths: Sequence[Path], layers: Sequence[int], free: Sequence[int], search: Search) -> None:
        """Keep these paths and layers, but plan the `free` slots anew over what the others leave."""
        problem, board = self.problem, self._board
        kept = (strips_of(problem, slot, path, layers[slot]) for slot, path in enumerate(paths) if slot not in free)
        slots = tuple(problem.slots[slot].held_to(layers[slot]) for slot in free)
        solver = MovingSolver(
            replace(problem, slots=slots, strips_done=np.vstack([problem.strips_done, *kept])), search
        )
        solver.run([paths[slot] for slot in free])
        self._stage_of |= {slot: (solver, number) for number, slot in enumerate(free)}
        board.put_on(list(layers))
        new = dict(zip(free, solver.paths(), strict=True))
        board.put_all([new.get(slot, path) for slot, path in enumerate(paths)])

    def _compile(self) -> None:
        """Call each kernel once, so that compiling is over before the search's clock starts."""
        self._board.choose_box(0, 0)
        self._board.trim(self._board.slots)
        self._board.credit_legs()
        compile_layers()
        compile_territories()
        self._cooling.compile()

    def _search(self, pace: Pace, earlier: Sequence[Path | None], is_in_a_hurry: bool) -> None:
        board, stages, decay = self._board, stages_of(self.problem), decay_of(self.problem.half_life)
        with ThreadPoolExecutor(self.search.workers) as threads:
            # Boxes take one thread, so the others have time for this. Nothing waits for a canvas before it is needed.
            randoms = board.random.spawn(len(FINER_FROM) * (pace.goes_on() and not self.problem.drifts))
            finer = [threads.submit(board.new_canvas, *pair) for pair in enumerate(randoms)]
            self._lay_boxes(pace, DRIFTING_BOXES_UNTIL if self.problem.drifts else BOXES_UNTIL)
            self.boxes, has_spare_time = self.paths(), board.unused_share > SPARE_SHARE
            board.discount(decay * (is_in_a_hurry or has_spare_time))
            if self.is_timed and has_spare_time and len(stages) == 1:
                self._share_out(pace)
            self.earlier, start = self._adopt_if_better(earlier), self.paths()
            if self.problem.drifts and (not self.is_timed or len(stages) == 1):
                self._cooling.follow(pace, threads, has_spare_time)
            elif not self.is_timed or len(stages) == 1:
                if pace.goes_on() and not has_spare_time and not self.earlier:
                    board.clear()
                    board.put_all(territory_paths(board))
                for _ in self._cooling.run(pace, finer, threads, has_spare_time):
                    # Annealed paths are shorter than boxes, so only now may it show that there is time to spare.
                    if board.unused_share > SPARE_SHARE and board.found > NEARLY_ALL * board.findable * board.scale:
                        board.discount(decay)
                    if self.is_timed and len(stages) > 1:
                        break
            if self.is_timed and len(stages) > 1 and pace.goes_on():
                board.put_all(self._in_stages(stages, pace, earlier))
                board.put_on([solver.layers[number] for solver, number in self._stage_of.values()])
                board.lay_canvas(finer[-1].result() if finer else board.new_canvas(0, board.random))
        board.trim(board.slots)
        self._adopt_if_better(start)

    def _in_stages(self, stages: list[range], pace: Pace, earlier: Sequence[Path | None]) -> list[Path]:
        """Plan each stage on the targets that earlier stages leave, as if it were the last."""
        problem, decay, paths, found = self.problem, self._board.decay, list[Path](), 0.0
        starts_s = np.array([problem.slots[stage.start].start_s - problem.slots[0].start_s for stage in stages])
        shares = np.maximum(np.exp(-decay * starts_s / 2), 0.1) * STAGE_FACTOR ** np.arange(len(stages))
        shares *= [len(stage) for stage in stages]
        for number, stage in enumerate(stages):
            slots, began = problem.slots[stage.start : stage.stop], pace.fraction
            done = all_strips(problem, paths, [solver.layers[number] for solver, number in self._stage_of.values()])
            until = began + (1 - began) * shares[number] / shares[number:].sum()
            search = self.search.part(began, until, found)
            # Over many batteries at once, discounts would differ by more than prices may.
            half_life = problem.half_life if len({slot.pad for slot in slots}) == len(slots) else math.inf
            solver = MovingSolver(replace(problem, slots=slots, strips_done=done, half_life=half_life), search, True)
            solver.run(earlier[stage.start : stage.stop])
            self._stage_of |= {slot: (solver, number) for number, slot in enumerate(stage)}
            paths, found, pace.steps = (
                paths + solver.paths(),
                found + solver.found,
                pace.steps + (search.iterations or 0),
            )
        return paths

    def _share_out(self, pace: Pace) -> None:
        """Split the ground among the drones. Otherwise the first covers it all, and the others only cover it again."""
        board, budgets = self._board, self._board.trips["budget"].copy()
        best, enough, limit = self.paths(), ENOUGH * self.found, float(board.trips["used"].max())
        until = 4 * BOXES_UNTIL + DRIFTING_BOXES_UNTIL * self.problem.drifts
        while len(best) > 1 and self.found >= enough > 0 and pace.goes_on(until):
            best, limit = self.paths(), SHORTER * limit
            board.clear()
            board.trips["budget"] = np.minimum(budgets, limit)
            for slot in board.slots:
                board.choose_box(slot, SHARING_TRIES)
                pace.steps += 2 * SHARING_TRIES * BOX_STEPS
        board.trips["budget"] = budgets
        if self.found < enough:
            board.put_all(best)

    def _lay_boxes(self, pace: Pace, until: float) -> None:
        """Each trip in turn gets the box that adds most. Further passes choose each again beside all the others."""
        tries = 8
        while True:
            began = pace.fraction
            for slot in self._board.slots:
                self._board.choose_box(slot, tries)
                pace.steps += 2 * tries * BOX_STEPS
                if tries > 8 and not pace.goes_on(until):
                    return
            pace.report(self.found)
            if not pace.goes_on(until):
                return
            if tries == 8:
                # The first pass only showed how long boxes take. The second starts afresh, with the time for them.
                affordable = 0.5 * tries * (until - pace.fraction) / max(pace.fraction - began, 1e-9)
                if affordable < 2 * tries:
                    return
                tries = int(min(affordable, 1000))
                self._board.clear()
            else:
                tries = max(tries // 2, min(tries, 100))

    def _adopt_if_better(self, paths: Sequence[Path | None]) -> list[Path]:
        """Keep these paths if they beat the board's own. Returns them led round the zones, but not shortened."""
        if all(path is None for path in paths):
            return []
        board = self._board
        own, layers, worth = self.paths(), board.layers, board.worth
        board.put_on(own_layers(self.problem))
        board.put_all(paths)
        flyable = self.paths()
        board.trim(board.slots)
        for slot in (slot for slot, path in enumerate(paths) if path is None):
            board.choose_box(slot, 50)
        if board.worth < worth:
            board.put_on(layers)
            board.put_all(own)
        else:
            self._stage_of = {}
        return flyable
