"""The cameras that `camera.model` may name. docs/cameras.md says where their figures come from."""

import re
from typing import NamedTuple


class CameraModel(NamedTuple):
    diagonal_deg: float
    pixels: tuple[int, int]
    least_interval_s: float


# Data sheets give 61° for the 9.1 mm thermal lens. Its focal length and its 12 µm pixels give 56.8°, which is safer.
MODELS = {
    "m3e-wide": CameraModel(84.0, (5280, 3956), 0.7),
    "m3t-wide": CameraModel(84.0, (4000, 3000), 2.0),
    "m3t-thermal": CameraModel(56.8, (640, 512), 2.0),
    "m30t-wide": CameraModel(84.0, (4000, 3000), 2.0),
    "m30t-thermal": CameraModel(56.8, (640, 512), 2.0),
    "m4e-wide": CameraModel(84.0, (5280, 3956), 0.7),
    "m4t-wide": CameraModel(82.0, (4032, 3024), 0.7),
    "m4t-thermal": CameraModel(45.0, (640, 512), 0.7),
    "h20t-wide": CameraModel(82.9, (4056, 3040), 2.0),
    "h20t-thermal": CameraModel(40.6, (640, 512), 2.0),
    "h30t-wide": CameraModel(82.1, (4032, 3024), 0.7),
    "h30t-thermal": CameraModel(45.2, (1280, 1024), 0.7),
    "mini4pro-wide": CameraModel(82.1, (4032, 3024), 2.0),
    "air3-wide": CameraModel(82.0, (4032, 3024), 2.0),
    "evo2-640t-wide": CameraModel(85.0, (4096, 3072), 2.0),
    "evo2-640t-thermal": CameraModel(41.4, (640, 512), 2.0),
}
_SPELLINGS = {
    "^(dji|autel)": "",
    "^zenmuse": "",
    "^(mavic|matrice)": "m",
    "^evoii": "evo2",
    "(infrared|ir)$": "thermal",
}


def model_named(text: str) -> str:
    """The key of `MODELS` for one lens."""
    matches = lenses_named(text)
    if len(matches) > 1:
        raise ValueError(f"{text[:40]!r} has two lenses; write the one that you search with, {' or '.join(matches)}")
    return matches[0]


def lenses_named(text: str) -> list[str]:
    """The keys of `MODELS` for a name such as `DJI Mavic 3T thermal`. With no lens named, all that the model has."""
    word = re.sub("[^a-z0-9]", "", text.lower())
    for pattern, plain in _SPELLINGS.items():
        word = re.sub(pattern, plain, word)
    matches = [name for name in MODELS if word in (name.replace("-", ""), name.rpartition("-")[0].replace("-", ""))]
    if not matches:
        raise ValueError(
            f"the model {text[:40]!r} is unknown; give its diagonal_deg and pixels, or use one of {', '.join(MODELS)}"
        )
    return matches
