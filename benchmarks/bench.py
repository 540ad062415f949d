"""What the benchmarks share: options, the reference data, referees, and tables."""

import argparse
import csv
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from pdrp_planner.problem.solution_file import solution_to_dict
from pdrp_planner.processes.isolation import OUTWARD, own_domain
from pdrp_planner.ros.interfaces import require_interfaces
from pdrp_planner.solvers import Search, solve

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("PDRP_SHARED", ROOT.parent / "shared"))
RESULTS = ROOT / "out" / "benchmarks"
PICTURES = ROOT / "docs" / "pictures"


def options(description, **defaults):
    """Each default becomes an option, and False a flag. All benchmarks take --jobs."""
    parser = argparse.ArgumentParser(description=description)
    for name, default in ({"jobs": 1} | defaults).items():
        kind = {"action": "store_true"} if default is False else {"type": type(default), "default": default}
        parser.add_argument(f"--{name.replace('_', '-')}", **kind)
    RESULTS.mkdir(parents=True, exist_ok=True)
    return parser.parse_args()


def reference(name="pdrp/reference.csv"):
    path = SHARED / "bench" / name
    if not path.is_file():
        sys.exit(f"{path}: is missing. Set PDRP_SHARED to the folder of reference data.")
    return {row["instance"]: row for row in csv.DictReader(path.read_text().splitlines())}


def instance_file(name):
    return SHARED / "bench" / (f"pdrp/{name}.json" if name[:2] in ("r-", "t-") else f"top/{name}.txt")


def timed_solve(instance, algorithm="anneal", limit_s=None, **more):
    """The solution and its CPU seconds, warm. Limits are CPU time too, so that a busy machine changes little."""
    if algorithm not in _warm:
        _warm.add(algorithm)
        solve(instance, Search(algorithm, iterations=1))
    began = time.process_time()
    solution = solve(instance, Search(algorithm, limit_s, clock=time.process_time, **more))
    return solution, time.process_time() - began


_warm = set()


def refereed(path, solution):
    """The solution, if the independent referee accepts it."""
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(solution_to_dict(solution), file)
        file.flush()
        command = [sys.executable, "-S", SHARED / "referee/check_solution.py", path, file.name]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode:
        raise RuntimeError(f"{path}: {run.stdout}{run.stderr}")
    return solution


def pictures_percent(scenario, plan_file, judges_claim=True):
    """What the plan's pictures find, by the independent referee."""
    command = [sys.executable, SHARED / "referee/score_pictures.py", scenario, plan_file]
    words = subprocess.run(command, capture_output=True, text=True, check=judges_claim).stdout.split()
    return 100 * float(words[3]) / float(words[5])


def measured(*command):
    """Wall seconds, peak megabytes and the output of a whole `pdrp` process."""
    began = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-m", "pdrp_planner", *map(str, command)], stdout=subprocess.PIPE, text=True
    )
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"pdrp {command[0]} failed: {output}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024, output


def probing_nodes(folder):
    """The tests' probe for real nodes, on a DDS domain of its own. Import ROS messages only after this."""
    require_interfaces()
    for name in OUTWARD:
        os.environ.pop(name, None)
    os.environ.update(own_domain())
    sys.path.append(str(ROOT / "test"))
    from support.nodes import probing

    return probing(folder, "bench")


def spread(function, items, jobs, keep=None):
    """`function` of each item, in order. With `keep`, the results are also written there as JSON."""
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        results = list(pool.map(function, items))
    if keep:
        (RESULTS / keep).write_text(json.dumps(list(zip(items, results, strict=True))))
    return results


def table(header, rows):
    def line(cells):
        return "| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |"

    print("\n".join([line(header), "|" + "---|" * len(header), *map(line, rows), ""]), flush=True)
