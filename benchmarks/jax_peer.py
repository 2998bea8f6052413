"""`baseline`'s loop and roll-up wake as one jitted JAX function: the fastest peer that we know.

It integrates with JAX's own adaptive Dormand-Prince method, and takes maneuvers with no ramp.
Shapes cannot depend on values, so every pair of aircraft is worked out in full.
JAX is no dependency of ours: ``pip install jax`` to run it.
"""

import jax
import jax.numpy as jnp
import numpy as np
from baseline_wakes import G
from jax.experimental.ode import odeint

from baseline import DOWN, density

jax.config.update("jax_enable_x64", True)


def dot(a, b):
    return (a * b).sum(axis=-1)


def falling(value, start, end):
    u = jnp.clip((value - start) / (end - start), 0, 1)
    return 1 - u * u * (3 - 2 * u)


def path_axes(v):
    speed = jnp.linalg.norm(v, axis=-1)
    forward = v / speed[..., None]
    right = jnp.cross(DOWN, forward)
    right /= jnp.linalg.norm(right, axis=-1, keepdims=True)
    return speed, forward, right, jnp.cross(forward, right)


def summed(swirl, spots, core):
    """In reals, since XLA's complex square root is slow."""
    y, height = 2 * spots.real, 2 * jnp.sqrt(spots.imag**2 + core**2)
    real = y * y - height * height - 1
    modulus = jnp.sqrt(real * real + 4 * (y * height) ** 2)
    a = y - jnp.sign(y) * jnp.sqrt((modulus + real) / 2)
    b = height - jnp.sqrt((modulus - real) / 2)
    sidewash = (swirl * spots.imag / (y * y + height * height + 0.09)).sum(axis=0)
    flow = jax.lax.complex((swirl * a).sum(axis=0), sidewash)
    return flow / -np.pi, (swirl * (a * a - b * b)).sum(axis=0) / (-2 * np.pi)


def cubic(wake, v, lagged, load):
    then, slope_then = lagged[:, 2:7], -wake.step * lagged[:, 7:]
    now = jnp.hstack([0 * v, load])
    slope_now = jnp.hstack([-wake.step * v, then[:, 3:] - load])
    third = slope_now + slope_then - 2 * (then - now)
    return jnp.stack([now, slope_now, then - now - slope_now - third, third])


def flows(wake, p, v, lagged, axes, rho):
    """Upwash + i sidewash, and the trim drag. Pairs are indexed [leader, follower]."""
    (speed, forward, right, down), b = axes, wake.frame.span
    across, offsets = right + 1j * down, (p[None] - p[:, None]) / b
    behind, place = -dot(forward[:, None], offsets), dot(across[:, None], offsets)
    ages = jnp.maximum(behind, 0) * (b / wake.step / speed)[:, None]
    u = jnp.minimum(ages, 1)
    terms = cubic(wake, v, lagged, lagged[:, :2])
    path, load = (
        dot(terms[..., :3], across)[..., None],
        dot(terms[..., 3:], np.array([1, 1j]))[..., None],
    )
    load = load[0] + u * (load[1] + u * (load[2] + u * load[3]))
    beyond = ages - u
    curving = jnp.minimum(beyond, 6)
    drift = dot(across, v - lagged[:, 7:10])[:, None] * wake.step / b
    place -= u * u * (path[2] + u * path[3]) / b
    place -= drift * (beyond + curving * (beyond / 2 - curving**2 / 36))
    turn = load.conj() / abs(load)
    own = lagged[:, :1] * right + lagged[:, 1:2] * down
    wing = across @ (own / jnp.linalg.norm(own, axis=1, keepdims=True)).T * turn
    scale = abs(load) * wake.frame.mass * G / (rho[None] * speed[:, None] * b * b)
    age = ages * wake.step * scale / (2 * np.pi * wake.B0**3 * b)
    spent = jnp.clip((age - 1) / 7, 0, 1)
    place = place * turn - 1j * wake.B0 * (jnp.minimum(age, 8) - 7 * spent**3 * (1 - spent / 2))
    square = place.real**2 + place.imag**2
    gap = jnp.sqrt(square + jnp.minimum(behind, 0) ** 2)
    scale *= abs(wing) * falling(age, 1, 8) * falling(gap, 10, 20) * (1 - np.eye(len(p)))
    scale *= (1 + behind / jnp.sqrt(behind**2 + square + 0.25)) / 2
    wing /= abs(wing)

    s, flat, near = age / (age + 0.099), falling(age, 0, 0.02), falling(gap, 2, 3)
    bezier = jnp.stack([(1 - s) ** 2, 2 * s * (1 - s), s * s])
    share, arm, sunk, core = jnp.einsum("pqk,kji->qpji", wake.PAIRS, bezier)
    swirl, eta = (1 - flat) * share / arm, wake.eta[:, None, None]
    spots = jnp.concatenate([arm + 1j * sunk, 1j * sunk - arm]) - place
    cores = jnp.tile(jnp.sqrt(core**2 + wake.core**2), (2, 1, 1))
    flow, moment = summed(jnp.concatenate([swirl, -swirl]), spots / wing, cores)
    more = jax.lax.cond(
        (scale * near * flat).any(),
        lambda: summed(8 * flat * eta / len(eta), (eta / 2 - place) / wing, wake.core),
        lambda: (0 * flow, 0 * moment),
    )
    flow, moment = flow + more[0], moment + more[1]
    far = place**2 * wing.conj() / (2 * np.pi * (square + 0.01) ** 2)
    moment = (scale * near * moment).sum(axis=0)
    return (scale * (near * flow + (1 - near) * far)).sum(axis=0), rho * wake.trim * moment**2


def make_flight(script, tolerance=2e-4):
    """A function from the first state to position, thrust, lift and bank at each logged time."""
    frame, wake, step = script.frame, script.wake, script.scenario.simulation.log_period
    times = step * np.arange(round(script.scenario.duration / step) + 1)

    # A step in the rates ends a leg. For one compiled loop, short legs repeat their last time.
    edges = np.unique(
        [0, len(times) - 1, *(round(t / step) for m in script.maneuvers for t in m[:2])]
    )
    legs = times[
        np.minimum(edges[:-1, None] + np.arange(np.diff(edges).max() + 1), edges[1:, None])
    ]
    leg_of = np.maximum(np.searchsorted(edges, np.arange(len(times))) - 1, 0)
    turnings = np.array(
        [
            sum((t0 < t < t1) * amounts for t0, t1, _, amounts in script.maneuvers)
            for t in legs[:, 1] - step / 2
        ]
    )

    def rates(x, turning):
        rows, (speed, gamma, psi) = x[6:].reshape(script.n, -1), x[3:6]
        p, v, leader, leader_v, expected, lagged = jnp.split(rows, [3, 6, 9, 12, 15], axis=1)
        cos, sin = jnp.cos(psi), jnp.sin(psi)
        velocity = speed * jnp.array([jnp.cos(gamma) * cos, jnp.cos(gamma) * sin, -jnp.sin(gamma)])
        _, forward, right, down = path_axes(velocity)
        bend = speed * (jnp.cos(gamma) * turning[2] * right - turning[1] * down)
        arm = script.slots @ jnp.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        swing = jnp.cross(turning[2] * DOWN, arm)
        r_ddot = turning[0] * forward + bend + jnp.cross(turning[2] * DOWN, swing)
        filtered = r_ddot + script.feedback(
            script.filter, leader - x[:3] - arm, leader_v - velocity - swing
        )
        u0 = r_ddot + script.feedback(script.law, p - leader, v - leader_v)
        u = u0 - (v - expected) / script.time_constant

        axes, rho = path_axes(v), density(p[:, 2])
        qs, force = 0.5 * rho * axes[0] ** 2 * frame.wing_area, frame.mass * (u - G * DOWN)
        lift = -dot(force, axes[3]) + 1j * dot(force, axes[2])  # Up + i right.
        polar = frame.induced_drag_factor / qs
        thrust = dot(force, axes[1]) + qs * frame.zero_lift_drag + polar * abs(lift) ** 2
        flow, trim_drag = flows(wake, p, v, lagged, axes, rho)
        load = lagged[:, 0] + 1j * lagged[:, 1]
        per_flow = qs / axes[0] * load / abs(load)
        more_lift = per_flow * frame.lift_slope * flow.real
        more = more_lift + 1j * per_flow * frame.side_force_slope * flow.imag
        total = abs(lift) + (more * lift.conj()).real / abs(lift)
        drag = trim_drag - abs(load) * frame.mass * G * flow.real / axes[0]
        drag += polar * (total**2 - abs(lift) ** 2)
        force = (
            more.imag[:, None] * axes[2] - more.real[:, None] * axes[3] - drag[:, None] * axes[1]
        )
        load = (lift + more_lift) / (frame.mass * G)
        load = jnp.column_stack([load.real, load.imag])
        _, _, second, third = cubic(wake, v, lagged, load)
        own = [v, u + force / frame.mass, leader_v, filtered, u0, (load - lagged[:, :2]) / wake.lag]
        own += [lagged[:, 7:10] - v, lagged[:, 10:], (2 * second + 6 * third) / wake.step**2]
        logged = p, thrust, abs(lift), jnp.angle(lift)
        return jnp.concatenate([velocity, turning, jnp.hstack(own).ravel()]), logged

    def fly_leg(x, leg):
        states = odeint(lambda x, _, rate: rates(x, rate)[0], x, *leg, rtol=0.0, atol=tolerance)
        return states[-1], states

    @jax.jit
    def flight(x0):
        states = jax.lax.scan(fly_leg, x0, (legs, turnings))[1]
        return jax.vmap(rates)(
            states[leg_of, np.arange(len(times)) - edges[leg_of]], turnings[leg_of]
        )[1]

    return flight
