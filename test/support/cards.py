"""Pictures and logs as drones write them, and the ground that they show.

A lens of 24 mm on a 4:3 picture reaches `SIDE` of the distance to each side, and `AHEAD` ahead and behind.
"""

import io
import struct
from datetime import datetime, timedelta
from functools import cache

import shapely
from PIL import Image

from pdrp_planner.pictures.card import read_card
from pdrp_planner.pictures.laid_card import laid_on_the_ground
from pdrp_planner.plans.plan import Pad, Plan
from pdrp_planner.scenario.stated_camera import StatedCamera
from support.searches import HOME, START, area_of, fleet_of, points_of

NOON = datetime(2026, 12, 21, 12)
SIDE, AHEAD = 0.7211, 0.5408
CORNERS = [(-1, 1), (1, 1), (1, -1), (-1, -1)]


@cache
def _jpeg(pixels):
    file = io.BytesIO()
    Image.new("L", pixels).save(file, "JPEG")
    return file.getvalue()


def save_picture(
    path, lat, lon, up_m=50, *, at_s=0, focal_mm=24, pixels=(400, 300), make="DJI\0\0", model="M3T", **xmp
):
    """Looking straight down and facing north, unless `xmp` says otherwise. A value of None is left out.

    `exif` has further tags by their numbers, and `elements` is XMP to put in place of all attributes.
    """
    more_exif, elements = xmp.pop("exif", {}), xmp.pop("elements", "")
    exif = Image.Exif()
    exif.update({0x10F: make, 0x110: model})
    exif.get_ifd(0x8769).update({0x9003: f"{NOON + timedelta(seconds=at_s):%Y:%m:%d %H:%M:%S}", 0xA405: focal_mm})
    exif.get_ifd(0x8769).update(more_exif)
    if lat is not None:
        dms = [(abs(angle) // 1, abs(angle) * 60 % 60 // 1, round(abs(angle) * 3600 % 60, 4)) for angle in (lat, lon)]
        exif.get_ifd(0x8825).update({1: "NS"[lat < 0], 2: dms[0], 3: "EW"[lon < 0], 4: dms[1]})
    tags = {"RelativeAltitude": up_m, "GimbalPitchDegree": -90, "GimbalYawDegree": 0, "GimbalRollDegree": 0} | xmp
    texts = {key: v if isinstance(v, str) else f"{v:+.2f}" for key, v in tags.items() if v is not None}
    words = " ".join(f'{key if ":" in key else "drone-dji:" + key}="{text}"' for key, text in texts.items())
    description = f"<rdf:Description>{elements}</rdf:Description>" if elements else f"<rdf:Description {words}/>"
    packet = f"http://ns.adobe.com/xap/1.0/\0<x:xmpmeta>{description}</x:xmpmeta>".encode()
    segments = b"".join(b"\xff\xe1" + struct.pack(">H", len(part) + 2) + part for part in (exif.tobytes(), packet))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"\xff\xd8" + segments + _jpeg(pixels)[2:])
    return path


def save_at(path, east_m, north_m, up_m=50, frame=HOME, **more):
    return save_picture(path, *frame.lat_lon([east_m, north_m]).tolist(), up_m, **more)


def exposures(plan, trip):
    """(seconds, east, north, height above the pad, heading) of each picture that the trip's mission takes."""
    xyz, due_m = points_of(plan, trip) - (0, 0, plan.pads[trip.drone].alt_m), 0.0
    for start, end, before, waypoint in zip(xyz, xyz[1:], trip.waypoints, trip.waypoints[1:], strict=False):
        heading_deg, length_m = waypoint.heading_deg * (not trip.faces_north), sum((end - start)[:2] ** 2) ** 0.5
        while waypoint.pictures and due_m < length_m:
            yield before.t_s + due_m / waypoint.speed_mps, *(start + (end - start) * due_m / length_m), heading_deg
            due_m += waypoint.speed_mps * plan.area.scan_time_s
        due_m = max(due_m - length_m, 0.0)
        yield from ((waypoint.t_s + k * plan.area.scan_time_s, *end, heading_deg) for k in range(waypoint.scans))


def save_card(folder, taken, **more):
    for number, (at_s, east_m, north_m, up_m, yaw_deg) in enumerate(taken, 1):
        path = folder / f"DCIM/100MEDIA/DJI_{number:04d}_V.JPG"
        save_at(path, east_m, north_m, up_m, at_s=at_s, GimbalYawDegree=yaw_deg, **more)
    return folder


def save_ulog(path, home_alt_m, captures, airframe=None, mount_mode=-1):
    """`captures` are (lat, lon, altitude, quaternion). `airframe` is the drone's own quaternion, if it is logged."""

    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    fields = "uint64_t timestamp;uint64_t timestamp_utc;double lat;double lon;uint32_t seq;float alt;float[4] q;"
    parts = [
        b"ULog\x01\x12\x35\x01" + bytes(8),
        message("F", f"camera_capture:{fields}".encode()),
        message("F", b"home_position:uint64_t timestamp;float alt;"),
        message("F", b"vehicle_attitude:uint64_t timestamp;float[4] q;"),
        message("P", b"\x13int32_t MNT_MODE_IN" + struct.pack("<i", mount_mode)),
        message("A", b"\0\2\0vehicle_attitude"),
        message("A", b"\0\0\0camera_capture"),
        message("A", b"\0\1\0home_position"),
        message("D", struct.pack("<HQf", 1, 1, home_alt_m)),
    ]
    for k, (lat, lon, alt_m, q) in enumerate(captures, 1):
        parts.append(message("D", struct.pack("<HQQddI5f", 0, k * 10**6, k * 10**6, lat, lon, k, alt_m, *q)))
        parts += [message("D", struct.pack("<HQ4f", 2, k * 10**6 + 20_000, *airframe))] if airframe else []
    path.write_bytes(b"".join(parts))
    return path


def save_dataflash(path, captures):
    """`captures` are (lat, lon, height above home, the airframe's heading, the gimbal's pitch or None)."""

    def record(kind, layout, *values):
        return b"\xa3\x95" + struct.pack(f"<B{layout}", kind, *values)

    def format_of(kind, name, layout, letters, columns):
        return record(128, "BB4s16s64s", kind, struct.calcsize(f"<{layout}") + 3, name, letters, columns)

    camera, mount = "QHIHiiiihhH", "Qffff"
    parts = [
        format_of(128, b"FMT", "BB4s16s64s", b"BBnNZ", b"Type,Length,Name,Format,Columns"),
        format_of(1, b"CAM", camera, b"QHIHLLeeccC", b"TimeUS,Img,GPSTime,GPSWeek,Lat,Lng,Alt,RelAlt,R,P,Y"),
        format_of(2, b"MNT", mount, b"Qffff", b"TimeUS,Roll,Pitch,YawB,YawE"),
    ]
    for k, (lat, lon, up_m, yaw_deg, pitch_deg) in enumerate(captures, 1):
        place = round(lat * 1e7), round(lon * 1e7), 50_000 + up_m * 100, up_m * 100
        parts.append(record(1, camera, k * 2 * 10**6, k, k * 2000, 2400, *place, 0, 0, yaw_deg * 100))
        parts += [record(2, mount, k * 2 * 10**6, 0, pitch_deg, 0, float("nan"))] if pitch_deg is not None else []
    path.write_bytes(b"".join(parts))
    return path


def plan_at(frame=HOME, model="m3t-wide", pad_m=0.0, **more):
    area = area_of([(0, 0)], frame=frame, camera=StatedCamera(height_m=50, model=model).plain, **more)
    return Plan(area, fleet_of(frame=frame), {"uav1": Pad(frame.lat, frame.lon, pad_m)}, START, ())


def shapes_of(source, plan=None, **options):
    evidence = laid_on_the_ground(plan or plan_at(), read_card(source), **options)
    return [shapely.Polygon(evidence.outlines[k]) for k in evidence.new]


def off_m(shape, corners):
    return shapely.hausdorff_distance(shape.exterior, shapely.LinearRing(corners), densify=0.1)
