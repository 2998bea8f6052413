"""Runs notebooks, and the ``python`` and ``sh`` blocks of Markdown pages, each in a new folder."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


def blocks_of(page):
    return BLOCK.findall(Path(page).read_text(encoding="utf-8"))


def run_page(page):
    """One Python session runs them all, so a block may use the names of those before it."""
    lines = ["import subprocess as _subprocess"]
    for language, code in blocks_of(page):
        shell = f"_subprocess.run(['bash', '-ec', {code!r}], check=True)"
        lines.append(code if language == "python" else shell)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "_page.py").write_text("\n".join(lines), encoding="utf-8")
        command = [sys.executable, "-u", "_page.py"]
        subprocess.run(command, cwd=folder, env=ENVIRONMENT, check=True)


def run_notebook(notebook):
    """In a real kernel, which fails on the first cell that raises."""
    import nbclient
    import nbformat

    with tempfile.TemporaryDirectory() as folder:
        client = nbclient.NotebookClient(nbformat.read(notebook, as_version=4))
        client.execute(cwd=folder, env=ENVIRONMENT)


if __name__ == "__main__":
    for page in sys.argv[1:]:
        print(f"\n== {page}", flush=True)
        (run_notebook if page.endswith(".ipynb") else run_page)(page)
