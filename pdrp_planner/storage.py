"""Write files whole or not at all."""

import os
import secrets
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
