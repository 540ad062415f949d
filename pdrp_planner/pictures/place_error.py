"""How far a thing may lie from the place that a drone's picture gives it. All three figures are guesses."""

import math

POSITION_M = 4.0
"""For the drone's own place, and for how far it has flown while the picture's time was uncertain."""
AIM_DEG = 4.0
"""For the camera's attitude."""
HEIGHT_M = 5.0
"""For the drone's altitude and the terrain's together."""


def place_error_m(drop_m: float, aside_m: float) -> float:
    """For a thing that lies this far below the camera, and this far to one side.

    A ray at an angle a from straight down meets level ground at drop·tan(a). So an error of the angle counts
    drop / cos²(a) times, and one of the height tan(a) times.
    """
    slope = aside_m / drop_m
    return math.hypot(POSITION_M, math.radians(AIM_DEG) * drop_m * (1 + slope**2), HEIGHT_M * slope)
