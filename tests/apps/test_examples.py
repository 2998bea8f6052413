import importlib
import pkgutil
import re

import pytest

from upwash.apps import examples

SAYS = {
    "paper": r"uav2 saves 2\d\.\d%",
    "by_hand": r"From 6\.164 m off the slot to 0\.00\d m",
    "own_law": r"Completed 120 s\. At the end every aircraft is within \d\.\d+ mm",
    "own_estimator": r"Completed 50 s\. At the end every aircraft is within \d\.\d+ (mm|cm)",
    "comparison": r"(?s)LQR.*leader-follower.*no estimator",
}


@pytest.mark.parametrize(
    "name", [module.name for module in pkgutil.iter_modules(examples.__path__)]
)
def test_an_example_runs(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    importlib.import_module(f"{examples.__name__}.{name}").main()
    assert re.search(SAYS[name], capsys.readouterr().out)
