"""Fills the HTML templates in this folder. Every value is escaped unless it is marked safe."""

import math
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ..packages import package_folder


def _plotly() -> str:
    return (package_folder("plotly") / "package_data/plotly.min.js").read_text(encoding="utf-8")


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
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters["plain"] = _plain
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_ENVIRONMENT.globals["plotly"] = _plotly
_ENVIRONMENT.globals["script"] = lambda name: Path(__file__).with_name(name).read_text("utf-8")


def fill(template: str, /, **values: Any) -> str:
    return _ENVIRONMENT.get_template(template).render(values)
