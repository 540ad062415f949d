"""When a colour camera can see. A search with no start_time counts as by day."""

import math
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
from astral import Observer, sun

from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.problem.network import Floats

DARK_BELOW_DEG = -6.0
"""The sun's height at the end of civil twilight. That a camera sees until then, and nothing later, is a guess."""
STEP_S = 60.0


def is_dark(area: SearchArea, times_s: Floats) -> np.ndarray:
    """To the minute. A time that is not known is not dark."""
    dark, known = np.zeros(len(times_s), bool), np.abs(times_s) < 1e9
    if area.start_time is not None:
        steps, which = np.unique(np.floor(times_s[known] / STEP_S), return_inverse=True)
        moments = (area.start_time + timedelta(seconds=step * STEP_S) for step in steps.tolist())
        dark[known] = np.array([is_dark_at(area.frame, moment) for moment in moments], bool)[which]
    return dark


def next_daylight_s(area: SearchArea, from_s: float) -> tuple[float, float]:
    """When the first daylight from this time on begins and ends. What lies beyond the horizon is infinite."""
    times_s = np.arange(math.floor(from_s / STEP_S) * STEP_S, min(area.horizon_s, from_s + 2 * 86_400), STEP_S)
    dark = is_dark(area, times_s)
    dawn_s = times_s[~dark].min(initial=math.inf)
    return max(float(dawn_s), from_s), float(times_s[dark & (times_s > dawn_s)].min(initial=math.inf))


@lru_cache(maxsize=2**14)
def is_dark_at(frame: Frame, moment: datetime) -> bool:
    return sun.elevation(Observer(frame.lat, frame.lon), moment, with_refraction=False) < DARK_BELOW_DEG
