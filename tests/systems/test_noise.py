import numpy as np
import pytest
from scipy import stats

from upwash.systems.numerics.noise import Key, normal_pair, stream_key, threefry


@pytest.mark.parametrize(
    ("key", "counter", "expected"),
    [
        ((0, 0), (0, 0), (0x6B200159, 0x99BA4EFE)),
        ((0xFFFFFFFF,) * 2, (0xFFFFFFFF,) * 2, (0x1CB996FC, 0xBB002BE7)),
        ((0x13198A2E, 0x03707344), (0x243F6A88, 0x85A308D3), (0xC4923A9C, 0x483DF7A0)),
    ],
)
def test_threefry_gives_the_published_answers(key, counter, expected):
    assert threefry(Key(*map(float, key)), *counter) == expected


def test_streams_are_normal_and_unrelated():
    keys = [stream_key(0, "a"), stream_key(0, "b"), stream_key(1, "a")]
    draws = np.hstack([[normal_pair(key, k, 0) for k in range(3000)] for key in keys])
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.01
    assert np.abs(np.corrcoef(draws.T) - np.eye(6)).max() < 0.06
