import pytest

from upwash.apps.campaign.journal import Header, Record
from upwash.apps.campaign.saved import check_earlier_release
from upwash.diagrams import load_scenario


@pytest.mark.parametrize("key", ["seed", "wake", "wake.type"])
def test_an_old_default_is_named_only_if_the_runs_flew_it(key, tmp_path, caplog):
    def heading(wake, version):
        scenario = load_scenario("zagi", {"wake": wake}).to_dict()
        same = {"grid": [(key, [])], "distributions": {}, "plugins": []}
        return Header(scenario=scenario, versions={"upwash": version}, **same)

    flown = Record(heading("lifting_line", "1.0.0"), {})
    check_earlier_release(tmp_path, flown, heading("rollup", "1.1.0"), 0)
    assert "only judged again" in caplog.text
    assert ("wake.type is lifting_line" in caplog.text) == (key == "seed")
