"""Whether a scenario counts pictures by their pixels, and the height that stands for `auto`."""

import math
from collections.abc import Sequence

from pdrp_planner.scenario.detection import Detection
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Safety, Sight
from pdrp_planner.scenario.stated_camera import StatedCamera

AUTO_HALF_AT_CM = (6.0, 16.0)
"""In colour and in thermal. docs/sight.md has the sources, which are thin."""
USUAL_SHARPNESS = 1.75
"""Nine in ten people can be made out in such pictures."""
LOWEST_AUTO_M = 10.0
"""`auto` goes no lower, whatever `min_height_m` allows."""
LARGEST_AUTO_CELL_M = 50.0
"""A moving trip may fly far below the usual height, and the map must be fine enough for its narrow pictures."""


def sight_of(camera: StatedCamera, detection: Detection, drones: Sequence[Drone]) -> Sight | None:
    """Whatever depends on the lens or chooses a height takes `half_at_cm` as auto."""
    half_at_cm, chooses_heights = detection.half_at_cm, camera.height_m == "auto"
    has_two_lenses = any((drone.camera or camera).second_lens for drone in drones)
    if not (half_at_cm or chooses_heights or has_two_lenses or detection.uses_the_table):
        return None
    both = (half_at_cm, half_at_cm) if isinstance(half_at_cm, float) else AUTO_HALF_AT_CM
    return Sight(half_at_cm=both, chooses_heights=chooses_heights)


def refuse_unknown_pixels(camera: StatedCamera) -> None:
    if not camera.pixels:
        raise ValueError(
            "half_at_cm, land_cover and auto need the camera's pixels; "
            "give camera.model, or diagonal_deg and pixels in place of field_of_view_deg"
        )


def usual_height_m(camera: StatedCamera, sight: Sight | None, drones: Sequence[Drone], safety: Safety) -> float:
    """For `auto`, the greatest from which every lens has the usual sharpness, as far as safety allows."""
    if camera.height_m != "auto":
        return camera.height_m
    assert sight is not None
    lenses = (lens for drone in drones for lens in drone.camera_or(camera.plain_at(1.0)).lenses)
    sharp_m = min(sight.sharpness(lens.kind, lens.at(1.0).pixel_cm) / USUAL_SHARPNESS for lens in lenses)
    return min(max(math.floor(sharp_m), safety.min_height_m, LOWEST_AUTO_M), safety.max_height_m)
