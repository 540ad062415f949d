"""A scenario as SDF: its ground, wind, pads, zones and targets, and the drones with their cameras."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.plans.plan import Pad
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.tracks import Tracks
from pdrp_planner.scenario.settings import Camera
from pdrp_planner.simulation.gazebo.ground import Ground
from pdrp_planner.storage import write_whole

WORLD_NAME, MOVING_TARGET = "pdrp", "scenery-target{}"
POSES_TOPIC, FRAMES_TOPIC = "/pdrp/poses", "/pdrp/frames"
"""Every drone tells its true pose on the one, and the time of each picture on the other."""
POSES_HZ = 10
SYSTEMS = ("Physics", "UserCommands", "SceneBroadcaster", "Imu", "AirPressure", "NavSat", "Magnetometer")
PIXELS = (1280, 960)
"""For a camera that has none of its own. Another keeps its shape, and is no wider."""
MOST_TARGETS, MOST_WALLS = 200, 400
WALL_M, WALL_PIECE_M, PAD_RADIUS_M = 30.0, 50.0, 3.0
TARGET_COLOUR, TARGET_SIZE_M = "1 0.35 0 1", (1.8, 0.6, 0.3)
"""A person who lies on the ground."""


class World:
    def __init__(
        self,
        area: SearchArea,
        pads: Mapping[str, Pad],
        speed: float,
        seed: int,
        folder: Path,
        hidden: Tracks | None = None,
    ) -> None:
        """`hidden` are the people of a practice search, who are then the targets."""
        self.area, self.ground, self.folder = area, Ground(area, pads), folder
        self.pads: dict[str, Floats] = {}
        """The middle of each one's top, in Gazebo's frame."""
        self.cameras: dict[str, Path] = {}
        """The folder that Gazebo saves each drone's pictures in."""
        self.lenses: dict[str, tuple[int, float]] = {}
        """The width and the focal length of each one's pictures, in pixels."""
        self._sdf = Element("sdf", version="1.9")
        self._world = world = _add(self._sdf, "world", name=WORLD_NAME)
        _fill(_add(world, "physics", name="physics", type="ode"), max_step_size=0.004, real_time_factor=speed)
        for system in SYSTEMS:
            _plugin(world, system)
        _fill(world, gravity="0 0 -9.8", magnetic_field="6e-06 2.3e-05 -4.2e-05")
        _add(world, "atmosphere", type="adiabatic")
        _fill(_add(world, "wind"), linear_velocity=_numbers((*area.wind.east_north_mps, 0)))
        place = {
            "latitude_deg": area.frame.lat,
            "longitude_deg": area.frame.lon,
            "elevation": self.ground.origin_amsl_m,
        }
        _fill(_add(world, "spherical_coordinates"), surface_model="EARTH_WGS84", world_frame_orientation="ENU", **place)
        _fill(_add(world, "scene"), ambient="0.4 0.4 0.4 1", background="0.7 0.8 0.9 1", grid="false", shadows="false")
        _fill(_add(world, "light", type="directional", name="sun"), direction="0.6 0.4 -0.7", diffuse="0.9 0.9 0.9 1")
        _shape(self._scenery("ground"), "ground", (0, 0, 0), "mesh", "0.45 0.55 0.35 1", uri=self._mesh_path)
        self._add_pads(pads)
        self._add_zones("no_fly", area.no_fly_local, "0.9 0.1 0.1 0.4")
        self._add_zones("keep_in", area.keep_in_local, "0.1 0.7 0.2 0.4")
        chance = np.random.default_rng(abs(seed))
        if hidden is not None:
            hidden = hidden.only(np.arange(min(len(hidden), MOST_TARGETS)))
        moving = area.tracks and (_drawn_tracks(area.tracks, chance) if hidden is None else hidden)
        self.tracks = self._add_moving_targets(moving) if moving else None
        """Those that the targets follow, if they move."""
        self.targets = self.targets_at(0.0) if self.tracks else self._add_targets(chance, hidden)
        """(targets, 3) in Gazebo's frame, at the start."""

    def targets_at(self, t_s: float) -> Floats:
        """Only for targets that move."""
        assert self.tracks is not None
        return self._lying_at(self.tracks.at(t_s).astype(float))

    def add_drone(
        self, name: str, model: str, xyz: Floats, picture_every_s: float | None = None, camera: Camera | None = None
    ) -> None:
        """`model` is on Gazebo's resource path and has a `base_link`. The camera is fixed to that, top forward."""
        drone = _fill(_add(self._world, "model", name=name), pose=_numbers((*xyz, 0, 0, 0)))
        _fill(_add(drone, "include", merge="true"), uri=f"model://{model}")
        # Under its usual name, PX4 would take the second topic for a position sensor.
        topics = {"odom_topic": POSES_TOPIC, "odom_covariance_topic": f"{POSES_TOPIC}_with_covariance"}
        odometry = {"robot_base_frame": name, "dimensions": 3, "odom_publish_frequency": POSES_HZ}
        _fill(_plugin(drone, "OdometryPublisher"), **topics, **odometry)
        if picture_every_s:
            self._add_camera(drone, name, picture_every_s, camera or self.area.camera)

    def write(self) -> Path:
        write_whole(self._mesh_path, self.ground.mesh())
        ElementTree.indent(self._sdf)
        path = self.folder / f"{WORLD_NAME}.sdf"
        write_whole(path, ElementTree.tostring(self._sdf, "unicode", xml_declaration=True) + "\n")
        return path

    @property
    def _mesh_path(self) -> Path:
        return self.folder / "ground.obj"

    def _add_camera(self, drone: Element, name: str, every_s: float, planned: Camera) -> None:
        if not self.cameras:
            _fill(_plugin(self._world, "Sensors"), render_engine="ogre2")
        self.cameras[name] = self.folder / name / "frames"
        link = _add(drone, "link", name="camera_link")
        _fill(_add(_fill(_add(link, "inertial"), mass=0.001), "inertia"), ixx=1e-6, iyy=1e-6, izz=1e-6)
        _fill(_add(drone, "joint", name="camera_joint", type="fixed"), parent="base_link", child="camera_link")
        sensor = _add(link, "sensor", name="camera", type="camera")
        _fill(sensor, pose=_numbers((0, 0, 0, 0, math.pi / 2, 0)), update_rate=1 / every_s, topic=f"/pdrp/{name}/image")
        # The scenario's angle is that of the narrower side.
        shorter, longer = sorted(planned.pixels or PIXELS)
        width = min(longer, PIXELS[0])
        height = round(width * shorter / longer)
        half_width = math.tan(math.radians(planned.field_of_view_deg) / 2) * width / height
        self.lenses[name] = width, width / 2 / half_width
        camera = _add(sensor, "camera")
        _fill(camera, horizontal_fov=2 * math.atan(half_width), camera_info_topic=FRAMES_TOPIC)
        _fill(_add(camera, "image"), width=width, height=height)
        _fill(_add(camera, "clip"), near=1, far=5000)
        _fill(_add(camera, "save", enabled="true"), path=self.cameras[name])

    def _add_pads(self, pads: Mapping[str, Pad]) -> None:
        """Each is level, clears the slope under it, and stands on a pillar if it is above the ground."""
        link = self._scenery("pads")
        for name, pad in pads.items():
            middle = self.area.frame.east_north(pad.lat, pad.lon)
            under_m = self.ground.amsl_m(shapely.get_coordinates(shapely.Point(middle).buffer(PAD_RADIUS_M)))
            top_m = max(pad.alt_m, under_m.max()) + 0.05
            length_m = top_m - under_m.min() + 1
            self.pads[name] = self.ground.xyz(middle, top_m)[0]
            centre = self.pads[name] - (0, 0, length_m / 2)
            _shape(link, name, centre, "cylinder", "0.2 0.3 0.8 1", radius=PAD_RADIUS_M, length=f"{length_m:.3f}")

    def _add_zones(self, name: str, zones: shapely.Geometry | None, colour: str) -> None:
        """Walls that follow the ground and stop nothing. Of very many, those nearest the origin."""
        if zones is None:
            return
        lines = shapely.segmentize(zones.simplify(2).boundary.intersection(self.ground.extent), WALL_PIECE_M)
        corners = [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
        walls = sorted((c[k : k + 2] for c in corners for k in range(len(c) - 1)), key=lambda w: math.hypot(*w[0]))
        link = self._scenery(name)
        for number, wall in enumerate(walls[:MOST_WALLS]):
            (dx, dy), middle, under_m = wall[1] - wall[0], wall.mean(axis=0), self.ground.amsl_m(wall)
            pose = (*self.ground.xyz(middle, under_m.mean() + WALL_M / 2)[0], 0, 0, math.atan2(dy, dx))
            size = _numbers((math.hypot(dx, dy), 0.3, WALL_M + np.ptp(under_m)))
            _shape(link, f"wall{number}", pose, "box", colour, solid=False, size=size)

    def _add_targets(self, chance: np.random.Generator, hidden: Tracks | None) -> Floats:
        places = _drawn_places(self.area, chance) if hidden is None else hidden.at(0.0).astype(float)
        if not len(places):
            return np.empty((0, 3))
        targets, link = self._lying_at(places), self._scenery("targets")
        for number, xyz in enumerate(targets):
            pose = (*xyz, 0, 0, chance.uniform(0, math.pi))
            _shape(link, f"target{number}", pose, "box", TARGET_COLOUR, solid=False, size=_numbers(TARGET_SIZE_M))
        return targets

    def _add_moving_targets(self, chosen: Tracks) -> Tracks:
        """Each is a model of its own, which `Server.move_targets` puts in its place."""
        for number, xyz in enumerate(self._lying_at(chosen.at(0.0).astype(float))):
            model = _add(self._world, "model", name=MOVING_TARGET.format(number))
            link = _add(_fill(model, static="true", pose=_numbers((*xyz, 0, 0, 0))), "link", name="link")
            _shape(link, "target", (0, 0, 0), "box", TARGET_COLOUR, solid=False, size=_numbers(TARGET_SIZE_M))
        return chosen

    def _lying_at(self, places: Floats) -> Floats:
        return self.ground.xyz(places, self.ground.amsl_m(places) + TARGET_SIZE_M[2])

    def _scenery(self, name: str) -> Element:
        """No drone's name has a hyphen."""
        return _add(_fill(_add(self._world, "model", name=f"scenery-{name}"), static="true"), "link", name="link")


def _drawn_places(area: SearchArea, chance: np.random.Generator) -> Floats:
    """As many as the heatmap expects, up to a limit, each anywhere in its cell."""
    expected, half_m = area.cells.targets, area.camera.cell_side_m / 2
    if not expected.sum():
        return np.empty((0, 2))
    cells = chance.choice(len(expected), min(MOST_TARGETS, math.ceil(expected.sum())), p=expected / expected.sum())
    return area.cells_east_north[cells] + chance.uniform(-half_m, half_m, (len(cells), 2))


def _drawn_tracks(tracks: Tracks, chance: np.random.Generator) -> Tracks:
    count = min(MOST_TARGETS, math.ceil(round(tracks.sizes.sum(), 6)))
    return tracks.only(chance.choice(len(tracks), count, p=tracks.sizes / tracks.sizes.sum()))


def _numbers(values: Sequence[float] | Floats) -> str:
    return " ".join(f"{value:.5f}" for value in values)


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    return ElementTree.SubElement(parent, tag, attributes)


def _fill(parent: Element, /, **values: object) -> Element:
    for tag, value in values.items():
        _add(parent, tag).text = str(value)
    return parent


def _plugin(parent: Element, system: str) -> Element:
    library = "navsat" if system == "NavSat" else "".join(f"-{c}" if c.isupper() else c for c in system)[1:].lower()
    return _add(parent, "plugin", filename=f"gz-sim-{library}-system", name=f"gz::sim::systems::{system}")


def _shape(
    link: Element, name: str, pose: Sequence[float] | Floats, kind: str, colour: str, solid: bool = True, **size: object
) -> None:
    """`pose` may leave its angles out."""
    for tag in ("visual", "collision") if solid else ("visual",):
        part = _fill(_add(link, tag, name=f"{name}_{tag}"), pose=_numbers((*pose, 0, 0, 0)[:6]))
        _fill(_add(_add(part, "geometry"), kind), **size)
        if tag == "visual":
            _fill(_add(part, "material"), ambient=colour, diffuse=colour)
