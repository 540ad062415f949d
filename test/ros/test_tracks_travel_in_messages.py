import pytest
from support.moving_people import adrift_keys, built

from pdrp_planner import InputError
from pdrp_planner.operation.descriptions import AreaMark


def test_an_area_adrift_comes_back_whole_and_faulty_tracks_are_named(ros, tmp_path):
    from pdrp_planner.ros.messages.area import area_message, read_area

    area = built(tmp_path, **adrift_keys())
    message = area_message(area)
    again = read_area(message)
    assert (AreaMark.of(again), again.drift) == (AreaMark.of(area), area.drift)
    message.horizon_s = 9000.0
    with pytest.raises(InputError, match=r"tracks: times_s.*horizon"):
        read_area(message)
    message.horizon_s, message.scanning = 600.0, "stopping"
    with pytest.raises(InputError, match="MOVING"):
        read_area(message)


def test_a_request_brings_a_current(ros):
    import pdrp_planner.msg as msg
    from pdrp_planner.srv import Replan

    from pdrp_planner.ros.messages.changes import read_changes

    (current,) = read_changes(Replan.Request(current=[msg.Current(speed_mps=0.4, toward_deg=90.0)])).current
    assert (current.speed_mps, current.toward_deg, current.error_mps) == (0.4, 90, None)
