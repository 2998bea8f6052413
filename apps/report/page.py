"""``report.html``, and the figures, graphs and replay that go with it."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...diagrams.errors import InputError
from ...diagrams.results.metrics import METRICS
from ...diagrams.results.result import Result
from ...diagrams.results.tables import HEADINGS, metric_text, summary_table
from ..figures.catalog import FIGURES, save_figures
from ..graphs.picture import graph, is_compiled, plain_formation, uncompiled
from .poses import replayed_samples
from .replay import replay_page
from .templates import fill

_KEY_NUMBERS = (
    "thrust_saved",
    "final_error",
    "rms_error",
    "time_in_slot",
    "closest_approach",
    "max_load_factor",
)
_LABELS = HEADINGS | {"closest_approach": "Closest approach"}  # There is room for it here.


def write_report(result: Result, folder: Path, diagram: Any = None) -> None:
    """Writes straight into ``folder``. A flight with no samples gets no figures and no replay."""
    summary, has_samples = result.summary, bool(len(result.time))
    figures = [
        (FIGURES[file.stem], base64.b64encode(file.read_bytes()).decode())
        for file in (save_figures(result, folder) if has_samples else [])
    ]
    has_replay = bool(len(replayed_samples(result)))
    if has_replay:
        (folder / "replay.html").write_text(replay_page(result), encoding="utf-8")
    graphs, graph_note = _write_graphs(result, folder, diagram)
    page = fill(
        "report.html",
        result=result,
        summary=summary,
        key_numbers=[
            (_LABELS[name], metric_text(name, summary["fleet"][name]), METRICS[name].meaning)
            for name in _KEY_NUMBERS
            if summary["fleet"][name] is not None
        ],
        table=summary_table(summary),
        figures=figures,
        has_samples=has_samples,
        has_replay=has_replay,
        graphs=graphs,
        graph_note=graph_note,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _write_graphs(result: Result, folder: Path, diagram: Any) -> tuple[dict[str, str], str]:
    """The SVG of each graph, by its title, and a reason for any that is missing."""
    if diagram is None and result.swapped:
        return {}, "Blocks were swapped from Python, and save_run was not given the diagram."
    try:
        shown = plain_formation(result.scenario, {}) if diagram is None else uncompiled(diagram)
    except InputError as error:
        return {}, f"The diagram could not be built again: {error}"

    def written(file: str, aircraft: str | None) -> str:
        drawing = graph(shown, aircraft, compiled=True)
        return drawing.save(folder / file).read_text(encoding="utf-8")

    graphs = {"The formation": written("formation.svg", None)}
    if is_compiled(shown):
        return graphs, "This is the compiled diagram. A swapped system could not be made again."
    # An aircraft with a block of its own is the one that the reader came to see.
    singled_out = (n for swap in shown.swaps.values() if isinstance(swap, Mapping) for n in swap)
    name = next(singled_out, result.names[0])
    return graphs | {f"Inside {name}": written("aircraft.svg", name)}, ""
