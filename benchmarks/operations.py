"""Whole operations that a Hypothesis state machine drives with every order, sighting and fault, judged by their motion.

Each seed gives about 50. Results are added to --results as they come, and a later run skips the seeds that are there.
Exits with 1 if any operation breaks a rule, and prints the script that `support.flights.exercise.replayed` takes.
"""

import json
import sys
from collections import Counter
from pathlib import Path

from bench import RESULTS, ROOT, options, table

sys.path.append(str(ROOT / "test"))
from support.flights.state_machine import run_exercises

A_SEED = 50


def rows_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def distinct(path):
    """Hypothesis begins each seed with the same, simplest operation."""
    return list({str(row["script"]): row for row in rows_of(path) if "script" in row}.values())


def run(seed, path):
    def add(**row):
        with path.open("a") as file:
            print(json.dumps({"seed": seed} | row), file=file)

    def finished(exercise):
        judge = exercise.judge
        counts = judge.counts | Counter({"simulated seconds": round(exercise.world.t_s)})
        add(script=exercise.script, faults=judge.faults, counts=counts)

    run_exercises(A_SEED, seed, finished)
    add(complete=True)


def main():
    asked = options(__doc__, operations=2000, first_seed=0, results=str(RESULTS / "operations.jsonl"))
    path, seed = Path(asked.results), asked.first_seed
    while len(distinct(path)) < asked.operations:
        if {"seed": seed, "complete": True} not in rows_of(path):
            run(seed, path)
        seed += 1
    rows = distinct(path)
    broken = [row for row in rows if row["faults"]]
    totals = sum((Counter(row["counts"]) for row in rows), Counter())
    table(["", "count"], [("operations", len(rows)), ("broke a rule", len(broken)), *sorted(totals.items())])
    named = ("order", "take_out", "befall", "sight", "settle_sighting")
    steps = Counter(" ".join(step[: 1 + (step[0] in named)]) for row in rows for step in row["script"][1:])
    table(["step", "times"], sorted(steps.items()))
    print(*(f"{row['faults']}\n{row['script']}" for row in broken), sep="\n")
    sys.exit(bool(broken))


if __name__ == "__main__":
    main()
