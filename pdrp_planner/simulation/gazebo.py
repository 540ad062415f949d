"""A Gazebo world for a scenario, and the processes that run it with one PX4 x500 on each pad."""

import math
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.plans.plan import Pad
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.simulation.processes.nodes import Process
from pdrp_planner.simulation.px4 import px4_command
from pdrp_planner.simulation.setup import Setup
from pdrp_planner.storage import write_whole

WORLD_NAME = "pdrp"
SYSTEMS = (
    "Physics", "UserCommands", "SceneBroadcaster", "Contact", "Imu", "AirPressure", "ApplyLinkWrench",
    "NavSat", "Magnetometer",
)  # fmt: skip
MOST_TARGETS, MOST_WALLS = 50, 400
WALL_M = 30.0


def missing_parts(px4_source: Path) -> list[str]:
    """What must be installed before the world can run, each as a sentence."""
    build, missing = px4_source / "build/px4_sitl_default", []
    if shutil.which("gz") is None:
        missing.append("Gazebo is not installed: there is no `gz` command. Install gz-harmonic or later.")
    if not (build / "bin/px4").is_file():
        missing.append(f"PX4 is not built: there is no {build / 'bin/px4'}. Run `make px4_sitl_default` in its source.")
    elif not (build / "bin/px4-gz_bridge").exists():
        missing.append("PX4 was built without its Gazebo bridge. Install Gazebo, then build PX4 again.")
    if not (_models(px4_source) / "x500/model.sdf").is_file():
        missing.append(f"PX4's x500 model is not in {_models(px4_source)}. Run `git submodule update --init` there.")
    return missing


def gazebo_processes(
    setup: Setup, area: SearchArea, fleet: Fleet, pads: Mapping[str, Pad], px4_source: Path, headless: bool
) -> list[Process]:
    """Gazebo and the PX4 instances. Writes the world file."""
    world = setup.work / f"{WORLD_NAME}.sdf"
    write_whole(world, world_text(area, pads))
    models = str(_models(px4_source))
    resources = os.pathsep.join(filter(None, [os.environ.get("GZ_SIM_RESOURCE_PATH"), models]))
    shared = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"pdrp{os.getpid()}", "GZ_SIM_RESOURCE_PATH": resources}
    processes = [Process("gazebo", ["gz", "sim", "-r", *["-s"] * headless, str(world)], shared)]
    for drone in fleet.drones:
        command, environment = px4_command(setup, drone, area.wind.speed_mps)
        east_m, north_m = area.frame.east_north(*pads[drone.name][:2])
        environment |= {
            "PX4_SYS_AUTOSTART": "4001",
            "PX4_SIM_MODEL": "gz_x500",
            "PX4_GZ_STANDALONE": "1",
            "PX4_GZ_WORLD": WORLD_NAME,
            "PX4_GZ_MODELS": models,
            "PX4_GZ_MODEL_POSE": f"{east_m:.2f},{north_m:.2f},{pads[drone.name].alt_m - _floor_m(pads) + 0.3:.2f}",
        }
        processes.append(Process(f"px4_{drone.name}", command, shared | environment))
    return processes


def world_text(area: SearchArea, pads: Mapping[str, Pad]) -> str:
    """The ground is level with the lowest pad, and higher pads stand on pillars. Zones are drawn, and stop nothing."""
    floor_m = _floor_m(pads)
    sdf = ElementTree.Element("sdf", version="1.9")
    world = _add(sdf, "world", name=WORLD_NAME)
    _fill(_add(world, "physics", type="ode"), max_step_size=0.004, real_time_factor=1, real_time_update_rate=250)
    for system in SYSTEMS:
        library = "navsat" if system == "NavSat" else "".join(f"-{c}" if c.isupper() else c for c in system)[1:].lower()
        _add(world, "plugin", filename=f"gz-sim-{library}-system", name=f"gz::sim::systems::{system}")
    _fill(world, gravity="0 0 -9.8", magnetic_field="6e-06 2.3e-05 -4.2e-05")
    _add(world, "atmosphere", type="adiabatic")
    place = {"latitude_deg": area.frame.lat, "longitude_deg": area.frame.lon, "elevation": floor_m}
    _fill(_add(world, "spherical_coordinates"), surface_model="EARTH_WGS84", world_frame_orientation="ENU", **place)
    _fill(_add(world, "light", type="directional", name="sun"), direction="0.2 0.4 -0.9", diffuse="0.9 0.9 0.9 1")
    side_m = 2 * float(np.abs(area.cells_east_north).max()) + 2000
    _shape(
        _link(world, "ground"),
        "ground",
        (0, 0, 0, 0),
        "plane",
        "0.5 0.6 0.45 1",
        normal="0 0 1",
        size=f"{side_m} {side_m}",
    )
    link = _link(world, "pads")
    for name, pad in pads.items():
        (east_m, north_m), height_m = area.frame.east_north(pad.lat, pad.lon), pad.alt_m - floor_m + 0.05
        _shape(link, name, (east_m, north_m, height_m / 2, 0), "cylinder", "0.2 0.3 0.8 1", radius=3, length=height_m)
    for name, zones, colour in (
        ("no_fly", area.no_fly_local, "0.9 0.1 0.1 0.4"),
        ("keep_in", area.keep_in_local, "0.1 0.7 0.2 0.4"),
    ):
        if zones is not None:
            _draw_walls(_link(world, name), zones, colour)
    link, targets = _link(world, "targets"), area.cells.targets
    cells = np.random.default_rng(0).choice(
        len(targets), min(MOST_TARGETS, math.ceil(targets.sum())), p=targets / targets.sum()
    )
    for number, (east_m, north_m) in enumerate(area.cells_east_north[cells]):
        spot = (east_m + 3 * math.cos(number), north_m + 3 * math.sin(number), 0.9, 0)
        _shape(link, f"target{number}", spot, "cylinder", "1 0.5 0 1", solid=False, radius=0.3, length=1.8)
    ElementTree.indent(sdf)
    return ElementTree.tostring(sdf, "unicode", xml_declaration=True) + "\n"


def refuse_if_missing(px4_source: Path) -> None:
    if missing := missing_parts(px4_source):
        raise InputError("\n".join(missing))


def _draw_walls(link: ElementTree.Element, zones: shapely.Geometry, colour: str) -> None:
    rings = shapely.get_rings(shapely.get_parts(zones.simplify(2)))
    walls = [wall for ring in rings for wall in zip(ring.coords, ring.coords[1:], strict=False)]
    for number, ((ax, ay), (bx, by)) in enumerate(sorted(walls, key=lambda wall: math.hypot(*wall[0]))[:MOST_WALLS]):
        pose = ((ax + bx) / 2, (ay + by) / 2, WALL_M / 2, math.atan2(by - ay, bx - ax))
        _shape(
            link,
            f"wall{number}",
            pose,
            "box",
            colour,
            solid=False,
            size=f"{math.hypot(bx - ax, by - ay):.2f} 0.3 {WALL_M}",
        )


def _models(px4_source: Path) -> Path:
    return px4_source.absolute() / "Tools/simulation/gz/models"


def _floor_m(pads: Mapping[str, Pad]) -> float:
    return min(pad.alt_m for pad in pads.values())


def _add(parent: ElementTree.Element, tag: str, **attributes: str) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, attributes)


def _fill(parent: ElementTree.Element, **values: object) -> ElementTree.Element:
    for tag, value in values.items():
        _add(parent, tag).text = str(value)
    return parent


def _link(world: ElementTree.Element, name: str) -> ElementTree.Element:
    return _add(_fill(_add(world, "model", name=name), static="true"), "link", name="link")


def _shape(
    link: ElementTree.Element,
    name: str,
    pose: tuple[float, ...],
    kind: str,
    colour: str,
    solid: bool = True,
    **size: object,
) -> None:
    """`pose` is east, north, up and yaw."""
    for tag in ("visual", "collision") if solid else ("visual",):
        part = _fill(_add(link, tag, name=f"{name}_{tag}"), pose="{:.2f} {:.2f} {:.3f} 0 0 {:.4f}".format(*pose))
        _fill(_add(_add(part, "geometry"), kind), **size)
        if tag == "visual":
            _fill(_add(part, "material"), ambient=colour, diffuse=colour)
