import io
import sys

import pytest
from support.files import save_scenario

from pdrp_planner.cli.main import COMMANDS, main
from pdrp_planner.cli.search_options import rounded


def test_letters_that_a_code_page_lacks_are_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(shown := io.BytesIO(), "cp1252", write_through=True))
    scenario = save_scenario(tmp_path, name="Łódź 北")
    for arguments in (["plan", scenario, "-o", tmp_path, "--iterations", 10], ["montecarlo", tmp_path / "plan.json"]):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        assert ended.value.code == 0
    text = shown.getvalue().decode("cp1252")
    assert text.startswith("Lódz ?: ")
    assert "with sigma " in text


@pytest.mark.parametrize("command", [(), *((name,) for name in COMMANDS)])
def test_help_shows_no_python_types(command, pdrp):
    status, shown, _ = pdrp(*command, "--help")
    assert (status, "--help" in shown, "<bool>" in shown, "<list[" in shown) == (0, True, False, False)


def test_progress_shows_round_figures():
    assert [rounded(x) for x in (64.9999, 31000.52, 0.280789, 99.99, 1e-12)] == ["65", "31,001", "0.281", "100", "0"]
