"""Arrays as the page's scripts take them."""

import base64

import numpy as np
from numpy.typing import ArrayLike


def packed(values: ArrayLike) -> dict[str, str]:
    """The page turns this into a Float32Array, which holds cell ids exactly up to 16 million."""
    return {"float32": base64.b64encode(np.ascontiguousarray(values, "<f4").tobytes()).decode()}
