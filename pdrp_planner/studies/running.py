"""Run cases in local processes or on Dask, and keep each outcome as it comes."""

import json
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.studies.cases import Case, Outcome, Study, run_case

KEPT = "runs.jsonl"
VERSION = 1
CONNECT_S = 15

Results = dict[Case, Outcome]


def run_sweep(
    study: Study,
    cases: Sequence[Case],
    folder: Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_outcome: Callable[[Case, Outcome], object] = lambda case, outcome: None,
) -> Results:
    """In the order of `cases`. Those that an earlier sweep finished in `folder` are not run again."""
    results = _kept(folder / KEPT, study)
    waiting = [case for case in cases if case not in results]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / KEPT).open("a", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another place.") from error
    with file:
        runs = (
            _on_dask(study, waiting, scheduler) if scheduler else _locally(study, waiting, jobs or os.cpu_count() or 1)
        )
        for case, outcome in runs:
            results[case] = outcome
            if not outcome.error:
                entry = {
                    "version": VERSION,
                    "study": study.digest,
                    "case": case._asdict(),
                    "outcome": outcome._asdict(),
                }
                # The line break comes first, so that a line cut off by a kill spoils no other.
                file.write("\n" + json.dumps(entry))
                file.flush()
            on_outcome(case, outcome)
    return {case: results[case] for case in cases}


def _kept(path: Path, study: Study) -> Results:
    results = {}
    for line in path.read_text("utf-8", "replace").splitlines() if path.is_file() else ():
        try:
            entry = json.loads(line)
            if (entry["version"], entry["study"]) == (VERSION, study.digest):
                case = Case(**entry["case"])
                results[case._replace(bases=tuple(case.bases))] = Outcome(**entry["outcome"])
        except (ValueError, KeyError, TypeError):
            continue  # That run is made again.
    return results


def _locally(study: Study, cases: Sequence[Case], jobs: int) -> Iterator[tuple[Case, Outcome]]:
    waiting = list(cases)
    batch = waiting.copy()
    while waiting:
        pool = ProcessPoolExecutor(min(jobs, len(batch)), multiprocessing.get_context("spawn"))
        try:
            futures = {pool.submit(run_case, study, case): case for case in batch}
            for future in as_completed(futures):
                outcome = future.result()
                waiting.remove(futures[future])
                yield futures[future], outcome
            batch = waiting.copy()
        except BrokenProcessPool:
            # One death breaks the whole pool. Running the oldest case alone shows whether it is to blame.
            if len(batch) == 1:
                yield waiting.pop(0), Outcome(error="its process died, perhaps for lack of memory")
            batch = waiting.copy() if len(batch) == 1 else waiting[:1]
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def _on_dask(study: Study, cases: Sequence[Case], address: str) -> Iterator[tuple[Case, Outcome]]:
    try:
        import distributed
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Run `pip install '.[studies]'` in the checkout.") from error
    try:
        client = distributed.Client(address, timeout=CONNECT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address}. Check the address.") from error
    with client:
        # Unlike scattered data, the result of a task is made again when the worker that held it dies.
        shared = client.submit(_same, study, pure=False)
        futures = {client.submit(run_case, shared, case, pure=False): case for case in cases}
        for future in distributed.as_completed(futures):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome(error=f"its worker failed: {error!r}")
            yield futures[future], outcome


def _same(study: Study) -> Study:
    return study
