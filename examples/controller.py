"""Fly one drone's missions without pdrp's bridge, as docs/controller.md describes.

    python examples/controller.py --ros-args -p drone:=uav1

This shows the contract, and is NOT fit to fly a real drone. It does not give way to other drones in the air, find a
short way home, notice a pilot, a failsafe or a dead camera, or remember its orders and trips after a restart.
"""

from contextlib import suppress
from functools import partial

import rclpy
from flight import Flight, place, seconds
from pdrp_planner.msg import DroneStatus, Mission, OtherTrip, Trip
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from stand_in import Place, Vehicle
from std_srvs.srv import Trigger

PAD_RADIUS_M = 3.0
GO_VALID_S = LATEST_START_S = 120.0
ORDERS = {
    "go": ({"recalled": False, "landing": False}, "may fly"),
    "stop": ({"stopped": True}, "launches no more"),
    "hold": ({"held": True, "landing": False}, "hovers, or stays on the ground"),
    "resume": ({"stopped": False, "held": False}, "is no longer held or stopped"),
    "recall": ({"recalled": True, "held": False, "landing": False}, "flies the rest of its path home, and stays there"),
    "land": ({"recalled": True, "held": False, "landing": True}, "lands where it is"),
}


class Controller(Node):
    """All times are ROS time, until they go into a status."""

    def __init__(self) -> None:
        super().__init__("controller")
        self.drone: str = self.declare_parameter("drone", "uav1").value
        self.auto_start: bool = self.declare_parameter("auto_start", False).value
        self.newest = self.mission = Mission()
        self.vehicle: Vehicle
        self.flight: Flight | None = None
        self.orders = dict.fromkeys(("recalled", "stopped", "held", "landing"), False)
        self.go_trip_id = ""
        self.go_until_s = self.ready_s = 0.0
        self.trips_flown: list[str] = []
        self.stops: list[tuple[str, int, int, int, float]] = []
        self.searched: dict[str, float] = {}
        """For each trip, the progress up to which the camera has worked."""
        self.others: dict[str, DroneStatus] = {}
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(Mission, f"{self.drone}/mission", partial(setattr, self, "newest"), latched)
        self.statuses = self.create_publisher(DroneStatus, f"{self.drone}/status", qos_profile_sensor_data)
        for order in ORDERS:
            self.create_service(Trigger, f"{self.drone}/{order}", partial(self.on_order, order))
        self.create_timer(0.5, self.tick)

    @property
    def now_s(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    @property
    def charge_s(self) -> float:
        settings = self.mission.vehicle[0]
        return (self.vehicle.battery - settings.reserve) * settings.endurance_s

    @property
    def next_trip(self) -> Trip | None:
        unflown = (trip for trip in self.mission.trips if trip.id not in self.trips_flown and not trip.waypoints_flown)
        return next(unflown, None) if self.newest is self.mission else None

    def on_order(self, order: str, _: Trigger.Request, reply: Trigger.Response) -> Trigger.Response:
        if order == "go" and (self.flight or self.orders["stopped"] or self.orders["held"]):
            reply.message = f"{self.drone} is in the air, held or stopped, and takes no go-ahead"
            return reply
        if order == "go" and not (self.next_trip or self.orders["recalled"]):
            reply.message = f"{self.drone} has no trip to fly"
            return reply
        changes, words = ORDERS[order]
        self.orders |= changes
        self.go_trip_id = self.next_trip.id if order == "go" and self.next_trip else ""
        self.go_until_s = self.now_s + GO_VALID_S
        if order == "land" and self.flight:  # If the landing is called off, it climbs back to its path first.
            self.flight.lead_in.insert(0, self.vehicle.place)
        reply.success, reply.message = True, f"{self.drone} {words}"
        return reply

    def tick(self) -> None:
        if self.newest is not self.mission and self.newest.vehicle:
            self.take_mission(self.newest)
        if not self.mission.plan_id:
            return
        self.vehicle.update(self.now_s)
        if self.flight and not self.vehicle.airborne:
            self.flight, self.ready_s = None, self.now_s + self.mission.vehicle[0].recharge_s
        trip = self.next_trip
        if trip and self.flight and trip.starts_airborne and not self.orders["recalled"]:
            if (lead_in := self.flight.way_to(trip)) is not None:
                self.start(trip, lead_in)
        elif trip and not self.flight and not trip.starts_airborne and self.may_launch(trip):
            self.start(trip, [])
        if self.flight:
            self.fly(self.flight)
        self.statuses.publish(self.status())

    def take_mission(self, mission: Mission) -> None:
        if not self.mission.plan_id:
            self.vehicle = Vehicle(mission, self.now_s)
        if mission.plan_id != self.mission.plan_id:
            if self.flight:
                return  # The next operation waits until this flight is over.
            self.trips_flown, self.stops, self.searched, self.go_trip_id = [], [], {}, ""
        elif mission.revision < self.mission.revision:
            return
        self.mission = mission
        for trip in mission.trips:
            if self.flight and trip.id == self.flight.trip.id:  # The same path, with new times.
                self.flight.trip, self.flight.mission = trip, mission
            for name in {other.drone for other in trip.waits_for} - self.others.keys():
                self.others[name] = DroneStatus()
                hear = partial(self.others.__setitem__, name)
                self.create_subscription(DroneStatus, f"{name}/status", hear, qos_profile_sensor_data)

    def may_launch(self, trip: Trip) -> bool:
        start_s, end_s = seconds(trip.waypoints[0].arrival), seconds(trip.waypoints[-1].arrival)
        latest_s = self.mission.safety_time_margin_s / 2 if trip.crosses else LATEST_START_S
        return (
            (self.auto_start or (trip.id == self.go_trip_id and self.now_s <= self.go_until_s))
            and not any(self.orders.values())
            and max(start_s, self.ready_s) <= self.now_s <= start_s + latest_s
            and self.vehicle.place.metres_to(place(trip.waypoints[0])) < PAD_RADIUS_M
            and (self.vehicle.battery > 0.99 or self.charge_s >= end_s - start_s)
            and all(map(self.has_landed, trip.waits_for))
        )

    def has_landed(self, other: OtherTrip) -> bool:
        status = self.others[other.drone]
        is_current = status.plan_id == self.mission.plan_id and status.revision <= self.mission.revision
        return is_current and other.trip_id in status.trips_flown and other.trip_id != status.trip_id

    def start(self, trip: Trip, lead_in: list[Place]) -> None:
        self.flight = Flight(self.vehicle, self.mission, trip, lead_in)
        self.trips_flown.append(trip.id)

    def fly(self, flight: Flight) -> None:
        settings, trip = self.mission.vehicle[0], flight.trip
        left_s = seconds(trip.waypoints[-1].arrival) - flight.planned_s(self.now_s)
        is_short = left_s > self.charge_s + settings.reserve * settings.endurance_s / 2
        if self.orders["recalled"] or is_short:
            flight.searching = False
        must_wait = flight.done == 0 and not all(map(self.has_landed, trip.waits_for))
        if self.orders["landing"]:
            flight.pause()
            self.vehicle.land()
        elif self.is_unchecked(flight) or must_wait or (self.orders["held"] and not is_short):
            flight.pause()
            self.vehicle.hover()
        else:
            t_s = self.now_s - seconds(self.mission.start_time)
            self.stops += [(trip.id, index, max(w.cell, 0), w.scans, t_s) for index, w in flight.step(self.now_s)]
            if flight.searching and self.mission.scanning == "moving":
                self.searched[trip.id] = max(self.searched.get(trip.id, 0.0), flight.progress)

    def is_unchecked(self, flight: Flight) -> bool:
        """The planner has dropped the trip, and the zones or the wind have changed since it last checked it."""
        return any(getattr(flight.mission, key) != getattr(self.newest, key) for key in ("no_fly", "keep_in", "wind"))

    def status(self) -> DroneStatus:
        mission, vehicle, flight, zero_s = self.mission, self.vehicle, self.flight, seconds(self.mission.start_time)
        status = DroneStatus(drone=self.drone, plan_id=mission.plan_id, revision=mission.revision, **self.orders)
        status.header.stamp, status.t_s = self.get_clock().now().to_msg(), self.now_s - zero_s
        status.latitude, status.longitude, status.altitude_amsl_m = vehicle.place
        status.heard_s, status.airborne = [vehicle.heard_s - zero_s], vehicle.airborne
        status.battery, status.charge_s = vehicle.battery, self.charge_s
        status.ready_s, status.trips_flown = max(self.ready_s - zero_s, 0.0), self.trips_flown
        if flight:
            status.state = status.HOLDING if self.orders["held"] or self.is_unchecked(flight) else status.FLYING
            status.trip_id, status.waypoints_flown = flight.trip.id, flight.done
            status.progress, status.stayed_s = flight.progress, flight.stayed_s(self.now_s)
            status.late_s = max(self.now_s - flight.planned_s(self.now_s), 0.0)
            status.alerts = ["hovers with no safe trip, and needs a pilot"] * self.is_unchecked(flight)
        else:
            is_on_pad = vehicle.place.metres_to(Place(*mission.pad)) < PAD_RADIUS_M
            status.state = status.ON_PAD if is_on_pad else status.GROUNDED
            if trip := self.next_trip:
                status.late_s = max(self.now_s - seconds(trip.waypoints[0].arrival), 0.0)
        if self.stops:
            columns = map(list, zip(*self.stops, strict=True))
            status.scan_trip_id, status.scan_waypoint, status.scan_cell, status.scan_count, status.scan_t_s = columns
        status.span_trip_id, status.span_end = list(self.searched), list(self.searched.values())
        status.span_start = [0.0] * len(self.searched)
        return status


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.SIGINT)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Controller())
