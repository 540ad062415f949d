"""The locator node, over DDS. Its drone hovers 100 m above level ground, with the picture's top to the north."""

import math

import pytest
from support.drawn_plans import empty_plan
from support.searches import HOME, place

from pdrp_planner.errors import InputError
from pdrp_planner.ros.settings import LocatorParameters
from pdrp_planner.scenario.validation import validated

TAKEN_S = 1_800_000_000
LENS = {"width": 1001, "height": 801, "k": [1000.0, 0.0, 500.0, 0.0, 1000.0, 400.0, 0.0, 0.0, 1.0]}


class Drone:
    def __init__(self, probe):
        from builtin_interfaces.msg import Time
        from sensor_msgs.msg import CameraInfo

        from pdrp_planner.ros import topics
        from pdrp_planner.ros.messages.plan import document_message

        self.probe, self.sightings = probe, probe.listen(topics.SIGHTINGS)
        self._diagnostics = probe.listen(topics.DIAGNOSTICS)
        probe.start("locate", "locator", classes=["person", "7"], min_score=0.4)
        self._plan = topics.DOCUMENT.publisher(probe.node)
        self._plan.publish(document_message(empty_plan(pad_m=400.0), Time()))
        own = (topics.PICTURE_POSE, topics.CAMERA_INFO, topics.BOXES)
        self.poses, self.infos, self.boxes = (topic.of("uav1").publisher(probe.node) for topic in own)
        probe.node.create_timer(0.1, lambda: self.infos.publish(CameraInfo(**LENS)))
        probe.until(lambda: all(p.get_subscription_count() for p in (self.poses, self.infos, self.boxes)))
        probe.until(lambda: probe.node.count_publishers(topics.SIGHTINGS.name) and self._diagnostics)

    def tell_pose(self, after_s, orientation=(1.0, 0.0, 0.0, 0.0), east_m=0):
        import pdrp_planner.msg as msg
        from builtin_interfaces.msg import Time
        from geometry_msgs.msg import Quaternion

        where = dict(zip(("latitude", "longitude"), place(east_m, 0).values(), strict=True))
        turn = Quaternion(**dict(zip("xyzw", orientation, strict=True)))
        self.poses.publish(
            msg.PicturePose(stamp=Time(sec=TAKEN_S + after_s), altitude_amsl_m=500.0, orientation=turn, **where)
        )

    def tell_boxes(self, after_s, *boxes):
        import pdrp_planner.msg as msg
        from builtin_interfaces.msg import Time

        usual = {"center_x": 700.0, "center_y": 100.0, "class_id": "person", "score": 0.8}
        self.boxes.publish(msg.Boxes(stamp=Time(sec=TAKEN_S + after_s), boxes=[msg.Box(**usual | b) for b in boxes]))

    def warns(self, words):
        told = (status.message for array in self._diagnostics for status in array.status)
        return next((message for message in told if words in message), None)


@pytest.fixture(scope="module")
def drone(ros, tmp_path_factory):
    from support.nodes import probing

    with probing(tmp_path_factory.mktemp("locator"), "boxes") as probe:
        yield Drone(probe)


def test_boxes_wait_for_their_poses_and_only_the_wanted_become_sightings(drone):
    drone.sightings.clear()
    drone.tell_boxes(1, {"class_id": "car"}, {"score": 0.3}, {"picture": b"jpeg"}, {"class_id": "7", "score": 0.5})
    drone.tell_pose(0)
    drone.tell_pose(2, east_m=20)
    drone.probe.until(lambda: len(drone.sightings) >= 2)
    first, second = drone.sightings
    assert HOME.east_north(first.latitude, first.longitude) == pytest.approx((30, 30), abs=0.01)
    assert (first.stamp.sec, first.source, bytes(first.picture)) == (TAKEN_S + 1, "uav1", b"jpeg")
    assert (first.confidence, second.confidence, 4 < first.error_m < 15) == (0.8, 0.5, True)
    assert first.picture_name != second.picture_name


def test_a_box_that_has_no_place_gets_a_warning_and_the_node_goes_on(drone):
    drone.sightings.clear()
    drone.tell_pose(100, (-(0.5**0.5), 0.0, 0.0, 0.5**0.5))
    for tell, words in (
        (lambda: drone.tell_boxes(100, {"center_y": 400.0, "center_x": 500.0}), "horizon, 90° from straight down"),
        (lambda: drone.tell_boxes(90, {}), "10.0 s before the nearest picture"),
        (lambda: drone.tell_boxes(100, {"score": 80.0}), "its score is 80"),
        (lambda: drone.tell_pose(101, (math.nan, 0.0, 0.0, 0.0)), "no unit quaternion"),
    ):
        tell()
        assert "uav1" in drone.probe.until(lambda words=words: drone.warns(words))
    drone.tell_pose(200)
    drone.tell_boxes(200, {})
    assert [sighting.stamp.sec for sighting in drone.probe.until(lambda: drone.sightings)] == [TAKEN_S + 200]


def test_vision_msgs_are_heard_where_they_are_installed(drone):
    vision = pytest.importorskip("vision_msgs.msg")
    drone.sightings.clear()
    publisher = drone.probe.node.create_publisher(vision.Detection2DArray, "uav1/detections", 1)
    drone.probe.until(publisher.get_subscription_count)
    detection = vision.Detection2D()
    detection.header.stamp.sec, detection.bbox.center.position = TAKEN_S + 300, vision.Point2D(x=300.0, y=500.0)
    detection.results = [
        vision.ObjectHypothesisWithPose(hypothesis=vision.ObjectHypothesis(class_id=name, score=score))
        for name, score in (("rock", 0.55), ("person", 0.45))
    ]
    drone.tell_pose(300)
    sighting = drone.probe.until(
        lambda: publisher.publish(vision.Detection2DArray(detections=[detection])) or drone.sightings
    )[0]
    assert (*HOME.east_north(sighting.latitude, sighting.longitude), sighting.confidence) == pytest.approx(
        (-20, -10, 0.45), abs=0.01
    )


def test_a_binned_part_of_the_sensor_and_rectified_pictures_have_their_own_rays(ros):
    from sensor_msgs.msg import CameraInfo, RegionOfInterest

    from pdrp_planner.ros.messages.cameras import read_calibration

    part = RegionOfInterest(x_offset=300, y_offset=100, width=600, height=400)
    binned = read_calibration(CameraInfo(**LENS, roi=part, binning_x=2, binning_y=2), rectified=False)
    assert (binned.size, binned.ray(200, 50)) == ((300, 200), pytest.approx((0.2, -0.2, 1)))
    projection = [800.0, 0.0, 480.0, 0.0, 0.0, 800.0, 400.0, 0.0, 0.0, 0.0, 1.0, 0.0]
    info = CameraInfo(**LENS, p=projection, distortion_model="plumb_bob", d=[-0.3, 0.0, 0.0, 0.0, 0.0])
    assert read_calibration(info, rectified=True).ray(880, 400) == pytest.approx((0.5, 0, 1))


def test_classes_may_be_names_or_numbers_alone_or_in_a_list():
    given = ("person", 0, "person, dog", [0, 2], "")
    read = [validated(LocatorParameters, {"classes": classes}, "test").classes for classes in given]
    assert read == [("person",), ("0",), ("person", "dog"), ("0", "2"), ()]
    with pytest.raises(InputError, match="min_score"):
        validated(LocatorParameters, {"min_score": 30}, "test")
