"""Functions that only kernels call, and that so need no machine code of their own.

Numba would optimize each one and generate its code, and then do both again inside the kernel.
Leaving out the first time saves a third of a compile.
"""

# mypy: allow-subclassing-any, allow-untyped-decorators

import inspect
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import compiler, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.cpu_options import FastMathOptions
from numba.core.registry import cpu_target
from numba.core.typed_passes import NopythonRewrites
from numba.extending import intrinsic

from .strictness import StrictCompiler


class _ForLinking(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=False, analysis_only=False)
class _Borrow(FunctionPass):
    """A function that only reads and writes its caller's arrays need not count references.

    Counting is calls, which take time to compile, and keep a loop from being vectorized.
    """

    _name = "upwash_borrow"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        def is_counted(kind: Any) -> bool:
            return bool(state.targetctx.data_model_manager[kind].contains_nrt_meminfo())

        made = (
            state.typemap[each.target.name]
            for block in state.func_ir.blocks.values()
            for each in block.find_insts(ir.Assign)
            if isinstance(each.value, ir.Expr) and each.value.op not in ("getattr", "cast")
        )
        if not any(map(is_counted, (state.return_type, *made))):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
        return False


class _TrustingCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_Borrow, NopythonRewrites)
        passes.finalize()
        return [passes]


class Subroutine:
    """``function``, compiled for each set of types that it is called with.

    A ``strict`` one is a user's, and must fail wherever Python would.

    Attributes:
        callable: What compiled code calls in the function's place.
    """

    def __init__(self, function: Callable[..., Any], *, strict: bool) -> None:
        self._function, self._strict = function, strict
        self._compiled: dict[tuple[Any, ...], Any] = {}
        signature = inspect.signature(function)

        def typed(_: Any, *given: Any, **named: Any) -> Any:
            arguments = signature.bind(*given, **named)
            arguments.apply_defaults()
            done = self.compiled_for(*map(_type_of, arguments.arguments.values()))

            def call(context: Any, builder: Any, own: Any, values: Any) -> Any:
                context.add_linking_libs([done.library])
                return context.call_internal(builder, done.fndesc, own, values)

            return done.signature, call

        first = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_ONLY)
        parameters = [first, *signature.parameters.values()]
        typed.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        typed.__name__ = function.__qualname__
        self.callable = intrinsic(typed)

    def compiled_for(self, *kinds: Any) -> Any:
        if kinds not in self._compiled:
            flags = compiler.Flags()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            flags.nrt = flags.forceinline = True
            flags.fastmath = FastMathOptions(False if self._strict else {"contract", "nsz"})
            flags.boundscheck = self._strict
            flags.error_model = "python" if self._strict else "numpy"
            typing, target = cpu_target.typing_context, cpu_target.target_context
            self._compiled[kinds] = compiler.compile_extra(
                *(typing, target, self._function, kinds, None, flags, {}),
                library=_ForLinking(target.codegen(), self._function.__qualname__),
                pipeline_class=StrictCompiler if self._strict else _TrustingCompiler,
            )
        return self._compiled[kinds]


def _type_of(argument: Any) -> Any:
    """An argument is a type, or a default's value."""
    return types.unliteral(argument if isinstance(argument, types.Type) else numba.typeof(argument))
