"""Fills the pages' HTML templates. Every value is escaped unless it is marked safe."""

import math
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

_FOLDERS = [Path(__file__).with_name(name) for name in ("report", "replay")]


def _plotly() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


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
_ENVIRONMENT.filters["plain"] = _plain
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_ENVIRONMENT.globals["plotly"] = _plotly
_ENVIRONMENT.globals["script"] = lambda name: (_FOLDERS[0] / name).read_text("utf-8")


def fill(template: str, /, **values: Any) -> str:
    return _ENVIRONMENT.get_template(template).render(values)
