import codecs
import json

import pytest
import yaml

from upwash.diagrams import ScenarioError, ScenarioWarning, load_scenario

CLEAN = """\
duration: 30
law: {kp: 0.001, kv: [1.5, 2, 2]}
aircraft:
  - {name: Zoë, slot: [0, 0, 0]}
  - name: b
    slot: [-6, 1, 0]
links:
  - [Zoë, b]
"""
DATA = yaml.safe_load(CLEAN)


@pytest.fixture
def load(tmp_path):
    def load(content, name="flight.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_scenario(tmp_path / name)

    return load


SAME = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "exponent": CLEAN.replace("0.001", "1e-3"),
    "leading zero": CLEAN.replace("30", "030"),
    "quoted numbers": CLEAN.replace("30", '"30"').replace("1.5", "'1.5'"),
    "minus sign": CLEAN.replace("-6", "−6"),
    "decomposed accent": CLEAN.replace("ë", "e\u0308", 1),
    "empty sections": CLEAN + "wake:\nactuators:\nsimulation: {}\ncenter: ~\nformation:\n",
    "no spaces": CLEAN.replace("[-6, 1, 0]", "[-6,1,0]"),
    "harmless tabs": CLEAN.replace("duration: 30", "duration:\t30\t# s\n\t"),
    "document marks": f"---\n{CLEAN}...\n",
    "alias": CLEAN.replace("name: b", "<<: {name: &n b}").replace(", b]", ", *n]"),
    "JSON": json.dumps(DATA),
    "tight JSON": json.dumps(DATA, separators=(",", ":")),
    "JSON with tabs": json.dumps(DATA, indent="\t"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_file_as_people_save_it_is_the_clean_file(load, form):
    assert load(SAME[form]) == load_scenario(DATA)


def test_a_guessed_code_page_is_announced(load):
    with pytest.warns(ScenarioWarning, match="Windows-1252"):
        load(SAME["Windows code page"])


@pytest.mark.parametrize("name", ["1", "no", "null", "1e3", "007", "2026-01-01", "true"])
def test_a_name_is_text_whatever_it_spells(load, name):
    scenario = load(CLEAN.replace("Zoë", name))
    assert (scenario.names, scenario.links) == ((name, "b"), ((name, "b"),))
    assert load(scenario.to_yaml()) == scenario


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "links:",
            "duration: 5\nlinks:",
            "line 7: duration: duplicate key; it is also at .*line 1",
        ),
        ("30", "30,5", "line 1: duration: '30,5' has a comma"),
        ("0.001", "0,001", "line 2: law.kp: '0,001' looks like a decimal comma"),
        ("[-6, 1, 0]", "[-6,5, 1]", "line 6: aircraft.1.slot: '-6,5' looks like a decimal comma"),
        ("    slot", "\tslot", "line 6: slot: a tab indents"),
        ("[-6, 1, 0]", "[-6, 1]", "line 6: aircraft.1.slot: expected three numbers, got 2"),
        ("0.001", ".nan", "line 2: law.kp: expected a finite number, got NaN"),
        ("30", "NaN", "line 1: duration: expected a finite number"),
        ("30", "1:30", "line 1: duration: expected a number"),
        ("    slot: [-6, 1, 0]\n", "", "line 5: aircraft.1.slot: this key is required"),
        ("Zoë, b]", "Zoë, c]", "line 8: links.0: there is no aircraft named 'c'"),
        ("links:", "wak:\nlinks:", "line 7: wak: unknown key. Did you mean 'wake'"),
        ("2, 2]}", "2, 2]", r"line \d: "),
        ("30", "!!python/object/apply:os.getcwd []", "line 1: duration: the tag .* is not allowed"),
        ("30", "&a [*a]", "line 1: duration.0: the alias"),
        ("links:", "---\nlinks:", "line 8: a second document"),
        ("duration: 30", "extends: papr", "line 1: extends: .*Did you mean 'paper'"),
    ],
)
def test_what_is_ambiguous_gets_the_file_line_key_and_cause(load, old, new, words):
    with pytest.raises(ScenarioError, match=f"flight.yaml, {words}"):
        load(CLEAN.replace(old, new))


def test_a_mistake_in_an_extended_file_names_that_file(load, tmp_path):
    (tmp_path / "base.yaml").write_text("seed: 1\nlaw: {kv: -1}")
    with pytest.raises(ScenarioError, match=r"base\.yaml, line 2: law\.kv"):
        load("extends: base.yaml\nlaw: {kp: 1}")


def test_an_extends_cycle(load, tmp_path):
    (tmp_path / "base.yaml").write_text("seed: 1\nextends: flight.yaml")
    with pytest.raises(
        ScenarioError, match=r"base\.yaml, line 2: extends: a cycle: flight\.yaml -> base"
    ):
        load("extends: base.yaml")


LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}*a{i}]\n" for i in range(12)
)
TOWER = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(5000))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("#" * 1_000_001, "larger than the limit"),
        ("a: " + "[" * 200_000, "nest(ed|ing) de"),
        (TOWER, "nested deeper"),
        (LAUGHS, "aliases expanded"),
        (bytes(range(256)), "text"),
        ("", "expected keys"),
        ("- 1", "expected keys"),
    ],
    ids=["size", "depth", "depth by alias", "aliases", "binary", "empty", "list"],
)
def test_what_is_too_large_or_no_scenario_is_refused(load, content, words):
    with pytest.raises(ScenarioError, match=words):
        load(content)
