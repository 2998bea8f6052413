"""Finds the files that another package ships."""

from importlib.util import find_spec
from pathlib import Path


def package_folder(name: str) -> Path:
    """Where a package is installed. It is not imported, which could take a third of a second."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named '{name}'", name=name)
    return Path(spec.origin).parent
