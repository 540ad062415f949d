from support.searches import CAMERA, area_of, lattice


def test_an_area_of_small_cells_under_a_wide_camera_gets_one_warning_that_says_what_to_set(ros):
    from pdrp_planner.ros.messages.area import area_message, read_area

    cells = lattice(9, 9, step=10)
    area = read_area(area_message(area_of(cells, camera=CAMERA.model_copy(update={"cell_size_m": None}))))
    (warning,) = read_area(area_message(area)).warnings
    assert all(words in warning for words in ("square of 50 m", "10 m apart", "camera_cell_size_m"))
    assert read_area(area_message(area_of(cells, camera=CAMERA.model_copy(update={"cell_size_m": 10})))).warnings == ()
