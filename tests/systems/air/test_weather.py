import numpy as np
import pytest
from scipy import signal

from upwash.systems import Turbulence, dryden_turbulence
from upwash.systems.air.dryden import dryden_field

from support import fly

FOOT, KNOT = 0.3048, 0.514444


def test_high_intensities_are_the_specifications():
    for intensity, sigma in (("light", 4.6), ("moderate", 8.0), ("severe", 22.1)):
        found = dryden_turbulence(intensity, 15000 * FOOT)
        np.testing.assert_allclose(np.array(found) / FOOT, [[sigma] * 3, [1750] * 3])


def test_low_intensities_are_the_specifications_and_join_the_high():
    low = dryden_turbulence("light", 500 * FOOT)
    np.testing.assert_allclose(np.array(low.sigma) / KNOT, [1.8544, 1.8544, 1.5], rtol=1e-3)
    np.testing.assert_allclose(np.array(low.scale) / FOOT, [944.7, 944.7, 500], rtol=1e-3)
    for feet in (1000, 2000):
        below, above = (dryden_turbulence("severe", (feet + h) * FOOT) for h in (-1e-3, 1e-3))
        np.testing.assert_allclose(below, above, rtol=1e-5)


@pytest.mark.slow
def test_the_field_has_drydens_correlations():
    field, spacing = dryden_field(
        Turbulence((1, 2, 3), (100, 100, 100)), 8e5, np.random.default_rng(0)
    )
    for lag in (0, 64, 256, 512):
        u = lag * spacing / 100
        found = np.mean(field * np.roll(field, lag, axis=0), axis=0) / [1, 4, 9]
        np.testing.assert_allclose(
            found, np.exp(-u) * np.array([1, 1 - u / 2, 1 - u / 2]), atol=0.03
        )


@pytest.fixture(scope="module")
def long_flights():
    scenario = {"formation": {"count": 1}, "wake": "none", "duration": 1500}
    air = {"wind.turbulence": "light", "simulation.log_period": 0.1}
    # The accuracy sets the integrator's step.
    return [fly(scenario, air | {"simulation.accuracy": accuracy}) for accuracy in (0.1, 1e-3)]


@pytest.mark.slow
def test_the_air_does_not_depend_on_the_step(long_flights):
    coarse, fine = long_flights
    assert np.abs(coarse.position - fine.position).max() > 1e-4
    assert np.std(coarse.wind - fine.wind) < 0.01


@pytest.mark.parametrize("which", [0, 1], ids=["long steps", "short steps"])
def test_a_flight_meets_the_specifications_variance_and_spectrum(long_flights, which):
    wind = long_flights[which].wind[:, 0]
    sigma, scale = 4.333 * FOOT, 1750 * FOOT
    np.testing.assert_allclose(wind.std(axis=0), sigma, rtol=0.1)
    hertz, density = signal.welch(wind, fs=10, nperseg=2048, axis=0)
    square = (scale * 2 * np.pi * hertz / 120) ** 2
    across = (1 + 3 * square) / (1 + square) ** 2
    expected = 2 * sigma**2 * scale / 120 * np.column_stack([2 / (1 + square), across, across])
    for low, high in ((0.01, 0.15), (0.15, 0.5), (0.5, 1.5)):
        band = (hertz > low) & (hertz <= high)
        found = np.mean(density[band] / expected[band], axis=0)
        standard_error = 1 / np.sqrt((high - low) * 1500)
        np.testing.assert_allclose(found, 1, rtol=4 * standard_error)


def test_each_aircraft_meets_the_same_air_in_its_turn():
    line = {"shape": "echelon", "count": 2, "longitudinal": 60 / 9.144}
    wind = fly({"formation": line, "duration": 20}, {"wind.turbulence": "light"}).wind
    assert np.std(wind[10:, 1] - wind[:-10, 0]) < 0.1 * np.std(wind[:, 1] - wind[:, 0])


def test_a_discrete_gust_is_one_minus_cosine_over_the_steady_wind():
    air = {"steady": [0, 2, 0], "gusts": [{"start": 1, "duration": 2, "velocity": [0, 0, -4]}]}
    result = fly({"formation": {"count": 1}, "duration": 4, "wind": air})
    phase = np.clip((result.time - 1) / 2, 0, 1)
    np.testing.assert_allclose(
        result.wind[:, 0, 2], -2 * (1 - np.cos(2 * np.pi * phase)), atol=2e-3
    )
    assert (result.wind[:, 0, 1] == 2).all()
