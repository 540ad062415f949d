"""DJI's numbers for its aircraft and their cameras, and which of them a drone of a plan is."""

from typing import NamedTuple

from pdrp_planner.errors import InputError
from pdrp_planner.plans.camera_limits import camera_on
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip
from pdrp_planner.scenario.camera_models import MODELS
from pdrp_planner.scenario.route_limits import DJI_FLY, DJI_PILOT, RouteLimits
from pdrp_planner.scenario.settings import Camera
from pdrp_planner.scenario.stated_camera import DroneCamera

LENSES = ("wide", "thermal", "both")
AS_PLANNED = "auto"


class Series(NamedTuple):
    """What a file can ask of an aircraft. docs/mission-files.md says how each is known."""

    limits: RouteLimits = DJI_PILOT
    has_start_actions: bool = False
    """They are done before the route, and again whenever it is resumed."""
    chooses_lens: bool = False
    """For each picture. Others may store what the pilot's screen shows."""
    wide_mm: float | None = None
    """The focal length of a wide lens that is the short end of the zoom."""
    pans: bool = False
    """Whether the pilot can turn the gimbal away from the aircraft's heading."""


MAVIC_3 = MATRICE_4 = Series(has_start_actions=True, wide_mm=24)
MATRICE_3D = Series(has_start_actions=True, chooses_lens=True, wide_mm=24)
MATRICE_30 = Series(has_start_actions=True, chooses_lens=True, pans=True)
MATRICE_300 = Series(pans=True)
MINI_OR_AIR = Series(DJI_FLY)


class Aircraft(NamedTuple):
    series: Series
    drone: int
    drone_variant: int
    payload: int | None
    """None for those that DJI Fly flies, whose files are simpler than DJI Pilot 2's."""
    lenses: str
    """WPML's names. The first is the wide one, and DJI spells it so."""
    camera: str = ""
    """The start of its names in `camera.model`."""

    def camera_for(self, planned: Camera) -> Camera | None:
        """The lens that does the planned one's work, or None if its figures are not known."""
        lenses = self.lenses.split(",")
        thermal = lenses == ["ir"] or ("ir" in lenses and (planned.model or "").endswith("-thermal"))
        model = f"{self.camera}-{'thermal' if thermal else 'wide'}"
        if model == planned.model:
            return planned
        return DroneCamera.model_validate(model).in_place_of(planned) if model in MODELS else None


AIRCRAFT = {
    "m3e": Aircraft(MAVIC_3, 77, 0, 66, "wide", "m3e"),
    "m3t": Aircraft(MAVIC_3, 77, 1, 67, "wide,ir", "m3t"),
    "m30": Aircraft(MATRICE_30, 67, 0, 52, "wide"),
    "m30t": Aircraft(MATRICE_30, 67, 1, 53, "wide,ir", "m30t"),
    "m3d": Aircraft(MATRICE_3D, 91, 0, 80, "wide"),
    "m3td": Aircraft(MATRICE_3D, 91, 1, 81, "wide,ir"),
    "m4e": Aircraft(MATRICE_4, 99, 0, 88, "visable", "m4e"),
    "m4t": Aircraft(MATRICE_4, 99, 1, 89, "visable,ir", "m4t"),
    "m350-h20t": Aircraft(MATRICE_300, 89, 0, 43, "wide,ir", "h20t"),
    "m300-h20t": Aircraft(MATRICE_300, 60, 0, 43, "wide,ir", "h20t"),
    "m350-h30t": Aircraft(MATRICE_300, 89, 0, 83, "wide,ir", "h30t"),
    "m300-h30t": Aircraft(MATRICE_300, 60, 0, 83, "wide,ir", "h30t"),
    "mini4pro": Aircraft(MINI_OR_AIR, 68, 0, None, "wide", "mini4pro"),
    "air3": Aircraft(MINI_OR_AIR, 68, 0, None, "wide", "air3"),
    "air3s": Aircraft(MINI_OR_AIR, 68, 0, None, "wide"),
    "mini5pro": Aircraft(MINI_OR_AIR, 68, 0, None, "wide"),
}


def aircraft_on(plan: Plan, trip: Trip, vehicle: str = AS_PLANNED, lens: str | None = None) -> Aircraft:
    return aircraft_for(camera_on(plan.area, plan.fleet.drone(trip.drone), trip), vehicle, lens)


def aircraft_for(camera: Camera, vehicle: str, lens: str | None) -> Aircraft:
    """With only the lenses to use. What is not given follows from the camera's model, or is an M3E with all lenses."""
    make, _, planned_lens = (camera.model or "").rpartition("-")
    if vehicle == AS_PLANNED:
        vehicle = next((name for name, aircraft in AIRCRAFT.items() if make and aircraft.camera == make), "m3e")
    aircraft, lens = AIRCRAFT[vehicle], lens or planned_lens or "both"
    wide, *thermal = aircraft.lenses.split(",")
    if lens == "thermal" and not thermal:
        raise InputError(
            f"The {vehicle} has no thermal lens. Choose another with --vehicle, or plan for a wide camera."
        )
    return aircraft._replace(lenses={"wide": wide, "thermal": "ir", "both": aircraft.lenses}[lens])
