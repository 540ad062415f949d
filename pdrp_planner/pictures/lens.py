"""From a pixel to its ray, by a calibration as `sensor_msgs/CameraInfo` gives it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import root

from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats

COEFFICIENTS = {"plumb_bob": 5, "rational_polynomial": 8, "equidistant": 4}
"""How many each model of distortion has. They mean what OpenCV's do."""


@dataclass(frozen=True, eq=False)
class Calibration:
    size: tuple[int, int]
    """The width and the height of the pictures that the detector gets."""
    matrix: Floats
    """(3, 3): from a ray of the optical frame, once that is distorted, to a pixel of those pictures."""
    model: str = "plumb_bob"
    distortion: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if min(self.size) < 1 or not np.isfinite(self.matrix).all() or not np.linalg.det(self.matrix) > 0:
            raise InputError("it has no size or no focal length. Calibrate the camera")
        is_known = self.model in COEFFICIENTS and not any(self.distortion[COEFFICIENTS[self.model] :])
        if any(self.distortion) and not (is_known and math.isfinite(sum(self.distortion))):
            raise InputError(
                f"its distortion '{self.model}' is none of {', '.join(COEFFICIENTS)}, or has wrong coefficients. "
                "Give the detector rectified pictures, and set rectified:=true"
            )

    def ray(self, x: float, y: float) -> Floats:
        """Right, down and ahead, with 1 ahead."""
        width, height = self.size
        if not (-1 <= x <= width and -1 <= y <= height):
            raise InputError(
                f"its centre ({x:.0f}, {y:.0f}) is outside the picture of {width} × {height} pixels. "
                "Give boxes in the pixels of camera_info"
            )
        ray = np.linalg.solve(self.matrix, [x, y, 1.0])
        seen = ray[:2] / ray[2]
        if not any(self.distortion) and self.model != "equidistant":
            return np.append(seen, 1.0)
        true = root(lambda point: self._distorted(point) - seen, seen).x
        # Far out, a polynomial folds back, and also sends points of the opposite side here.
        if not (np.allclose(self._distorted(true), seen, atol=1e-6) and true @ seen >= -1e-6):
            raise InputError(f"the lens's calibration has no ray for its centre ({x:.0f}, {y:.0f}). Calibrate it anew")
        return np.append(true, 1.0)

    def _distorted(self, point: Floats) -> Floats:
        coefficients, (x, y), r2 = (*self.distortion, *[0.0] * 8), point, point @ point
        if self.model == "equidistant":
            angle = math.atan(math.sqrt(r2))
            bent = angle * (1 + sum(k * angle ** (2 * n) for n, k in enumerate(coefficients[:4], 1)))
            return point * (bent / math.sqrt(r2) if r2 else 1.0)
        k1, k2, p1, p2, k3, k4, k5, k6 = coefficients[:8]
        radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
        tangential = [2 * p1 * x * y + p2 * (r2 + 2 * x * x), p1 * (r2 + 2 * y * y) + 2 * p2 * x * y]
        return point * radial + np.array(tangential)
