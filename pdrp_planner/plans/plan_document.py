"""The shape of plan.json, for reading. docs/formats.md describes it."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.problem.instance import MAX_CELLS
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.scenario.settings import LEAST_HALF_LIFE_S, Camera, Safety, Scanning, Wind

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Number = Annotated[float, Field(ge=-1e9, le=1e9)]
Amount = Annotated[float, Field(ge=0, le=1e18)]
Side = Annotated[float, Field(gt=0, le=1e6)]
Share = Annotated[float, Field(ge=0, le=1)]
Whole = Annotated[int, Field(ge=0, le=10**9)]
Ring = Annotated[list[tuple[Longitude, Latitude]], Field(min_length=4)]
Zones = list[Annotated[list[Ring], Field(min_length=1)]] | None
DiscStrip = tuple[Latitude, Longitude, Latitude, Longitude, Amount]
RectangleStrip = tuple[Latitude, Longitude, Latitude, Longitude, Amount, Side, Side, Number]


class _Part(BaseModel):
    """Keys that a later release adds within a version are passed over."""

    model_config = ConfigDict(allow_inf_nan=False)


class PlaceEntry(_Part):
    lat: Latitude
    lon: Longitude


class PadEntry(PlaceEntry):
    alt_m: Number


class CellEntry(PlaceEntry):
    targets: Amount
    p: Share
    alpha: Share
    scans_done: Whole = 0
    counted_from: Whole = 0
    unreachable: str | None = None


class WaypointEntry(PadEntry):
    t_s: Number
    hold_s: Amount
    cell: Whole | None
    scans: Whole
    heading_deg: Number = 0.0
    speed_mps: Amount = 0.0
    pictures: bool = False
    radius_m: Amount = 0.0


class TripEntry(_Part):
    id: str
    layer: Whole
    height_m: Number
    charge_s: Number | None = None
    starts_airborne: bool = False
    waypoints_flown: Whole = 0
    planned_in: Whole = 1
    cells: list[Whole] | None = None
    footprint_m: tuple[Side, Side] | None = None
    waypoints: list[WaypointEntry] = Field(min_length=2)


class DroneEntry(_Part):
    name: str
    pad: PadEntry
    trips: list[TripEntry]


class ReservationEntry(_Part):
    drone: str
    until_s: Number
    trip: TripEntry


class LockEntry(_Part):
    cell: Whole
    drone: str
    from_s: Number
    until_s: Number


class TerrainEntry(_Part):
    source: str
    crs: str
    transform: tuple[float, float, float, float, float, float]
    rows: int = Field(ge=1, le=50_000)
    columns: int = Field(ge=1, le=50_000)
    heights: str


class AreaEntry(_Part):
    name: str
    origin: PlaceEntry
    horizon_s: Amount
    scan_time_s: float = Field(gt=0)
    camera: Camera
    wind: Wind
    safety: Safety
    no_fly: Zones
    keep_in: Zones
    searched: Zones
    excluded: Zones
    terrain: TerrainEntry | None
    start_time: datetime | None
    warnings: list[str]
    scanning: Scanning = "stopping"
    half_life_s: float | None = Field(default=None, ge=LEAST_HALF_LIFE_S)


class PlanDocument(_Part):
    format: Literal["pdrp-plan"]
    plan_id: str
    revision: int = Field(ge=1, le=2**31)
    start_time: AwareDatetime
    made_at_s: Number
    expected_found: Amount
    upper_bound: Amount
    found_earlier: Amount
    notes: list[str]
    area: AreaEntry
    fleet: Fleet
    drones: list[DroneEntry]
    locks: list[LockEntry]
    timed_pairs: list[tuple[str, str]]
    ordered_pairs: list[tuple[str, str]]
    reservations: list[ReservationEntry]
    ledger: Ledger
    lawnmower_found: Amount | None = None
    strips_done: list[DiscStrip | RectangleStrip] = []
    spans_done: list[tuple[str, Amount, Amount]] = []
    cells: list[CellEntry] = Field(min_length=1, max_length=MAX_CELLS)

    @model_validator(mode="after")
    def _parts_agree(self) -> "PlanDocument":
        names = [drone.name for drone in self.fleet.drones]
        if [drone.name for drone in self.drones] != names or any(r.drone not in names for r in self.reservations):
            raise ValueError(
                "drones and reservations must name the drones of the fleet; use the plan as it was written"
            )
        for trip in [*(trip for drone in self.drones for trip in drone.trips), *(r.trip for r in self.reservations)]:
            if max([*(trip.cells or ()), *(waypoint.cell or 0 for waypoint in trip.waypoints)]) >= len(self.cells):
                raise ValueError(f"trip {trip.id} visits a cell that is not in cells; use the plan as it was written")
        return self
