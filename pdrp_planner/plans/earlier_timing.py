"""What a corner cost PX4 in the plans of earlier releases. It serves only to check those plans.

It takes each corner by itself, and so gives too little time to a path of short legs.
"""

import math

from pdrp_planner.problem.corners import LAG
from pdrp_planner.problem.network import Motion


def px4_corner_time(
    motion: Motion, radius: float, cosine: float, length_in: float, speed_in: float, length_out: float, speed_out: float
) -> float:
    acceleration, speed, length = motion.acceleration, (speed_in + speed_out) / 2, (length_in + length_out) / 2
    half_sine_squared = max(1 - cosine, 1e-12) / 2
    cotangent = math.sqrt(max(1 / half_sine_squared - 1, 0.0))
    slowing = max(1 - math.sqrt(0.67 * acceleration * radius * cotangent) / speed, 0.0)
    seconds = slowing * (slowing * 1.7 * speed / acceleration + 2.65) * length / (length + 2.6 * speed)
    seconds += 2.3 * math.sqrt(half_sine_squared) - radius * half_sine_squared / speed
    speeding_up = max(speed_out - speed_in, 0.0) ** 2 / (2 * acceleration * speed_out)
    seconds = max(seconds, speeding_up - LAG * min(length_in / speed_in, length_out / speed_out))
    return seconds * (motion.turn_share if seconds > 0 else min(motion.lag / LAG, 1.0))
