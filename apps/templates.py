"""Fills the pages' HTML templates. Every value is escaped unless it is marked safe."""

import math
import re
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

_FOLDERS = [Path(__file__).with_name(name) for name in ("report", "replay", "graphs")]


def _plotly() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


def _script(name: str) -> str:
    return next(each for folder in _FOLDERS for each in folder.glob(name)).read_text("utf-8")


def _prose(text: str) -> Markup:
    """Text in backticks is code, and a number stays on one line with its unit."""
    parts = re.sub(r"(?<=\d) (?=(%|s|[mc]?m|g)(?!\w))", "\u00a0", text).split("`")
    return Markup().join(
        Markup("<code>{}</code>").format(part) if i % 2 else part for i, part in enumerate(parts)
    )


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
_ENVIRONMENT.filters |= {"plain": _plain, "prose": _prose}
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_ENVIRONMENT.globals["plotly"] = _plotly
_ENVIRONMENT.globals["script"] = _script


def fill(template: str, /, **values: Any) -> str:
    return _ENVIRONMENT.get_template(template).render(values)
