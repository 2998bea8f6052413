"""The paper's loop as a researcher would script it: vectorised NumPy under ``solve_ivp``.

It shares no equation with the package, only the scenario, so the tests also use it as an
independent reference. It covers the paper's blocks, with no wake, ``lifting_line``, or ``rollup``
for a close formation.
"""

from itertools import pairwise

import numpy as np
from baseline_wakes import WAKES, G, dot, quintic
from scipy.integrate import solve_ivp

DOWN = np.array([0.0, 0.0, 1.0])


def density(z):
    return 1.225 * (1 + 0.0065 * z / 288.15) ** (G / (287.05287 * 0.0065) - 1)


def path_axes(v):
    """The speed, and unit vectors along, right of and below each velocity."""
    level = np.hypot(v[:, 0], v[:, 1])
    speed = np.hypot(level, v[:, 2])
    forward = v / speed[:, None]
    cos, sin = v[:, 0] / level, v[:, 1] / level
    right, down = np.zeros_like(v), np.empty_like(v)
    right[:, 0], right[:, 1] = -sin, cos
    down[:, 0], down[:, 1], down[:, 2] = -forward[:, 2] * cos, -forward[:, 2] * sin, level / speed
    return speed, forward, right, down


class Script:
    """The state is the center's six numbers, then a row an aircraft: p, v, r̂, v̂, ∫, wake."""

    def __init__(self, scenario, initial_states):
        self.scenario, self.frame = scenario, scenario.airframe_of()
        self.n = n = len(scenario.aircraft)
        self.slots = self.frame.span * np.array([entry.slot for entry in scenario.aircraft])
        self.laplacian = np.zeros((n, n))
        for i, heard in enumerate(scenario.heard().values()):
            for name, weight in heard.items():
                self.laplacian[i, scenario.names.index(name)] = -weight
        self.laplacian -= np.diag(self.laplacian.sum(axis=1))
        self.filter, self.law = (
            [np.array(getattr(section, gain)) for gain in ("kp", "kv", "cp", "cv")]
            for section in (scenario.filter, scenario.law)
        )
        self.time_constant = np.array(scenario.estimator.time_constant)
        center = scenario.center
        self.maneuvers = [
            (
                m.start,
                m.end,
                center.ramp_of(m),
                np.array(
                    [m.acceleration, *np.radians([m.flight_path_rate_deg, m.heading_rate_deg])]
                ),
            )
            for m in center.maneuvers
        ]
        start = np.array(initial_states)
        columns = [start, start, start[:, 3:]]
        self.has_wake = scenario.wake.type != "none"
        if self.has_wake:
            self.wake = WAKES[scenario.wake.type](scenario.wake, self.frame, start[:, 3:])
            columns.append(self.wake.x0)
        angles = np.radians([center.flight_path_deg, center.heading_deg])
        self.x0 = np.concatenate(
            [center.position, [center.speed], angles, np.hstack(columns).ravel()]
        )

    def reference(self, t, center, middle):
        """ẋ of the center, and r, ṙ, r̈. ``middle`` is a time between the nearest switches."""
        rates, spin = np.zeros(3), 0.0
        for start, end, ramp, amounts in self.maneuvers:
            if not ramp:
                if start < middle < end:
                    rates = rates + amounts
            elif start < t < end + ramp:
                rise, fall = quintic((t - start) / ramp), quintic((t - end) / ramp)
                rates = rates + amounts * (rise[0] - fall[0])
                spin += amounts[2] * (rise[1] - fall[1]) / ramp
        speed, gamma, psi = center[3:]
        cg, sg, cp, sp = np.cos(gamma), np.sin(gamma), np.cos(psi), np.sin(psi)
        axes = np.array([[cg * cp, cg * sp, -sg], [-sg * cp, -sg * sp, -cg], [-sp, cp, 0.0]])
        velocity = speed * axes[0]
        acceleration = (rates * (1.0, speed, speed * cg)) @ axes
        arm = self.slots @ np.array([[cp, sp, 0.0], [-sp, cp, 0.0], [0.0, 0.0, 1.0]])
        turn = np.array([[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 0.0]])
        swing = arm @ turn
        acceleration = acceleration + rates[2] ** 2 * (swing @ turn) + spin * swing
        return (velocity, rates), center[:3] + arm, velocity + rates[2] * swing, acceleration

    def feedback(self, gains, ep, ev):
        kp, kv, cp, cv = gains
        return -kp * ep - kv * ev - self.laplacian @ (cp * ep + cv * ev)

    def allocate(self, u, p, v):
        """Thrust, lift and the lift's parts up and right, with the axes, density and q S."""
        frame, axes, rho = self.frame, path_axes(v), density(p[:, 2])
        qs = 0.5 * rho * axes[0] ** 2 * frame.wing_area
        force = frame.mass * (u - G * DOWN)
        up, right = -dot(force, axes[3]), dot(force, axes[2])
        lift = np.hypot(up, right)
        drag = qs * frame.zero_lift_drag + frame.induced_drag_factor * lift**2 / qs
        return dot(force, axes[1]) + drag, lift, up, right, axes, rho, qs

    def rates(self, t, x, middle):
        rows = x[6:].reshape(self.n, -1)
        p, v, leader, leader_v = rows[:, 0:3], rows[:, 3:6], rows[:, 6:9], rows[:, 9:12]
        center_rates, r, r_dot, r_ddot = self.reference(t, x[:6], middle)
        u0 = r_ddot + self.feedback(self.law, p - leader, v - leader_v)
        u = u0 - (v - rows[:, 12:15]) / self.time_constant
        out = np.empty_like(rows)
        out[:, 0:3], out[:, 3:6], out[:, 6:9], out[:, 12:15] = v, u, leader_v, u0
        out[:, 9:12] = r_ddot + self.feedback(self.filter, leader - r, leader_v - r_dot)
        if self.has_wake:
            out[:, 3:6], out[:, 15:] = self.in_wake(u, p, v, rows[:, 15:])
        return np.concatenate([*center_rates, out.ravel()])

    def in_wake(self, u, p, v, lagged):
        """v̇ and the wake's rates. Allocation inverts the plant, so v̇ is u plus the wake's part."""
        frame = self.frame
        _, lift, up, right, axes, rho, qs = self.allocate(u, p, v)
        upwash, sidewash, trim_drag = self.wake.flows(p, v, lagged, axes, rho)
        load = np.hypot(lagged[:, 0], lagged[:, 1])
        cos, sin, slope = lagged[:, 0] / load, lagged[:, 1] / load, qs / axes[0]
        more_lift, side = (
            slope * frame.lift_slope * upwash,
            slope * frame.side_force_slope * sidewash,
        )
        more_drag = trim_drag - load * frame.mass * G * upwash / axes[0]
        more_up, more_right = more_lift * cos - side * sin, more_lift * sin + side * cos
        total = lift + (more_up * up + more_right * right) / lift
        more_drag = more_drag + frame.induced_drag_factor * (total**2 - lift**2) / qs
        force = more_right[:, None] * axes[2] - more_up[:, None] * axes[3]
        force -= more_drag[:, None] * axes[1]
        load = np.column_stack([up + more_lift * cos, right + more_lift * sin]) / (frame.mass * G)
        return u + force / frame.mass, self.wake.rates(v, lagged, axes, load)

    def segments(self):
        """Each stretch between steps in the rates, with the times that are logged in it."""
        duration, period = self.scenario.duration, self.scenario.simulation.log_period
        times = np.minimum(np.arange(round(duration / period) + 1) * period, duration)
        steps = {t for start, end, ramp, _ in self.maneuvers if not ramp for t in (start, end)}
        edges = sorted({0.0, duration} | {t for t in steps if t < duration})
        for start, end in pairwise(edges):
            inside = times[((times > start + 1e-9) | (start == 0)) & (times < end + 1e-9)]
            yield start, end, np.minimum(inside, end)

    def fly(self, tolerance, method="RK45", *, log_wake=False):
        """Position, thrust, lift and bank at each logged time.

        With ``log_wake`` also the acceleration that the wake causes, as upwash logs it.
        """
        x, states, references = self.x0, [], []
        for start, end, times in self.segments():
            middle = (start + end) / 2
            solution = solve_ivp(
                self.rates,
                (start, end),
                x,
                method,
                np.union1d(times, end),
                args=(middle,),
                rtol=1e-12,
                atol=tolerance,
            )
            x = solution.y[:, -1]
            for t, state in zip(times, solution.y.T, strict=False):
                states.append(state)
                references.append(self.reference(t, state[:6], middle)[3])

        rows = np.array(states)[:, 6:].reshape(len(states), self.n, -1)
        p, v = rows[..., 0:3], rows[..., 3:6]
        u = np.array(references) + self.feedback(self.law, p - rows[..., 6:9], v - rows[..., 9:12])
        u -= (v - rows[..., 12:15]) / self.time_constant
        thrust, lift, up, right, *_ = self.allocate(*(a.reshape(-1, 3) for a in (u, p, v)))
        log = [p, *(a.reshape(-1, self.n) for a in (thrust, lift, np.arctan2(right, up)))]
        if log_wake:
            samples = zip(u, p, v, rows[..., 15:], strict=True)
            log.append(np.array([self.in_wake(*sample)[0] for sample in samples]) - u)
        return log
