"""What an operator may set on the planner."""

from pydantic import Field

from pdrp_planner.operation.replanning.triggers import Thresholds
from pdrp_planner.solvers.search import DEFAULT_TIME_LIMIT_S, Search


class PlannerSettings(Thresholds):
    scenario: str = ""
    """A scenario file, or `example`. Without one, the node waits for pdrp/area and pdrp/fleet."""
    journal: str = ""
    """An SQLite file that records the operation, and from which a restarted node resumes it."""
    algorithm: str = "anneal"
    """One of anneal, gch, alns and e-alns."""
    time_limit_s: float = Field(default=0, ge=0)
    """Seconds of search for a new plan. With this and `iterations` both 0, five seconds."""
    iterations: int = Field(default=0, ge=0)
    """Stop after this many iterations, for a repeatable plan. 0 for no limit."""
    seed: int = Field(default=0, ge=0)
    """Of the search's random choices."""
    workers: int = Field(default=1, ge=1, le=256)
    """Threads that search."""
    start_delay_s: float = Field(default=15, ge=0, le=86_400)
    """From publishing a plan to its first take-off, for the uploads. An area's own start time overrides this."""
    replan_time_limit_s: float = Field(default=2, gt=0)
    """How long a replan may take, unless the request says."""
    auto_replan: bool = True
    """Replan when a drone falls silent, runs short of charge or falls far behind."""
    replay: bool = False
    """Plan nothing, and make an operation again from its recording."""

    @property
    def replan_search(self) -> Search:
        return Search(time_limit_s=self.replan_time_limit_s, seed=self.seed, workers=self.workers)

    def search(
        self, time_limit_s: float = 0, iterations: int = 0, seed: int | None = None, algorithm: str = ""
    ) -> Search:
        """For a new plan. The arguments are a goal's, where 0 and empty mean these parameters."""
        if not time_limit_s and not iterations:
            time_limit_s, iterations = self.time_limit_s, self.iterations
        return Search(
            algorithm=algorithm or self.algorithm,
            time_limit_s=time_limit_s or (None if iterations else DEFAULT_TIME_LIMIT_S),
            iterations=iterations or None,
            seed=self.seed if seed is None else seed,
            workers=self.workers,
        )
