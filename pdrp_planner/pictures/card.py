"""Every picture and log under a folder."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pdrp_planner.errors import InputError
from pdrp_planner.pictures.logs.formats import read_log
from pdrp_planner.pictures.metadata import read_picture
from pdrp_planner.pictures.picture import Picture, UnusableError, printable

PICTURE_SUFFIXES = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".dng")
MOST_FILES = 200_000
NOT_EVIDENCE = ("ADIAT_Results", "System Volume Information", "$RECYCLE.BIN")


class Skipped(NamedTuple):
    file: str
    why: str


@dataclass
class Card:
    pictures: list[Picture] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    other_files: list[str] = field(default_factory=list)
    """Videos and the like."""


def read_card(source: Path, shown: Callable[[Sequence[Path]], Iterable[Path]] = iter, look_s: float = 2.0) -> Card:
    """`source` is a folder or one file. The files pass through `shown`, which may draw a progress bar.

    A video gives a frame in each `look_s`.
    """
    if not source.exists():
        raise InputError(f"{source}: there is no such folder or file. Give the card, or a copy of it.")
    card, folder = Card(), source if source.is_dir() else source.parent
    paths = _files(source, card) if source.is_dir() else [source]
    developed = {path.with_suffix("") for path in paths if path.suffix.lower() in (".jpg", ".jpeg")}
    for path in shown(paths):
        name, suffix = printable(path.relative_to(folder).as_posix()), path.suffix.lower()
        try:
            if not path.is_file() or (suffix == ".dng" and path.with_suffix("") in developed):
                card.other_files.append(name)
            elif suffix in PICTURE_SUFFIXES:
                card.pictures.append(read_picture(path, name))
            elif entries := read_log(path, name, look_s):
                card.pictures += entries
            else:
                card.other_files.append(name)
        except UnusableError as error:
            card.skipped.append(Skipped(name, str(error)))
        except OSError as error:
            card.skipped.append(Skipped(name, f"cannot be read ({error.strerror})"))
    return card


def _files(source: Path, card: Card) -> list[Path]:
    """Hidden ones are left out, and links to folders are not followed."""

    def note(error: OSError) -> None:
        card.skipped.append(Skipped(printable(str(error.filename)), f"cannot be read ({error.strerror})"))

    paths: list[Path] = []
    for folder, folders, names in os.walk(source, onerror=note):
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in NOT_EVIDENCE)
        paths += [Path(folder, name) for name in sorted(names) if name[0] != "."]
        if len(paths) > MOST_FILES:
            raise InputError(f"{source}: holds more than {MOST_FILES:,} files. Give the folder of one card.")
    return paths
