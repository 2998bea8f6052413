import gc
import weakref

import numpy as np
import pytest
from pydrake.autodiffutils import ExtractGradient, InitializeAutoDiff
from pydrake.systems.analysis import Simulator

from upwash import systems
from upwash.diagrams import build_formation, load_scenario, simulate
from upwash.diagrams.wiring.instantiation import instantiate
from upwash.systems import SIGNALS, Block

from support import ACTUATORS, NETWORK, context_with, level, output_of


def test_arguments_become_ports_and_parameters():
    def law(error, neighbor_errors, gain=2.0):
        return -gain * error[:3] + neighbor_errors[6:9]

    block = Block({"acceleration": law}, count=2)
    assert [block.get_input_port(i).size() for i in (0, 1)] == [6, 12]
    result = output_of(block, "acceleration", error=np.arange(6), neighbor_errors=np.ones(12))
    assert result.tolist() == [1, -1, -3]


def test_an_output_depends_only_on_what_its_equation_names():
    block = Block(
        {"a": lambda x: x, "b": lambda a, u: a + u, "c": lambda b: 2 * b},
        state=[3.0],
        derivative=lambda u: u,
        sizes=dict.fromkeys("abcu", 1),
    )
    assert [block.HasDirectFeedthrough(0, output) for output in range(3)] == [False, True, True]
    context = context_with(block, u=1)
    assert block.GetOutputPort("c").Eval(context) == [8]
    context.SetContinuousState([4.0])
    assert block.GetOutputPort("c").Eval(context) == [10]


def test_memory_updates_at_its_triggers():
    block = Block(
        {"n": lambda memory: memory},
        memory=[0],
        update=lambda memory: memory + 1,
        triggers=[(0.25, 0.1)],
        sizes={"n": 1},
    )
    simulator = Simulator(block)
    simulator.AdvanceTo(1.0)
    assert block.get_output_port().Eval(simulator.get_context()) == [4]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Block({"acceleration": lambda eror: eror}), "'eror' is not a signal"),
        (lambda: Block({"error": lambda x: x}, state=[1]), "needs a derivative"),
        (lambda: Block({"slot": lambda error: error, "error": lambda: [0] * 6}), "algebraic loop"),
        (lambda: output_of(Block({"acceleration": lambda: (1, 2)}), "acceleration"), "3 numbers"),
        (
            lambda: Block(
                {"error": lambda x, k=1: k * x}, state=[0] * 6, derivative=lambda x, k=2: x
            ),
            "two defaults for 'k'",
        ),
        (lambda: systems.IndependentLaw(kp=[1, 2], kv=1), "three axes"),
    ],
)
def test_a_malformed_block_says_why(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_elements_have_names():
    assert SIGNALS["command"].view(np.array([1.0, 2.0, 3.0, 4.0])).bank == 3


def every_block():
    everything = {
        "formation.count": 3,
        "actuators": ACTUATORS,
        "network": NETWORK,
        "sensors.position_noise": 0.1,
        "wind.turbulence": "light",
        "structure": "wake_aligned",
        "disturbance": [1, 2, 3],
    }
    alternatives = [
        everything,
        {"law": "leader_follower", "estimator": "eso", "filter": "none", "wake": "vortex_pair"},
        {"law": "lqr", "estimator": "ude_printed", "navigation.type": "waypoints"}
        | {"navigation.waypoints": [[3000, 500, -5100]]},
    ]
    blocks = [
        systems.TrackingError(),
        systems.FilterError(),
        systems.NominalModel(systems.Airframe()),
    ]
    for overrides in alternatives:
        blocks += [part.system for part in instantiate(load_scenario({}, overrides), {})[1].parts]
    return list({type(block): block for block in blocks}.values())


def plausible(name, size, random):
    kind = SIGNALS[name].elements
    if kind[:6] == SIGNALS["state"].elements and "error" not in name and name != "slot":
        count = size // len(kind)
        rows = [[*level(-30 * i, 9 * i), *[0] * (len(kind) - 6)] for i in range(count)]
        return np.ravel(rows) + random.normal(size=size)
    if kind[0] == "thrust":
        return np.tile([12e3, 9e4, 0.2, 0.1], size // 4)
    return random.normal(size=size)


@pytest.mark.parametrize("block", every_block(), ids=lambda block: type(block).__name__)
def test_autodiff_gives_the_slope_of_the_float_block(block):
    random = np.random.default_rng(0)
    inputs = {name: plausible(name, size, random) for name, size in block.equations.inputs.items()}
    x0 = block.CreateDefaultContext().get_continuous_state_vector().CopyToVector()
    point = np.concatenate([x0 + 0.01 * random.normal(size=len(x0)), *inputs.values(), [0.0]])
    direction = random.normal(size=len(point))

    def everything(system, values):
        context = system.CreateDefaultContext()
        *pieces, unused = np.split(values, np.cumsum([len(x0), *map(len, inputs.values())]))
        context.SetContinuousState(pieces[0])
        for name, piece in zip(inputs, pieces[1:], strict=True):
            system.GetInputPort(name).FixValue(context, piece)
        ports = [system.get_output_port(i) for i in range(system.num_output_ports())]
        rates = system.EvalTimeDerivatives(context).CopyToVector()
        return np.concatenate([rates, *(port.Eval(context) for port in ports), unused])

    dual = InitializeAutoDiff(point, direction[:, None]).ravel()
    slope = ExtractGradient(everything(block.ToAutoDiffXd(), dual)).ravel()
    ahead, behind = (everything(block, point + h * direction) for h in (1e-5, -1e-5))
    np.testing.assert_allclose(slope, (ahead - behind) / 2e-5, rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.slow
def test_a_flown_diagram_and_its_blocks_are_freed(compiled):
    made = []

    def law(aircraft):
        block = systems.IndependentLaw(kp=1, kv=2)
        made.append(weakref.ref(block))
        return block

    scenario = load_scenario("paper", {"duration": 0.2, "simulation.compiled": compiled})
    diagram = build_formation(scenario, law=law)
    simulate(diagram)
    made.append(weakref.ref(diagram))
    del diagram
    for _ in range(3):
        gc.collect()
    assert [reference() for reference in made] == [None] * 6
