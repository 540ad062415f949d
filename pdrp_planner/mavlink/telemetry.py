"""The latest that an autopilot has said about itself."""

import math

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.mavlink import ardupilot, px4
from pdrp_planner.mavlink.habits import Habits, Mode
from pdrp_planner.mavlink.link import Message
from pdrp_planner.mavlink.picture_poses import PicturePoses
from pdrp_planner.mavlink.picture_reports import INDEX_FIELDS, PictureReports

NEEDED = (
    mav.MAVLINK_MSG_ID_HEARTBEAT,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    mav.MAVLINK_MSG_ID_SYS_STATUS,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE,
    mav.MAVLINK_MSG_ID_MISSION_CURRENT,
)


class Telemetry:
    def __init__(self) -> None:
        self.heard_at = dict.fromkeys(NEEDED, -math.inf)
        """When each kind of message last came."""
        self.ardupilot = self.armed = self.airborne = False
        self.mode = Mode.OTHER
        self.in_failsafe = False
        """A failsafe flies the drone, though the mode may look like one of ours."""
        self.lat = self.lon = self.alt_amsl_m = self.above_home_m = self.speed_mps = self.heading_deg = 0.0
        self.battery: float | None = None
        self.volts: float | None = None
        self.fence_is_on = False
        """Only ArduPilot tells."""
        self.item = self.item_count = 0
        self.mission_state = mav.MISSION_STATE_UNKNOWN
        self.pictures = PictureReports()
        self.poses = PicturePoses()
        self.complaint = ""
        """The last warning or error."""

    @property
    def habits(self) -> Habits:
        return ardupilot.HABITS if self.ardupilot else px4.HABITS

    @property
    def complete_at(self) -> float:
        """Nothing here is older than this."""
        return min(self.heard_at.values())

    def update(self, message: Message, now: float) -> bool:
        """False if the message is not telemetry."""
        number = message.get_msgId()
        if number == mav.MAVLINK_MSG_ID_HEARTBEAT:
            self.ardupilot = message.autopilot == mav.MAV_AUTOPILOT_ARDUPILOTMEGA
            self.armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            habits = self.habits
            self.mode = next((mode for mode, own in habits.modes.items() if own == message.custom_mode), Mode.OTHER)
            self.in_failsafe = habits.critical_means_failsafe and message.system_status == mav.MAV_STATE_CRITICAL
        elif number == mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT:
            self.lat, self.lon = message.lat / 1e7, message.lon / 1e7
            self.alt_amsl_m, self.above_home_m = message.alt / 1e3, message.relative_alt / 1e3
            self.speed_mps = math.hypot(message.vx, message.vy, message.vz) / 100
            self.heading_deg = self.heading_deg if message.hdg == 0xFFFF else message.hdg / 100
            self.poses.hear_position(message, self.heading_deg, now)
        elif number == mav.MAVLINK_MSG_ID_SYS_STATUS:
            self.battery = message.battery_remaining / 100 if message.battery_remaining >= 0 else None
            self.volts = message.voltage_battery / 1000 if 0 < message.voltage_battery < 0xFFFF else None
            self.fence_is_on = bool(message.onboard_control_sensors_enabled & mav.MAV_SYS_STATUS_GEOFENCE)
        elif number == mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE:
            if message.landed_state != mav.MAV_LANDED_STATE_UNDEFINED:
                self.airborne = message.landed_state != mav.MAV_LANDED_STATE_ON_GROUND
        elif number == mav.MAVLINK_MSG_ID_MISSION_CURRENT:
            self.item, self.mission_state = message.seq, message.mission_state
            self.item_count = 0 if message.total == 0xFFFF else message.total
        elif number in INDEX_FIELDS:
            self.pictures.update(message)
            self.poses.hear_report(message, now)
            return True
        elif number == mav.MAVLINK_MSG_ID_STATUSTEXT:
            if message.severity <= mav.MAV_SEVERITY_WARNING:
                self.complaint = message.text.strip()
            return True
        else:
            return False
        self.heard_at[number] = now
        return True
