import cmath
import math

import numpy as np
from pytest import approx

from upwash.systems.numerics.dubins import Pose, length_of, shortest_path


def test_a_path_ends_at_its_goal_and_is_as_long_as_the_same_path_flown_backwards():
    for x, y, first, last in np.random.default_rng(0).uniform(-4, 4, (300, 4)):
        path = shortest_path(Pose(0j, first), Pose(complex(x, y), last), 1.0)
        back = shortest_path(Pose(complex(x, y), last + math.pi), Pose(0j, first + math.pi), 1.0)
        assert path[-1].end.place == approx(complex(x, y))
        assert cmath.rect(1, path[-1].end.heading) == approx(cmath.rect(1, last))
        assert length_of(path) == approx(length_of(back), abs=2e-4)


def test_known_lengths():
    start = Pose(0j, 0.0)
    assert length_of(shortest_path(start, Pose(7 + 0j, 0.0), 2.0)) == approx(7)
    assert length_of(shortest_path(start, Pose(9j, math.pi), 2.0)) == approx(2 * math.pi + 5)
    assert length_of(shortest_path(start, Pose(0j, math.pi), 1.0)) == approx(7 * math.pi / 3)
