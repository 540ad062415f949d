"""Write files whole or not at all, and mark those that could not be kept up."""

import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pdrp_planner.errors import InputError


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, creating its folder. Text is written as UTF-8."""
    with _drafted(path, content) as draft, _explained(path, "written"):
        draft.replace(path)


@contextmanager
def replacing(outdated: Iterable[Path], files: Mapping[Path, str | bytes]) -> Iterator[None]:
    """Put `files` in place of the `outdated` ones, so that old and new never stand together, even after a crash.

    Nothing is removed until every new file is on the disk as a hidden draft. The body of the `with` runs while neither
    set is there. Files go and appear in the order given.
    """
    old = [*outdated, *files]
    folders = {path.parent for path in old}
    with ExitStack() as stack:
        drafts = {path: stack.enter_context(_drafted(path, content)) for path, content in files.items()}
        for path in old:
            with _explained(path, "replaced"):
                path.unlink(missing_ok=True)
        _sync(folders)
        yield
        _sync(folders)
        for path, draft in drafts.items():
            with _explained(path, "written"):
                draft.replace(path)
        _sync(folders)


@contextmanager
def _drafted(path: Path, content: str | bytes) -> Iterator[Path]:
    """A hidden file beside `path`, which is removed at the end unless it has been renamed."""
    draft = path.parent / f".{secrets.token_hex(8)}.part"
    try:
        with _explained(path, "written"):
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def _sync(folders: Iterable[Path]) -> None:
    """Keep the order of changes through a power cut, where the system can sync a folder."""
    for folder in folders:
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


@contextmanager
def _explained(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be {verb} ({error.strerror}). Choose another place.") from error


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
