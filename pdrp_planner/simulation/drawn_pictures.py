"""Small pictures for a team that practises judging sightings. They are drawings, and model no camera."""

import io
import math
from typing import Literal

import numpy as np
from PIL import Image, ImageDraw

Subject = Literal["person", "decoy", "ground"]
SIDE_M, SIDE = 3.2, 160
COARSE_SIDE = 7
"""From the search height. A person is then about four pixels long."""
CLOTHES = ((200, 50, 40), (230, 130, 30), (40, 80, 170), (220, 200, 60), (225, 225, 220), (50, 50, 60))
SKINS = ((235, 190, 160), (190, 135, 95), (115, 75, 50))
GRASS = (105, 125, 75)
Colour = tuple[int, int, int]


def drawn_picture(subject: Subject, identity: tuple[int, ...], close: bool) -> bytes:
    """A JPEG. The same identity has the same colours and lies the same way. A decoy is litter in a person's colours."""
    chance = np.random.default_rng(identity)
    patches = Image.fromarray((GRASS + chance.normal(0, 14, (12, 12, 1))).clip(0, 255).astype(np.uint8))
    image = patches.resize((SIDE, SIDE), Image.Resampling.BICUBIC)
    pen = _Pen(image, chance.uniform(0, 2 * math.pi))
    top, trousers = (CLOTHES[k] for k in chance.choice(len(CLOTHES), 2, replace=False))
    skin = SKINS[chance.integers(len(SKINS))]
    if subject == "person":
        _draw_person(pen, chance, top, trousers, skin)
    elif subject == "decoy":
        for along_m, colour in ((-0.5, trousers), (0.25, top)):
            angles = np.sort(chance.uniform(0, 2 * math.pi, 9))
            corners = np.column_stack([0.36 * np.cos(angles), 0.5 * np.sin(angles)]) * chance.uniform(0.7, 1.2, (9, 1))
            pen.patch([(x, y + along_m) for x, y in corners], colour)
    if not close:
        coarse = image.resize((COARSE_SIDE, COARSE_SIDE), Image.Resampling.BOX)
        image = coarse.resize((SIDE, SIDE), Image.Resampling.BICUBIC)
    image.save(file := io.BytesIO(), "JPEG", quality=80)
    return file.getvalue()


class _Pen:
    """Draws in metres from the picture's middle, turned by an angle."""

    def __init__(self, image: Image.Image, angle: float) -> None:
        self._draw, self._turn = ImageDraw.Draw(image), complex(math.cos(angle), math.sin(angle)) * SIDE / SIDE_M

    def limb(self, points: list[tuple[float, float]], width_m: float, colour: Colour) -> None:
        width = width_m * SIDE / SIDE_M
        self._draw.line(self._pixels(points), colour, round(width))
        for point in self._pixels(points):
            self._draw.circle(point, width / 2, colour)

    def patch(self, points: list[tuple[float, float]], colour: Colour) -> None:
        self._draw.polygon(self._pixels(points), colour)

    def _pixels(self, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        turned = (complex(*point) * self._turn for point in points)
        return [(SIDE / 2 + point.real, SIDE / 2 + point.imag) for point in turned]


def _draw_person(pen: _Pen, chance: np.random.Generator, top: Colour, trousers: Colour, skin: Colour) -> None:
    for side in (-1, 1):
        spread_m, hand = chance.uniform(0.15, 0.35), (side * chance.uniform(0.4, 0.6), chance.uniform(-0.1, 0.6))
        pen.limb([(side * 0.09, -0.05), (side * spread_m, -0.48), (side * spread_m, -0.88)], 0.16, trousers)
        pen.limb([(side * 0.17, 0.5), (side * 0.38, 0.27), hand], 0.11, top)
        pen.limb([hand], 0.12, skin)
    pen.limb([(0, 0.1), (0, 0.4)], 0.38, top)
    pen.limb([(0, 0.72)], 0.24, skin)
