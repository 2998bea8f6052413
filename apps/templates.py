"""Fills the pages' HTML templates. Every value is escaped unless it is marked safe."""

import math
import re
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

_FOLDERS = [Path(__file__).with_name(name) for name in ("report", "replay", "graphs")]


def _plotly() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


def _script(name: str) -> str:
    return next(each for folder in _FOLDERS for each in folder.glob(name)).read_text("utf-8")


def _unbroken(text: str) -> str:
    """Keeps a number on one line with its unit."""
    return re.sub(r"(?<=\d) (?=(%|s|[mc]?m|g)(?!\w))", "\u00a0", text)


def _plain(value: Any) -> Any:
    """``value`` as JSON can hold it, with null for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_FOLDERS),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters |= {"plain": _plain, "unbroken": _unbroken}
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_ENVIRONMENT.globals["plotly"] = _plotly
_ENVIRONMENT.globals["script"] = _script


def fill(template: str, /, **values: Any) -> str:
    return _ENVIRONMENT.get_template(template).render(values)
