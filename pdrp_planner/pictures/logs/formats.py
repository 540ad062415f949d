"""Tell which kind of log a file is, and read it."""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.pictures.logs import airdata, ardupilot, px4, subtitles, telemetry
from pdrp_planner.pictures.picture import Picture, UnusableError, is_place, printable

LOGS_READ = "PX4's .ulg, ArduPilot's .bin or .log, a .tlog, Airdata's .csv, or a DJI video's .srt"
HEAD_BYTES = 8192
_NO_PICTURE = "is a log with no placed picture"
_SETTINGS = {
    ".ulg": ": PX4 needs TRIG_MODE",
    ".bin": ": ArduPilot needs CAM1_TYPE",
    ".log": ": ArduPilot needs CAM1_TYPE",
    ".tlog": ": PX4 needs TRIG_MODE, and ArduPilot CAM1_TYPE",
}


def read_log(path: Path, name: str, look_s: float) -> list[Picture] | None:
    """None if the file is no log. A video gives a frame in each `look_s`."""
    if (read := _reader_of(path, look_s)) is None:
        return None
    try:
        with _silenced():
            placed = [picture for picture in read(path, name) if is_place(picture.lat, picture.lon)]
    except UnusableError:
        raise
    except InputError as error:
        raise UnusableError(f"is a log that cannot be read ({printable(str(error)).rstrip('.')})") from None
    except Exception:  # The libraries raise all kinds on damaged files.
        raise UnusableError("is a damaged log") from None
    if not placed:
        raise UnusableError(_NO_PICTURE + _SETTINGS.get(path.suffix.lower(), ""))
    return placed


def _reader_of(path: Path, look_s: float) -> Callable[[Path, str], Iterator[Picture]] | None:
    """Other programs use `.bin`, `.log` and `.csv` too, so the start of those must show what they are."""
    suffix = path.suffix.lower()
    if suffix in (".bin", ".log", ".csv"):
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if head.startswith(px4.MARK):
            return px4.px4_pictures
        if suffix == ".csv":
            letters = head.replace(b"\0", b"").lower()  # the mark is ASCII, which UTF-16 only pads with zeros
            return airdata.airdata_pictures if airdata.MARK.encode() in letters else None
        is_log = head.startswith(ardupilot.MARK) if suffix == ".bin" else ardupilot.TEXT_MARK in head
        return ardupilot.ardupilot_pictures if is_log else None
    if suffix == ".srt":
        return partial(subtitles.video_frames, look_s=look_s)
    return {".ulg": px4.px4_pictures, ".tlog": telemetry.telemetry_pictures}.get(suffix)


@contextmanager
def _silenced() -> Iterator[None]:
    """pyulog and pymavlink print each bad byte, and pymavlink's indexer does so from C."""
    kept = os.dup(2)
    try:
        with open(os.devnull, "w") as nowhere, redirect_stdout(io.StringIO()), redirect_stderr(nowhere):
            os.dup2(nowhere.fileno(), 2)
            yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
