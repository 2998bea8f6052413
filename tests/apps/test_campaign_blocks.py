"""Campaigns of blocks that are defined where they are used, as in a notebook."""

import subprocess
import sys
import threading
import types

import pytest

from upwash.apps import run_campaign
from upwash.apps.campaign import worker_pool as worker_pool
from upwash.apps.campaign.pickling import pickled
from upwash.apps.campaign.saved import load_campaign
from upwash.diagrams import InputError, ScenarioWarning, from_function
from upwash.diagrams.roles.registry import registered

SHORT = {"duration": 0.3, "formation": {"count": 2}, "scatter": {"position": 1}, "wake": "none"}
PLAIN = {"compiled": False, "workers": 1, "figures": False}

CELL = """
from __future__ import annotations
import dataclasses, functools
from typing import Literal
import numpy as np
from pydrake.systems.framework import LeafSystem, LeafSystem_
from pydrake.systems.scalar_conversion import TemplateSystem
from upwash.diagrams import from_function, register
from upwash.systems import Block

PUSH = [0, 0.1, 0]
DAMPING = np.array([2.0, 2.0, 2.0])

@functools.cache
def softness():
    return 3.0

@dataclasses.dataclass
class Guess:
    north: float = 0.5

def pd(error, kp):
    return -kp * error[:3] / softness() - DAMPING * error[3:]

class Law(Block):
    def __init__(self, aircraft, kp: float = 1.0, style: Literal["a", "b"] = "a"):
        assert style in {"a", "b", "c"}
        super().__init__({"acceleration": pd}, parameters={"kp": kp})

class Estimator(LeafSystem):
    def __init__(self, aircraft):
        super().__init__()
        self.DeclareVectorOutputPort("disturbance_estimate", 3, self.calc, {self.nothing_ticket()})

    def calc(self, context, output):
        output.SetFromVector([Guess().north, 0, 0])

@TemplateSystem.define("Push_")
def Push_(T):
    class Impl(LeafSystem_[T]):
        def _construct(self, converter=None):
            LeafSystem_[T].__init__(self, converter)
            self.DeclareVectorOutputPort("disturbance", 3, lambda _, out: out.set_value(PUSH))

        def _construct_copy(self, other, converter=None):
            Impl._construct(self, converter)

    return Impl

Push = Push_[float]
register("law", "cell")(Law)
register("add", "soft")(lambda _: Block({"acceleration": lambda acceleration: acceleration / 2}))
pushes = {"uav1": lambda aircraft: Push(), "uav2": from_function(lambda time: (0, time, 0))}
blocks = {"estimator": Estimator, "disturbance": pushes}
blocks["add_shared"] = {"clock": from_function(lambda time: time)}
"""


@pytest.fixture
def cell(monkeypatch):
    """Runs text in a new `__main__`, as a notebook that was restarted would."""

    def run(text=CELL, file="<cell 1>"):
        monkeypatch.setitem(sys.modules, "__main__", main := types.ModuleType("__main__"))
        exec(compile(text, file, "exec"), vars(main))
        return main

    yield run
    registered("law").pop("cell", None)
    registered("add").pop("soft", None)


@pytest.mark.slow
def test_a_notebooks_blocks_fly_and_resume_only_unchanged(cell, tmp_path):
    def study(main):
        scenario, grid = SHORT | {"law": "cell", "add": ["soft"]}, {"law.kp": [1, 6]}
        return run_campaign(scenario, tmp_path, grid=grid, **PLAIN, **main.blocks)

    campaign = study(cell())
    for row in campaign.rows:
        result = eval(campaign.command(row["run"]))
        assert result.summary["fleet"].items() <= row.items()
        assert result.signal("clock")[-1] == pytest.approx([0.3])
        assert result.scenario.law.kp == row["law.kp"]
        assert (result.disturbance_estimate[..., 0] == 0.5).all()
        assert result.disturbance[-1, :, 1] == pytest.approx([0.1, 0.3])
    assert campaign.summary["swapped"] == ["estimator", "disturbance", "add_shared"]

    assert study(cell(f"\n\n{CELL}north = 'unrelated'", "<cell 7>")).rows == campaign.rows
    for old, new in [
        ("return 3.0", "return 4.0"),
        (" / 2", " / 3"),
        ("(0, time, 0)", "(time, 0, 0)"),
        ("[0, 0.1, 0]", "[0.1, 0, 0]"),
    ]:
        with pytest.raises(InputError, match="not the same blocks"):
            study(cell(CELL.replace(old, new)))
    with pytest.raises(InputError, match="its folder does not hold"):
        load_campaign(tmp_path).repeat(0)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2.0, 2.0, 2.0", "2.0, 2.0, 2.000000000001"),
        ("-kp * error", "kp * error"),
        ("north: float = 0.5", "north: float = 0.6"),
        ("kp: float = 1.0", "kp: float = 2.0"),
        ("Guess().north, 0, 0", "0, Guess().north, 0"),
        ("[0, 0.1, 0]", "[0, 0.2, 0]"),
        ("time, 0))", "time, 0), time=1)"),
    ],
)
def test_a_change_of_code_or_of_a_number_changes_the_digest(cell, old, new):
    digests = [
        pickled([main.Law, main.blocks])[1] for main in map(cell, (CELL, CELL.replace(old, new)))
    ]
    assert digests[0] != digests[1]


def test_another_process_has_the_same_digest(cell):
    main = cell()
    last = "from upwash.apps.campaign.pickling import pickled; print(pickled([Law, blocks])[1])"
    printed = subprocess.check_output([sys.executable, "-c", CELL + last], text=True)
    assert printed.strip() == pickled([main.Law, main.blocks])[1]


def test_a_module_flies_as_it_was_imported(tmp_path, monkeypatch):
    (tmp_path / "my_laws.py").write_text("def law(): return 0, 0, 0")
    monkeypatch.syspath_prepend(tmp_path)
    law = from_function(__import__("my_laws").law)
    try:
        (tmp_path / "my_laws.py").write_text("def law(): raise ValueError('edited since')")
        with pytest.warns(ScenarioWarning, match="law.kp is varied, but your law replaces"):
            found = run_campaign(SHORT, tmp_path / "out", grid={"law.kp": [1]}, law=law, **PLAIN)
    finally:
        del sys.modules["my_laws"]
    assert found.rows[0]["status"] == "completed"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"law": lambda aircraft, lock=threading.Lock(): None}, "law: cannot be sent"),  # noqa: B008
        ({"grid": {"law": [from_function(lambda: 0)]}}, "register it, and give its name"),
        ({"lwa": print}, "Did you mean 'law'"),
        ({"run": 5}, "Did you mean 'runs'"),
    ],
)
def test_what_cannot_be_flown_is_refused_at_once(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        run_campaign(SHORT, tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


STUDY = """
import sys
from upwash.apps import run_campaign
from upwash.diagrams import from_function
import laws.mine
found = run_campaign(
    {"duration": 0.3, "formation": {"count": 1}, "scatter": {"position": 1}}, "out",
    runs=int(sys.argv[1]), compiled=False, workers=1, figures=False,
    law=lambda aircraft: from_function(laws.mine.law),
)
print(found.summary["statuses"])
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "edited"),
    [
        ("def law(error): return -1.0 * error[3:] - 1.5 * error[:3]", "mine.py"),
        ("def law(error):\n from laws.gains import KP\n return -KP * error[3:]", "gains.py"),
        ("def law(error): return -float(open('laws/kp').read()) * error[3:]", "kp"),
    ],
)
def test_an_edited_law_is_noticed_wherever_its_gain_comes_from(tmp_path, law, edited):
    """The folder looks like a library's, and has no __init__.py."""
    laws = tmp_path / "my-packages" / "laws"
    laws.mkdir(parents=True)
    for name, text in {"mine.py": law, "gains.py": "KP = 1.5", "kp": "1.5"}.items():
        (laws / name).write_text(text)

    def study(runs):
        command = [sys.executable, "-c", STUDY, str(runs)]
        return subprocess.run(command, cwd=laws.parent, capture_output=True, text=True)

    assert study(1).stdout == "{'completed': 1}\n"
    assert study(2).stdout == "{'completed': 2}\n"
    (laws / edited).write_text((laws / edited).read_text().replace("1.5", "2.25"))
    for runs in (2, 3):
        assert "not the same blocks" in study(runs).stderr


@pytest.mark.slow
def test_a_law_that_never_repeats_resumes_with_a_warning(tmp_path, caplog):
    import numpy as np

    def law(aircraft):
        return from_function(lambda push: push, push=np.random.default_rng().normal(size=3))

    for runs in (1, 2):
        found = run_campaign(SHORT, tmp_path, runs=runs, law=law, **PLAIN)
    assert len(found.rows) == 2
    assert "cannot be checked" in caplog.text
