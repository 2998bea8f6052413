"""A campaign's table, summary and figures in its folder."""

import csv
import json
from pathlib import Path
from typing import Any

from ...diagrams.folders import check_output_folder, replacing_files
from ...diagrams.spreadsheets import text_cell
from .results import Campaign
from .variations import spelled

_NAMES = ("scenario.yaml", "runs.csv", "campaign.json", "distributions.png", "trends.png")


def check_campaign_folder(folder: Path) -> None:
    check_output_folder(folder, _NAMES, "campaign")


def save_campaign(campaign: Campaign, *, figures: bool) -> None:
    with replacing_files(campaign.folder, "campaign") as draft:
        (draft / "scenario.yaml").write_text(campaign.scenario.to_yaml(), encoding="utf-8")
        (draft / "campaign.json").write_text(json.dumps(campaign.summary, indent=2) + "\n")
        with (draft / "runs.csv").open("w", encoding="utf-8", errors="replace", newline="") as file:
            # All text is quoted, since some spreadsheets split a line at semicolons too.
            table = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
            table.writerow(map(_cell, campaign.rows[0]))
            table.writerows(map(_cell, row.values()) for row in campaign.rows)
        if figures:
            from .plots import campaign_figures

            drawn = campaign_figures(campaign.rows, campaign._keys, campaign._conditions)
            for name, figure in drawn.items():
                figure.savefig(draft / f"{name}.png", dpi=150)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return text_cell(value)
    return spelled(value) if isinstance(value, list | dict) else value
