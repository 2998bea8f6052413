"""What a flight may ask of the compiled system. Reading it does not import numba."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from ...systems.framework.interface import RunsEquations
from ...systems.signals import Vector

if TYPE_CHECKING:
    from .evaluators import KernelEvaluator


class RunsKernels(RunsEquations):
    def attach(self, context: Any) -> tuple[KernelEvaluator, Callable[[Hashable], Vector]]:
        """Makes evaluation quicker in one root Context, whose parameters must then stay.

        It is for a system with no inputs, and lasts until `detach`. The function that it returns
        evaluates one of the program's schedules at the Context's time and state.
        """
        raise NotImplementedError

    def mismatched(self) -> list[str]:
        """The labels of its blocks whose kernels are among `mismatches.found`."""
        raise NotImplementedError

    def detach(self) -> None:
        raise NotImplementedError
