"""Plan and fly drone searches after a disaster.

The names in `__all__` are the library's public surface. Each is imported when it is first used.
"""

import importlib
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# The generated `msg`, `srv` and `action` subpackages may live elsewhere on the path.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"

_HOMES = {
    "Changes": "operation.changes",
    "Base": "scenario.fleet",
    "Drone": "scenario.fleet",
    "Position": "scenario.fleet",
    "Power": "scenario.fleet",
    "Current": "scenario.motion",
    "Wind": "scenario.settings",
    "Clue": "operation.changes",
    "Searched": "operation.changes",
    "Walked": "operation.changes",
    "DroneChange": "operation.changes",
    "Find": "operation.changes",
    "Place": "operation.changes",
    "Report": "operation.changes",
    "Sighting": "operation.changes",
    "Spot": "operation.changes",
    "Tip": "operation.changes",
    "Zone": "operation.changes",
    "InputError": "errors",
    "Plan": "plans.plan",
    "Search": "solvers.search",
    "check_plan": "plans.check",
    "export_plan": "export.folder",
    "load_instance": "problem.instance_file",
    "load_plan": "plans.plan_file",
    "load_scenario": "scenario.load",
    "plan": "api",
    "replan": "operation.replanning.from_pilots",
    "save_plan": "plans.plan_file",
    "save_solution": "problem.solution_file",
    "solve": "api",
    "write_report": "report.writing",
}
__all__ = list(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'pdrp_planner' has no attribute '{name}'")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
