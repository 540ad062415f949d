"""What a bridge can say in its status. Programs decide by the code, and the sentence is only for people."""

from enum import Enum, unique


@unique
class Code(Enum):
    """Each name is published and must stay. Each value is the wording, which goes on from the drone's name."""

    # Notes on the ground
    NO_PLAN = "has no plan yet"
    OLD_PLAN = "waits for revision {revision} of its plan"
    STORED_PLAN = "has its plan only from its journal, and waits for the planner's"
    NOT_IN_FLEET = "is not in the plan's fleet, and stays on the ground"
    NO_MORE_TRIPS = "no more trips"
    UNSAFE_TRIPS = "not flown, because unsafe: {trips}"
    STALE_TRIPS = "not flown, and stale by now: {trips}"
    HELD_ON_GROUND = "held, until `pdrp resume`"
    STOPPED = "launches are stopped, until `pdrp resume`"
    RECALLED = "waiting for a go-ahead after a recall or a take-over"
    NEEDS_GO = "waiting for a go-ahead"
    FAILED_PREFLIGHT = "{refusals}"
    NO_JOURNAL = "{failure}"
    RECHARGING = "recharging"
    NO_FULL_PACK = "waiting for a full pack"
    NOT_DUE = "waiting for the trip's time"
    OFF_PAD = "waiting: it stands {metres:.0f} m from its pad"
    LOW_CHARGE = "waiting: a charge of {battery:.0%} does not cover the trip"
    UNKNOWN_CHARGE = "waiting: an unknown charge does not cover the trip"
    UPLOADING = "uploading"
    READY = "ready"

    # Notes on the ground or in the air
    SILENT = "the autopilot is not heard"
    PILOTED = "somebody else is in control"
    AUTOPILOT_ERROR = "{error}"
    WAY_BLOCKED = "waiting: {reason}"
    PEER_UNHEARD = "waiting to hear from {peer}"

    # Notes in the air
    HELD_IN_AIR = "held by the operator"
    GIVING_WAY = "holding: {reason}"
    CLEARING_WAY = "flies on until it is out of the way of {peer}, which no bridge can stop"
    CHANGING_TRIP = "changing over to trip {trip}"
    SETTING_CAMERA = "stopping to set its camera again"
    GOING_HOME = "going home: {reason}"
    LANDING_AWAY = "landing away from its pad: {reason}"
    STOPPING_TO_LAND = "stopping to land"
    LANDING_HERE = "landing where it is: {reason}"

    # Alerts before a launch
    UNSAFE_PLAN = "will not fly an unsafe plan ({fault})"
    NO_FAILSAFES = "will not launch without failsafes: {missing}"
    FAILSAFES_WAIVED = "FLIES WITHOUT FAILSAFES, as waive_failsafes is set: {missing}"
    STRAYING_FAILSAFES = "may cross zones and layers, as {cautions}"
    UNSAFE_PARAMETERS = "will not launch with these parameters: {mismatches}"
    OTHER_PARAMETERS = "differs from the plan: {mismatches}"
    UNREAD_PARAMETERS = "did not tell {names}, so check that by hand"
    WRONG_AUTOPILOT = "will not launch, as it runs {make}, and the plan says {planned}. Check its link"
    OTHER_AUTOPILOT = "runs {make}, and the plan says {planned}, so its times will be off. Give it autopilot: {make}"
    NO_ROOM_FOR_FENCE = "has no room for the zones beside the operator's fence, which stays"
    FALSE_GAUGE = (
        "reads {gauge:.0%}, but at {volts:.1f} V its pack holds about {battery:.0%}. "
        "Charge it, or if it is full set {parameters}"
    )

    # Other alerts
    FAILSAFE = "is flown by its autopilot's failsafe{reason}"
    STUCK = "makes no progress: it may be stuck, or held back by the wind"
    ARMED_ON_GROUND = "is on the ground, but its motors are still armed"
    GROUNDED = "is on the ground {metres:.0f} m from its pad"
    PAD_OUT_OF_REACH = "cannot reach its pad, and lands at {lat:.5f}, {lon:.5f}"
    FORCED_LANDING = "lands where it is, as {reason}"
    SKIPPED_WAYPOINTS = "was moved past waypoints that it had not reached, so their scans do not count"
    CAMERA_FAILED = (
        "has a camera that has stopped reporting pictures, so it was recalled and its ground is planned again"
    )
    NO_PICTURES = "reports no pictures, so its scans are unconfirmed"
    JOURNAL_FAILED = "{failure}, so it launches no more until there is room"
    BRIDGE_FAULT = "has a fault in its bridge: {fault}"


class Notice:
    """A code, with the fields that its wording takes. `str` makes the sentence."""

    def __init__(self, code: Code, **fields: object) -> None:
        self.code = code
        self.fields = fields

    def __str__(self) -> str:
        return self.code.value.format(**self.fields)
