"""Installs the last commit as a wheel, an sdist and a git URL, and uses each as the README does.

It happens outside the checkout, with no display and no Graphviz on the path.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from snippets import blocks_of

ROOT = Path(__file__).resolve().parents[1]
TYPED = "from importlib.resources import files; assert (files('upwash.{}') / 'py.typed').is_file()"


def run(*command, **options):
    subprocess.run([str(word) for word in command], check=True, **options)


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name)
    run("git", "clone", "--quiet", ROOT, scratch / "source")
    run(sys.executable, "-m", "build", "--outdir", scratch, scratch / "source", capture_output=True)
    sources = [
        *scratch.glob("*.whl"),
        *scratch.glob("*.tar.gz"),
        f"git+{(scratch / 'source').as_uri()}",
    ]
    assert len(sources) == 3
    example = "\n".join(code for kind, code in blocks_of(ROOT / "README.md") if kind == "python")

    run(sys.executable, "-m", "venv", scratch / "env")
    tools = scratch / "env" / "bin"
    bare = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    for index, source in enumerate(sources):
        print(f"\n== {source}", flush=True)
        if index:  # The dependencies stay, to save fetching them again.
            run(tools / "pip", "uninstall", "--quiet", "--yes", "upwash")
        run(tools / "pip", "install", "--quiet", source)
        work = scratch / f"work{index}"
        work.mkdir()
        options = {"cwd": work, "env": bare | {"PATH": str(tools)}}
        run(tools / "upwash", "run", "paper", **options)
        assert (work / "runs" / "paper" / "report.html").stat().st_size > 100_000
        run(tools / "python", "-c", example, **options)
        for package in ("systems", "diagrams", "apps"):
            run(tools / "python", "-c", TYPED.format(package), **options)
