"""Runs the ``python`` and ``sh`` blocks of Markdown pages, in order, each page in a new folder."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks_of(page):
    return BLOCK.findall(Path(page).read_text(encoding="utf-8"))


def run_page(page):
    """One Python session runs them all, so a block may use the names of those before it."""
    lines = ["import subprocess as _subprocess"]
    for language, code in blocks_of(page):
        shell = f"_subprocess.run(['bash', '-ec', {code!r}], check=True)"
        lines.append(code if language == "python" else shell)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "_page.py").write_text("\n".join(lines), encoding="utf-8")
        command = [sys.executable, "-u", "_page.py"]
        subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, check=True)


if __name__ == "__main__":
    for page in sys.argv[1:]:
        print(f"\n== {page}", flush=True)
        run_page(page)
