"""Arrays as plan.json holds them: their bytes, in zlib and base64."""

import base64
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_VALUES = 2**27
DAMAGE = (zlib.error, ValueError)
"""What `unpacked` raises for a text that does not hold such an array."""


def packed(values: NDArray[Any], kind: str, level: int) -> str:
    return base64.b64encode(zlib.compress(values.astype(kind).tobytes(), level)).decode()


def unpacked(text: str, kind: str, *shape: int) -> NDArray[Any]:
    size = min(math.prod(shape), MOST_VALUES) * np.dtype(kind).itemsize
    raw = zlib.decompressobj().decompress(base64.b64decode(text, validate=True), size)
    return np.frombuffer(raw, kind).reshape(shape)
