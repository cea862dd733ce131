"""Populations drawn from known models, written here without xlmort's own formulas."""

import numpy as np
import pandas as pd

import xlmort
from tests.support.inputs import population, rows_of

BANDS = ("50-59", "60-69", "70-79", "80+")
ALPHA, BETA = np.array([-4.4, -3.5, -2.6, -1.5]), np.array([-0.025, -0.022, -0.018, -0.01])
CAUSES = {"cancer": (0.6, 0.005, 0.03), "heart": (0.9, -0.02, 0.08)}  # u, v and σ


def trend(years, first=1995, eta=1 / 150, centre=None):
    def curve(t):
        return np.arctan(eta * (np.asarray(t) - (centre or first)))

    return (curve(years) - curve(first)) / (curve(first) - curve(first - 1))


def by_cause(seed=1, years=range(1995, 2020), exposure=2e5, causes=CAUSES, sexes=("male",), noise=True, **shape):
    """The rows of a Causes sheet, as a frame."""
    random, time = np.random.default_rng(seed), trend(years, **shape)
    u, v, sigma = (np.array([0, *each])[:, None] for each in zip(*causes.values(), strict=True))
    weights = np.exp(u + v * time) / np.exp(u + v * time).sum(axis=0)
    variance = np.maximum(sigma**2 * np.ones(len(years)), 1e-16)
    factors = random.gamma(1 / variance, variance) if noise else 1
    expected = exposure * np.exp(ALPHA[:, None] + BETA[:, None] * time)[:, None] / 2 * weights * factors
    rows = [
        (year, band, sex, exposure, *(random.poisson(mean) if noise else mean))
        for sex in sexes
        for band, of_band in zip(BANDS, expected, strict=True)
        for year, mean in zip(years, of_band.T, strict=True)
    ]
    return pd.DataFrame(rows, columns=["year", "age", "sex", "exposure", "other", *causes])


def sheet(frame):
    return rows_of(frame.to_dict("records"))


def frame(**options):
    header, *rows = population(**{"sexes": ["male"], **options})
    return pd.DataFrame(rows, columns=header)


def wandering(
    seed=1, ages=range(60, 90), years=range(1980, 2020), exposure=5e4, sexes=("male",), together=0.8, wave=0.03
):
    """A Lee-Carter population whose k is a random walk, with a cohort wave."""
    random, rows = np.random.default_rng(seed), []
    shared = random.normal(size=len(years))
    for sex in sexes:
        k = np.cumsum(-0.02 + 0.02 * (together**0.5 * shared + (1 - together) ** 0.5 * random.normal(size=len(years))))
        for year, index in zip(years, k, strict=True):
            x = np.array(ages)
            rates = np.exp(-10 + 0.09 * x + (125 - x) / 50 * index + wave * np.sin((year - x) / 4))
            rows += [
                (year, age, sex, exposure, d) for age, d in zip(ages, random.poisson(exposure * rates), strict=True)
            ]
    return pd.DataFrame(rows, columns=["year", "age", "sex", "exposure", "deaths"])


def fitted(data, *model, **options):
    return xlmort.fit((xlmort.read_mortality if "deaths" in data else xlmort.read_causes)(data), *model, **options)


def log_rates(simulated, age, year):
    return np.log(-np.log1p(-simulated.qx(age, year)))
