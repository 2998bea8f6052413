"""What holds for the project as a whole."""

import re
import runpy
import tomllib

from upwash.diagrams import ROLES, Scenario
from upwash.diagrams.results.log import COLUMNS
from upwash.diagrams.results.metrics import METRICS
from upwash.diagrams.roles.registry import registered
from upwash.diagrams.scenario.parameters import parameters_of
from upwash.systems import SIGNALS

from support import ROOT

LAYERS = ("systems", "diagrams", "apps")
MANUAL = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "docs").glob("*.md"))


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = [file.parent for layer in LAYERS for file in (ROOT / layer).rglob("__init__.py")]
    assert set(listed) == {".".join(["upwash", *path.relative_to(ROOT).parts]) for path in folders}


def test_the_docs_give_every_signal_with_its_size_and_units():
    for name, signal in SIGNALS.items():
        size = f"{len(signal.elements)}{f' per {signal.per}' if signal.per else ''}"
        assert f"| `{name}` | {size} | {', '.join(signal.elements)} | {signal.units} |" in page(
            "signals.md"
        )


def test_the_docs_give_every_roles_ports():
    for role in ROLES.values():
        (row,) = re.findall(rf"^\| \*\*{role.name}\*\*.*", page("signals.md"), re.MULTILINE)
        (on_board,) = re.findall(r"On board are ([^.]*)", page("signals.md"))
        listed = re.findall(r"`(\w+)`", row.replace("On board", on_board))
        assert set(listed) == {*role.owes, *role.may_give, *role.offers}


def test_the_docs_name_every_key_metric_and_column():
    keys = set(Scenario.model_fields)
    for role in ROLES:
        for name, block in registered(role).items():
            keys |= {name, *parameters_of(block).model_fields} if block.built_in else set()
    assert keys <= set(re.findall(r"\w+", MANUAL))
    assert {*METRICS, *COLUMNS} <= set(re.findall(r"\w+", MANUAL))


def anchors_of(file):
    """The headings of a page, as GitHub spells them in a link."""
    text = re.sub(r"^```.*?^```", "", file.read_text(encoding="utf-8"), flags=re.M | re.S)
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_between_the_pages_lead_somewhere():
    broken = []
    for file in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md"), ROOT / "docs/tutorial.ipynb"]:
        for link in re.findall(r"\]\(([^)\s]+)\)", file.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = file.parent / path if path else file
            is_there = target.exists() and (not anchor or anchor in anchors_of(target))
            if "://" not in link and not is_there:
                broken.append((file.name, link))
    assert not broken


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert not [file for file in (ROOT / "docs").glob("*.md") if f"docs/{file.name}" not in readme]


def test_the_reference_is_that_of_the_docstrings():
    """Make it anew with `make docs`."""
    assert (
        page("reference.md") == runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["page"]()
    )
