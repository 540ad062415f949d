"""Put a user's file where GDAL sees it under a plain name, with none but the companions that it needs."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staged(path: Path, suffix: str, companions: tuple[str, ...] = ()) -> Iterator[Path]:
    """GDAL reads meaning into names (`!`, `zip:`) and opens files that lie beside, and those may link anywhere."""
    beside = {other.name.lower(): other for other in path.parent.iterdir()} if companions else {}
    with tempfile.TemporaryDirectory(prefix="pdrp-") as folder:
        files = {suffix: path} | {ending: beside.get(f"{path.stem}{ending}".lower()) for ending in companions}
        for ending, file in files.items():
            if file is not None and file.is_file():
                link = Path(folder, f"data{ending}")
                try:
                    link.symlink_to(file.absolute())
                except OSError:
                    shutil.copyfile(file, link)
        yield Path(folder, f"data{suffix}")
