"""The snow routines, against their authors' programs and their scalar versions."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hydroabc
from benchmarks.snow import SnowPair, fulda
from hydroabc import InputError
from hydroabc.runs.experiment import Experiment
from hydroabc.samplers import SAMPLERS
from tests.support import forcing_frame, prior_draws, sample_spec

CURVE = [0.05, 0.09, 0.16, 0.31, 0.54, 0.74, 0.84, 0.89, 0.93, 0.97, 1]


def reference(name, **options):
    path = Path(os.environ.get("HYDROABC_DATA_DIR", ""), "models", name)
    if not path.exists():
        pytest.skip(f"needs models/{name} in HYDROABC_DATA_DIR")
    return pd.read_csv(path, index_col="date", parse_dates=True, **options)


def prepared(snow, parameters=None, **basin):
    model = {"name": "hbv", "snow": snow, "parameters": parameters}
    basin = {"dataset": "fulda", "pet": "oudin", **basin}
    return Experiment.prepare({"basin": basin, "model": model, "signatures": ["mean"]})


def test_snow17_matches_noaas_fortran():
    theirs = reference("snow17.csv")
    forcing = theirs.rename(columns=lambda name: name.partition("_")[0])
    snow = {"name": "snow17", "latitude": 47.78, "elevation": 1612.5, "depletion_curve": CURVE}
    values = {"scf": 2.15177, "mfmax": 0.930472, "mfmin": 0.137, "uadj": 0.003103, "si": 1515}
    values |= {"pxtemp": 0.713424, "nmf": 0.15, "tipm": 0.2, "plwhc": 0.03, "daygm": 0.3, "r": 1}
    ours = hydroabc.states({"name": "nash", "snow": snow}, pd.DataFrame([values]), forcing)
    # The Fortran is in single precision, and its pack reaches 1,476 mm.
    np.testing.assert_allclose(ours["swe"][0], theirs["swe_mm"], rtol=0, atol=0.01)
    np.testing.assert_allclose(ours["rain_and_melt"][0], theirs["rain_and_melt_mm"], atol=0.01)


def test_cemaneige_with_gr4j_matches_its_authors_spreadsheet():
    theirs = reference("cemaneige_gr4j.csv", sep=";")
    forcing = theirs.rename(columns={"mean_temp": "temperature", "pe": "pet"})
    snow = {
        "name": "cemaneige",
        # The bands' middles are every other one of these.
        "elevations": [550, 550, 585, 620, 660, 700, 740, 785, 850, 920, 920],
        "station_elevation": 495,
        "precipitation_gradient": 0.4,
        "extremes": ["min_temp", "max_temp"],
    }
    stores = {"production": "60%", "routing_store": "70%"}
    member = {
        "ctg": 0.25,
        "melt_factor": 3.74,
        "x1": np.exp(5.25483021675164),
        "x2": np.sinh(1.58209470624126),
        "x3": np.exp(4.3853181982412),
        "x4": 0.5 + np.exp(0.954786342674327),
    }
    model = {"name": "gr4j", "snow": snow, "initial_stores": stores}
    ours = hydroabc.simulate(model, pd.DataFrame([member]), forcing)
    np.testing.assert_allclose(ours[0], theirs["qsim"], rtol=0, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "latitude"), [("24h", 47), ("24h", 65), ("6h", 47), ("5h", 47), ("2h", 47), ("h", 60)]
)
def test_snow17_gives_the_water_of_its_scalar_version(step, latitude):
    record = fulda(cooling=5)
    record.index = pd.date_range("1980-01-01", periods=len(record), freq=step)
    minor = {"name": "snow17", "latitude": latitude, "depletion_curve": CURVE}
    SnowPair(minor, record, members=100).check()


@pytest.mark.slow
def test_cemaneige_gives_the_water_of_its_scalar_version():
    SnowPair("cemaneige", fulda(cooling=3), members=100).check()


@pytest.mark.parametrize(("latitude", "month"), [(45, 6), (-45, 12)])
def test_snow17_melts_fastest_at_midsummer(latitude, month):
    forcing = forcing_frame(np.zeros(365), 0.0).assign(temperature=1.0)
    snow = {"name": "snow17", "latitude": latitude}
    model = {"name": "nash", "snow": snow, "initial_stores": {"swe": 5000}}
    member = prior_draws(model, 1).assign(mfmax=1, mfmin=0.2, si=10, daygm=0, plwhc=0)
    melt = pd.Series(-np.diff(hydroabc.states(model, member, forcing)["ice"][0]), forcing.index[1:])
    assert (melt.idxmax().month, melt.max(), melt.min()) == pytest.approx((month, 4, 0.8), abs=1e-3)


def test_the_bands_keep_the_basins_precipitation_and_follow_the_lapse_rate():
    # The two bands are 500 m from the middle, so 3.25 °C warmer and colder.
    snow = {"name": "cemaneige", "bands": 2, "elevations": [0, 2000]}
    model = {"name": "hbv", "snow": snow}
    forcing = forcing_frame([10.0, 10.0], 0.0).assign(temperature=[-10, 2.25])
    states = hydroabc.states(model, prior_draws(model, 1).assign(melt_factor=0), forcing)
    upper = 10 * np.exp(0.205) / np.cosh(0.205)
    np.testing.assert_allclose(states["precipitation"], 10)
    np.testing.assert_allclose(states["swe_2"][0], [upper, 2 * upper])
    np.testing.assert_allclose(states["swe_1"][0], [20 - upper, 20 - upper])


def test_the_melt_threshold_is_the_calibration_periods_and_is_kept():
    periods = {
        "calibration": ["1980-01-01", "1983-12-31"],
        "evaluation": ["1984-01-01", "1988-12-31"],
    }
    experiment = prepared("cemaneige", periods=periods)
    years = experiment.problem.basin.record.loc["1980":"1983"]
    snowfall = years["precipitation"] * np.interp(years["temperature"], [-1, 3], [1, 0])
    model = experiment.spec.model
    assert model.snow.annual_snowfall == pytest.approx([snowfall.sum() / 4])
    assert model.for_record(fulda(cooling=10), in_spec=True).snow == model.snow
    assert "annual_snowfall" in experiment.spec.to_yaml()


def test_the_basin_gives_the_snow_its_site():
    assert "temperature_range" in prepared("cemaneige").problem.prior.names
    banded = prepared("cemaneige", elevations=[200, 400, 900])
    assert "temperature_range" not in banded.problem.prior.names
    assert np.all(np.diff(banded.spec.model.snow.annual_snowfall) > 0)
    snow = prepared("snow17", elevations=[200, 400, 900], latitude=51).spec.model.snow
    assert (snow.latitude, snow.elevation) == (51, 400)


@pytest.mark.parametrize(
    ("snow", "parameters", "basin", "message"),
    [
        ("cemaneige", {"temperature_range": 3}, {"elevations": [0, 900]}, "has no use with"),
        ({"name": "cemaneige", "station_elevation": 9}, {}, {}, "needs the basin's 'elevations'"),
        ({"name": "cemaneige", "annual_snowfall": [1, 2]}, {}, {}, "each of the 5 bands"),
        ({"name": "snow17", "depletion_curve": [0, 1]}, {}, {}, "needs 11 values"),
        ({"name": "snow17", "depletion_curve": CURVE[::-1]}, {}, {}, "never fall"),
        ("snow17", {}, {"step": "2d"}, "1 to 24 whole hours"),
        ("cemaneige", {"mfmax": 1}, {}, "needs 'snow: snow17'"),
        ("none", {"snowfall_factor": [1, 2]}, {}, "snowfall_factor needs 'snow'"),
    ],
)
def test_a_wrong_set_up_is_named(snow, parameters, basin, message):
    with pytest.raises(InputError, match=message):
        prepared(snow, parameters, **basin)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", list(SAMPLERS))
@pytest.mark.parametrize(
    "model",
    [
        {"name": "gr6j", "snow": "snow17", "routing": "ordinates", "factors": ["rain"]},
        {
            "name": "hbv",
            "snow": "cemaneige",
            "routing": "triangular",
            "factors": ["snowfall", "pet"],
        },
    ],
    ids=["gr6j", "hbv"],
)
def test_the_new_parts_work_with_every_sampler(model, sampler, workers):
    options = SAMPLERS.members[sampler].known_keys()
    spec = {
        "basin": {
            "dataset": "fulda",
            "pet": "oudin",
            "periods": {"calibration": ["1980-01-01", "1980-12-31"]},
        },
        "model": model,
        "likelihood": "gaussian",
        "distance": "limits",
        "sampler": {"name": sampler, "max_evaluations": 10_000},
    }
    if "particles" in options:
        spec["sampler"]["particles"] = 64
    outcome, prior = sample_spec(spec, workers)
    assert outcome.failures == 0 and np.isfinite(prior.log_density(outcome.sample.points)).all()
