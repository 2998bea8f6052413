"""Lets an equation with many inputs take them as a few named tuples."""

import inspect
from collections.abc import Callable
from typing import Any

from .equations import Function


def with_records(**records: Any) -> Callable[[Function], Function]:
    """A decorator that replaces each of these arguments by the fields of its named tuple.

    A `Block` then binds each field by its name, as it does any argument::

        @with_records(own=Own)        # Own has the fields state and wind.
        def f(time, own): ...         # The block sees f(time, state, wind).

    The result is generated as source, since the compiler needs a plain function.
    """

    def decorate(function: Function) -> Function:
        taken, passed = list[str](), list[str]()
        for name in inspect.signature(function).parameters:
            fields = records[name]._fields if name in records else (name,)
            taken += fields
            passed.append(f"_{name}({', '.join(fields)})" if name in records else name)
        scope = {f"_{name}": record for name, record in records.items()}
        scope |= {"_function": function, "__name__": function.__module__}
        header = f"def {function.__name__}({', '.join(taken)}):"
        exec(f"{header} return _function({', '.join(passed)})", scope)
        flat: Function = scope[function.__name__]
        return flat

    return decorate
