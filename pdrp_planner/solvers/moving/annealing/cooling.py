"""Anneal the paths of a board in rounds. Between rounds, the workers' canvases are merged and prices adjusted."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future

import numpy as np

from pdrp_planner.problem.network import Ints
from pdrp_planner.solvers.moving.annealing.loop import anneal, kinds_of_move
from pdrp_planner.solvers.moving.board import Board
from pdrp_planner.solvers.moving.looks.blocks import Blocks, blocks_of, copy_of
from pdrp_planner.solvers.moving.looks.canvas import recount
from pdrp_planner.solvers.moving.paths.arrays import LATER, for_worker
from pdrp_planner.solvers.moving.paths.meetings import copy_lines
from pdrp_planner.solvers.pacing import ROUNDS, Pace

FINER_FROM = (0.35, 0.8)
"""The shares of the annealing from which the canvas has blocks of half the size. Before, they are as large as 3 r."""
FIRST_LOOKS = 3.0
"""On the first canvas each look counts as this many. A second pass then gains little, so paths spread to outlying
ground and settle side by side. Cooler paths could no longer do either."""
LAYERS_AT = 0.85
"""When height layers are chosen: late, for paths cross less as they cool, but in time to fit the budgets."""
HEIGHTS_AT = 0.55
"""Where the heights are the solver's to choose, it also does so while the lanes can still move to suit them."""
MEETING_S = 150.0
"""The seconds of flight that it is worth to keep two legs on one layer apart. With less, hot paths tangle for good."""
UNUSED_FOR_FINEST, MOST_FOR_FINEST = 0.1, 20_000
"""With this share of the energy unused, and fewer blocks than this, the last canvas is halved once more."""
HOTTEST, COLDEST = 10.0, 0.02
"""The first and last temperature. The unit is the price of flying a quarter of the camera's radius."""
COOLING_POWER = 1.3
"""Above 1, more of the time is spent hot."""
SOFTEST, STIFFEST = 0.18, 0.022
"""At first and at last: the share of its budget that a path must overrun for energy to cost e times as much."""
PRICE_STEP, PRICE_SPREAD = 0.1, 4.0
"""The most by which a round changes the logarithm of a price, and the factor within which all keep to their mean."""
MOST_PRICE_STEPS = 6
"""A short search has fewer rounds, and each takes up to this many steps."""
DELAY_SHARE = 0.25
"""Of a trip's finds, the share that a second more in its middle is reckoned to delay. With time to spare, prices
fall to nothing, and this sets the temperature."""
LONGEST_STRIDE, SHORTEST_STRIDE = 1.2, 0.32
MOST_WARM_OVERRUN = 0.008
"""Paths come to suit their direction, so they are reversed while still warm, at an overrun of at most this share.
Over hills the other way round can take much longer, which only a discount makes up for."""
MOST_STUCK_ROUNDS = 8
MOVES_A_SAMPLING = 25
"""After this many moves for each corner, the samples are moved."""


class Cooling:
    def __init__(self, board: Board, seeds: Sequence[np.random.SeedSequence]) -> None:
        """There is a worker for each seed."""
        self._board, self._workers = board, [for_worker(board.arrays, seed) for seed in seeds]
        self._stuck_for, self._kinds = np.zeros(len(board.slots), np.int64), kinds_of_move(0.0, 0.0, 0.0)
        self._copy_canvas()

    def compile(self) -> None:
        copy_lines(self._workers[0])
        self._work(0, np.zeros(len(self._board.slots), np.int64), 0, np.zeros(1, np.int64))

    def run(
        self, pace: Pace, finer: Sequence[Future[Blocks]], threads: Executor, has_spare_time: bool
    ) -> Iterator[None]:
        """Anneal until `pace` ends, and yield once, before the first finer canvas. Paths may end a little over budget.

        Moves are slower with a discount, so it applies only from that canvas on, unless the fleet has time to spare.
        """
        if not pace.goes_on():
            return
        board, trips, began = self._board, self._board.trips, pace.fraction
        board.count_looks(FIRST_LOOKS)
        self._copy_canvas()
        self._guess_prices()
        share, canvases, empty_share, sampled_at = 0.0, 0, board.empty_share, pace.steps
        while pace.goes_on():
            earlier_share, share = share, (pace.fraction - began) / (1 - began)
            if (number := sum(share >= start for start in FINER_FROM)) != canvases:
                if not canvases:
                    board.count_looks(1.0)
                    yield
                board.fly_rich_ends_first(math.inf if board.decay else MOST_WARM_OVERRUN)
                board.lay_canvas(self._finer(finer, canvases := number))
                self._copy_canvas()
            elif pace.steps - sampled_at > MOVES_A_SAMPLING * trips["count"].sum():
                board.move_samples()
                sampled_at = pace.steps
            moments = (HEIGHTS_AT, LAYERS_AT) if board.problem.chooses_heights else (LAYERS_AT,)
            if any(earlier_share < moment <= share for moment in moments) and board.knows_who_flies_together:
                board.choose_layers()
            stiffness = self._cool_to(share, board.decay * (has_spare_time or canvases > 0), has_spare_time)
            self._kinds = kinds_of_move(share, board.hovering_share, empty_share)
            found = self._paced_round(pace, threads, stiffness, share - earlier_share)
            pace.report(found if canvases else None)
        if not canvases:
            board.count_looks(1.0)

    def _paced_round(self, pace: Pace, threads: Executor, stiffness: float, progress: float) -> float:
        """One round, and new prices. `progress` is the last round's share of the annealing. Returns what is found."""
        steps = pace.begin_round()
        left = self._round(steps, pace.search.iterations is None, threads)
        self._adjust_prices(stiffness, PRICE_STEP * min(max(ROUNDS * progress, 1), MOST_PRICE_STEPS))
        pace.end_round(steps)
        return (self._board.findable - left) * self._board.scale

    def _guess_prices(self) -> None:
        board, trips = self._board, self._board.trips
        share_left = recount(board.canvas) / max(board.findable, 1e-30)
        price = board.worth / board.scale * min(share_left, 0.5) / max(trips["used"].sum(), 1.0)
        trips["price"] = max(price, board.least_price)

    def _cool_to(self, share: float, decay: float, has_spare_time: bool) -> float:
        """Set the workers for this share of the annealing, and return the stiffness of prices."""
        board, trips = self._board, self._board.trips
        price = float(np.median(np.repeat(trips["price"], np.ceil(10 * board.weights).astype(int))))
        unit_s = board.problem.ground.radius / float(trips["speed"].mean()) / 4
        if decay:
            board.credit_legs()
            price += has_spare_time * DELAY_SHARE * decay * float(board.arrays.times[:, 0, LATER].mean())
        stiffness = max(float(trips["budget"].mean()) * SOFTEST * math.pow(STIFFEST / SOFTEST, share), 1.0)
        for paths in self._workers:
            paths.run["meeting_price"] = (
                price * MEETING_S * (board.problem.shares_layers and board.world.separation > 0)
            )
            paths.run["temperature"] = price * unit_s * HOTTEST * (COLDEST / HOTTEST) ** share**COOLING_POWER
            paths.run["stride"] = LONGEST_STRIDE * (SHORTEST_STRIDE / LONGEST_STRIDE) ** share
            paths.run["stiffness"], paths.run["decay"], paths.run["least_price"] = stiffness, decay, board.least_price
        return stiffness

    def _finer(self, finer: Sequence[Future[Blocks]], number: int) -> Blocks:
        """Where energy is nearly free, paths shrink until they leave slivers between samples. A finer canvas helps."""
        board, blocks = self._board, finer[number - 1].result()
        if number == len(finer) and board.unused_share > UNUSED_FOR_FINEST and len(blocks.centres) < MOST_FOR_FINEST:
            return blocks_of(board.problem, number, board.random)
        return blocks

    def _copy_canvas(self) -> None:
        self._canvases = [self._board.canvas, *(copy_of(self._board.canvas) for _ in self._workers[1:])]
        self._looks_before = np.empty_like(self._board.canvas.looks)

    def _round(self, steps: int, against_the_clock: bool, threads: Executor) -> float:
        """Let each worker anneal its own paths, then merge their canvases. Returns all that can still be found."""
        own, owners = self._board.canvas, self._owners()
        count, before = int(owners.max()) + 1, self._looks_before
        before[:] = own.looks
        for canvas in self._canvases[1:count]:
            canvas.looks[:], canvas.blocks["left"], canvas.blocks["slot"] = (
                before,
                own.blocks["left"],
                own.blocks["slot"],
            )
        for paths in self._workers[:count] if self._board.problem.shares_layers else ():
            copy_lines(paths)
        # Against the clock, no worker waits for a slower one. A count of iterations must not depend on threads.
        flags = np.zeros((count, 1), np.int64)
        finished = [flags[0]] * count if against_the_clock else list(flags)
        steps_each = math.ceil(steps / count)
        others = [threads.submit(self._work, k, owners, steps_each, finished[k]) for k in range(1, count)]
        self._work(0, owners, steps_each, finished[0])
        for other in others:
            other.result()
        for canvas in self._canvases[1:count]:
            np.add(own.looks, np.subtract(canvas.looks, before, out=canvas.looks), out=own.looks)
            theirs = owners[canvas.blocks["slot"]] > 0
            own.blocks["slot"][theirs] = canvas.blocks["slot"][theirs]
        return recount(own)

    def _adjust_prices(self, stiffness: float, step: float) -> None:
        """Raise the prices of trips over budget, and lower the others'. Trim a path that no price has shortened."""
        trips, least = self._board.trips, self._board.least_price
        prices = trips["price"] * np.exp(step * np.clip((trips["used"] - trips["budget"]) / stiffness, -1, 1))
        usual = max(float(np.exp(np.average(np.log(prices), weights=self._board.weights))), least)
        trips["price"] = np.clip(prices, max(usual / PRICE_SPREAD, least), usual * PRICE_SPREAD)
        stuck = (prices > usual * PRICE_SPREAD) & (trips["used"] > trips["budget"])
        self._stuck_for = (self._stuck_for + 1) * stuck
        if (slots := np.flatnonzero(self._stuck_for > MOST_STUCK_ROUNDS)).size:
            self._board.trim(slots.tolist())

    def _owners(self) -> Ints:
        """The worker for each slot. Each gets paths that lie together, so that few of their changes clash."""
        trips, points, random = self._board.trips, self._board.arrays.points, self._board.random
        middles = points[np.arange(len(trips)), (random.uniform(0.2, 0.8, len(trips)) * trips["count"]).astype(int)]
        angle = random.uniform(0, 2 * math.pi)
        ranks = np.argsort(np.argsort(middles["x"] * math.cos(angle) + middles["y"] * math.sin(angle)))
        return ranks * min(len(self._workers), len(trips)) // len(trips)

    def _work(self, worker: int, owners: Ints, steps: int, finished: Ints) -> None:
        slots = np.flatnonzero(owners == worker)
        board, paths, canvas = self._board, self._workers[worker], self._canvases[worker]
        anneal(board.world, paths, canvas, board.centres, owners, slots, self._kinds, steps, finished)
