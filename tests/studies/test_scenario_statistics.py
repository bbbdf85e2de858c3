"""The parts of a scenario that need no run, against scipy and calculations by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hydroabc import InputError
from hydroabc.basin import Forcing
from hydroabc.basin.evaporation import hargreaves, oudin
from hydroabc.core.execution import Stream
from hydroabc.studies.scenario.changes import Changes
from hydroabc.studies.scenario.draws import carried_over
from hydroabc.studies.scenario.floods import fitted_floods, l_moments, possible_floods
from hydroabc.studies.scenario.statistics import Measurer, Samples
from hydroabc.studies.scenario.years import Years


def forcing_of(start, end, step="D"):
    return Forcing.from_frame(pd.DataFrame(index=pd.date_range(start, end, freq=step)), ())


@pytest.mark.skipif(not hasattr(stats, "lmoment"), reason="needs scipy 1.15")
def test_l_moments_of_a_resample_are_scipys():
    values = np.sort(np.random.default_rng(0).gumbel(size=9))
    counts = np.array([2, 0, 1, 3, 0, 0, 1, 1, 4])
    expected = stats.lmoment(values.repeat(counts), order=[1, 2, 3])
    np.testing.assert_allclose(np.ravel(l_moments(values[None], counts)), expected, rtol=1e-10)


@pytest.mark.parametrize("shape", [-0.25, 0, 0.2])
def test_the_fit_finds_scipys_floods(shape):
    river = stats.genextreme(shape, loc=30, scale=8)
    maxima = river.ppf((np.arange(20_000) + 0.5) / 20_000)[::-1]
    periods = np.array([2.0, 10, 100])
    floods = fitted_floods(maxima, np.ones((1, len(maxima)), int), periods)
    np.testing.assert_allclose(floods[0], river.isf(1 / periods), rtol=2e-3)


def test_a_floods_interval_holds_the_truth_nine_times_in_ten():
    random = np.random.default_rng(0)
    river = stats.genextreme(-0.1, loc=30, scale=8)
    truth = river.isf(0.1)
    ranks = []
    for maxima in river.rvs((200, 12), random):
        floods = possible_floods(maxima, random.random((40, 12)), np.array([10.0]))
        ranks.append((floods < truth).sum())
    # The truth has one of 41 ranks, of which 37 are kept. The margin is 2.5 standard errors.
    assert np.isin(ranks, range(2, 39)).mean() == pytest.approx(37 / 41, abs=0.053)


def test_resampled_means_scatter_as_students_t():
    years = Years.within(forcing_of("2001-01-01", "2012-12-31"), 0, 1)
    values = stats.norm.ppf((np.arange(12) + 0.5) / 12)
    counts = years.resampled(100_000, Stream(1))
    means = counts @ values / counts.sum(axis=1)
    assert np.quantile(means, 0.95) == pytest.approx(
        stats.t(11).ppf(0.95) * stats.sem(values), 0.02
    )


@pytest.mark.parametrize("step", ["D", "6h", "MS"])
def test_only_whole_years_after_the_warm_up_count(step):
    forcing = forcing_of("2000-10-01", "2005-08-31", step)
    assert str(Years.within(forcing, 1, 10)) == "3 years, October 2001 to September 2004"
    assert str(Years.within(forcing, 0, 10)) == "4 years, October 2000 to September 2004"


def test_the_statistics_of_a_resample_by_hand():
    forcing = forcing_of("2000-01-01", "2004-12-31")
    flow = pd.Series(np.random.default_rng(0).lognormal(size=forcing.steps), forcing.times)
    years = [Years.within(forcing, 0, month) for month in (10, 4)]
    measurer = Measurer(forcing, *years, np.empty(0))
    counts = np.array([[2, 0, 0, 1]])
    found = dict(zip(measurer.names, measurer(flow.values, Samples(*3 * [counts]))[0], strict=True))

    water = pd.concat(2 * [flow["2000-10":"2001-09"]] + [flow["2003-10":"2004-09"]])
    low_flow_years = 2 * [slice("2000-04", "2001-03")] + [slice("2003-04", "2004-03")]
    weekly = sum(flow.shift(days) for days in range(-3, 4)) / 7
    expected = dict(water.groupby(water.index.month).mean()) | {
        "mean": water.mean(),
        "q95": pd.concat([flow[year] for year in low_flow_years]).quantile(0.05),
        "low_7day": np.mean([weekly[year].min() for year in low_flow_years]),
    }
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("step", ["D", "MS"])
def test_a_resamples_quantile_is_numpys(step):
    forcing = forcing_of("2001-01-01", "2006-12-31", step)
    years = Years.within(forcing, 0, 1)
    wetness = np.array([1, 9, 0, 3, 1, 2])[years.numbers]
    flow = wetness * np.random.default_rng(0).lognormal(size=forcing.steps)
    counts = years.resampled(60, Stream(1))
    expected = [np.quantile(flow.repeat(each[years.numbers]), 0.05) for each in counts]
    np.testing.assert_allclose(years.quantile(flow, 0.05, counts), expected)


def test_a_change_is_a_factor_up_to_a_doubling():
    river = np.array([4.0, 4, 4, 0, 4, 0])
    before = np.array([2.0, 2, 0.01, 0.01, 0, 0])
    after = np.array([1.0, 3, 1.02, 1.02, 1, 0])
    np.testing.assert_allclose(carried_over(river, before, after), [2, 6, 9, 1, 5, 0])


@pytest.mark.parametrize("formula", ["oudin", "hargreaves"])
def test_pet_follows_the_temperature_by_its_formula(formula):
    times = pd.date_range("2001-01-01", periods=365)
    mean = pd.Series(4 - 12 * np.cos(np.arange(365) / 58), times)
    half_range = np.random.default_rng(0).uniform(1, 8, 365)

    def pet_of(temperature):
        if formula == "oudin":
            return oudin(temperature, 47)
        record = temperature.to_frame("temperature")
        low, high = temperature - half_range, temperature + half_range
        return hargreaves(record.assign(temperature_min=low, temperature_max=high), 47)

    record = pd.DataFrame({"temperature": mean, "pet": pet_of(mean)})
    warmed = Changes.parse(range(1, 13), None, None).warmed_pet(record, formula, 47)
    np.testing.assert_allclose(warmed, pet_of(mean + times.month), atol=1e-12)


def test_changes_as_people_write_them():
    changes = Changes.parse("+2.5 °C", "\N{MINUS SIGN}10 %", ",".join(11 * ["0"] + ["+5%"]))
    assert set(changes.temperature) == {2.5} and set(changes.precipitation) == {-10}
    assert changes.pet.tolist() == 11 * [0] + [5]


@pytest.mark.parametrize(
    ("temperature", "precipitation", "message"),
    [
        (None, 0.9, "a sign and a percent sign"),
        (None, "-10", "a sign and a percent sign"),
        (None, "90%", "a sign and a percent sign"),
        (None, "-101%", "more than 100%"),
        ("+2%", None, "a change in °C"),
        ("3.6F", None, "a change in °C"),
        (float("nan"), None, "a change in °C"),
        (285, None, "at most 15 °C"),
        ("1,5", None, "but 2 were given"),
    ],
)
def test_doubtful_changes_are_refused(temperature, precipitation, message):
    with pytest.raises(InputError, match=message):
        Changes.parse(temperature, precipitation, None)
