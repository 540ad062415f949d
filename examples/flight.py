"""Take a vehicle along one trip, and say how far it has come. Times are ROS time."""

import math

from builtin_interfaces.msg import Time
from pdrp_planner.msg import Mission, Trip, Waypoint
from stand_in import Place, Vehicle

NEAR_M = 0.5
CLOSER_LOOK_PICTURES = 5


def seconds(time: Time) -> float:
    return time.sec + time.nanosec / 1e9


def place(waypoint: Waypoint) -> Place:
    return Place(waypoint.latitude, waypoint.longitude, waypoint.altitude_amsl_m)


class Flight:
    def __init__(self, vehicle: Vehicle, mission: Mission, trip: Trip, lead_in: list[Place]) -> None:
        self.vehicle, self.trip = vehicle, trip
        self.mission = mission
        """The newest that holds the trip."""
        self.lead_in = lead_in
        """Places to pass before the next waypoint."""
        self.done = 0 if trip.starts_airborne else 1
        """How many waypoints are finished, which is also the index of the next."""
        self.arrived_s: float | None = None
        self.searching = True
        """Else it only follows the path home."""

    def step(self, now_s: float) -> list[tuple[int, Waypoint]]:
        """Steer the vehicle. Returns the stops that it has just finished, each with its index."""
        vehicle, waypoint, interval_s = self.vehicle, self.trip.waypoints[self.done], 0.0
        if self.lead_in and vehicle.place.metres_to(self.lead_in[0]) <= NEAR_M:
            del self.lead_in[0]
        if self.lead_in:
            self._go_to(self.lead_in[0])
        elif self.done == len(self.trip.waypoints) - 1:
            vehicle.land()
        elif vehicle.place.metres_to(place(waypoint)) > NEAR_M:
            self._go_to(place(waypoint), waypoint.speed_mps)
            interval_s = self.mission.scan_time_s if waypoint.pictures else 0.0
        else:
            self.arrived_s = self.arrived_s or now_s
            is_early = now_s < seconds(waypoint.arrival) + waypoint.hold_s
            pictures = CLOSER_LOOK_PICTURES if waypoint.sighting else waypoint.scans
            if self.searching and now_s < self.arrived_s + waypoint.hold_s:
                interval_s = waypoint.hold_s / pictures if pictures else 0.0
            elif not (is_early and (self.searching or self.trip.crosses)):
                finished = [(self.done, waypoint)] if pictures and self.searching else []
                self.done, self.arrived_s = self.done + 1, None
                return finished + self.step(now_s)
        heading_deg = {Trip.NORTH: 0.0, Trip.COURSE: waypoint.heading_deg}.get(self.trip.facing)
        vehicle.set_camera(interval_s if self.searching else 0.0, heading_deg)
        return []

    def pause(self) -> None:
        """A stop that is broken off starts again."""
        self.arrived_s = None
        self.vehicle.set_camera(0.0)

    def way_to(self, trip: Trip) -> list[Place] | None:
        """The corners of this path, forwards or back, up to the start of `trip`. None if that is not on the path."""
        start, path = place(trip.waypoints[0]), [place(waypoint) for waypoint in self.trip.waypoints]
        for leg in sorted(range(1, len(path)), key=lambda leg: abs(leg - self.done)):
            before, after = path[leg - 1], path[leg]
            if before.metres_to(start) + start.metres_to(after) < before.metres_to(after) + NEAR_M:
                return self.lead_in + (path[self.done : leg] if leg >= self.done else path[leg : self.done][::-1])
        return None

    @property
    def progress(self) -> float:
        if self.done == 0 or self.arrived_s:
            return float(self.done)
        before, after = place(self.trip.waypoints[self.done - 1]), place(self.trip.waypoints[self.done])
        return self.done - min(self.vehicle.place.metres_to(after) / max(before.metres_to(after), NEAR_M), 1.0)

    def stayed_s(self, now_s: float) -> float:
        return min(now_s - (self.arrived_s or now_s), self.trip.waypoints[self.done].hold_s)

    def planned_s(self, now_s: float) -> float:
        """When the timetable has the drone where it is now."""
        share, index = math.modf(self.progress)
        last = self.trip.waypoints[int(index)]
        if not share:
            return seconds(last.arrival) + self.stayed_s(now_s)
        left_s = seconds(last.arrival) + last.hold_s
        return left_s + share * (seconds(self.trip.waypoints[int(index) + 1].arrival) - left_s)

    def _go_to(self, target: Place, speed_mps: float = 0.0) -> None:
        """No faster than the drone may climb or sink. With no speed given, one that it can keep against the wind."""
        here, settings = self.vehicle.place, self.mission.vehicle[0]
        speed_mps = speed_mps or max(settings.speed_mps - self.mission.wind.speed_mps, 1.0)
        if rise_m := target.altitude_amsl_m - here.altitude_amsl_m:
            vertical_mps = settings.climb_mps if rise_m > 0 else settings.descent_mps
            speed_mps = min(speed_mps, vertical_mps * here.metres_to(target) / abs(rise_m))
        self.vehicle.go_to(target, speed_mps)
