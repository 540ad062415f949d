"""`Fleet` carries all of a fleet, bit for bit."""

from typing import Any

import pdrp_planner.msg as msg
from pdrp_planner.ros.messages import fields
from pdrp_planner.scenario.fleet import Base, Drone, Fleet, Position, Power, Timing
from pdrp_planner.scenario.stated_camera import DroneCamera
from pdrp_planner.scenario.validation import validated

_PLAIN_KEYS = [key for key in Drone.model_fields if key not in ("pad", "power", "max_range_m", "camera", "timing")]
_CAMERA_NUMBERS = ("diagonal_deg", "least_interval_s", "height_m")
_CAMERA_WORDS = ("model", "lens", "second_lens")


def fleet_message(fleet: Fleet) -> msg.Fleet:
    return msg.Fleet(bases=list(map(base_message, fleet.bases)), drones=list(map(drone_message, fleet.drones)))


def read_fleet(message: msg.Fleet, source: str = "pdrp/fleet") -> Fleet:
    given = {"bases": list(map(base_keys, message.bases)), "drones": list(map(drone_keys, message.drones))}
    return validated(Fleet, given, source)


def base_message(base: Base) -> msg.Base:
    elevation = fields.optional(base.elevation_m)
    return msg.Base(name=base.name, latitude=base.lat, longitude=base.lon, elevation_amsl_m=elevation)


def base_keys(message: msg.Base) -> dict[str, Any]:
    elevation_m = fields.read_optional(message.elevation_amsl_m)
    return {"name": message.name, "lat": message.latitude, "lon": message.longitude, "elevation_m": elevation_m}


def drone_message(drone: Drone) -> msg.Drone:
    return msg.Drone(
        **{key: getattr(drone, key) for key in _PLAIN_KEYS},
        pad=[value for _, value in drone.pad or ()],
        power_w=[value for _, value in drone.power or ()],
        timing=[value for _, value in drone.timing or ()],
        max_range_m=fields.optional(drone.max_range_m),
        **(_camera_fields(drone.camera) if drone.camera else {}),
    )


def drone_keys(message: msg.Drone) -> dict[str, Any]:
    return {key: getattr(message, key) for key in _PLAIN_KEYS} | {
        "pad": fields.read_group(message.pad, *Position.model_fields),
        "power": fields.read_group(message.power_w, *Power.model_fields),
        "timing": fields.read_group(message.timing, *Timing.model_fields),
        "max_range_m": fields.read_optional(message.max_range_m),
        "camera": _camera_keys(message) or None,
    }


def _camera_fields(camera: DroneCamera) -> dict[str, Any]:
    numbers = {f"camera_{key}": fields.optional(getattr(camera, key)) for key in _CAMERA_NUMBERS}
    return numbers | {
        **{f"camera_{key}": getattr(camera, key) or "" for key in _CAMERA_WORDS},
        "camera_pixels": list(camera.pixels),
    }


def _camera_keys(message: msg.Drone) -> dict[str, Any]:
    keys: dict[str, Any] = {key: fields.read_optional(getattr(message, f"camera_{key}")) for key in _CAMERA_NUMBERS}
    keys |= {key: getattr(message, f"camera_{key}") or None for key in _CAMERA_WORDS}
    keys["pixels"] = list(message.camera_pixels) or None
    return {key: value for key, value in keys.items() if value is not None}
