"""``report.html``."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...diagrams.results.log import BY_HAND
from ...diagrams.results.metrics import METRICS
from ...diagrams.results.result import Result
from ...diagrams.results.tables import HEADINGS, metric_text, summary_table
from ..templates import fill
from ..views.captions import BODY_CAPTIONS, CAPTIONS, LINKS
from ..views.quantities import History
from ..views.series import histories_for
from .explorer import Topic, explorer_data
from .geometry import formation_data
from .packing import Packs

_KEY_NUMBERS = (
    "thrust_saved",
    "final_error",
    "rms_error",
    "time_in_slot",
    "closest_approach",
    "max_load_factor",
)
_LABELS = HEADINGS | {"closest_approach": "Closest approach"}  # There is room for it here.


def overview_of(flights: Mapping[int, Result]) -> list[Topic]:
    """The histories that have a figure too."""
    topics: dict[str, dict[int, History]] = {}
    for index, flight in flights.items():
        for name, of in histories_for(flight).items():
            topics.setdefault(name, {})[index] = of(flight)
    return [Topic(*(CAPTIONS | BODY_CAPTIONS)[name], own) for name, own in topics.items()]


def report_data(result: Result) -> dict[str, Any] | None:
    """What the page's scripts draw. A flight with no samples has nothing."""
    if not len(result.time):
        return None
    packs = Packs()
    with np.errstate(all="ignore"):  # The log of a diverged flight overflows.
        explorer = explorer_data([result], [], overview_of({0: result}), packs)
        formation = formation_data(result, packs)
    return {"explorer": explorer, "formation": formation, "packs": packs.texts}


def report_page(
    result: Result,
    data: dict[str, Any] | None,
    graphs: dict[str, str],
    graph_note: str,
    replay_note: str,
) -> str:
    """``graphs`` holds SVG by title. Each note says why something is missing, if it is."""
    summary = result.summary
    return fill(
        "report.html",
        result=result,
        summary=summary,
        key_numbers=[
            (_LABELS[name], metric_text(name, summary["fleet"][name]), METRICS[name].meaning)
            for name in _KEY_NUMBERS
            if summary["fleet"][name] is not None
        ],
        table=summary_table(summary),
        is_by_hand=BY_HAND in result.swapped,
        data=data,
        figures=CAPTIONS | {"links": LINKS},
        graphs=graphs,
        graph_note=graph_note,
        replay_note=replay_note,
    )
