"""Anneal paths over people who move. They are drawn anew again and again, and the paths' times are put right."""

import math
from concurrent.futures import Executor

from pdrp_planner.solvers.moving.annealing.cooling import Cooling
from pdrp_planner.solvers.moving.annealing.loop import kinds_of_move
from pdrp_planner.solvers.pacing import Pace

COOLED_AT_FIRST = 0.62
"""Only the rest of the usual cooling is run. Hotter moves change a path's times by more than a trial accounts for."""
MOVES_A_DRAW, MOVES_A_PAINTING = 60, 4
"""For each corner: the moves after which the people are drawn anew, and after which all paths are painted anew."""
CORNER_PRICE = 2.0
"""In people of the sample. Any new corner catches a few by luck, and real people would not be there."""
LAYERS_AT = 0.5


class Following(Cooling):
    def follow(self, pace: Pace, threads: Executor, has_spare_time: bool) -> None:
        """Anneal until `pace` ends. Paths may end a little over budget."""
        board, began, share = self._board, pace.fraction, 0.0
        drawn_at = painted_at = -math.inf
        self._guess_prices()
        while pace.goes_on():
            earlier_share, share = share, (pace.fraction - began) / (1 - began)
            corners = board.trips["count"].sum()
            if pace.steps - drawn_at > MOVES_A_DRAW * corners:
                self._draw()
                drawn_at = painted_at = pace.steps
            elif pace.steps - painted_at > MOVES_A_PAINTING * corners:
                board.repaint()
                painted_at = pace.steps
            if earlier_share < LAYERS_AT <= share and board.knows_who_flies_together:
                board.choose_layers()
            cooled = COOLED_AT_FIRST + share * (1 - COOLED_AT_FIRST)
            stiffness = self._cool_to(cooled, board.decay, has_spare_time)
            self._kinds = kinds_of_move(cooled, board.hovering_share, 0.0)
            pace.report(self._paced_round(pace, threads, stiffness, share - earlier_share))

    def _draw(self) -> None:
        board = self._board
        board.lay_canvas(board.new_canvas(0, board.random))
        self._copy_canvas()
        for paths in self._workers:
            paths.run["corner_price"] = CORNER_PRICE * board.canvas.targets.mean()
