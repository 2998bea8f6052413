"""The wakes of `baseline`, vectorised over the pairs, which are indexed [leader, follower].

Each gives its first state, as a row an aircraft that begins with the lagged load; the upwash,
sidewash and trim drag; and the rates of its state.
"""

import numpy as np

G = 9.80665


def dot(a, b):
    return np.einsum("ik,ik->i", a, b)


def quintic(u):
    u = np.clip(u, 0, 1)
    return u**3 * (10 - 15 * u + 6 * u * u), 30 * (u * (1 - u)) ** 2


def falling(value, start, end):
    u = np.clip((value - start) / (end - start), 0, 1)
    return 1 - u * u * (3 - 2 * u)


class FlatSheet:
    """The state is the load, the lagged velocity and the mean bend."""

    def __init__(self, keys, frame, velocities):
        self.frame, self.core, self.lag = frame, keys.core * frame.span, keys.lag
        self.eta = np.cos((np.arange(keys.stations) + 0.5) * np.pi / keys.stations)
        self.x0 = np.array([(1, 0, *v, 0, 0) for v in velocities])

    def bend(self, v, lagged, axes):
        change = (v - lagged[:, 2:5]) / self.lag
        return dot(change, axes[2]), dot(change, axes[3])

    def rates(self, v, lagged, axes, load):
        now = np.column_stack([load, v, *self.bend(v, lagged, axes)])
        return (now - lagged) / (*[self.lag] * 5, 5.0, 5.0)

    def flows(self, p, v, lagged, axes, rho):
        speed, forward, right, down = axes
        frame, s = self.frame, self.frame.span / 2
        load = np.hypot(lagged[:, 0], lagged[:, 1])
        cos, sin = lagged[:, 0] / load, lagged[:, 1] / load
        wing_right = cos[:, None] * right + sin[:, None] * down
        wing_down = cos[:, None] * down - sin[:, None] * right
        strength = load * frame.mass * G / (rho * speed)
        bend = self.bend(v, lagged, axes)
        mean = lagged[:, 5], lagged[:, 6]

        local = p - p[0]
        behind = dot(forward, local)[:, None] - forward @ local.T
        age2 = np.square(np.maximum(behind, 0) / speed[:, None])
        now = 0.5 * age2 / (1 + np.square(age2 / 1.5**2))
        old = 0.5 * age2 - now
        y = wing_right @ local.T - dot(wing_right, local)[:, None]
        y -= (
            now * (cos * bend[0] + sin * bend[1])[:, None]
            + old * (cos * mean[0] + sin * mean[1])[:, None]
        )
        z = wing_down @ local.T - dot(wing_down, local)[:, None]
        z -= (
            now * (cos * bend[1] - sin * bend[0])[:, None]
            + old * (cos * mean[1] - sin * mean[0])[:, None]
        )
        square = y * y + z * z
        np.fill_diagonal(square, 1e30)
        roll_cos, roll_sin = wing_right @ wing_right.T, wing_down @ wing_right.T

        distance = np.sqrt(behind * behind + np.maximum(square, 1e-4))
        a = 1 / (distance * (distance - behind))
        zb = z * (2 * distance - behind) * a * a / distance
        side, sink = y * zb / (4 * np.pi), (z * zb - a) / (4 * np.pi)
        up, across = side * roll_sin - sink * roll_cos, side * roll_cos + sink * roll_sin

        gap = square + np.square(np.minimum(behind, 0))
        near = np.nonzero(gap < (6 * s) ** 2)
        eta, c, n = self.eta, roll_cos[near][:, None], roll_sin[near][:, None]
        ys, zs = y[near][:, None] + s * eta * c, z[near][:, None] + s * eta * n
        height = np.sqrt(zs * zs + self.core**2)
        zeta = ys + 1j * height
        slope = 1 / np.sqrt(1 - (s / zeta) ** 2)
        build_up = 1 + behind[near] / np.sqrt(behind[near] ** 2 + square[near] + s * s)
        weight = build_up / (len(eta) * np.pi * s * s)
        near_up = weight / s * (((zeta / slope).real - ys) @ eta)
        near_across = weight * (
            (-slope.imag * zs / height * c + (1 - slope.real) * n) @ (1 - eta * eta)
        )
        share = quintic((gap[near] / (2 * s) ** 2 - 4) / 5)[0]
        up[near] = (1 - share) * near_up + share * up[near]
        across[near] = (1 - share) * near_across + share * across[near]

        return strength @ up, strength @ across, 0.0


class RollingUp:
    """The state is the load; then, one step ago, the place from here and the load; and their rates.

    Points across a wake are complex numbers, right + i down, in spans.
    """

    B0 = np.pi / 4
    # By pair; by share, arm, down and core; and by Bézier control point.
    PAIRS = np.array([
        [[0.762, 0.801, 0.929], [0.490, 0.377, B0 / 2], [0, -0.092, 0.01], [0.009, 0.038, 0.054]],
        [[0.238, 0.199, 0.071], [0.258, 0.453, B0 / 2], [0, 0.214, 0.01], [0.015, 0.016, 0.211]],
    ])  # fmt: skip

    def __init__(self, keys, frame, velocities):
        self.frame, self.core, self.lag = frame, keys.core, keys.lag
        self.step = 12 * frame.span / np.linalg.norm(velocities[0])
        self.eta = np.cos((np.arange(keys.stations) + 0.5) * np.pi / keys.stations)
        self.x0 = np.array([(1, 0, *(-self.step * v), 1, 0, *v, 0, 0) for v in velocities])
        ratio = frame.span**2 / frame.wing_area
        slope = 1.02 * frame.lift_slope * (2 + np.hypot(ratio, 2)) / (4 + np.hypot(ratio, 4))
        excess = 0.55 + 0.33 * np.log(ratio / 3) / np.log(8 / 3)
        self.trim = 4 * frame.wing_area * excess * slope**2 / (np.pi * ratio)

    def cubic(self, v, lagged, load):
        """The coefficients of place and load in powers of age / step."""
        then, slope_then = lagged[:, 2:7], -self.step * lagged[:, 7:]
        now = np.hstack([0 * v, load])
        slope_now = np.hstack([-self.step * v, then[:, 3:] - load])
        third = slope_now + slope_then - 2 * (then - now)
        return now, slope_now, then - now - slope_now - third, third

    def rates(self, v, lagged, axes, load):
        _, _, second, third = self.cubic(v, lagged, load)
        lagging = (load - lagged[:, :2]) / self.lag
        bending = (2 * second + 6 * third) / self.step**2
        return np.hstack([lagging, lagged[:, 7:10] - v, lagged[:, 10:], bending])

    def flows(self, p, v, lagged, axes, rho):
        speed, forward, right, down = axes
        b, n = self.frame.span, len(p)
        across = right + 1j * down
        local = (p - p[0]) / b
        behind = dot(forward, local)[:, None] - forward @ local.T
        place = across @ local.T - dot(across, local)[:, None]
        drift = dot(across, v - lagged[:, 7:10]) * self.step / b
        ages = np.maximum(behind, 0) * (b / self.step / speed)[:, None]
        reach = 20 + 4 * abs(drift)[:, None] * ages
        felt = place.real**2 + place.imag**2 + np.minimum(behind, 0) ** 2 < reach**2
        np.fill_diagonal(felt, False)
        j, i = pairs = np.nonzero(felt)
        behind, u = behind[pairs], np.minimum(ages[pairs], 1)

        terms = np.array(self.cubic(v, lagged, lagged[:, :2]))
        path, load = (terms[..., :3] * across).sum(axis=2)[:, j], (terms[..., 3:] @ (1, 1j))[:, j]
        load = load[0] + u * (load[1] + u * (load[2] + u * load[3]))
        beyond = ages[pairs] - u
        curving = np.minimum(beyond, 6)
        straightening = beyond + curving * (beyond / 2 - curving**2 / 36)
        place = place[pairs] - u * u * (path[2] + u * path[3]) / b - drift[j] * straightening
        size = abs(load)
        place *= load.conj() / size
        own = lagged[:, 0, None] * right + lagged[:, 1, None] * down
        wing = (across @ (own / np.hypot(*lagged[:, :2].T)[:, None]).T)[pairs] * load.conj() / size
        scale = size * self.frame.mass * G / (rho[i] * speed[j] * b * b)
        age = ages[pairs] * self.step * scale / (2 * np.pi * self.B0**3 * b)
        scale *= abs(wing)
        wing /= abs(wing)

        spent = np.clip((age - 1) / 7, 0, 1)
        place -= 1j * self.B0 * (np.minimum(age, 8) - 7 * spent**3 * (1 - spent / 2))
        square = place.real**2 + place.imag**2
        gap = np.sqrt(square + np.minimum(behind, 0) ** 2)
        share = falling(gap, 2, 3)
        scale *= falling(age, 1, 8) * falling(gap, 10, 20)
        scale *= (1 + behind / np.sqrt(behind**2 + square + 0.25)) / 2
        flow = (1 - share) * place**2 * wing.conj() / (2 * np.pi * (square + 0.01) ** 2)
        near = np.flatnonzero(share)
        more, moment = self.near_field(age[near], place[near], wing[near])
        flow[near] += share[near] * more
        flow *= scale
        moment = np.bincount(i[near], (share * scale)[near] * moment, n)
        up, side = np.bincount(i, flow.real, n), np.bincount(i, flow.imag, n)
        return up, side, rho * self.trim * moment**2

    def near_field(self, age, place, wing):
        """Upwash + i sidewash, and the moment."""
        u, flat = age / (age + 0.099), falling(age, 0, 0.02)
        bezier = [(1 - u) ** 2, 2 * u * (1 - u), u * u]
        share, arm, down, core = (self.PAIRS @ bezier).swapaxes(0, 1)
        swirl = (1 - flat) * share / arm
        flow, moment = self.summed(
            np.vstack([swirl, -swirl]),
            (np.vstack([arm + 1j * down, 1j * down - arm]) - place) / wing,
            np.tile(np.hypot(core, self.core), (2, 1)),
        )
        if len(young := np.flatnonzero(flat)):
            eta = self.eta[:, None]
            spots = (eta / 2 - place[young]) / wing[young]
            more = self.summed(8 * flat[young] * eta / len(eta), spots, self.core)
            flow[young] += more[0]
            moment[young] += more[1]
        return flow, moment

    @staticmethod
    def summed(swirl, spots, core):
        height = np.sqrt(spots.imag**2 + core**2)
        zeta = 2 * (spots.real + 1j * height)
        w = zeta * (1 - np.sqrt(1 - 1 / zeta**2))
        flow = swirl * (-1j * spots.imag / (abs(zeta) ** 2 + 0.09) - w.real)
        return flow.sum(axis=0) / np.pi, (swirl * (w * w).real).sum(axis=0) / (-2 * np.pi)


WAKES = {"lifting_line": FlatSheet, "rollup": RollingUp}
