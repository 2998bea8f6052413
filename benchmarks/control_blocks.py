"""The same loop as python-control blocks, each vectorised over the fleet to give it its best."""

import control
import numpy as np


def fly_with_control(script, tolerance, method):
    """What ``Script.fly`` gives, for a scenario with a wake."""
    n = script.n
    sizes = {"r": 9, "leader": 6, "state": 6, "u0": 3, "estimate": 3}

    def block(name, inputs, output, output_function, states=0, update=None):
        def adapted(function):
            def call(t, x, u, params):
                parts = np.split(u, np.cumsum([n * sizes[each] for each in inputs])[:-1])
                parts = [part.reshape(n, -1) for part in parts] if inputs else []
                return np.ravel(function(t, x, params["middle"], *parts))

            return function and call

        return control.nlsys(
            adapted(update),
            adapted(output_function),
            name=name,
            states=states or None,
            inputs=[f"{each}[{i}]" for each in inputs for i in range(n * sizes[each])],
            outputs=[f"{output}[{i}]" for i in range(n * sizes[output])],
            params={"middle": 0.0},
        )

    def filter_rates(t, x, _, r):
        x = x.reshape(n, 6)
        error = x - r[:, :6]
        pull = script.feedback(script.filter, error[:, :3], error[:, 3:])
        return np.hstack([x[:, 3:], r[:, 6:] + pull])

    def law(t, x, _, r, leader, state):
        error = state - leader
        return r[:, 6:] + script.feedback(script.law, error[:, :3], error[:, 3:])

    def plant_rates(t, x, _, u0, estimate):
        x = x.reshape(n, -1)
        return np.hstack([x[:, 3:6], *script.in_wake(u0 - estimate, x[:, :3], x[:, 3:6], x[:, 6:])])

    blocks = [
        block(
            "structure",
            [],
            "r",
            lambda t, x, middle: np.hstack(script.reference(t, x, middle)[1:]),
            6,
            lambda t, x, middle: script.reference(t, x, middle)[0],
        ),
        block("filter", ["r"], "leader", lambda t, x, *_: x, 6 * n, filter_rates),
        block("law", ["r", "leader", "state"], "u0", law),
        block(
            "estimator",
            ["state", "u0"],
            "estimate",
            lambda t, x, _, state, u0: (state[:, 3:] - x.reshape(n, 3)) / script.time_constant,
            3 * n,
            lambda t, x, _, state, u0: u0,
        ),
        block(
            "plant",
            ["u0", "estimate"],
            "state",
            lambda t, x, *_: x.reshape(n, -1)[:, :6],
            (6 + script.wake.x0.shape[1]) * n,
            plant_rates,
        ),
    ]
    logged = ["plant.state", "law.u0", "estimator.estimate"]
    loop = control.interconnect(blocks, inplist=[], outlist=logged)

    rows = script.x0[6:].reshape(n, -1)
    pieces = [script.x0[:6], rows[:, 6:12], rows[:, 12:15], np.hstack([rows[:, :6], rows[:, 15:]])]
    x, samples = np.concatenate([piece.ravel() for piece in pieces]), []
    for start, end, times in script.segments():
        response = control.input_output_response(
            loop,
            [start, end],
            0,
            x,
            params={"middle": (start + end) / 2},
            t_eval=np.union1d(times, end),
            solve_ivp_kwargs={"method": method, "rtol": 1e-12, "atol": tolerance},
        )
        x = response.states[:, -1]
        samples.append(response.outputs.T[: len(times)])
    state, u0, estimate = np.split(np.vstack(samples), [6 * n, 9 * n], axis=1)
    state = state.reshape(-1, 6)
    thrust = script.allocate((u0 - estimate).reshape(-1, 3), state[:, :3], state[:, 3:])[0]
    return state[:, :3].reshape(-1, n, 3), thrust.reshape(-1, n)
