"""Times ``upwash run paper --compiled`` against the first release, in one run.

Both are copied to a temporary folder and run by this interpreter, each with its own warm cache.
They take turns, and each time is the least of the repeats, by the wall clock from start to file
or exit. So the machine must be otherwise idle. It needs a clone with its history.

python benchmarks/commands.py [REPEATS]
"""

import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASE = "8180971"
LAYERS = ("apps", "diagrams", "systems")
TARGETS = {
    "Until report.html is there": 0.25,
    "Until every file is, and the command has ended": 0.5,
    "With --no-report": 0.7,
}
COMMAND = """
import os, upwash.apps.cli as cli
assert cli.__file__.startswith(os.getcwd()), "an installed upwash came first"
cli.main()
"""


def copy_release(package):
    package.mkdir(parents=True)
    archive = subprocess.check_output(["git", "archive", RELEASE, *LAYERS], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=package, check=True)


def copy_working_tree(package):
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, package / layer)


def timed(home, *options):
    """The seconds until the report is there, and until the command ends."""
    out = home / "run"
    shutil.rmtree(out, ignore_errors=True)
    environment = os.environ | {"PYTHONPATH": str(home), "UPWASH_CACHE_DIR": str(home / "cache")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An install has its bytecode.
    words = [sys.executable, "-c", COMMAND, "run", "paper", "--compiled", "--out", out, *options]
    start, report = time.perf_counter(), math.inf
    with subprocess.Popen(words, cwd=home, env=environment, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            if (out / "report.html").exists():
                report = min(report, time.perf_counter() - start)
            time.sleep(0.005)
    if process.returncode:
        sys.exit(f"the command failed in {home.name}")
    whole = time.perf_counter() - start
    return min(report, whole), whole


def main(repeats=5):
    with tempfile.TemporaryDirectory() as scratch:
        homes = [Path(scratch, name).resolve() for name in ("release", "now")]
        for home, copy in zip(homes, (copy_release, copy_working_tree), strict=True):
            copy(home / "upwash")
            timed(home)
        rounds = [
            [(*timed(home), timed(home, "--no-report")[1]) for home in homes]
            for _ in range(repeats)
        ]
    print(
        "| `upwash run paper --compiled` | Release | Now | Ratio | Target |\n|---|---|---|---|---|"
    )
    for row, (what, target) in enumerate(TARGETS.items()):
        then, now = (min(each[side][row] for each in rounds) for side in (0, 1))
        print(f"| {what} | {then:.2f} s | {now:.2f} s | {now / then:.2f} | {target} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
