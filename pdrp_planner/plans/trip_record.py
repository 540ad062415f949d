"""A trip as plans and journals store it. The keys are the names of the fields, so a new name needs a migration."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, TypeAdapter

from pdrp_planner.plans.trip import Trip, Waypoint

Record = Mapping[str, Any]
_TRIP = TypeAdapter(Trip)


def waypoint_record(waypoint: Waypoint) -> dict[str, Any]:
    record = vars(waypoint).copy()
    if not waypoint.pictures and not waypoint.radius_m:
        del record["pictures"], record["radius_m"]
    if not waypoint.sighting:
        del record["sighting"]
    return record


def trip_record(trip: Trip) -> dict[str, Any]:
    """Without the drone, under which a plan lists it."""
    unused = set() if trip.lens else {"lens", "pixel_cm"}
    record = _TRIP.dump_python(trip, exclude={"drone", "waypoints", "cells", "footprint", *unused})
    record["waypoints"] = [waypoint_record(waypoint) for waypoint in trip.waypoints]
    optional = {"cells": trip.cells, "footprint_m": trip.footprint}
    return record | {key: list(values) for key, values in optional.items() if values is not None}


def read_trip(drone: str, record: Record) -> Trip:
    return _TRIP.validate_python({**record, "drone": drone, "footprint": record.get("footprint_m") or None})


StoredWaypoint = Annotated[Waypoint, PlainSerializer(waypoint_record)]
StoredTrip = Annotated[
    Trip,
    PlainSerializer(lambda trip: {"drone": trip.drone} | trip_record(trip)),
    BeforeValidator(lambda record: read_trip(record["drone"], record)),
]
"""These two are for the fields of a dataclass that pydantic stores."""
