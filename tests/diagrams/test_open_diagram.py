"""A user's signals, messages, added blocks and inputs, in plain and compiled mode alike."""

import numpy as np
import pytest
import scipy.io
from pydrake.systems import primitives
from pydrake.systems.analysis import Simulator
from pydrake.systems.framework import DiagramBuilder
from pydrake.trajectories import PiecewisePolynomial

from upwash.diagrams import (
    InputError,
    WiringError,
    build_formation,
    from_function,
    load_result,
    load_scenario,
    register,
    set_parameter,
    simulate,
)
from upwash.systems import Block

from support import fly

THREE = {"formation": {"count": 3, "graph": "chain"}, "wake": "none", "duration": 2}
PUSHED = THREE | {"estimator": "none", "filter": "none", "disturbance": [0, 1, 0]}
NO_LAW = from_function(lambda: np.zeros(3))


@pytest.fixture(params=[False, True], ids=["plain", "compiled"])
def mode(request):
    return {"simulation.compiled": request.param}


def clock(aircraft):
    return Block({"tick": lambda x: x}, state=[10 * aircraft.index], derivative=lambda: 1.0)


def listener(aircraft):
    return Block({"heard": lambda neighbor_tick: neighbor_tick})


def test_own_signals_are_logged_saved_and_opened_again(mode, tmp_path):
    awkward = {
        "=x y": clock,
        "speed": from_function(lambda: (np.nan, 2.0)),
        "ear": {"uav2": listener},
    }
    shared = {"spread": from_function(lambda states: states[0] - states[6])}
    overrides = mode | {"log": ["link_weights", "center", "error"]}
    flown = fly(THREE, overrides, add=awkward, add_shared=shared)
    for result in (flown, load_result(flown.save(tmp_path))):
        np.testing.assert_allclose(result.signal("tick", "uav3")[:, 0], 20 + result.time)
        np.testing.assert_allclose(result.signal("spread"), 6 * 9.144)
        np.testing.assert_allclose(result.signal("center")[:, 0], 120 * result.time)
        assert [result.signal("link_weights", name).shape[1] for name in result.names] == [1, 2, 1]
        assert result.signal("state", "uav2").shape == result.signal("error", "uav2").shape
        assert result.status == "completed"
        columns = result.columns()
        assert {len(column) for column in columns.values()} == {3 * 41}
        assert columns["speed"] == pytest.approx(120)
        assert (columns["speed_1"] == 2).all()
        assert np.isnan(columns["heard_0"]).tolist() == [True, False, True] * 41
    scipy.io.savemat(tmp_path / "log.mat", columns)
    assert scipy.io.loadmat(tmp_path / "log.mat").keys() >= columns.keys()
    assert (tmp_path / "log.csv").read_text().partition("\n")[0].split(",") == list(columns)
    for arguments, words in [
        (("tock", "uav1"), "Did you mean 'tick'"),
        (("tick",), "needs an aircraft's name"),
        (("heard", "uav1"), "uav1 has no 'heard'"),
        (("tick", "uav9"), "no aircraft named"),
        (("gust", "uav1"), "add it to the scenario's `log`"),
    ]:
        with pytest.raises(InputError, match=words):
            flown.signal(*arguments)


def test_a_message_has_the_radios_rate_delay_and_outages(mode):
    outage = {"link": ["uav1", "uav2"], "start": 0.9}
    network = {"rate": 4, "delay": 0.3, "timeout": 0.4, "outages": [outage]}
    result = fly(THREE, mode | {"network": network}, add={"ear": listener, "clock": clock})
    time, heard = result.time, result.signal("heard", "uav2")
    sent, arrived = np.floor((time - 0.3 - 1e-6) * 4) / 4, time > 0.31
    np.testing.assert_allclose(heard[arrived, 1], 20 + sent[arrived])
    held = arrived & (time < 1.45)
    np.testing.assert_allclose(heard[held, 0], np.minimum(sent, 0.75)[held])
    np.testing.assert_allclose(heard[-1, 0], 10 + time[-1], atol=0.25)  # Its own stands in.


def test_a_message_is_lost_with_its_packet():
    overrides = {"network": {"rate": 10, "loss": 0.3, "timeout": 9}, "duration": 100}
    result = fly(THREE, overrides, add={"ear": listener, "clock": clock})
    assert len(np.unique(result.signal("heard", "uav1"))) == pytest.approx(700, abs=45)


def test_any_on_board_signal_can_be_a_message_and_a_radio_breaks_its_loop(mode):
    law = from_function(
        lambda error, neighbor_acceleration: 0.5 * neighbor_acceleration[:3] - error[3:]
    )
    with pytest.raises(WiringError, match="algebraic loop"):
        fly(PUSHED, mode, law=law)
    assert fly(PUSHED, mode | {"network.rate": 20}, law=law).status == "completed"


def test_blocks_on_one_wire_act_in_turn(mode):
    add = {
        "push": lambda _: Block({"acceleration": lambda acceleration: acceleration - 3.0}),
        "acceleration": lambda _: primitives.Saturation([0, -0.5, 0], [0, 0.5, 0]),
    }
    result = fly(PUSHED, mode, law=NO_LAW, add=add)
    np.testing.assert_allclose(result.position_error[-1], [[0, 0.5 * 0.5 * 4, 0]] * 3, atol=1e-3)


def test_a_lag_on_a_wire_takes_the_signal_as_it_arrives(mode):
    def lag(aircraft):
        outputs = {"disturbance": lambda x: x}
        return Block(outputs, state=[0] * 3, derivative=lambda x, disturbance: disturbance - x)

    result = fly(PUSHED, mode, law=NO_LAW, add={"lag": {"uav2": lag}})
    np.testing.assert_allclose(result.velocity[-1, :, 1], [2, 1 + np.exp(-2), 2], atol=1e-3)


def test_a_block_on_the_state_changes_only_what_the_controller_sees(mode):
    spoof = from_function(lambda state: state + np.array([0, 1.0, 0, 0, 0, 0]))
    result = fly(THREE, mode, add={"state": spoof})
    np.testing.assert_allclose((result.measured_position - result.position)[..., 1], 1)
    assert (result.position_error[-1, :, 1] < -0.2).all()


def test_a_shared_block_can_sit_on_every_aircrafts_wire(mode):
    def balance(fleet_acceleration):
        return fleet_acceleration - np.sum(fleet_acceleration[1::3]) / 3 * (np.arange(9) % 3 == 1)

    central = {"balance": lambda fleet: Block({"fleet_acceleration": balance})}
    result = fly(PUSHED, mode | {"aircraft.uav1.disturbance": [0, 4, 0]}, add_shared=central)
    np.testing.assert_allclose(result.position_error[-1, :, 1].mean(), 0.5 * 2 * 4, atol=1e-3)


def test_a_planner_takes_on_board_signals_whose_size_comes_later(mode):
    def schedule(aircraft):
        def slot(drift, base):
            return base + drift, np.zeros(6)

        return Block({"slot": slot}, parameters={"base": aircraft.slot})

    def drifter(aircraft):
        return Block(
            {"drift": lambda x: x}, state=[0] * 3, derivative=lambda state: state[3:] / 120
        )

    result = fly(THREE, mode, schedule=schedule, add={"drifter": drifter})
    gone = result.slot_position[-1] - result.slot_position[0] - [240, 0, 0]
    np.testing.assert_allclose(gone, (result.position[-1] - result.position[0]) / 120, atol=1e-3)


def test_a_scenario_adds_blocks_by_name_and_opens_without_them(tmp_path):
    register("add", "offset")(from_function(lambda size=1.0: size))
    register("add_shared", "count")(lambda fleet: primitives.ConstantVectorSource([len(fleet)]))
    scenario = THREE | {"add": {"mine": {"type": "offset", "size": 2}}, "add_shared": ["count"]}
    result = fly(scenario, {"aircraft.uav2.add.mine.size": "3", "aircraft.uav3.add.mine": "none"})
    opened = load_result(result.save(tmp_path))
    assert opened.scenario.to_dict() == result.scenario.to_dict()
    assert {who: v[0, 0] for who, v in opened.signals["mine"].values.items()} == {
        "uav1": 2,
        "uav2": 3,
    }
    assert (opened.signal("count") == 3).all()
    assert opened.swapped == ()


def test_inputs_stand_in_for_what_made_them(mode):
    law = lambda _: Block({"acceleration": lambda push: (0.0, 0.0, push[0])}, sizes={"push": 1})  # noqa: E731
    diagram = build_formation(
        load_scenario(PUSHED, mode), law=law, inputs=["uav2.disturbance", "push"]
    )
    with pytest.raises(InputError, match=r"'uav2\.disturbance' has no value"):
        simulate(diagram)
    context = diagram.CreateDefaultContext()
    diagram.GetInputPort("uav2.disturbance").FixValue(context, [0, -2.0, 0])
    diagram.GetInputPort("push").FixValue(context, [0.5])
    result = simulate(diagram, context, 1.0)
    np.testing.assert_allclose(
        result.velocity[-1, :, 1:], [[1, 0.5], [-2, 0.5], [1, 0.5]], atol=1e-3
    )
    assert context.get_time() == 0
    assert result.scenario.duration == 1


def test_a_flight_goes_on_from_a_later_context(mode):
    diagram = build_formation(load_scenario(THREE, mode))
    context = diagram.CreateDefaultContext()
    context.SetTime(1.5)
    assert simulate(diagram, context).time[[0, -1]].tolist() == [1.5, 2]
    assert simulate(diagram, context, 1).time[[0, -1]].tolist() == [1.5, 2.5]
    with pytest.raises(InputError, match="not this Diagram's"):
        simulate(build_formation(THREE), context)


@pytest.mark.parametrize("name", ["paper", pytest.param("realistic", marks=pytest.mark.slow)])
def test_a_flight_that_goes_on_is_the_rest_of_the_whole_flight(name, mode):
    turn = [{"start": 0.1, "end": 0.7, "heading_rate_deg": 3}]
    overrides = {"duration": 1, "wake": "none", "center.ramp": 0, "center.maneuvers": turn}
    diagram = build_formation(load_scenario(name, mode | overrides))
    simulator = Simulator(diagram)
    simulator.get_mutable_integrator().set_maximum_step_size(0.01)
    simulator.AdvanceTo(0.5)
    rest, whole = simulate(diagram, simulator.get_context()), simulate(diagram)
    np.testing.assert_allclose(rest.position, whole.position[10:], atol=1e-3)
    np.testing.assert_allclose(rest.measured_position[1:], whole.measured_position[11:], atol=1e-3)


@pytest.mark.parametrize("order", [1, -1])
def test_an_aircrafts_own_input_stands_in_place_of_the_fleets(order):
    diagram = build_formation(THREE, inputs=["uav2.disturbance", "disturbance"][::order])
    context = diagram.CreateDefaultContext()
    diagram.GetInputPort("uav2.disturbance").FixValue(context, [0.0, 1, 0])
    diagram.GetInputPort("disturbance").FixValue(context, [1.0, 0, 0])
    pushes = simulate(diagram, context, 0.1).disturbance[-1]
    assert pushes.tolist() == [[1, 0, 0], [0, 1, 0], [1, 0, 0]]


def test_a_message_that_only_the_log_wants_goes_by_radio():
    scenario = load_scenario(THREE, {"duration": 0.5, "network.rate": 10, "log": ["neighbor_p"]})
    result = simulate(build_formation(scenario, add={"p": from_function(lambda time: 7.0)}))
    assert (result.signal("neighbor_p", "uav1")[-1] == 7).all()


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        ({"inputs": ["fleet_controls"]}, "use 'fleet_command'"),
        ({"add_shared": {"states": from_function(lambda states: states)}}, "use 'fleet_state'"),
        (
            {kind: {"cost": from_function(lambda time: time)} for kind in ("add", "add_shared")},
            "'cost' names a shared signal and one of uav1's",
        ),
    ],
)
def test_a_signal_that_would_be_lost_is_refused(blocks, words):
    with pytest.raises(WiringError, match=words):
        build_formation(THREE, **blocks)


def test_a_signal_that_is_off_is_logged_as_zero():
    result = simulate(load_scenario(THREE, {"duration": 0.1, "log": ["disturbance", "gusts"]}))
    assert result.signal("disturbance", "uav1").tolist() == [[0, 0, 0]] * 3


def test_a_built_in_gain_or_scale_cannot_be_set_negative():
    diagram = build_formation(THREE)
    for key in ("plant.mass_scale", "estimator.time_constant", "aircraft.uav2.law.kp.1"):
        with pytest.raises(InputError, match="must not be negative"):
            set_parameter(diagram, diagram.CreateDefaultContext(), key, -1)


def test_a_fault_that_never_switches_adds_no_discrete_state():
    diagram = build_formation(load_scenario(THREE, {"center.maneuvers": [], "fault.lift": 0.1}))
    assert diagram.CreateDefaultContext().has_only_continuous_state()


def test_a_drake_source_fills_a_role(mode):
    ramp = PiecewisePolynomial.FirstOrderHold([0, 2], np.transpose([[0, 0, 0], [0, 2.0, 0]]))
    sources = {
        "disturbance": lambda _: primitives.TrajectorySource(ramp),
        "wind": primitives.ConstantVectorSource([0, 0, 0.5]),
    }
    result = fly(PUSHED, mode, law=NO_LAW, **sources)
    np.testing.assert_allclose(result.position_error[-1, :, 1], 8 / 6, atol=1e-3)
    assert (result.wind == [0, 0, 0.5]).all()


def test_from_function_can_be_called_and_returned_by_a_factory(mode):
    @from_function
    def push(time, size=1.0):
        return 0.0, size, 0.0

    assert (push(0.0), push(0.0, 2.0), push(time=0.0, size=3.0)) == tuple(
        (0, y, 0) for y in (1, 2, 3)
    )
    laws = {
        "uav1": lambda _: from_function(push.function, size=4.0),
        "uav2": lambda a: push(a, size=5.0),
    }
    result = fly(THREE, mode, law=laws)
    assert result.baseline_acceleration[0, :2, 1].tolist() == [4, 5]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"add": {"acceleration": NO_LAW}}, "has a maker already"),
        ({"add": {"a": clock, "b": clock}}, "uav1's b: 'tick' has a maker already"),
        ({"add": {"ear": listener}}, "no signal 'neighbor_tick'"),
        ({"add": {"ear": listener, "clock": {"uav1": clock}}}, "uav2's 'tick' is missing"),
        ({"add": {"a": {"uav7": clock}}}, "no aircraft named 'uav7'"),
        ({"add": clock}, "expected factories by name"),
        (
            {"add": {"a": from_function(lambda fuel_flow: fuel_flow)}},
            "nothing .* gives 'fuel_flow'",
        ),
        ({"add_shared": {"a": from_function(lambda error: error)}}, "no signal 'error'"),
        (
            {
                "add_shared": {"fleet_tick": from_function(lambda: (1.0, 2.0))},
                "add": {"a": from_function(lambda tick: 1.0)},
            },
            "cannot share",
        ),
        (
            {"law": from_function(lambda neighbor_wake: neighbor_wake[:3])},
            "no signal 'neighbor_wake'",
        ),
        (
            {"law": lambda _: Block({"acceleration": lambda states: states[:3]})},
            "no signal 'states'",
        ),
        ({"law": {"uav2": Block({"acceleration": lambda link_weights: [0] * 3})}}, "its `count`"),
        ({"inputs": ["centre"]}, "Did you mean 'center'"),
        ({"inputs": ["uav9.state"]}, "no aircraft named 'uav9'"),
        ({"inputs": ["uav1.center"]}, "takes no aircraft's name"),
        ({"inputs": "center"}, "a list of names"),
    ],
)
def test_a_mistake_is_named_when_the_diagram_is_built(keywords, words):
    with pytest.raises(InputError, match=words):
        build_formation(THREE, **keywords)


@pytest.mark.parametrize(
    ("name", "words"), [("eror", "mean 'error'"), ("pilot_inputs", "gives 'pilot_inputs'")]
)
def test_a_signal_to_log_must_be_there(name, words):
    with pytest.raises(WiringError, match=words):
        build_formation(THREE | {"log": [name]})


def test_a_diagram_needs_exactly_one_formation():
    for count, words in ((0, "holds no formation"), (2, "holds 2 formations")):
        builder = DiagramBuilder()
        builder.AddSystem(primitives.Sine(1, 1, 0, 1))
        for index in range(count):
            builder.AddNamedSystem(str(index), build_formation(THREE))
        with pytest.raises(InputError, match=words):
            simulate(builder.Build())
