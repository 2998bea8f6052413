"""Makes a user's compiled function notice whatever Python might raise for.

Numba checks less than NumPy does. It need not give Python's error, though: a kernel can
defer a call to Python, which makes it again. It defers the first time that it
takes each branch, and wherever a shape or an index does not fit. What numba could do out of
bounds with no way to notice is not compiled.
"""

# Numba compares an overload's signature with its implementation's, annotations included.
# mypy: allow-untyped-defs, allow-untyped-calls, allow-untyped-decorators, allow-subclassing-any

import hashlib
import operator
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np
from llvmlite import ir as llvm
from numba import types
from numba.core import analysis, ir, ir_utils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.errors import TypingError
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import intrinsic, overload, register_jitable

FLAGS_SIZE = 256
"""A kernel's flags: first whether it defers this call, and then the branches that it has taken."""

_CHECKED_BY_NUMBA = """
    T abs all any arange argmax argmin argsort array asarray ascontiguousarray astype bool_
    broadcast_to clip column_stack concatenate copy count_nonzero cross cumprod cumsum diag diff dot
    dtype empty empty_like eye fill flatten float32 float64 full full_like hstack identity imag
    int32 int64 interp isclose item kron linalg linspace max mean median min ndim nonzero ones
    ones_like outer prod ravel real repeat reshape roll round searchsorted shape sinc size sort
    stack std sum trace transpose var vstack where zeros zeros_like
""".split()  # noqa: SIM905
_COMPARISONS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
_BEFORE_OUT = {np.clip: 3, np.outer: 2, np.round: 2, np.dot: 2}
"""How many arguments come before an ``out``."""


def flags_pointer(builder: Any) -> Any:
    """The global variable by which a kernel tells the functions inside it of its flags."""
    name, kind = "upwash_flags", llvm.DoubleType().as_pointer()
    if name not in builder.module.globals:
        variable = llvm.GlobalVariable(builder.module, kind, name)
        variable.linkage, variable.initializer = "common", kind(None)
    return builder.module.globals[name]


@intrinsic
def _flags(_):
    return types.CPointer(types.float64)(), lambda _, builder, *__: builder.load(
        flags_pointer(builder)
    )


@register_jitable
def _take_branch(branch):
    flags = _flags()
    for at in range(1, FLAGS_SIZE):
        if flags[at] == branch:
            return
        if flags[at] == 0.0:
            flags[at] = branch
            break
    flags[0] = 1.0


def _take_outcome(branch, value):
    """A comparison's outcome counts as a branch, since arithmetic on it can stand for one."""


@overload(_take_outcome)
def _take_outcome_by_type(branch, value):
    if isinstance(value, types.Boolean):
        return lambda branch, value: _take_branch(branch + value)
    if isinstance(value, types.Array) and value.dtype == types.boolean:
        return lambda branch, value: _take_branch(branch + min(np.count_nonzero(value), 3))
    return lambda branch, value: None


def _is_comparison(value: Any) -> bool:
    return isinstance(value, ir.Expr) and value.op == "binop" and value.fn in _COMPARISONS


def _branch_number(*names: object) -> float:
    return 1.0 + int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:6])


@register_jitable
def _check_assigned(is_assigned):
    if not is_assigned:
        raise ValueError


def _perhaps_unassigned(blocks: dict[int, Any]) -> set[str]:
    """The variables that some path reads before it sets them. Numba would read zero."""
    uses = analysis.compute_use_defs(blocks)
    live = {label: set(names) for label, names in uses.usemap.items()}
    for _ in blocks:  # No path without a loop is longer.
        for label, block in blocks.items():
            for onward in block.terminator.get_targets():
                live[label] |= live[onward] - uses.defmap[label]
    return live[min(blocks)]


def _read_by(statement: Any) -> set[str]:
    names = [variable.name for variable in statement.list_vars()]
    if isinstance(statement, ir.Assign):
        names.remove(statement.target.name)
    return set(names)


def _check_in_place(target, value):
    """``target += value`` must not grow ``target``."""


@overload(_check_in_place)
def _check_in_place_by_type(target, value):
    def arrays(target, value):
        if value.ndim > target.ndim:
            raise ValueError
        for axis in range(-value.ndim, 0):
            if value.shape[axis] != 1 and value.shape[axis] != target.shape[axis]:
                raise ValueError

    both = all(isinstance(each, types.Array) and each.ndim for each in (target, value))
    return arrays if both else lambda target, value: None


def _check_index(target, index):
    """Numba's own bounds checks miss an index that is an array."""


@overload(_check_index)
def _check_index_by_type(target, index):
    def mask(target, index):
        if index.shape != target.shape[: index.ndim]:
            raise IndexError

    def numbers(target, index):
        for each in index:
            if not -len(target) <= each < len(target):
                raise IndexError

    if isinstance(index, types.BaseTuple) and any(isinstance(i, types.Array) for i in index):
        raise TypingError("Unchecked by numba: an array among several indices")
    if not isinstance(index, types.Array | types.List):
        return lambda target, index: None
    if index.dtype != types.boolean:
        return numbers
    return mask if index.ndim == 1 else None


def _refuse_unchecked(function: Any, value: Any) -> None:
    """Refuses the parts of NumPy that are not known to check their arguments in numba."""
    name = None
    if isinstance(value, ir.Global | ir.FreeVar) and not isinstance(value.value, np.ufunc):
        if str(getattr(value.value, "__module__", "")).partition(".")[0] == "numpy":
            name = getattr(value.value, "__name__", None)
    elif isinstance(value, ir.Expr) and value.op == "getattr":
        name = value.attr
    elif isinstance(value, ir.Expr) and value.op == "call":
        try:
            called = function.infer_constant(value.func)
            most = called.nin if isinstance(called, np.ufunc) else _BEFORE_OUT.get(called)
        except Exception:  # It is a method, or a variable.
            most = None
        if "out" in dict(value.kws) or (most and (len(value.args) > most or value.vararg)):
            raise TypingError("Unchecked by numba: an `out` argument")
    if name and name not in _CHECKED_BY_NUMBA:
        member = vars(np).get(name)
        is_open = callable(member) or isinstance(member, ModuleType) or hasattr(np.ndarray, name)
        if is_open and not isinstance(member, np.ufunc):
            raise TypingError(f"Unchecked by numba: '{name}'")


def _checks(statement: Any) -> Iterator[tuple[Any, list[Any]]]:
    value = getattr(statement, "value", None) if isinstance(statement, ir.Assign) else None
    if isinstance(statement, ir.SetItem):
        yield _check_index, [statement.target, statement.index]
    elif isinstance(value, ir.Expr) and value.op == "getitem":
        yield _check_index, [value.value, value.index]
    elif isinstance(value, ir.Expr) and value.op == "inplace_binop":
        yield _check_in_place, [value.lhs, value.rhs]


@register_pass(mutates_CFG=False, analysis_only=False)
class _AddChecks(FunctionPass):
    _name = "upwash_add_checks"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        function._definitions = ir_utils.build_definitions(function.blocks)
        first = function.blocks[min(function.blocks)]
        flags = {
            name: first.scope.redefine(f"$has_{name}", first.loc)
            for name in sorted(_perhaps_unassigned(function.blocks))
        }
        for index, block in enumerate(function.blocks.values()):
            body: list[Any] = []

            def assign(value: Any, body: list[Any] = body, block: Any = block) -> Any:
                body.append(ir.Assign(value, block.scope.redefine("$check", block.loc), block.loc))
                return body[-1].target

            def call(check: Any, arguments: list[Any], loc: Any = block.loc) -> None:
                assign(
                    ir.Expr.call(assign(ir.Global(check.__name__, check, loc)), arguments, (), loc)
                )

            if index:  # The first block is taken whenever the function is called.
                branch = _branch_number(state.func_id.func_qualname, index)
                call(_take_branch, [assign(ir.Const(branch, block.loc))])
            for flag in flags.values() if block is first else ():
                body.append(ir.Assign(ir.Const(False, block.loc), flag, block.loc))
            for statement in block.body:
                is_assignment = isinstance(statement, ir.Assign)
                _refuse_unchecked(function, statement.value if is_assignment else None)
                for read in flags.keys() & _read_by(statement):
                    call(_check_assigned, [flags[read]])
                for check, arguments in _checks(statement):
                    call(check, arguments)
                body.append(statement)
                if is_assignment and _is_comparison(statement.value):
                    branch = _branch_number(state.func_id.func_qualname, index, len(body))
                    call(_take_outcome, [assign(ir.Const(branch, block.loc)), statement.target])
                if is_assignment and (flag := flags.get(statement.target.name)):
                    body.append(ir.Assign(ir.Const(True, block.loc), flag, block.loc))
            block.body = body
        function._definitions = ir_utils.build_definitions(function.blocks)
        return True


class CheckedCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_AddChecks, InlineClosureLikes)
        passes.finalize()
        return [passes]
