import pytest
from support.moving_people import adrift_keys, built
from support.searches import fleet_of
from support.sight import seeing_area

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


def test_what_a_camera_can_see_comes_back_whole(ros):
    from pdrp_planner.ros.messages.area import area_message, read_area
    from pdrp_planner.ros.messages.fleet import fleet_message, read_fleet

    area = seeing_area(3, "m3t", half_at_cm=(5, 14), lens_shares=(0.4, 1.0))
    again = read_area(message := area_message(area))
    assert (AreaMark.of(again), again.sight, again.camera) == (AreaMark.of(area), area.sight, area.camera)
    assert AreaMark.of(area) != AreaMark.of(seeing_area(3, "m3t", half_at_cm=(5, 15), lens_shares=(0.4, 1.0)))
    fleet = fleet_of([{"camera": "m30t"}, {"camera": {"diagonal_deg": 60, "pixels": [640, 480], "lens": "colour"}}])
    assert read_fleet(fleet_message(fleet)) == fleet
    message.camera_pixels = []
    message.camera_cell_size_m = [20.0]
    with pytest.raises(InputError, match="camera_pixels"):
        read_area(message)


def test_a_request_brings_ground_teams_and_a_clue(ros):
    import pdrp_planner.msg as msg
    from pdrp_planner.srv import Replan

    from pdrp_planner.ros.messages.changes import read_changes

    corners = {"latitude": [46.0, 46.0, 46.1], "longitude": [7.0, 7.1, 7.0]}
    searched = msg.Searched(name="Wood", pod=0.6, areas=[msg.Zone(outline=msg.Ring(**corners))])
    clue, walked = msg.Clue(latitude=46.0, longitude=7.0), msg.Walked(sweep_m=20.0, **corners)
    changes = read_changes(Replan.Request(searched=[searched], walked=[walked], clues=[clue]))
    assert (changes.searched[0].pod, len(changes.walked[0].tracks[0]), changes.clues[0].confidence) == (0.6, 3, 0.5)
    with pytest.raises(InputError, match="sweep_m"):
        read_changes(Replan.Request(walked=[msg.Walked(**corners)]))
