"""What others have found in the pictures: ADIAT's results, or any file of points. What is left out is named."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import MAX_TARGETS
from pdrp_planner.pictures.adiat import adiat_finds
from pdrp_planner.pictures.finds import Mark
from pdrp_planner.pictures.laid_card import LaidCard
from pdrp_planner.pictures.picture import number_in, printable
from pdrp_planner.scenario.data.columns import category, numbers_in
from pdrp_planner.scenario.data.features import Features, single_parts
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.quantities import BLANKS
from pdrp_planner.scenario.readers.shapes import read_features
from pdrp_planner.scenario.readers.text import parse_xml, read_text

ADIAT_FILE = "ADIAT_Data.xml"
PICTURE_COLUMNS = ("picture", "file", "image", "photo", "filename")
PEOPLE_COLUMNS = ("people", "found", "count", "targets")
STATUS_COLUMNS = ("status", "kind")
CONFIDENCE_COLUMNS = ("confidence", "confidence (%)", "conf", "probability", "score")
IS_TIP = {"found": False, "report": False, "confirmed": False, "tip": True, "possible": True, "unconfirmed": True}
CONFIDENCE_WORDS = {"low": 0.0, "medium": 0.0, "high": 1.0}
LEAST_CONFIDENCE = 0.5
"""Below this a find is more likely nobody than somebody."""
MOST_FINDS = 5000

# What ADIAT exports as KML and to CalTopo.
_ADIAT_FIND = re.compile(r"(.+) - AOI \d+")
_ADIAT_COVERAGE = re.compile(r"Coverage (Extent|Area \d+)")
_ADIAT_DRONE, _ADIAT_UNPLACED = "Drone/Image Location", "Image GPS ("


def read_finds(path: Path, area: SearchArea, laid: LaidCard, warnings: list[str]) -> list[Mark]:
    """`path` may also be ADIAT's folder of results."""
    path = path / ADIAT_FILE if path.is_dir() else path
    root = None
    if path.suffix.lower() == ".xml":
        root = parse_xml(read_text(path, str(path), warnings), str(path))
    if root is not None and root.find("images") is not None:
        finds = list(adiat_finds(root, str(path), area, laid, warnings))
    else:
        layers = read_features(LayerFile(file=path), warnings)
        of_adiat = any(_ADIAT_FIND.fullmatch(title) for features in layers for title in _titles(features))
        layers = [_without_adiats_extras(features, of_adiat, warnings) for features in layers]
        finds = [find for features in layers for find in _of_points(features, warnings)]
    if len(finds) > MOST_FINDS:
        raise InputError(
            f"{path}: has {len(finds):,} finds, and the limit is {MOST_FINDS:,}. Keep those that were checked."
        )
    if not finds:
        warnings.append(f"{path}: gives no find.")
    return finds


def _first_column(features: Features, names: tuple[str, ...]) -> str | None:
    return next(filter(features.has_column, names), None)


def _texts(features: Features, *names: str) -> list[str]:
    name = _first_column(features, names)
    values = features.column(name) if name else [None] * len(features)
    return ["" if value is None or value != value else " ".join(str(value).split()) for value in values]


def _titles(features: Features) -> list[str]:
    return [name or title for name, title in zip(_texts(features, "name"), _texts(features, "title"), strict=True)]


def _without_adiats_extras(features: Features, of_adiat: bool, warnings: list[str]) -> Features:
    """Its maps also have the places and outlines of the pictures. A marker that somebody has added stays."""
    pairs = list(zip(_titles(features), _texts(features, "description"), strict=True))
    extra = np.array(
        [
            title == _ADIAT_DRONE or description.startswith(_ADIAT_DRONE) or bool(_ADIAT_COVERAGE.fullmatch(title))
            for title, description in pairs
        ]
    )
    drawn = ~extra & (shapely.get_dimensions(features.shapes) > 0) & of_adiat
    unplaced = np.flatnonzero([_ADIAT_UNPLACED in description for _, description in pairs])
    features.tell(warnings, np.flatnonzero(extra), "left out as the places and outlines of pictures: {}")
    features.tell(warnings, np.flatnonzero(drawn), "left out for not being points: {}")
    features.tell(warnings, unplaced, "ADIAT has put these finds where the drone was, so look at their pictures: {}")
    return features.only(~extra & ~drawn)


def _of_points(features: Features, warnings: list[str]) -> Iterator[Mark]:
    counted = _first_column(features, PEOPLE_COLUMNS)
    people = np.nan_to_num(numbers_in(features, counted), nan=1.0) if counted else np.ones(len(features))
    pictures, titles, is_tip = _texts(features, *PICTURE_COLUMNS), _titles(features), _are_tips(features, warnings)
    confidences = _confidences(_texts(features, *CONFIDENCE_COLUMNS))
    parts, owners = single_parts(features.shapes)
    for part, k in zip(parts, owners.tolist(), strict=True):
        where, of_adiat = f"{features.source}, {features.label(k)}", _ADIAT_FIND.fullmatch(titles[k])
        if not isinstance(part, shapely.Point):
            raise InputError(f"{where}: is not a point. Give one point for each find.")
        if not 0 <= people[k] <= MAX_TARGETS:
            raise InputError(f"{where}: '{counted}' is {people[k]:g}. Give a number of people.")
        picture = printable(of_adiat[1] if of_adiat else pictures[k])
        lon = part.x - 360 * round(part.x / 360)
        if people[k]:
            place = round(part.y, 7), round(lon, 7)
            yield Mark(*place, float(people[k]), is_tip[k], (picture,) * bool(picture), confidences[k])
    features.tell(warnings, np.flatnonzero(people == 0), f"left out, since '{counted}' is 0: {{}}")


def _are_tips(features: Features, warnings: list[str]) -> list[bool]:
    """By each find's status, and without one by its confidence."""
    statuses = _texts(features, *STATUS_COLUMNS)
    for k, status in enumerate(statuses):
        if status and category(status) not in IS_TIP:
            raise InputError(
                f"{features.source}, {features.label(k)}: its status is {status[:40]!r}. Write found or possible."
            )
    doubtful = [False] * len(features)
    if column := _first_column(features, CONFIDENCE_COLUMNS):
        doubtful = [confidence < LEAST_CONFIDENCE for confidence in _confidences(_texts(features, column))]
        count = sum(doubt and not status for doubt, status in zip(doubtful, statuses, strict=True))
        warnings.append(
            f"{features.source}: '{column}' sets the order of closer looks, and decides where a find has no status. "
            f"It makes {count:,} of {len(features):,} possible, being under {LEAST_CONFIDENCE:.0%} or not understood. "
            "Each counts in full."
        )
    return [IS_TIP.get(category(status), doubt) for status, doubt in zip(statuses, doubtful, strict=True)]


def _confidences(texts: list[str]) -> list[float]:
    """From 0 to 1. A blank is 1, and unknown words are 0. If any plain number is above 1, all are per cent."""
    plain: dict[str, float] = {}
    others = dict.fromkeys(BLANKS, 1.0) | CONFIDENCE_WORDS
    for text in set(map(category, texts)) - others.keys():
        value = number_in(text.removesuffix("%").replace(",", ".")) or 0.0
        if text.endswith("%"):
            others[text] = value / 100
        else:
            plain[text] = value
    whole = 100 if max(plain.values(), default=0) > 1 else 1
    known = others | {text: value / whole for text, value in plain.items()}
    return [known[category(text)] for text in texts]
