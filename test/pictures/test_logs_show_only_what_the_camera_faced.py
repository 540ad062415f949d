"""Unless a test says otherwise the drone is at the origin, 40 m up, and faces east."""

import math
import random
import struct

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v10 import ardupilotmega as mavlink_1
from pymavlink.dialects.v20 import ardupilotmega as mav
from scipy.spatial.transform import Rotation
from support.cards import CORNERS, SIDE, off_m, plan_at, save_at, save_dataflash, save_ulog, shapes_of
from support.searches import HOME

from pdrp_planner import save_plan
from pdrp_planner.pictures.card import read_card
from pdrp_planner.pictures.laid_card import laid_on_the_ground, with_pictures
from pdrp_planner.pictures.logs.formats import read_log
from pdrp_planner.pictures.picture import UnusableError

LAT, LON = HOME.lat_lon([0, 0]).tolist()
BELOW = np.multiply(CORNERS, (0.5402, 0.7203)) * 40
GPS_WEEK_2400_S = 315_964_800 + 2400 * 604_800


def quaternion(pitch, yaw=90):
    return np.roll(Rotation.from_euler("ZY", [yaw, pitch], degrees=True).as_quat(), 1).tolist()


def leans(log, **options):
    """By the entry's number: the angle of its line of sight from straight down, positive to the east."""
    evidence = laid_on_the_ground(plan_at(), read_card(log), **options)
    sights = {int(evidence.pictures[k].file.partition("#")[2]): evidence.views.axes[k, 0] for k in evidence.new}
    return {number: round(math.degrees(math.atan2(east, -up))) for number, (east, _, up) in sights.items()}


@pytest.mark.parametrize(
    ("pitches", "airframe", "mount_mode", "expected"),
    [
        ([-45, -90, 0], -10, -1, {1: 45, 2: 0}),
        ([-90, -35], -35, 4, {1: 0}),  # The gimbal was not heard at the second.
        ([-35], -35, -1, {1: -35}),
        ([0], 0, 4, {}),
        ([-45], None, 4, {1: 45}),
        ([-45], None, -1, {}),
        ([-90, 0], None, -1, {1: 0}),  # PX4 levels the gimbal in a pause.
        ([-10], None, -1, {1: -10}),
    ],
)
def test_px4s_attitude_is_the_gimbals_or_the_airframes_or_earns_nothing(
    pitches, airframe, mount_mode, expected, tmp_path
):
    captures = [(LAT, LON, 540, quaternion(pitch)) for pitch in pitches]
    log = save_ulog(tmp_path / "a.ulg", 500, captures, airframe is not None and quaternion(airframe), mount_mode)
    assert leans(log) == expected


def test_an_ardupilot_gimbal_that_is_not_heard_is_not_a_camera_in_the_floor(tmp_path):
    log = save_dataflash(tmp_path / "1.BIN", [(LAT, LON, 40, 90, pitch) for pitch in (None, -90, -5, math.nan, -45)])
    assert leans(log) == {2: 0, 5: 45}


def save_tlog(path, messages, dialect=mav):
    """`messages` are (seconds, component, message)."""
    frames = (
        struct.pack(">Q", round((GPS_WEEK_2400_S - 18 + at_s) * 1e6))
        + message.pack(dialect.MAVLink(None, 1, component))
        for at_s, component, message in messages
    )
    path.write_bytes(b"".join(frames))
    return path


def feedback(number, dialect=mav, pitch=0):
    place = round(LAT * 1e7), round(LON * 1e7), 540, 40
    return 2 * number, 1, dialect.MAVLink_camera_feedback_message(0, 0, 0, number, *place, 0, pitch, 90, 0, 0)


def captured(number, pitch, component=1):
    place = round(LAT * 1e7), round(LON * 1e7), 540_000, -1000
    report = mav.MAVLink_camera_image_captured_message(0, 0, 1, *place, quaternion(pitch), number, 1, b"")
    return 2 * number, component, report


def save_text_log(path):
    path.write_text(
        "FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\r\n"
        "FMT, 20, 46, CAM, QHIHLLeeccC, TimeUS,Img,GPSTime,GPSWeek,Lat,Lng,Alt,RelAlt,R,P,Y\r\n"
        f"CAM, 2000000, 1, 2000, 2400, {LAT:.7f}, {LON:.7f}, 540, 40, 0, 0, 90\r\n"
    )
    return path


def save_airdata(path, height="height_above_takeoff(feet)", up=131.23, firing="0110"):
    header = f"time(millisecond),datetime(utc),latitude,longitude,{height},isPhoto, gimbal_heading(degrees),"
    rows = [f"{100 * k},2026-01-04 00:00:00,{LAT},{LON},{up},{flag},90,-90" for k, flag in enumerate(firing)]
    path.write_text("\n".join([f"{header}gimbal_pitch(degrees)", *rows]))
    return path


POSITION = (0, 1, mav.MAVLink_global_position_int_message(0, 0, 0, 510_000, 10_000, 0, 0, 0, 0))
LOGS = {
    "a.ulg": lambda path: save_ulog(path, 500, [(LAT, LON, 540, quaternion(0))]),
    "gimbal.ulg": lambda path: save_ulog(path, 500, [(LAT, LON, 540, quaternion(-90))]),
    "1.BIN": lambda path: save_dataflash(path, [(LAT, LON, 40, 90, None)]),
    "gimbal.BIN": lambda path: save_dataflash(path, [(LAT, LON, 40, 90, -90)]),
    "1.log": save_text_log,
    "v1.tlog": lambda path: save_tlog(path, [feedback(1, mavlink_1)], mavlink_1),
    "v2.tlog": lambda path: save_tlog(path, [feedback(1), feedback(1)]),
    "px4.tlog": lambda path: save_tlog(path, [POSITION, captured(1, -90), captured(7, -90, component=100)]),
    "feet.csv": save_airdata,
    "metres.csv": lambda path: save_airdata(path, "height_above_takeoff(meters)", 40),
}


@pytest.mark.parametrize("name", LOGS)
def test_every_kind_of_log_gives_one_footprint_of_the_plans_camera(name, tmp_path):
    assert [off_m(shape, BELOW) < 0.1 for shape in shapes_of(LOGS[name](tmp_path / name))] == [True]


@pytest.mark.parametrize("date", ["04/01/2026 00:00", "4.1.2026 00:00:00", "4 Jan 2026", "46026"])
def test_an_airdata_log_whose_dates_a_spreadsheet_rewrote_is_named_with_the_cause(date, tmp_path):
    path = save_airdata(tmp_path / "flight.csv")
    assert [one.clock_s for one in read_log(path, path.name, 2.0)] == [pytest.approx(1_767_484_800.1, abs=0.01)]
    path.write_text(path.read_text().replace("2026-01-04 00:00:00", date))
    with pytest.raises(UnusableError, match=f"its first time is '{date}.*Download the file again"):
        read_log(path, path.name, 2.0)


def test_one_exposure_is_one_look_in_however_many_files(tmp_path):
    plan = plan_at()
    LOGS["1.BIN"](tmp_path / "1.BIN")
    shown = with_pictures(plan, laid_on_the_ground(plan, read_card(tmp_path)))
    for name in ("1.log", "v2.tlog"):
        LOGS[name](tmp_path / name)
    assert (len(shapes_of(tmp_path)), len(shapes_of(tmp_path, shown))) == (1, 0)
    save_at(tmp_path / "a.JPG", 6, 0, 40)
    assert len(shapes_of(tmp_path)) == 1


@pytest.mark.parametrize(("flags", "yaw"), [(32 | 16, 0), (0, 0), (16, 90), (64, 90)])
def test_a_tlog_follows_the_gimbal_while_it_is_heard(flags, yaw, tmp_path):
    """16 is a locked yaw, 32 one that counts from the drone's nose, and 64 one that counts from north."""
    status = mav.MAVLink_gimbal_device_attitude_status_message(0, 0, 0, flags, quaternion(-45, yaw), 0, 0, 0, 0)
    assert leans(save_tlog(tmp_path / "a.tlog", [feedback(1), (2.3, 1, status), feedback(2)])) == {1: 45}


def test_a_gimbal_column_of_another_name_never_becomes_straight_down(tmp_path):
    log = save_airdata(tmp_path / "a.csv")
    log.write_text(log.read_text().replace("gimbal_pitch(degrees)", "gimbal_pitch(rad)"))
    assert leans(log, assume_down=True) == {}


@pytest.mark.parametrize(("gimbal_type", "lean"), [(1, 0), (7, 20)])
def test_a_servo_gimbals_pitch_counts_from_the_airframe(gimbal_type, lean, tmp_path):
    """The nose is 20° down, and the gimbal reports −70°."""
    (tmp_path / "1.log").write_text(
        "FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\n"
        "FMT, 1, 31, PARM, QNf, TimeUS,Name,Value\n"
        "FMT, 2, 46, CAM, QHIHLLeeccC, TimeUS,Img,GPSTime,GPSWeek,Lat,Lng,Alt,RelAlt,R,P,Y\n"
        "FMT, 3, 27, MNT, Qffff, TimeUS,Roll,Pitch,YawB,YawE\n"
        f"PARM, 1, MNT1_TYPE, {gimbal_type}\n"
        f"CAM, 2000000, 1, 2000, 2400, {LAT}, {LON}, 540, 40, 0, -20, 90\n"
        "MNT, 2000000, 0, -70, 0, 90\n"
    )
    parameter = (0, 1, mav.MAVLink_param_value_message(b"MNT1_TYPE", gimbal_type, 2, 1, 0))
    status = (2, 1, mav.MAVLink_gimbal_device_attitude_status_message(0, 0, 0, 32, quaternion(-70, 0), 0, 0, 0, 0))
    assert leans(tmp_path / "1.log") == {1: lean}
    assert leans(save_tlog(tmp_path / "a.tlog", [parameter, feedback(1, pitch=-20), status])) == {1: lean}

    # Without the gimbal's own word, its parameter still shows that the camera is not in the floor.
    (tmp_path / "1.log").write_text((tmp_path / "1.log").read_text().rpartition("MNT, 2")[0])
    assert leans(tmp_path / "1.log") == leans(save_tlog(tmp_path / "a.tlog", [parameter, feedback(1)])) == {}


def save_subtitles(path, speed_mps=10, lens="[focal_len: 24.00] [dzoom_ratio: 1.00]", pitch="gb_pitch: -90.0"):
    """Ten seconds eastwards, at ten frames a second."""
    blocks = []
    for k in range(101):
        lat, lon = HOME.lat_lon([k * speed_mps / 10, 0])
        second = f"{k // 10:02d},{k % 10}00"
        blocks.append(
            f"{k + 1}\n00:00:{second} --> 00:00:{second}\n<font>FrameCnt: {k}\n2026-12-21 08:05:{second}\n{lens}, "
            f"[latitude: {lat:.7f}] [longitude: {lon:.7f}] [rel_alt: 40.0 abs_alt: 540.0] [gb_yaw: 90 {pitch}]</font>\n"
        )
    path.write_text("\n".join(blocks))
    return path


@pytest.mark.parametrize(
    ("lens", "zoom"),
    [("[focal_len: 24.00]", 1), ("[focal_len : 240] [dzoom_ratio: 10000, delta:0]", 1), ("[focal_len: 48.00]", 2),
     ("[focal_len: 24.00] [dzoom_ratio: 4.00]", 4), ("[focal_len : 240] [dzoom_ratio: 40000, delta:0]", 4)],
)  # fmt: skip
def test_a_video_shows_a_strip_without_gaps_as_wide_as_its_zoom_allows(lens, zoom, tmp_path):
    strip = shapely.union_all(shapes_of(save_subtitles(tmp_path / "DJI_0001_W.SRT", lens=lens)))
    assert strip.geom_type == "Polygon"
    assert (strip.bounds[3], strip.bounds[2] > 95) == (pytest.approx(40 * SIDE / zoom, abs=0.1), True)


def test_a_hovering_video_gives_one_look_in_each_interval_for_all_its_lenses(tmp_path):
    save_subtitles(tmp_path / "DJI_0001_W.SRT", speed_mps=0)
    save_subtitles(tmp_path / "DJI_0001_T.SRT", speed_mps=0, lens="[focal_len: 40.00]")
    assert len(shapes_of(tmp_path)) == 6


def test_a_card_that_gives_nothing_names_each_file_and_the_logs_that_are_read(pdrp, tmp_path):
    (card := tmp_path / "card").mkdir()
    save_subtitles(card / "zoom.SRT", lens="")
    save_subtitles(card / "level.SRT", pitch="")
    save_subtitles(card / "DJI_0001_S.SRT")
    save_airdata(card / "idle.csv", firing="00")
    (card / "DJIFlightRecord.txt").write_bytes(b"\1\2")
    save_plan(plan_at(), tmp_path / "plan.json")
    status, _, err = pdrp("pictures", tmp_path / "plan.json", card, "-o", tmp_path / "next")
    assert status == 2
    for words in (
        "each of 11 entries of zoom.SRT does not say how far it zoomed",
        "level.SRT does not say where the camera pointed",
        "DJI_0001_S.SRT belongs to a video of the pilot's screen",
        "idle.csv is a log with no placed picture",
        "DJIFlightRecord.txt is of a kind that is not read",
        "Airdata's .csv",
    ):
        assert words in " ".join(err.split())


def test_a_damaged_log_is_named_or_read_but_never_crashes(tmp_path):
    chance, plan = random.Random(0), plan_at()
    for name, save in {**LOGS, "a.SRT": save_subtitles}.items():
        whole = save(tmp_path / name).read_bytes()[:900]
        for k in range(15):
            spoilt = bytearray(whole[: chance.choice([len(whole), chance.randrange(len(whole))]) + 1])
            spoilt[chance.randrange(len(spoilt))] = chance.choice(b"\0\xff9-e,")
            (tmp_path / f"{k}{name}").write_bytes(spoilt)
    card = read_card(tmp_path)
    named = {file.partition("#")[0] for file in [p.file for p in card.pictures] + [s.file for s in card.skipped]}
    assert named | set(card.other_files) == {path.name for path in tmp_path.iterdir()}
    assert np.isfinite(with_pictures(plan, laid_on_the_ground(plan, card)).belief.footprints.strips).all()
