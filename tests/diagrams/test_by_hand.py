import numpy as np
import pytest
from pydrake.systems.framework import DiagramBuilder, LeafSystem
from pydrake.systems.primitives import LogVectorOutput

from upwash import systems
from upwash.diagrams import (
    WiringError,
    compile_diagram,
    load_result,
    log_formation,
    read_netlist,
    set_parameter,
    simulate,
)

from support import level


class Push(LeafSystem):
    def __init__(self):
        super().__init__()
        self.DeclareVectorOutputPort("push", 3, lambda _, y: y.SetFromVector([0, 1.0, 0]))


def aircraft():
    """A sub-Diagram from an acceleration to a state."""
    builder = DiagramBuilder()
    allocation = builder.AddNamedSystem("allocation", systems.Allocation(systems.Airframe()))
    plant = builder.AddNamedSystem("plant", systems.PointMass(systems.Airframe(), level()))
    builder.Connect(allocation.get_output_port(), plant.GetInputPort("controls"))
    builder.Connect(plant.GetOutputPort("state"), allocation.GetInputPort("state"))
    builder.ExportInput(allocation.GetInputPort("acceleration"), "acceleration")
    builder.ExportOutput(plant.GetOutputPort("state"), "state")
    return builder.Build()


def wired(source):
    builder = DiagramBuilder()
    own, law = builder.AddNamedSystem("a", aircraft()), builder.AddNamedSystem("law", source)
    builder.Connect(law.get_output_port(), own.get_input_port())
    LogVectorOutput(own.get_output_port(), builder)
    log_formation(builder, {"a": {"state": own.get_output_port(), "push": law.get_output_port()}})
    return builder


def block():
    return systems.Block({"push": lambda size=1.0: (0.0, size, 0.0)})


@pytest.mark.parametrize(
    ("make", "left"),
    [
        (lambda: wired(Push()).Build(), []),
        (lambda: compile_diagram(wired(Push())), ["law"]),
        (lambda: compile_diagram(wired(block()).Build()), []),
    ],
)
def test_what_is_named_is_measured_and_the_rest_is_unknown(make, left, tmp_path):
    result = load_result(simulate(make(), duration=2).save(tmp_path))
    np.testing.assert_allclose(result.position[:, 0, 1], result.time**2 / 2, atol=1e-3)
    assert (result.signal("push", "a") == [0, 1, 0]).all()
    assert list(result.uncompiled) == left
    fleet = result.summary["fleet"]
    assert fleet["max_load_factor"] == pytest.approx(np.hypot(1, 1 / 9.80665), abs=1e-3)
    for metric in ("rms_error", "time_in_slot", "thrust_saved", "max_thrust", "fuel_used"):
        assert fleet[metric] is None, metric
    assert len(result.summary["warnings"]) == len(left)


@pytest.mark.parametrize("finish", [lambda builder: builder.Build(), compile_diagram])
def test_a_parameter_goes_by_its_blocks_name(finish):
    diagram = finish(wired(block()))
    context = diagram.CreateDefaultContext()
    set_parameter(diagram, context, "law.size", 2)
    set_parameter(diagram, context, "a.plant.mass_scale", 2)
    assert simulate(diagram, context, 0.1).velocity[-1, 0, 1] == pytest.approx(0.1, abs=1e-3)


def test_compiling_keeps_a_diagrams_ports():
    diagram = compile_diagram(aircraft())
    context = diagram.CreateDefaultContext()
    diagram.GetInputPort("acceleration").FixValue(context, [1.0, 2.0, 3.0])
    np.testing.assert_allclose(diagram.EvalTimeDerivatives(context).CopyToVector()[3:], [1, 2, 3])
    assert (diagram.GetOutputPort("state").Eval(context) == level()).all()


def test_a_netlist_reads_through_sub_diagrams():
    netlist = read_netlist(wired(Push()).Build())
    assert ("law", "push", "a's allocation", "acceleration") in netlist.wires()
    assert len(netlist.wires()) == len(str(netlist).splitlines()) == 7


def test_mistakes_name_their_fix():
    with pytest.raises(WiringError, match=r"law can be neither compiled nor copied\. Pass the"):
        compile_diagram(wired(Push()).Build())
    builder = DiagramBuilder()
    port = builder.AddSystem(Push()).get_output_port()
    for ports, words in [
        ({}, "needs a 'state'"),
        ({"state": port}, "size 3"),
        ({"state": 1}, "port"),
    ]:
        with pytest.raises(WiringError, match=words):
            log_formation(builder, {"a": ports})
