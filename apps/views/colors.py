"""The color of each aircraft or flight, in the figures and the pages alike."""

import numpy as np

# The first seven are after Okabe and Ito, and readers who are color-blind can tell them apart.
DISTINCT = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444"),
    *("#8c510a", "#7b3294", "#a6b71f", "#e7298a", "#999999"),
)
# Viridis, less the yellow that is lost on white.
_GRADIENT = ("440154", "472d7b", "3b528b", "2c728e", "21918c", "28ae80", "5ec962", "addc30")


def colors_for(count: int) -> list[str]:
    """Distinct ones for a few, and a gradient for many."""
    if count <= len(DISTINCT):
        return list(DISTINCT[:count])
    stops = np.array([list(bytes.fromhex(stop)) for stop in _GRADIENT])
    places = np.linspace(0, len(stops) - 1, count)
    channels = [np.interp(places, range(len(stops)), channel) for channel in stops.T]
    return [f"#{color.tobytes().hex()}" for color in np.transpose(channels).round().astype("u1")]
