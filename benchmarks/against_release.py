"""Times upwash against its first release.

Both are copied to a temporary folder and run by this interpreter, each with its own cache. They
take turns, and each time is the least of the repeats, by the wall clock. It needs a clone with
its history.
"""

import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASE = "8180971"
LAYERS = ("apps", "diagrams", "systems")
OURS = """
import os, resource, sys, time
from upwash import apps, diagrams
assert apps.__file__.startswith(os.getcwd()), "an installed upwash came first"
"""
COMMAND = "import upwash.apps.cli as cli; cli.main()"
BUILD = """
scenario = diagrams.load_scenario("paper", {"simulation.compiled": True})
build = diagrams.build_formation
start = time.perf_counter()
build(scenario, on_compile=len)
print(time.perf_counter() - start)
"""
CAMPAIGN = """
done = []
note = lambda *_: done.append(time.perf_counter())
apps.run_campaign("realistic", sys.argv[1], runs=13, workers=1, figures=False, progress=note)
print((done[-1] - done[-11]) / 10)
"""
MEMORY = """
diagrams.simulate("v100").summary
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / 2 ** (20 if sys.platform == "darwin" else 10))
"""


@contextmanager
def both_versions():
    with tempfile.TemporaryDirectory() as scratch:
        release, now = (Path(scratch, name).resolve() for name in ("release", "now"))
        (release / "upwash").mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", RELEASE, *LAYERS], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=release / "upwash", check=True)
        for layer in LAYERS:
            shutil.copytree(ROOT / layer, now / "upwash" / layer)
        yield release, now


def start(home, code, *arguments):
    shutil.rmtree(home / "out", ignore_errors=True)
    environment = os.environ | {"PYTHONPATH": str(home), "UPWASH_CACHE_DIR": str(home / "cache")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An install has its bytecode.
    words = [sys.executable, "-c", OURS + code, *arguments]
    return subprocess.Popen(words, cwd=home, env=environment, stdout=subprocess.PIPE, text=True)


def printed(process):
    text = process.communicate()[0]
    if process.returncode:
        sys.exit("a timed process failed")
    return text


def run_paper(home, *options):
    """The seconds until the report is there, and until the command ends."""
    began, report = time.perf_counter(), math.inf
    process = start(home, COMMAND, "run", "paper", "--compiled", "--out", "out", *options)
    while process.poll() is None:
        if (home / "out" / "report.html").exists():
            report = min(report, time.perf_counter() - began)
        time.sleep(0.005)
    printed(process)
    whole = time.perf_counter() - began
    return min(report, whole), whole


def tabulate(measure, targets, repeats, unit="s"):
    """``measure`` gives a number for each of ``targets``. Its first call only warms up."""
    with both_versions() as homes:
        _, *rounds = ([measure(home) for home in homes] for _ in range(repeats + 1))
    print("| | Release 1.0 | Now | Ratio | Target |\n|---|---|---|---|---|")
    for row, (what, target) in enumerate(targets.items()):
        then, now = (min(each[side][row] for each in rounds) for side in (0, 1))
        print(f"| {what} | {then:.3g} {unit} | {now:.3g} {unit} | {now / then:.2f} | {target} |")


def commands():
    targets = {
        "`upwash run paper --compiled`, until `report.html` is there": 0.25,
        "The same, until every file is": 0.5,
        "The same with `--no-report`": 0.7,
    }
    tabulate(lambda home: (*run_paper(home), run_paper(home, "--no-report")[1]), targets, 4)


def first_compile():
    def cold(home):
        shutil.rmtree(home / "cache", ignore_errors=True)
        return [float(printed(start(home, BUILD)))]

    tabulate(cold, {"First compile of `paper`": 0.6}, 2)


def campaign():
    targets = {"A campaign of `realistic`, for each run": 0.6}
    tabulate(lambda home: [float(printed(start(home, CAMPAIGN, "out")))], targets, 2)


def memory():
    targets = {"Peak memory of a process that flies `v100`": ""}
    tabulate(lambda home: [float(printed(start(home, MEMORY)))], targets, 1, "MiB")
