"""Defaults that do not suit a record get a warning, and the line that it offers mends them."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from hydroabc.runs.experiment import Experiment
from tests.support import leaf_river


def spec_on(folder, record, **entries):
    path = folder / "record.csv"
    record[["precipitation", "pet", "discharge"]].to_csv(path, index_label="date")
    basin = {"files": [{"path": str(path), "units": {"discharge": "mm"}}]}
    return {"basin": basin, "model": "hymod", **entries}


def offered(spec, about):
    """Return what the one warning about this offers, or None if there is no such warning."""
    warnings = [each for each in Experiment.prepare(spec).cautions() if about in each]
    if not warnings:
        return None
    (warning,) = warnings
    return yaml.safe_load(re.search("'(.*)'", warning)[1])


def observed(spec, name):
    signatures = Experiment.prepare(spec).problem.signatures["calibration"]
    return signatures.observed[signatures.names.index(name)]


@pytest.fixture(scope="module")
def year():
    return leaf_river().iloc[100:465]


@pytest.mark.parametrize("name", ["baseflow_index", "autocorrelation"])
def test_the_option_offered_for_hourly_flows_gives_the_daily_value(tmp_path, year, name):
    daily = spec_on(tmp_path, year, signatures=[name])
    assert offered(daily, "daily flows") is None
    by_day = observed(daily, name)
    hours = pd.date_range(year.index[0], year.index[-1], freq="h")
    hourly = spec_on(tmp_path, year.reindex(hours).interpolate() / 24, signatures=[name])
    mended = hourly | {"signatures": [offered(hourly, "daily flows")]}
    assert observed(hourly, name) > by_day + 0.05
    assert observed(mended, name) == pytest.approx(by_day, abs=0.03)
    assert offered(mended, "daily flows") is None


def test_the_default_signatures_are_offered_whole(tmp_path, year):
    spec = spec_on(tmp_path, year.set_axis(pd.date_range("2001", periods=365, freq="6h")))
    baseflow = {"name": "baseflow_index", "phi": pytest.approx(0.925**0.25)}
    expected = ["runoff_ratio", baseflow, "fdc_alpha", "fdc_n"]
    assert offered(spec, "daily flows") == {"signatures": expected}


def test_unlike_scales_are_named_unless_something_scales_them(tmp_path, year):
    assert offered(spec_on(tmp_path, year), "unlike scales") is None
    spec = spec_on(tmp_path, year.assign(discharge=year["discharge"] / 1000))
    assert offered(spec, "will swamp runoff_ratio") == {"distance": "max_rel"}
    one_for_each = {"name": "dream_abc", "tolerance": [0.01, 0.01, 100, 0.1]}
    for change in ({"distance": "max_rel"}, {"sampler": one_for_each}, {"sampler": "glue"}):
        assert offered(spec | change, "unlike scales") is None


def test_weights_are_offered_where_a_signature_is_observed_as_zero(tmp_path, year):
    dry = year.assign(discharge=year["discharge"] / 1000)
    spec = spec_on(tmp_path, dry, signatures=["fdc_alpha", "volume_error"])
    line = offered(spec, "unlike scales")
    weight = line["distance"]["weights"]["fdc_alpha"]
    np.testing.assert_allclose(weight * observed(spec, "fdc_alpha"), 1, rtol=0.05)
    assert offered(spec | line, "unlike scales") is None
