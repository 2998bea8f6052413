"""Rolls up the elliptic sheet with vortex blobs, and fits the control points of `rollup` to it.

Lengths are in spans and ages are T. It shares no code with the package, so the tests also use it
as a reference between the rows of tests/data/rollup.csv.
"""

import numpy as np
from scipy.optimize import least_squares

SPACING = np.pi / 4
BLOB, CORE = 0.03, 0.02
AGES = (
    0.008,
    0.015,
    0.025,
    0.035,
    0.05,
    0.07,
    0.1,
    0.125,
    0.15,
    0.2,
    0.27,
    0.33,
    0.4,
    0.5,
    0.6,
    0.8,
    1,
)


def rolled_up(ages, count=120, step=0.002):
    """For each age, the right half's blobs as right + i down, and their shares of Γ₀."""
    edges = np.linspace(0, np.pi / 2, count + 1)
    shares, blobs = -np.diff(np.cos(edges)), 0.5 * np.sin((edges[1:] + edges[:-1]) / 2) + 0j

    def velocity(places):
        arms = places[:, None] - np.append(places, -places.conj())
        return -1j * SPACING**2 * (arms / (abs(arms) ** 2 + BLOB**2)) @ np.append(shares, -shares)

    for interval in np.diff(ages, prepend=0.0):
        steps = int(np.ceil(interval / step))
        for h in [interval / steps] * steps:
            a = velocity(blobs)
            b = velocity(blobs + h / 2 * a)
            c = velocity(blobs + h / 2 * b)
            blobs = blobs + h / 6 * (a + 2 * b + 2 * c + velocity(blobs + h * c))
        yield blobs, shares


def pair_saving(arm, depth, core, lateral, down):
    """Of an equal elliptic follower, in ideal induced drags, for a pair with Γ = Γ₀."""

    def one(y):
        zeta = 2 * (y - lateral + 1j * np.hypot(depth - down, core))
        return (zeta * np.sqrt(1 - zeta**-2) - zeta).real

    return (one(arm) - one(-arm)) / SPACING


def saving(blobs, shares, lateral, down):
    return shares @ pair_saving(blobs.real[:, None], blobs.imag[:, None], CORE, lateral, down)


def fit():
    rows = []
    for age, sheet in zip(AGES, rolled_up(AGES), strict=True):
        across = (0, 0.25, 0.5, 0.7, 0.8, 0.85, 0.9, 0.95, 1, 1.15, 1.5)
        depths = SPACING * max(age - 0.02, 0) + np.linspace(-0.2, 0.2, 21)
        lateral, down = (grid.ravel() for grid in np.meshgrid(across, depths))
        rows.append([np.full(len(down), age), lateral, down, saving(*sheet, lateral, down)])
    age, lateral, down, wanted = np.hstack(rows)
    arms = 0.5 * np.cos((np.arange(6)[:, None] + 0.5) * np.pi / 12)
    flat = (2 / 3 * arms * SPACING * pair_saving(arms, 0, CORE, lateral, down)).sum(axis=0)
    grown = np.minimum(age / 0.02, 1)
    grown = grown * grown * (3 - 2 * grown)

    def points(values):
        """By pair; by share, arm, down and core; and by control point."""
        tip, inner = table = values[1:].reshape(2, 4, 3).copy()
        table[:, 1, -1], table[:, 2, 0] = SPACING / 2, 0
        tip[0], inner[2, -1] = 1 - inner[0], tip[2, -1]
        return table

    def misses(values):
        u = age / (age + values[0])
        pairs = sum(
            share * SPACING / (2 * arm)
            * pair_saving(arm, depth + SPACING * age, np.hypot(core, CORE), lateral, down)
            for share, arm, depth, core in points(values) @ [(1 - u) ** 2, 2 * u * (1 - u), u * u]
        )  # fmt: skip
        # The upwash matters more than the downwash, where nobody stays.
        return np.where(lateral > 0.75, 1, 0.3) * (grown * pairs + (1 - grown) * flat - wanted)

    tip = [[0.7, 0.9, 0.9], [0.48, 0.39, 0.39], [0, -0.06, -0.01], [0.01, 0.04, 0.05]]
    inner = [[0.3, 0.1, 0.1], [0.33, 0.4, 0.39], [0, 0.25, 0], [0.04, 0.04, 0.1]]
    found = least_squares(misses, np.append(0.1, [tip, inner])).x
    return found[0], points(found).swapaxes(1, 2)


if __name__ == "__main__":
    half_way, (tip, inner) = fit()
    print(f"Half way at T = {half_way:.3f}\nTip:\n{tip.round(3)}\nInner:\n{inner.round(3)}")
