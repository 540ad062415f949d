"""The node that puts a detector's boxes on the terrain, and publishes them as sightings."""

import importlib
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.pictures.boxes import Box, locate
from pdrp_planner.pictures.camera_track import CameraTrack
from pdrp_planner.plans.plan import Plan
from pdrp_planner.processes.nodes import LOCATOR
from pdrp_planner.ros import topics
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.messages import cameras
from pdrp_planner.ros.messages.fields import EPOCH, time_message
from pdrp_planner.ros.messages.plan import read_document
from pdrp_planner.ros.parameters import read_parameters
from pdrp_planner.ros.repeated_trouble import TELL_EVERY_S, RepeatedTrouble
from pdrp_planner.ros.running import WALL_CLOCK, now_s
from pdrp_planner.ros.settings import LocatorParameters

POSE_WAIT_S = 5.0
"""A detector on board may be quicker than the radio that brings the picture's pose."""
MOST_WAITING, MOST_BOXES = 300, 50
"""Pictures of one drone, and boxes of one picture."""
LARGEST_ERROR_M = 2000.0


class _Marked(NamedTuple):
    """The boxes of one picture."""

    posix_s: float
    boxes: list[Box]
    heard_at: float


@dataclass
class _Camera:
    drone: str
    trouble: RepeatedTrouble
    """It counts the boxes that got no place."""
    track: CameraTrack = field(default_factory=CameraTrack)
    info: CameraInfo | None = None
    waiting: deque[_Marked] = field(default_factory=deque)

    def drop(self, count: int, reason: str) -> None:
        self.trouble.count += count
        dropped = self.trouble.count
        boxes = "a box" if dropped == 1 else f"{dropped:,} boxes"
        self.trouble.untold = f"Dropped {boxes} of {self.drone}{'. The last' * (dropped > 1)}: {reason}."


class LocatorNode(Node):
    def __init__(self) -> None:
        super().__init__(LOCATOR)
        self._settings = read_parameters(self, LocatorParameters)
        self._plan: Plan | None = None
        self._cameras: dict[str, _Camera] = {}
        self._detections = _detections_topic()
        self._diagnostics = Diagnostics(self)
        self._diagnostics.ok("plan", "Waits for a plan, which names the drones and holds the terrain.")
        self._sightings = topics.SIGHTINGS.publisher(self)
        topics.DOCUMENT.subscribe(self, self._on_document)
        self.create_timer(TELL_EVERY_S, self._tick, clock=WALL_CLOCK)

    def _on_document(self, message: msg.PlanDocument) -> None:
        try:
            self._plan = read_document(message)
        except InputError as error:
            self._diagnostics.error("plan", str(error))
            return
        for drone in self._plan.pads.keys() - self._cameras.keys():
            self._cameras[drone] = camera = _Camera(drone, RepeatedTrouble(self._diagnostics, f"{drone} boxes"))
            topics.PICTURE_POSE.of(drone).subscribe(self, partial(self._on_pose, camera))
            topics.CAMERA_INFO.of(drone).subscribe(self, partial(setattr, camera, "info"))
            topics.BOXES.of(drone).subscribe(self, partial(self._on_boxes, camera, cameras.read_boxes))
            if self._detections:
                self._detections.of(drone).subscribe(self, partial(self._on_boxes, camera, cameras.read_detections))
        heard = "and <drone>/detections" if self._detections else "only, since vision_msgs is not installed"
        self._diagnostics.ok("plan", f"Listens to <drone>/boxes {heard}.")

    def _on_pose(self, camera: _Camera, message: msg.PicturePose) -> None:
        try:
            camera.track.add(cameras.read_pose(message))
        except InputError as error:
            camera.trouble.untold = f"Refused a {camera.drone}/{topics.PICTURE_POSE.name}: {error}."
        self._place_what_is_due(camera)

    def _on_boxes(self, camera: _Camera, read: Callable[[Any], tuple[float, list[list[Box]]]], message: Any) -> None:
        posix_s, things = read(message)
        boxes = sorted(filter(None, (self._chosen(camera, thing) for thing in things)), key=lambda box: -box.score)
        if len(boxes) > MOST_BOXES:
            camera.drop(len(boxes) - MOST_BOXES, f"its picture has {MOST_BOXES} with higher scores. Raise min_score")
        if boxes:
            camera.waiting.append(_Marked(posix_s, boxes[:MOST_BOXES], now_s(self)))
        self._place_what_is_due(camera)

    def _chosen(self, camera: _Camera, thing: list[Box]) -> Box | None:
        """The likeliest of its classes that are wanted, if that is likely enough."""
        wanted = [box for box in thing if not self._settings.classes or box.class_id in self._settings.classes]
        if odd := [box.score for box in wanted if not 0 <= box.score <= 1]:
            camera.drop(1, f"its score is {odd[0]:g}. Give scores from 0 to 1")
            return None
        best = max(wanted, key=lambda box: box.score, default=None)
        return best if best and best.score >= self._settings.min_score else None

    def _place_what_is_due(self, camera: _Camera) -> None:
        while camera.waiting:
            marked = camera.waiting[0]
            is_ready = camera.info is not None and camera.track.reaches(marked.posix_s)
            is_overdue = abs(now_s(self) - marked.heard_at) >= POSE_WAIT_S or len(camera.waiting) > MOST_WAITING
            if not (is_ready or is_overdue):
                return
            camera.waiting.popleft()
            for number, box in enumerate(marked.boxes, 1):
                try:
                    self._sightings.publish(self._sighting(camera, marked.posix_s, number, box))
                except InputError as error:
                    camera.drop(1, str(error))

    def _sighting(self, camera: _Camera, posix_s: float, number: int, box: Box) -> msg.Sighting:
        plan, drone = self._plan, camera.drone
        if plan is None or drone not in plan.pads:
            raise InputError("that drone is not in the plan")
        if camera.info is None:
            raise InputError(f"no {drone}/{topics.CAMERA_INFO.name} has come. Publish it with each picture")
        try:
            calibration = cameras.read_calibration(camera.info, self._settings.rectified)
        except InputError as error:
            raise InputError(f"{drone}/{topics.CAMERA_INFO.name} cannot be used, as {error}") from None
        if (pose := camera.track.at(posix_s)) is None:
            raise InputError(_why_no_pose(camera, posix_s))
        located = locate(plan.area, plan.pads[drone], pose, calibration, box)
        return msg.Sighting(
            stamp=time_message(EPOCH, posix_s),
            latitude=located.lat,
            longitude=located.lon,
            error_m=min(round(located.error_m, 1), LARGEST_ERROR_M),
            confidence=box.score,
            source=drone,
            # The planner takes two boxes of one name for two people. But a console shows one picture for each name.
            picture_name=f"{drone}-{posix_s:.3f}" + (f"-{number}" if box.picture else ""),
            picture=box.picture,
        )

    def _tick(self) -> None:
        for camera in self._cameras.values():
            self._place_what_is_due(camera)
            camera.trouble.tell()


def _why_no_pose(camera: _Camera, posix_s: float) -> str:
    offset_s = camera.track.offset_s(posix_s)
    if not posix_s:
        return "it has no stamp. Give the time of its picture"
    if offset_s is None:
        return f"no {camera.drone}/{topics.PICTURE_POSE.name} has come. Check that the drone reports its pictures"
    when = f"{abs(offset_s):,.1f} s {'after' if offset_s > 0 else 'before'}"
    return (
        f"it has no pose, since its stamp is {when} the nearest picture that the drone reported, and the camera is not "
        "known to have been steady between. If few boxes get a pose, check that their stamps are on the bridge's clock"
    )


def _detections_topic() -> topics.Topic | None:
    try:
        return topics.Topic("detections", importlib.import_module("vision_msgs.msg").Detection2DArray, topics.SENSED)
    except ModuleNotFoundError:
        return None
