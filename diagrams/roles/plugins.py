"""Runs a user's Python file, so that it can register blocks. Only an explicit call does this."""

import hashlib
import importlib.machinery
import importlib.util
import sys
from pathlib import Path

from ..errors import InputError


def load_plugin(path: str | Path) -> None:
    """Imports the file at ``path``. As with a script, it can import the modules beside it."""
    file = Path(path).resolve()
    if not file.is_file():
        raise InputError(f"plugin {path}: no such file")
    name = f"upwash_plugin_{hashlib.sha256(bytes(file)).hexdigest()[:12]}"
    loader = importlib.machinery.SourceFileLoader(name, str(file))
    spec = importlib.util.spec_from_file_location(name, file, loader=loader)
    assert spec
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    # Not exec_module: its bytecode cache misses an edit made within the second.
    exec(loader.source_to_code(file.read_bytes(), str(file)), vars(module))
