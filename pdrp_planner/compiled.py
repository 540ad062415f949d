"""The decorator of every numba kernel: cached on disk, with the GIL released."""

import functools
import hashlib
import inspect
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
_IMPORT = re.compile(
    r"^\s*(?:from (pdrp_planner[\w.]*) import (\([^)]*\)|.*)|import (pdrp_planner[\w.]*))", re.MULTILINE
)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile `function` on first use. `options` go to `numba.njit`."""
    if function is None:
        return functools.partial(_compile, options=options)
    return _compile(function, options)


def _compile(function: Function, options: dict[str, Any]) -> Function:
    folder = _cache_folder(Path(inspect.getfile(function)))
    defaults: dict[str, Any] = {
        "cache": folder is not None,
        "nogil": True,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
    }
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(**(defaults | options))(function))
    finally:
        config.CACHE_DIR = users_folder


@functools.cache
def _imported_files(source: Path) -> set[Path]:
    """The package's own files that this one imports."""
    modules = []
    for package, names, module in _IMPORT.findall(source.read_text("utf-8")):
        modules += [module] if module else [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    stems = [Path(__file__).parents[1].joinpath(*module.split(".")) for module in modules]
    return {path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()}


@functools.cache
def _cache_folder(source: Path) -> Path | None:
    """A writable folder named after the content of `source` and of all that it imports, or None.

    Numba notices a change only in a kernel's own file, not in the kernels and constants that it takes from others.
    """
    files, unread = {source}, [source]
    while unread:
        unread += (found := _imported_files(unread.pop()) - files)
        files |= found
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files)))
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(user_cache, "pdrp_planner"))
    folder = root / "kernels" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _FirstCompile(event.Listener):
    def __init__(self, tell: Callable[[], object]) -> None:
        self._tell: Callable[[], object] | None = tell

    def on_start(self, started: event.Event) -> None:
        tell, self._tell = self._tell, None
        if tell:
            tell()

    def on_end(self, ended: event.Event) -> None:
        """Only the start is news."""


@contextmanager
def announce_compiling(tell: Callable[[], object]) -> Iterator[None]:
    """Call `tell` once if anything inside the block has to be compiled."""
    with event.install_listener("numba:compile", _FirstCompile(tell)):
        yield
