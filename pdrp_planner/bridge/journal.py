"""What a bridge must still know after it has been killed, kept in SQLite."""

import json
import sqlite3
import zlib
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from pdrp_planner.bridge.journal_entry import Entry, entry_record, from_version_1, read_entry
from pdrp_planner.bridge.orders import StandingOrders
from pdrp_planner.errors import InputError
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.plan_file import plan_from_dict, plan_json
from pdrp_planner.plans.strips import Span, joined
from pdrp_planner.storage import UnsavedMark
from pdrp_planner.traffic.status import Scan

APPLICATION_ID = int.from_bytes(b"PDRB", "big")
VERSION = 2
_TABLES = (
    "entries (operation TEXT PRIMARY KEY, entry TEXT NOT NULL)",
    "scans (operation TEXT, trip_id TEXT, waypoint INTEGER, cell INTEGER, scans INTEGER, t_s REAL, "
    "PRIMARY KEY (operation, trip_id, waypoint))",
    "spans (operation TEXT, trip_id TEXT, start REAL, end REAL NOT NULL, PRIMARY KEY (operation, trip_id, start))",
    # What outlives an operation: orders, fence and plan.
    "facts (drone TEXT, name TEXT, value NOT NULL, PRIMARY KEY (drone, name))",
)

FenceOutline = tuple[int, ...]
"""A shape's command, then the latitude and longitude of each point in 1e-7 degrees."""


class BridgeJournal:
    """A write is on disk before it returns, so write first and act afterwards. Without a path, nothing is kept.

    A write that the disk refuses holds in memory, shows in `failure`, and is made up for by a later `flush`.
    """

    def __init__(self, path: Path | None, drone: str) -> None:
        self._path, self._drone, self._operation = path, drone, ""
        self.entry = Entry()
        self.scans: tuple[Scan, ...] = ()
        self.spans: tuple[Span, ...] = ()
        self.orders = StandingOrders()
        self.own_fence: tuple[FenceOutline, ...] = ()
        """The shapes that this bridge may have put on board. Any other is the operator's."""
        self.failure = ""
        self._unsaved: dict[tuple[object, ...], tuple[object, ...]] = {}
        self._mark = UnsavedMark(path)
        try:
            if path is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path or ":memory:", isolation_level=None, check_same_thread=False, timeout=1)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{path}: cannot be opened ({error}). Choose another place for the journal.") from error
        try:
            self._prepare()
        except InputError:
            self._db.close()
            raise
        if self._mark.is_set:  # An order may be among what was lost.
            self.keep_orders(replace(self.orders, recalled=True))

    def turn_to(self, operation: str) -> None:
        self._operation = f"{self._drone} {operation}"
        key = (self._operation,)
        row = self._db.execute("SELECT entry FROM entries WHERE operation = ?", key).fetchone()
        self.entry = read_entry(json.loads(row[0])) if row else Entry()
        query = "SELECT trip_id, waypoint, cell, scans, t_s FROM scans WHERE operation = ? ORDER BY rowid"
        self.scans = tuple(Scan(*row) for row in self._db.execute(query, key))
        query = "SELECT trip_id, start, end FROM spans WHERE operation = ? ORDER BY rowid"
        self.spans = joined(Span(*row) for row in self._db.execute(query, key))

    def write(self, **changes: Any) -> None:
        self.entry = replace(self.entry, **changes)
        self._put("entries", (self._operation,), json.dumps(entry_record(self.entry)))

    def record(self, scan: Scan) -> None:
        """Does nothing if the scan is known."""
        if all(known[:2] != scan[:2] for known in self.scans):
            self.scans += (scan,)
            self._put("scans", (self._operation, scan.trip_id, scan.waypoint), scan.cell, scan.scans, scan.t_s)

    def record_span(self, span: Span) -> None:
        """It is written at each waypoint and with the next other write. What a kill loses is searched again."""
        self.spans = joined((*self.spans, span))
        whole = next(own for own in reversed(self.spans) if own.trip_id == span.trip_id and own.start <= span.start)
        self._unsaved["spans", self._operation, whole.trip_id, whole.start] = (whole.end,)
        if int(span.start) != int(span.end):
            self.flush()

    def keep_orders(self, orders: StandingOrders) -> None:
        self.orders = orders
        self._put("facts", (self._drone, "orders"), json.dumps(asdict(orders)))

    def keep_own_fence(self, outlines: tuple[FenceOutline, ...]) -> None:
        if outlines != self.own_fence:
            self.own_fence = outlines
            self._put("facts", (self._drone, "fence"), json.dumps(outlines))

    def keep_plan(self, plan: Plan) -> None:
        """So that a bridge which restarts while the planner is dead can still steer."""
        if self._path:
            self._put("facts", (self._drone, "plan"), zlib.compress(plan_json(plan), 1))

    def kept_plan(self) -> Plan | None:
        with suppress(InputError, ValueError, zlib.error):  # Then the planner's is awaited.
            if packed := self._fact("plan"):
                return plan_from_dict(json.loads(zlib.decompress(packed)))
        return None

    def flush(self) -> None:
        try:
            with self._db:
                self._db.execute("BEGIN")
                for (table, *key), values in self._unsaved.items():
                    row = (*key, *values)
                    self._db.execute(f"REPLACE INTO {table} VALUES ({', '.join('?' * len(row))})", row)
        except sqlite3.Error as error:
            self.failure = f"cannot write its journal {self._path} ({error})"
        else:
            self.failure, self._unsaved = "", {}
        self._mark.set(bool(self.failure))

    def close(self) -> None:
        self._db.close()

    def _put(self, table: str, key: tuple[object, ...], *values: object) -> None:
        self._unsaved[(table, *key)] = values
        self.flush()

    def _fact(self, name: str) -> Any:
        row = self._db.execute("SELECT value FROM facts WHERE drone = ? AND name = ?", (self._drone, name)).fetchone()
        return row and row[0]

    def _prepare(self) -> None:
        try:
            # The lock is held until the process ends, so a second bridge cannot fly the same drone from this journal.
            self._db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
            kind, version = (
                self._db.execute(f"PRAGMA {key}").fetchone()[0] for key in ("application_id", "user_version")
            )
            if kind != APPLICATION_ID and self._db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                raise InputError(f"{self._path}: is not a bridge's journal. Give each bridge a file of its own.")
            if version > VERSION:
                raise InputError(
                    f"{self._path}: is of version {version}, and this release reads {VERSION}. Upgrade it."
                )
            if version < VERSION:
                self._upgrade()
            if orders := self._fact("orders"):
                self.orders = TypeAdapter(StandingOrders).validate_json(orders)
            self.own_fence = tuple(map(tuple, json.loads(self._fact("fence") or "[]")))
        except InputError:
            raise
        except (sqlite3.Error, ValueError, KeyError) as error:
            raise InputError(
                f"{self._path}: cannot be used as a bridge's journal ({error}). Give each bridge a file of its own."
            ) from error

    def _upgrade(self) -> None:
        """From a blank file or from version 1, all or nothing. Each drone keeps the recall of its last operation."""
        with self._db as db:
            db.execute("BEGIN")
            for table in _TABLES:
                db.execute(f"CREATE TABLE IF NOT EXISTS {table}")
            for operation, text in db.execute("SELECT operation, entry FROM entries ORDER BY rowid").fetchall():
                entry, orders = from_version_1(json.loads(text))
                db.execute("REPLACE INTO entries VALUES (?, ?)", (operation, json.dumps(entry_record(entry))))
                fact = (operation.split()[0], "orders", json.dumps(asdict(orders)))
                db.execute("REPLACE INTO facts VALUES (?, ?, ?)", fact)
            db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {VERSION}")
