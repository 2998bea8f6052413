"""Named places in a flat array, such as a block's state."""

from ..signals import Vector


class ArrayLayout:
    """Hands out consecutive indices and slices. Compiled code can use them as constants::

    _layout = ArrayLayout()
    _POSITION, _MASS = _layout.vector(3), _layout.scalar()
    _SIZE = _layout.size
    """

    def __init__(self) -> None:
        self.size = 0

    def scalar(self) -> int:
        return self.vector(1).start  # type: ignore[no-any-return]

    def vector(self, size: int) -> slice:
        self.size += size
        return slice(self.size - size, self.size)


def part(values: Vector, i: int, size: int) -> Vector:
    """The ``i``-th of the equal parts of ``values``, such as one aircraft's share, as a view."""
    return values[i * size : (i + 1) * size]


def assign(target: Vector, values: "Vector | tuple[float, ...]") -> None:
    """``target[:] = values``, which numba takes seconds to compile."""
    for i in range(len(values)):
        target[i] = values[i]


def fill(target: Vector, value: float) -> None:
    """``target[:] = value``, likewise."""
    for i in range(len(target)):
        target[i] = value


def row_at(table: Vector, key: float) -> int:
    """The last row that starts with at most ``key``, or else the first.

    Bisection works on AutoDiffXd, and does not read the whole table.
    """
    low, high = 0, len(table)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[middle, 0] <= key else (low, middle)
    return low
