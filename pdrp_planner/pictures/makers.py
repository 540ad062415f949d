"""What each maker writes in a picture's XMP. docs/pictures.md says where each row comes from."""

import re
from typing import Literal, NamedTuple


class Angles(NamedTuple):
    """The names of three tags."""

    yaw: str
    pitch: str
    roll: str
    zero_pitch: Literal["level", "down", "either"]
    """Where the camera looks at a pitch of 0. If level, then −90 is down."""


def _pix4d(zero_pitch: Literal["level", "down", "either"]) -> Angles:
    """By Pix4D's definition 0 is down, but not every camera keeps to that."""
    return Angles("Camera:Yaw", "Camera:Pitch", "Camera:Roll", zero_pitch)


_GIMBAL = Angles("GimbalYawDegree", "GimbalPitchDegree", "GimbalRollDegree", "level")
_PARROT = Angles("CameraYawDegree", "CameraPitchDegree", "CameraRollDegree", "level")
_SKYDIO = Angles("CameraOrientationNED/Yaw", "CameraOrientationNED/Pitch", "CameraOrientationNED/Roll", "level")


class Maker(NamedTuple):
    """The defaults are DJI's tags and Pix4D's, which other makers borrow. Of several tags, the first present counts."""

    cameras: str
    """A pattern for the start of EXIF's make and model, with a space between."""
    prefixes: tuple[str, ...] = ("drone-dji", "DJI", "drone")
    """Of the tags that are named here without one."""
    angles: tuple[Angles, ...] = (_GIMBAL, _pix4d("either"))
    furthest_back_deg: float = 60.0
    """From straight down. A guess at the most that a drone leans, for a camera that is fixed to it."""
    drone_heading: str = "FlightYawDegree"
    lat: tuple[str, ...] = ("GpsLatitude", "Latitude")
    lon: tuple[str, ...] = ("GpsLongitude", "GpsLongtitude", "Longitude")
    above_takeoff: tuple[str, ...] = ("RelativeAltitude", "Camera:AboveGroundAltitude")
    above_ground: tuple[str, ...] = ()
    altitude: str = "AbsoluteAltitude"
    lens: str = "ImageSource"
    calibration: tuple[str, str] = ("CalibratedOpticalCenterX", "CalibratedFocalLength")
    """Both in pixels."""
    calibrates_thermal: bool = True
    """False if a thermal picture carries the calibration of the visible camera."""
    least_unzoomed_pixels: int = 0
    """Set if the camera zooms by cropping and does not say so: the width of its narrowest whole picture."""


_PARROTS = Maker(
    "parrot",
    prefixes=("drone-parrot",),
    angles=(_PARROT, _pix4d("down")),
    above_takeoff=(),
    above_ground=("Camera:AboveGroundAltitude",),
)
MAKERS = (
    Maker(r"(autel.*|camera) XL715", angles=(_GIMBAL, _pix4d("level"))),
    Maker(r"autel|camera X[KLT]\d", furthest_back_deg=10.0),
    _PARROTS._replace(cameras=r"parrot anafi ?(usa|ua)?$", least_unzoomed_pixels=4608),
    _PARROTS,
    Maker(
        "skydio",
        prefixes=("drone-skydio",),
        angles=(_SKYDIO,),
        above_takeoff=("CameraPositionFLU/Z",),
        lens="CameraSource",
        calibration=("CalibratedOpticalCenter/X", "CalibratedFocalLength/X"),
        calibrates_thermal=False,
    ),
    Maker(""),  # DJI, and all others
)


def maker_of(camera: str) -> Maker:
    return next(maker for maker in MAKERS if re.match(maker.cameras, camera, re.IGNORECASE))
