import numpy as np
import pytest
from pydrake.systems.analysis import Simulator
from pydrake.systems.framework import DiagramBuilder
from pydrake.systems.primitives import ConstantVectorSource

from upwash.systems import Block, Outage, Radio, Sensors, stream_key

KEY = stream_key(0, "test")


def history(block, sources, times):
    """Each output at ``times``. An input is a function of time, or zero."""
    builder = DiagramBuilder()
    builder.AddSystem(block)
    for name, size in block.equations.inputs.items():
        source = Block({"y": sources[name]}, sizes={"y": size}) if name in sources else None
        source = builder.AddSystem(source or ConstantVectorSource(np.zeros(size)))
        builder.Connect(source.get_output_port(), block.GetInputPort(name))
    simulator = Simulator(builder.Build())
    context = block.GetMyContextFromRoot(simulator.get_context())
    found = {name: [] for name in block.equations.outputs}
    for time in times:
        simulator.AdvanceTo(time)
        for name, values in found.items():
            values.append(block.GetOutputPort(name).Eval(context))
    return {name: np.array(values) for name, values in found.items()}


@pytest.mark.parametrize("delay", [0, 0.1, 0.13, 0.3])
def test_a_fix_arrives_after_its_delay(delay):
    times = np.arange(0.005, 1, 0.01)
    sensors = Sensors([-1, 0, 0, 0, 0, 0], KEY, rate=10, delay=delay)
    seen = history(sensors, {"state": lambda time: (time, 0, 0, 0, 0, 0)}, times)["measurement"]
    expected = np.where(times < delay, -1, np.floor((times - delay) * 10) / 10)
    np.testing.assert_allclose(seen[:, 0], expected, atol=1e-12)


def test_a_fix_is_carried_forward_exactly_along_the_planned_acceleration():
    def state(time):
        return (120 * time, 3 * time**2, 0, 120, 6 * time, 0)

    times = np.arange(0.03, 2, 0.07)
    sources = {"state": state, "reference": lambda time: (*state(time), 0, 6, 0)}
    seen = history(Sensors(state(0), KEY, rate=2, delay=0.3), sources, times)["measurement"]
    np.testing.assert_allclose(seen, [state(time) for time in times], atol=1e-9)


def test_noise_and_bias_have_their_stated_sizes():
    sensors = Sensors(
        np.zeros(6), KEY, rate=1, position_noise=[1, 2, 3], velocity_noise=0.5, velocity_bias=0.2
    )
    seen = history(sensors, {}, np.arange(1500) + 1e-6)["measurement"]
    np.testing.assert_allclose(seen.std(axis=0), [1, 2, 3, 0.5, 0.5, 0.5], rtol=0.06)
    np.testing.assert_allclose(seen.mean(axis=0)[3:], 0.2, atol=0.04)


def radio(**keys):
    return Radio([np.zeros(6)], [KEY], **{"rate": 10} | keys)


def test_a_late_first_message_fades_in_from_the_aircrafts_own_error():
    times = np.arange(0.05, 5, 0.1)
    sources = {"error": lambda: np.full(6, 2.0), "neighbor_errors": lambda: np.full(6, 7.0)}
    heard = history(radio(delay=2), sources, times)["received_errors"][:, 0]
    np.testing.assert_allclose(heard, 7 - 5 * np.exp(-np.maximum(times - 2, 0) / 0.5), atol=2e-3)


def test_a_neighbors_state_is_carried_forward_on_its_velocity():
    times = np.arange(0.43, 2, 0.17)
    sources = {"neighbor_states": lambda time: (120 * time, -3 * time, 0, 120, -3, 0)}
    heard = history(radio(rate=2, delay=0.4), sources, times)["received_states"]
    np.testing.assert_allclose(heard[:, :2], np.outer(times, [120, -3]))


def test_a_link_times_out_and_returns():
    block = radio(delay=0.2, timeout=0.95, fade=0.05, outages=[Outage(0, 2, 5)])
    weights = history(block, {}, [1.9, 3.05, 3.6, 5.15, 5.7])["link_weights"]
    np.testing.assert_allclose(weights[:, 0], [1, 1, 0, 0, 1], atol=1e-3)


def test_messages_are_lost_at_the_stated_rate_and_the_last_is_held():
    sources = {"neighbor_states": lambda time: (time, 0, 0, 0, 0, 0)}
    sent = np.arange(1500) / 10
    heard = history(radio(loss=0.3), sources, sent + 0.05)["received_states"][:, 0]
    assert np.mean(heard < sent - 1e-9) == pytest.approx(0.3, abs=0.035)
    assert (np.diff(heard) >= 0).all()


def test_each_link_loses_its_own_packets():
    keys = [stream_key(0, name) for name in "ab"]
    times = np.arange(0.05, 60, 0.1)
    sources = {
        "error": lambda: np.zeros(6),
        "neighbor_states": lambda time: np.tile([time, 0, 0, 0, 0, 0], 2),
    }
    both = Radio([np.zeros(6)] * 2, keys, rate=10, loss=0.5)
    heard = history(both, sources, times)["received_states"][:, ::6]
    lost = times[:, None] - heard > 0.1
    np.testing.assert_allclose(lost.mean(axis=0), 0.5, atol=0.07)
    assert lost.all(axis=1).mean() == pytest.approx(0.25, abs=0.06)


def test_while_a_link_is_down_each_further_message_is_the_aircrafts_own():
    both = Radio(
        [np.zeros(6)] * 2, [KEY] * 2, rate=10, outages=[Outage(1, 0, 9)], messages={"a": 1, "b": 2}
    )
    own = {"a": [1], "b": [2, 3], "neighbor_a": [4, 5], "neighbor_b": [6, 7, 8, 9]}
    sources = {name: lambda values=values: values for name, values in own.items()}
    heard = history(both, sources | {"error": lambda: np.zeros(6)}, [0.55])
    assert [*heard["received_a"][0], *heard["received_b"][0]] == [4, 1, 6, 7, 2, 3]
