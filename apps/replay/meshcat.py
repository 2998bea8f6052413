"""Meshcat's server, through which a replay is recorded."""

import logging
from typing import Any

from pydrake.geometry import Meshcat, MeshcatParams


def quiet_meshcat() -> Any:
    """A server on loopback, at a port that the system picks. It would announce its address."""

    def unless_announcement(record: logging.LogRecord) -> bool:
        return "Meshcat listening" not in record.getMessage()

    logger = logging.getLogger("drake")
    logger.addFilter(unless_announcement)
    try:
        return Meshcat(MeshcatParams(host="localhost", port=0, show_stats_plot=False))
    finally:
        logger.removeFilter(unless_announcement)


def meshcat_trouble() -> str:
    """Why Meshcat cannot start, if it cannot."""
    try:
        quiet_meshcat()
    except RuntimeError as error:
        return " ".join(str(error).split())
    return ""
