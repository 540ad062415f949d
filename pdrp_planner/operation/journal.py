"""The record of an operation in SQLite: every revision, every scan, and each drone's track and last status."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import to_json

from pdrp_planner.errors import InputError
from pdrp_planner.operation.fleet_state import FleetState, News
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.plan_file import plan_from_dict, plan_json
from pdrp_planner.plans.strips import Span
from pdrp_planner.plans.trip_record import read_trip, trip_record
from pdrp_planner.problem.network import Floats
from pdrp_planner.traffic.status import DroneStatus, Scan

JOURNAL_NAME = "journal.sqlite"
APPLICATION_ID = int.from_bytes(b"PDRP", "big")
SCHEMA_VERSION = 2
_STATUS = TypeAdapter(DroneStatus)
# A blank journal goes through both, and one of version 1 through the second.
VERSION_1 = f"""
BEGIN;
CREATE TABLE revisions (
    plan_id TEXT NOT NULL, revision INTEGER NOT NULL, made_at_s REAL NOT NULL, reason TEXT NOT NULL,
    plan_json_zlib BLOB NOT NULL, UNIQUE (plan_id, revision));
CREATE TABLE trips (plan_id TEXT, id TEXT, trip_json TEXT NOT NULL, PRIMARY KEY (plan_id, id));
CREATE TABLE scans (
    plan_id TEXT, trip_id TEXT, waypoint INTEGER, cell INTEGER NOT NULL, scans INTEGER NOT NULL, t_s REAL NOT NULL,
    drone TEXT NOT NULL, PRIMARY KEY (plan_id, trip_id, waypoint)) WITHOUT ROWID;
CREATE TABLE statuses (plan_id TEXT, drone TEXT, status_json TEXT NOT NULL, PRIMARY KEY (plan_id, drone));
CREATE TABLE tracks (
    plan_id TEXT, drone TEXT, t_s REAL, lat REAL NOT NULL, lon REAL NOT NULL, alt_m REAL NOT NULL,
    airborne INTEGER NOT NULL, battery REAL NOT NULL, PRIMARY KEY (plan_id, drone, t_s)) WITHOUT ROWID;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""
VERSION_2 = """
BEGIN;
CREATE TABLE descriptions (plan_id TEXT, name TEXT, json TEXT NOT NULL, PRIMARY KEY (plan_id, name));
CREATE TABLE spans (
    plan_id TEXT, trip_id TEXT, start REAL, end REAL NOT NULL, t_s REAL NOT NULL,
    PRIMARY KEY (plan_id, trip_id, start)) WITHOUT ROWID;
PRAGMA user_version = 2;
COMMIT;
"""


class JournalError(InputError):
    """The file or its disk has failed."""


class Revision(NamedTuple):
    number: int
    made_at_s: float
    reason: str


class Record(NamedTuple):
    """The last operation of a journal."""

    first_plan: Plan
    plan: Plan
    state: FleetState
    revisions: list[Revision]
    descriptions: dict[str, Any]


class Journal:
    """Each write is one transaction, so a process may be killed at any moment. Use from one thread at a time."""

    def __init__(self, path: Path, writable: bool = True) -> None:
        self.path = path
        with self._explained():
            if writable:
                path.parent.mkdir(parents=True, exist_ok=True)
            elif not path.is_file():
                raise InputError(f"{path}: there is no such journal. Give the {JOURNAL_NAME} of an operation.")
            self._database = sqlite3.connect(path, check_same_thread=False)
            try:
                self._version = self._read_version()
                if writable:
                    self._database.execute("PRAGMA journal_mode = WAL")
                    for script in (VERSION_1, VERSION_2)[self._version :]:
                        self._database.executescript(script)
                    self._version = SCHEMA_VERSION
            except BaseException:
                self._database.close()
                raise

    def add_revision(self, plan: Plan, reason: str) -> None:
        packed = zlib.compress(plan_json(plan), 1)
        trips = [
            (plan.plan_id, trip.id, to_json({"drone": trip.drone} | trip_record(trip)).decode()) for trip in plan.trips
        ]
        with self._explained():
            # A revision that was published must outlast a power cut. Statuses need not: the next one repeats it all.
            self._database.execute("PRAGMA synchronous = FULL")
            with self._database:
                self._database.execute("BEGIN IMMEDIATE")
                ((newest,),) = self._rows("SELECT max(revision) FROM revisions WHERE plan_id = ?", plan.plan_id)
                if newest is not None and newest >= plan.revision:
                    raise InputError(
                        f"{self.path}: it already holds revision {newest} of this operation. "
                        "Resume from it, and let only one planner use it."
                    )
                row = (plan.plan_id, plan.revision, plan.made_at_s, reason, packed)
                self._database.execute("INSERT INTO revisions VALUES (?, ?, ?, ?, ?)", row)
                self._database.executemany("INSERT OR REPLACE INTO trips VALUES (?, ?, ?)", trips)

    def add_status(self, plan_id: str, status: DroneStatus, news: News) -> None:
        drone = status.drone
        with self._explained():
            self._database.execute("PRAGMA synchronous = NORMAL")
            with self._database as database:
                scans = [(plan_id, s.trip_id, s.waypoint, s.cell, s.scans, s.t_s, drone) for s in news.scans]
                database.executemany("INSERT OR IGNORE INTO scans VALUES (?, ?, ?, ?, ?, ?, ?)", scans)
                spans = [(plan_id, s.trip_id, s.start, s.end, status.t_s) for s in news.spans]
                database.executemany("INSERT OR IGNORE INTO spans VALUES (?, ?, ?, ?, ?)", spans)
                text = to_json(status_record(status)).decode()
                database.execute("INSERT OR REPLACE INTO statuses VALUES (?, ?, ?)", (plan_id, drone, text))
                if status.heard_s is not None:
                    point = (status.heard_s, status.lat, status.lon, status.alt_m, status.airborne, status.battery)
                    row = (plan_id, drone, *point)
                    database.execute("INSERT OR IGNORE INTO tracks VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)

    def add_description(self, plan_id: str, name: str, description: Any) -> None:
        with self._explained(), self._database as database:
            database.execute("REPLACE INTO descriptions VALUES (?, ?, ?)", (plan_id, name, json.dumps(description)))

    def descriptions(self, plan_id: str) -> dict[str, Any]:
        with self._explained():
            rows = self._rows("SELECT name, json FROM descriptions WHERE plan_id = ?", plan_id)
            return {name: json.loads(text) for name, text in rows}

    def record(self) -> Record | None:
        with self._explained(), self._database:
            self._database.execute("BEGIN")
            last = self._version and self._rows("SELECT plan_id FROM revisions ORDER BY rowid DESC LIMIT 1")
            if not last:
                return None
            plan_id = last[0][0]
            rows = self._rows("SELECT revision, made_at_s, reason FROM revisions WHERE plan_id = ? ORDER BY 1", plan_id)
            first = self._plan(plan_id, rows[0][0])
            plan = self._plan(plan_id, rows[-1][0]) if len(rows) > 1 else first
            state = FleetState.before(first)
            for (text,) in self._rows("SELECT trip_json FROM trips WHERE plan_id = ?", plan_id):
                stored = json.loads(text)
                trip = read_trip(stored["drone"], stored)
                state.trips[trip.id] = trip
            state.learn(plan)
            query = "SELECT drone, trip_id, waypoint, cell, scans, t_s FROM scans WHERE plan_id = ?"
            for drone, *scan in self._rows(query, plan_id):
                state.count([Scan(*scan)], drone)
            query = "SELECT t_s, trip_id, start, end FROM spans WHERE plan_id = ? ORDER BY t_s"
            for t_s, *span in self._rows(query, plan_id) if self._version > 1 else ():
                state.cover([Span(*span)], t_s)
            for (text,) in self._rows("SELECT status_json FROM statuses WHERE plan_id = ?", plan_id):
                state.hear(read_status(json.loads(text)))
            described = self.descriptions(plan_id) if self._version > 1 else {}
            return Record(first, plan, state, [Revision(*row) for row in rows], described)

    def tracks(self, record: Record) -> dict[str, Floats]:
        """For each drone, rows of t_s, lat, lon, alt_m and airborne."""
        query = "SELECT t_s, lat, lon, alt_m, airborne FROM tracks WHERE plan_id = ? AND drone = ? ORDER BY t_s"
        with self._explained():
            tracks = {name: self._rows(query, record.plan.plan_id, name) for name in record.state.statuses}
        return {name: np.array(rows, float) for name, rows in tracks.items() if rows}

    def close(self) -> None:
        self._database.close()

    def _read_version(self) -> int:
        """0 for a blank file."""
        ((application,),) = self._rows("PRAGMA application_id")
        ((version,),) = self._rows("PRAGMA user_version")
        if not application and not self._rows("SELECT name FROM sqlite_master"):
            return 0
        if application != APPLICATION_ID:
            raise InputError(f"{self.path}: this database is not a planner's journal. Give the {JOURNAL_NAME}.")
        if version > SCHEMA_VERSION:
            raise InputError(
                f"{self.path}: the journal has version {version}, and this program reads up to {SCHEMA_VERSION}. "
                "Upgrade pdrp_planner."
            )
        return version

    def _plan(self, plan_id: str, revision: int) -> Plan:
        query = "SELECT plan_json_zlib FROM revisions WHERE plan_id = ? AND revision = ?"
        return plan_from_dict(json.loads(zlib.decompress(self._rows(query, plan_id, revision)[0][0])))

    def _rows(self, query: str, *values: object) -> list[Any]:
        return self._database.execute(query, values).fetchall()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (sqlite3.Error, zlib.error, OSError, ValueError, KeyError, TypeError) as error:
            raise JournalError(
                f"{self.path}: the journal cannot be used ({error}). Check the file and its disk, or give another."
            ) from error


def status_record(status: DroneStatus) -> dict[str, Any]:
    """The keys are the names of its fields. Its scans and spans have tables of their own."""
    return {name: value for name, value in vars(status).items() if name not in ("scans", "spans")}


def read_status(record: dict[str, Any]) -> DroneStatus:
    """A field that an earlier release did not store gets its default."""
    return _STATUS.validate_python(record)


@contextmanager
def _opened(path: Path | str) -> Iterator[tuple[Journal, Record]]:
    path = Path(path)
    with closing(Journal(path / JOURNAL_NAME if path.is_dir() else path, writable=False)) as journal:
        record = journal.record()
        if record is None:
            raise InputError(f"{journal.path}: the journal holds no operation yet. Wait for the first plan.")
        yield journal, record


def read_record(path: Path | str) -> Record:
    """`path` is a journal or its folder. It may be in use."""
    with _opened(path) as (_, record):
        return record


def read_flown(path: Path | str) -> tuple[dict[str, Floats], Record]:
    """The journal's last operation, after the tracks that its drones reported."""
    with _opened(path) as (journal, record):
        return journal.tracks(record), record
