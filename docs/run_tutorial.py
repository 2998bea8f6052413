"""Runs docs/tutorial.ipynb, and stores its outputs in it, so that it can be read as it is."""

import tempfile
from pathlib import Path

import nbclient
import nbformat

PATH = Path(__file__).with_name("tutorial.ipynb")

notebook = nbformat.read(PATH, as_version=4)
with tempfile.TemporaryDirectory() as folder:
    client = nbclient.NotebookClient(notebook, record_timing=False, coalesce_streams=True)
    client.execute(cwd=folder)
for cell in notebook.cells:
    if cell.cell_type == "code":
        # The notes on compiling depend on the cache, and name its folder.
        cell.outputs = [each for each in cell.outputs if each.get("name") != "stderr"]
        for data in (each.get("data", {}) for each in cell.outputs):
            if len(data) > 1:  # The text beside a picture may hold an object's address.
                data.pop("text/plain", None)
notebook.metadata.language_info = {"name": "python"}
nbformat.write(notebook, PATH)
