import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from upwash.systems.numerics.proximity import closest_approaches


def test_a_pass_between_two_samples_is_found():
    paths = np.array([[[0, 0, 0], [-3, 1, 0]], [[0, 0, 0], [1, 1, 0]]], dtype=float)
    distance, when = closest_approaches(np.array([0.0, 2.0]), paths)
    assert (distance[0, 1], when[1, 0]) == (1, 1.5)


@pytest.mark.parametrize("seed", range(20))
def test_leaving_out_far_pairs_loses_no_near_one(seed):
    random, times = np.random.default_rng(seed), np.arange(12.0)
    shape = random.normal(size=(30, 3)) * random.choice([0, 10, 100], 3) + np.arange(30)[:, None]
    turns = Rotation.from_rotvec(
        np.outer(times, random.normal(size=3) * random.choice([0.01, 0.3]))
    )
    paths = (shape + random.normal(size=(12, 30, 3)) * random.choice([0.1, 3])) @ turns.as_matrix()
    whole, pruned = (closest_approaches(times, paths, within)[0] for within in (np.inf, 5.0))
    assert (pruned.min(axis=1) == whole.min(axis=1)).all()
    assert ((pruned == whole) | (whole > 5)).all()


def test_most_pairs_of_a_turning_v_are_left_out():
    times, ranks = np.arange(50.0), np.arange(-20, 21)
    turns = Rotation.from_euler("z", 0.02 * times[:, None]).as_matrix()
    paths = np.column_stack([-6.0 * abs(ranks), ranks, 0 * ranks]) @ turns
    assert np.isinf(closest_approaches(times, paths, 1.0)[0]).mean() > 0.8
