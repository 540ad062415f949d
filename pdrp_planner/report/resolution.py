"""How many pixels a person covers in a plan's pictures."""

import math
from typing import NamedTuple

from pdrp_planner.plans.camera_limits import DETECTION_PIXELS, LYING_M, STANDING_M
from pdrp_planner.plans.plan import Plan
from pdrp_planner.report.sight import height_sentences
from pdrp_planner.scenario.settings import Camera


class Resolution(NamedTuple):
    sentence: str
    warning: str | None


def resolutions(plan: Plan) -> list[Resolution]:
    """For each camera with `pixels`, from the highest layer on which it flies."""
    if plan.area.sight:  # The plan allows for them.
        return [Resolution(sentence, None) for sentence in height_sentences(plan)]
    heights_m: dict[Camera, list[float]] = {}
    for drone in plan.fleet.drones:
        camera = drone.camera_or(plan.area.camera)
        if camera.pixels:
            heights_m.setdefault(camera, []).extend(trip.height_m for trip in plan.trips_of(drone.name))
    return [_resolution(camera, max(heights)) for camera, heights in heights_m.items() if heights]


def _resolution(camera: Camera, height_m: float) -> Resolution:
    name = camera.model or "the {} × {} camera".format(*camera.pixels or ())
    lying, standing = (100 * size_m / camera.at(height_m).pixel_cm for size_m in (LYING_M, STANDING_M))
    sentence = (
        f"From {height_m:.0f} m, a person covers {_cut(lying)} pixels lying and {_cut(standing)} standing "
        f"in the pictures of {name}."
    )
    if standing >= DETECTION_PIXELS:
        return Resolution(sentence, None)
    lying_m, standing_m = (math.floor(height_m * pixels / DETECTION_PIXELS) for pixels in (lying, standing))
    who = "a standing person" if lying >= DETECTION_PIXELS else "a person"
    also = "" if lying >= DETECTION_PIXELS else f", or {lying_m} m for one who is lying"
    key = "camera.height_m" if camera.height_m > standing_m else "safety.max_height_m, which limits the layers"
    return Resolution(
        sentence,
        f"From {height_m:.0f} m, {name} has too few pixels to detect {who}, which takes {DETECTION_PIXELS}. "
        f"A height of {standing_m} m would do{also}. Lower {key}, or set detection.half_at_cm: auto to allow for it.",
    )


def _cut(pixels: float) -> str:
    """Never rounded up to enough."""
    return f"{math.floor(pixels * 10) / 10:g}" if pixels < 20 else f"{pixels:.0f}"
