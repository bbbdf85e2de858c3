"""The stores and fluxes that a run saves and reports, snow signatures, and forecasts.

The record is synthetic: the Fulda's forcing, made colder, with the flows and snow of a known model.
"""

import re

import numpy as np
import pandas as pd
import pytest

import hydroabc
from benchmarks.snow import fulda
from hydroabc import InputError
from hydroabc.output.report import write_report
from hydroabc.output.water import state_bands, yearly_balance
from hydroabc.runs.experiment import Experiment
from tests.support import cli

TRUTH = {"fc": 200, "lp": 0.7, "beta_soil": 2, "perc": 1, "uzl": 20, "k0": 0.3, "k1": 0.1}
TRUTH |= {"k2": 0.02, "maxbas": 3.3, "ctg": 0.3, "melt_factor": 3, "temperature_range": 6}
TRUTH |= {"snowfall_factor": 1.4, "pet_factor": 1}
FREE = {"snowfall_factor": [1, 2], "pet_factor": [0.99, 1.01]}
SNOW = {"name": "cemaneige", "annual_snowfall": [250]}
MODEL = {"name": "hbv", "snow": SNOW, "parameters": TRUTH | FREE}


@pytest.fixture(scope="module")
def record():
    forcing = fulda(cooling=5)
    truth = hydroabc.states(MODEL, pd.DataFrame([TRUTH]), forcing)
    observed = forcing.assign(discharge=truth["discharge"][0], swe=truth["swe"][0])
    observed.loc["1982-01":"1982-02", "swe"] = np.nan
    observed.loc["1984-03":"1984-06", "discharge"] = np.nan
    return observed


def spec_for(record, folder, **entries):
    record.loc[:"1986"].to_csv(folder / "synthetic.csv", index_label="date")
    file = {"path": folder / "synthetic.csv", "units": {"discharge": "mm", "swe": "mm"}}
    periods = {"warmup": ["1979-01-01", "1979-09-30"], "calibration": ["1979-10-01", "1986-12-31"]}
    return {
        "basin": {"files": [file], "periods": periods},
        "model": MODEL,
        "signatures": ["swe", "swe_peak", "swe_nse"],
        "distance": "max_rel",
        "sampler": {"name": "abc_pmc", "particles": 64, "tolerance": 0.02},
        "prediction": {"errors": "empirical", "draws": 64},
    } | entries


@pytest.fixture(scope="module")
def run(record, tmp_path_factory):
    folder = tmp_path_factory.mktemp("water")
    spec = spec_for(record, folder, report={"draw": False})
    return hydroabc.run(spec, folder / "run", workers=2)


def test_observed_snow_alone_finds_the_snowfall_factor(run, record):
    assert run.parameters.loc["snowfall_factor", "median"] == pytest.approx(1.4, abs=0.02)
    swe = record.loc["1979-10":"1986"].dropna()["swe"]
    winters = swe.groupby(swe.index.year - (swe.index.month < 8))
    signatures = run.signatures.loc["calibration"]
    assert list(signatures["observed"]) == pytest.approx([swe.mean(), winters.max().mean(), 1])
    assert list(signatures["total_median"]) == pytest.approx(signatures["observed"], rel=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "hbv"}, "swe needs 'snow'"),
        ({"basin": {"dataset": "fulda", "pet": "oudin"}}, "column of swe"),
    ],
)
def test_a_snow_signature_needs_snow_on_both_sides(record, tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        Experiment.prepare(spec_for(record, tmp_path, **change))


def test_the_saved_bands_and_balance_are_those_of_the_members(run, record):
    forcing = record.loc[:"1986"]
    members = hydroabc.states(MODEL, run.particles[list(FREE)], forcing)
    for name in ("swe", "soil", "lower", "evaporation"):
        band = run.state_bands[[f"{name}_lower", f"{name}_median", f"{name}_upper"]].to_numpy().T
        edges = np.vstack(
            [members[name].min(axis=0) - 1e-3, band, members[name].max(axis=0) + 1e-3]
        )
        assert (np.diff(edges, axis=0) >= 0).all() and (band[0] < band[2]).any()

    years = run.yearly_balance
    assert yearly_balance(run).equals(years) and state_bands(run).equals(run.state_bands)
    assert list(years.index) == list(pd.date_range("1979-10-01", periods=7, freq="12MS"))
    storage = pd.Series(run.particles["weight"] @ members["storage"], forcing.index)
    gains = storage[(storage.index.month == 9) & (storage.index.day == 30)].diff().dropna()
    np.testing.assert_allclose(years["storage_gain"], gains, atol=0.5)
    assert years["observed_discharge"].iloc[0] == pytest.approx(
        record.loc["1979-10":"1980-09", "discharge"].sum()
    )
    assert list(years.index[years["observed_discharge"].isna()].year) == [1983]


def test_the_report_shows_the_water_and_says_what_the_factors_imply(run, tmp_path):
    page = write_report(run, out=tmp_path).read_text(encoding="utf-8")
    for name in ("water_balance", "seasons", "snow"):
        assert (tmp_path / "figures" / f"{name}.png").exists()
    assert re.search(r"needs (39|40|41)% more snowfall than the record has", page)
    assert "no reason to doubt the recorded PET" in page
    assert f"<td>{run.yearly_balance.dropna()['evaporation'].mean():.0f}</td>" in page


@pytest.mark.parametrize("first_day", ["1987-01-01", "1986-03-10"])
def test_a_forecast_goes_on_from_each_members_state(run, record, first_day):
    forcing = record.drop(columns=["discharge", "swe"]).loc[:"1987-06"]
    ahead = forcing.loc[first_day:]
    forecast = hydroabc.forecast(run, ahead)
    members = run.particles[list(FREE)]
    state = hydroabc.states(MODEL, members, forcing.drop(ahead.index)).end
    mean = run.particles["weight"] @ hydroabc.simulate(MODEL, members, ahead, start=state)
    np.testing.assert_allclose(forecast["mean"], mean, atol=1e-9)
    assert forecast.index.equals(ahead.index) and forecast.notna()["total_upper"].all()
    assert not np.allclose(hydroabc.predict(run, ahead)["mean"], mean, atol=0.1)


def test_the_command_forecasts_a_few_days_and_refuses_a_gap(run, record, tmp_path):
    forcing = record.drop(columns=["discharge", "swe"])
    for name, days in {"next": slice("1987-01-01", "1987-01-05"), "gap": "1987-02"}.items():
        forcing.loc[days].to_csv(tmp_path / f"{name}.csv", index_label="date")
    out = tmp_path / "forecast.csv"
    refused = cli("predict", run.path, tmp_path / "gap.csv", "--continue", "--out", out)
    assert refused.exit_code == 2 and "must begin on 1987-01-01" in refused.stderr
    done = cli("predict", run.path, tmp_path / "next.csv", "--continue", "--out", out)
    assert done.exit_code == 0 and "warm-up" not in done.stderr
    truth = record.loc["1987-01-01":"1987-01-05", "discharge"]
    np.testing.assert_allclose(pd.read_csv(out)["mean"], truth, rtol=0.05)
