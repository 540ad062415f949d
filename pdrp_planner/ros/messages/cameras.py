"""A camera's poses and calibration, a detector's boxes, and the sightings that come of them."""

import math
from datetime import datetime
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CameraInfo

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.mavlink.picture_poses import PicturePose
from pdrp_planner.operation.changes import Sighting
from pdrp_planner.pictures.boxes import Box
from pdrp_planner.pictures.camera_track import CameraPose
from pdrp_planner.pictures.lens import Calibration
from pdrp_planner.ros.messages.fields import EPOCH, stamp_s, time_message


def pose_message(pose: PicturePose, pad_alt_m: float) -> msg.PicturePose:
    x, y, z, w = pose.orientation.as_quat().tolist()
    return msg.PicturePose(
        stamp=time_message(EPOCH, max(pose.posix_s, 0.0)),
        autopilot_time_s=pose.boot_s,
        index=pose.number % 2**32,
        latitude=pose.lat,
        longitude=pose.lon,
        altitude_amsl_m=pad_alt_m + pose.above_home_m,
        orientation=Quaternion(x=x, y=y, z=z, w=w),
    )


def read_pose(message: msg.PicturePose) -> CameraPose:
    quaternion = [getattr(message.orientation, axis) for axis in "xyzw"]
    if not (abs(message.latitude) <= 90 and abs(message.longitude) <= 180 and abs(message.altitude_amsl_m) < 1e5):
        raise InputError("its place is not on Earth. Give degrees and metres")
    if not abs(math.hypot(*quaternion) - 1) < 0.1:
        raise InputError("its orientation is no unit quaternion. Normalise it")
    place = (message.latitude, message.longitude, message.altitude_amsl_m)
    return CameraPose(stamp_s(message.stamp), *place, Rotation.from_quat(quaternion))


def read_calibration(info: CameraInfo, rectified: bool) -> Calibration:
    """Its matrices are those of the whole sensor, of which a picture may be a binned part."""
    roi, across, down = info.roi, max(info.binning_x, 1), max(info.binning_y, 1)
    size = ((roi.width or info.width) // across, (roi.height or info.height) // down)
    to_picture = np.diag([1 / across, 1 / down, 1]) @ [[1, 0, -roi.x_offset], [0, 1, -roi.y_offset], [0, 0, 1]]
    if not rectified:
        return Calibration(size, to_picture @ np.reshape(info.k, (3, 3)), info.distortion_model, tuple(info.d))
    turn = np.reshape(info.r, (3, 3)) if any(info.r) else np.eye(3)
    return Calibration(size, to_picture @ np.reshape(info.p, (3, 4))[:, :3] @ turn)


def read_boxes(message: msg.Boxes) -> tuple[float, list[list[Box]]]:
    """The picture's time, and for each thing in it a box for each class that it may have."""
    things = [
        [Box(box.center_x, box.center_y, box.size_x, box.size_y, box.class_id, box.score, bytes(box.picture))]
        for box in message.boxes
    ]
    return stamp_s(message.stamp), things


def read_detections(message: Any) -> tuple[float, list[list[Box]]]:
    """The same for a `vision_msgs/Detection2DArray`. Some detectors stamp only the detections in it."""
    things = []
    for detection in message.detections:
        box = detection.bbox
        shape = (box.center.position.x, box.center.position.y, box.size_x, box.size_y)
        things.append([Box(*shape, kind.hypothesis.class_id, kind.hypothesis.score) for kind in detection.results])
    stamps_s = (stamp_s(part.header.stamp) for part in (message, *message.detections))
    return next(filter(None, stamps_s), 0.0), things


def sighting_message(sighting: Sighting, start: datetime, picture: bytes) -> msg.Sighting:
    return msg.Sighting(
        stamp=Time() if sighting.seen_s is None else time_message(start, sighting.seen_s),
        latitude=sighting.lat,
        longitude=sighting.lon,
        error_m=sighting.error_m,
        confidence=sighting.confidence,
        source=sighting.source,
        picture_name="".join(sighting.pictures[:1]),
        picture=picture,
    )
