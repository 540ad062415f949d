"""The console's libraries are an extra of the package."""

import importlib.util

from pdrp_planner.errors import InputError

LIBRARIES = ("fastapi", "uvicorn", "pmtiles")


def require_libraries() -> None:
    if missing := [name for name in LIBRARIES if importlib.util.find_spec(name) is None]:
        raise InputError(f"The console needs {', '.join(missing)}. Run `pip install '.[console]'` in the checkout.")
