import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pdrp_planner

KERNEL = "from pdrp_planner.compiled import kernel\n{}\n\n@kernel\ndef value():\n    return {}\n"
SOURCES = {
    "far/constants.py": "BASE = 100\n",
    "far/callee.py": KERNEL.format("from pdrp_planner.far.constants import BASE", "BASE + 10"),
    "near/middle.py": KERNEL.format("from pdrp_planner.far import (\n    callee,\n)", "callee.value()"),
    "here/caller.py": KERNEL.format("from pdrp_planner.near.middle import value as inner", "inner() + 1"),
    "here/unrelated.py": "BASE = 100\n",
}
PROGRAM = "from pdrp_planner.here.caller import value; print(value(), sum(value.stats.cache_hits.values()))"


@pytest.mark.parametrize(
    ("name", "old", "new", "value_and_hits"),
    [
        ("far/callee.py", "+ 10", "+ 200", "301 0"),
        ("far/constants.py", "100", "5000", "5011 0"),
        ("here/unrelated.py", "100", "5000", "111 1"),
    ],
)
def test_a_change_in_any_folder_refreshes_just_the_kernels_that_use_it(name, old, new, value_and_hits, tmp_path):
    package = tmp_path / "pdrp_planner"
    for path, text in (SOURCES | {"__init__.py": ""}).items():
        (package / path).parent.mkdir(parents=True, exist_ok=True)
        (package / path).write_text(text)
    shutil.copy(Path(pdrp_planner.__file__).with_name("compiled.py"), package)

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-B", "-c", PROGRAM], cwd=tmp_path, env=environment, text=True)

    assert run().strip() == "111 0"
    (package / name).write_text(SOURCES[name].replace(old, new))
    assert run().strip() == value_and_hits
