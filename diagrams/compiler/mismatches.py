"""The users' kernels that have given other numbers than their Python functions, in this process.

Such a function runs in Python from then on. Reading this does not import numba.
"""

REASON = "numba gives other numbers than Python does"

found: list[int] = []
"""A kernel's address, for each time that one was caught. A flight during which this grows may
have used wrong numbers since the comparison before, so `simulate` flies it again."""
