"""A drone's status as the planner's journal stores it. The keys are the names of its fields."""

from typing import Any

from pydantic import TypeAdapter

from pdrp_planner.plans.trip_record import Record
from pdrp_planner.traffic.status import DroneStatus

_STATUS = TypeAdapter(DroneStatus)


def status_record(status: DroneStatus) -> dict[str, Any]:
    """Without its scans and spans, which have tables of their own."""
    return {name: value for name, value in vars(status).items() if name not in ("scans", "spans")}


def read_status(record: Record) -> DroneStatus:
    """A field that an earlier release did not store gets its default."""
    return _STATUS.validate_python(record)
