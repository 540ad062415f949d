"""Write files whole or not at all, and mark those that could not be kept up."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from pdrp_planner.errors import InputError


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, creating its folder. Text is written as UTF-8."""
    draft = path.parent / f".{secrets.token_hex(8)}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from error


class UnsavedMark:
    """An empty file beside a journal that has missed writes. It needs no room, so even a full disk takes it."""

    def __init__(self, journal: Path | None) -> None:
        self._path = journal and journal.with_name(f"{journal.name}.unsaved")
        self.is_set = bool(self._path and self._path.exists())

    def set(self, unsaved: bool) -> None:
        if self._path and unsaved != self.is_set:
            with suppress(OSError):
                self._path.touch() if unsaved else self._path.unlink(missing_ok=True)
                self.is_set = unsaved
