"""What a bridge must still know after it has been killed, kept in SQLite."""

import json
import sqlite3
from dataclasses import replace
from pathlib import Path
from typing import Any

from pdrp_planner.bridge.journal_entry import Entry, entry_record, read_entry
from pdrp_planner.errors import InputError
from pdrp_planner.traffic.status import Scan

APPLICATION_ID = int.from_bytes(b"PDRB", "big")
VERSION = 1
_SCHEMA = f"""
BEGIN;
CREATE TABLE entries (operation TEXT PRIMARY KEY, entry TEXT NOT NULL);
CREATE TABLE scans (operation TEXT, trip_id TEXT, waypoint INTEGER, cell INTEGER, scans INTEGER, t_s REAL,
                    PRIMARY KEY (operation, trip_id, waypoint));
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""


class BridgeJournal:
    """Without a path, nothing outlives the process."""

    def __init__(self, path: Path | None, drone: str) -> None:
        self._path, self._drone, self._operation = path, drone, ""
        self.entry = Entry()
        self.scans: tuple[Scan, ...] = ()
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

    def turn_to(self, operation: str) -> None:
        self._operation = f"{self._drone} {operation}"
        key = (self._operation,)
        row = self._db.execute("SELECT entry FROM entries WHERE operation = ?", key).fetchone()
        self.entry = read_entry(json.loads(row[0])) if row else Entry()
        query = "SELECT trip_id, waypoint, cell, scans, t_s FROM scans WHERE operation = ? ORDER BY rowid"
        self.scans = tuple(Scan(*row) for row in self._db.execute(query, key))

    def write(self, **changes: Any) -> None:
        """On disk before it returns, so write first and act afterwards."""
        entry = replace(self.entry, **changes)
        self._db.execute("REPLACE INTO entries VALUES (?, ?)", (self._operation, json.dumps(entry_record(entry))))
        self.entry = entry

    def record(self, scan: Scan) -> None:
        """Does nothing if the scan is known."""
        if self._db.execute("INSERT OR IGNORE INTO scans VALUES (?,?,?,?,?,?)", (self._operation, *scan)).rowcount:
            self.scans += (scan,)

    def close(self) -> None:
        self._db.close()

    def _prepare(self) -> None:
        try:
            # The lock is held until the process ends, so a second bridge cannot fly the same drone from this journal.
            self._db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
            if not self._db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                self._db.executescript(_SCHEMA)
            kind, version = (
                self._db.execute(f"PRAGMA {key}").fetchone()[0] for key in ("application_id", "user_version")
            )
        except sqlite3.Error as error:
            raise InputError(
                f"{self._path}: cannot be used as a bridge's journal ({error}). Give each bridge a file of its own."
            ) from error
        if kind != APPLICATION_ID:
            raise InputError(f"{self._path}: is not a bridge's journal. Give each bridge a file of its own.")
        if version > VERSION:
            raise InputError(f"{self._path}: is of version {version}, and this release reads {VERSION}. Upgrade it.")
