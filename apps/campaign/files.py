"""A campaign's table, summary, page and figures in its folder."""

import csv
import json
from pathlib import Path
from typing import Any

from ...diagrams.folders import check_output_folder, saving_in_steps
from ...diagrams.spreadsheets import text_cell
from .results import Campaign
from .variations import spelled

PAGE = "campaign.html"
_NAMES = ("scenario.yaml", "runs.csv", "campaign.json", PAGE, "distributions.png", "trends.png")


def check_campaign_folder(folder: Path) -> None:
    check_output_folder(folder, _NAMES, "campaign")


def save_campaign(campaign: Campaign, *, figures: bool) -> None:
    """The data comes first, so that a failure or Ctrl-C in a drawing leaves it whole."""
    writers = [_write_data, _write_page, _write_figures] if figures else [_write_data]
    with saving_in_steps(campaign.folder, "campaign") as step:
        for write in writers:
            with step() as draft:
                write(campaign, draft)


def _write_data(campaign: Campaign, draft: Path) -> None:
    (draft / "scenario.yaml").write_text(campaign.scenario.to_yaml(), encoding="utf-8")
    (draft / "campaign.json").write_text(json.dumps(campaign.summary, indent=2) + "\n")
    with (draft / "runs.csv").open("w", encoding="utf-8", errors="replace", newline="") as file:
        # All text is quoted, since some spreadsheets split a line at semicolons too.
        table = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        table.writerow(map(_cell, campaign.rows[0]))
        table.writerows(map(_cell, row.values()) for row in campaign.rows)


def _bounds(campaign: Campaign) -> list[tuple[str, float]]:
    return [(each.metric, each.bound) for each in campaign._conditions]


def _write_page(campaign: Campaign, draft: Path) -> None:
    from ..report.campaign_page import campaign_page

    description = campaign.scenario.description
    page = campaign_page(campaign.rows, campaign.summary, _bounds(campaign), description)
    (draft / PAGE).write_text(page, encoding="utf-8", errors="replace")


def _write_figures(campaign: Campaign, draft: Path) -> None:
    from ..figures.campaign import campaign_figures
    from ..figures.files import SCREEN_DPI

    drawn = campaign_figures(
        campaign.rows, campaign._keys, _bounds(campaign), f"{campaign.success}."
    )
    for name, figure in drawn.items():
        figure.savefig(draft / f"{name}.png", dpi=SCREEN_DPI)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return text_cell(value)
    return spelled(value) if isinstance(value, list | dict) else value
