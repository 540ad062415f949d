"""The shape of plan.json, for reading. docs/formats.md describes it."""

from datetime import datetime
from typing import Annotated, Literal, NamedTuple

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from pdrp_planner.area.drift import Drift
from pdrp_planner.area.missing_person import MissingPerson
from pdrp_planner.belief.evidence import Evidence, Kind
from pdrp_planner.belief.ground_teams import TeamSearch
from pdrp_planner.belief.looks import Latitude, Longitude, Look, Stop
from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.plans.strips import Span
from pdrp_planner.plans.tracks_record import TracksRecord
from pdrp_planner.problem.instance import MAX_CELLS
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.scenario.settings import LEAST_HALF_LIFE_S, Camera, Lens, Safety, Scanning, Sight, Wind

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
    lens_shares: tuple[Share, Share] | None = None
    heatmap: Amount | None = None
    """The heatmap's own targets, where evidence has made `targets` differ from them."""
    scans_done: Whole = 0
    counted_from: Whole = 0
    """Only up to version 2: the first strip since the cell's last tip or clearing."""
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
    sighting: Whole = 0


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
    lens: Lens | None = None
    pixel_cm: Amount = 0.0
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
    tracks: TracksRecord | None = None
    drift: Drift | None = None
    sight: Sight | None = None
    missing: MissingPerson | None = None
    utc_offset_s: float = Field(default=0.0, gt=-86_400, lt=86_400)


class EarlierCount(_Part):
    found: Amount
    scans: Whole
    seen: Share | None = None
    """In a moving search, the cell's POD at the time of the count. Zero after a tip or a clearing."""


class EarlierRestart(_Part):
    cell: Whole
    scans: Whole
    """Those that the cell had had by then."""
    added: Amount | None
    """The targets that a tip put in the cell. None for a clearing."""


class EarlierFind(NamedTuple):
    lat: Latitude
    lon: Longitude
    people: Amount
    is_tip: bool
    pictures: tuple[str, ...]


class LedgerEntry(Ledger):
    """With the keys that only plans of version 1 and 2 have."""

    version: Literal[1] = 1
    prior: list[Amount] | None = None
    """The heatmap's targets for each cell."""
    counts: dict[Whole, EarlierCount] = Field(default_factory=dict)
    restarts: tuple[EarlierRestart, ...] = ()
    finds: tuple[EarlierFind, ...] = ()
    strips_shown: Whole = 0
    """How many of the first `strips_done` are the footprints of pictures."""


class PlanDocument(_Part):
    format: Literal["pdrp-plan"]
    version: int = 1
    plan_id: str
    revision: int = Field(ge=1, le=2**31)
    start_time: AwareDatetime
    made_at_s: Number
    expected_found: Amount
    upper_bound: Amount
    notes: list[str]
    why_heights: str = ""
    area: AreaEntry
    fleet: Fleet
    drones: list[DroneEntry]
    locks: list[LockEntry]
    timed_pairs: list[tuple[str, str]]
    ordered_pairs: list[tuple[str, str]]
    reservations: list[ReservationEntry]
    ledger: LedgerEntry
    looks: list[Look] = []
    evidence: list[Evidence] = []
    team_searches: list[TeamSearch] = []
    strips_done: list[DiscStrip | RectangleStrip] = []
    spans_done: list[Span] = []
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
        ledger = self.ledger
        cells = [*ledger.counts, *(restart.cell for restart in ledger.restarts)]
        cells += [look.footprint.cell for look in self.looks if isinstance(look.footprint, Stop)]
        cells += [cell for item in self.evidence for cell in item.cells]
        if max(cells, default=0) >= len(self.cells) or len(ledger.prior or self.cells) != len(self.cells):
            raise ValueError("its looks, evidence or ledger do not fit its cells; use the plan as it was written")
        if any(
            item.number != k or not (item.cells or item.kind is Kind.FIND) for k, item in enumerate(self.evidence, 1)
        ):
            raise ValueError("evidence must be numbered from 1 and name its cells; use the plan as it was written")
        looks = ledger.closer_looks
        has_drones = all(look.drone in names for look in looks.of.values() if look.t_s is not None)
        if not (
            has_drones and {*looks.of} <= {*range(1, len(self.evidence) + 1)} and looks.overhead in (None, *looks.of)
        ):
            raise ValueError("its closer looks do not fit its evidence or its fleet; use the plan as it was written")
        return self
