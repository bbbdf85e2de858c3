"""The basin's elevations, and observed snow water equivalent. The records are synthetic."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from hydroabc import InputError
from hydroabc.basin import BasinSpec, Needs
from tests.basin.saving import load, write


def record_with(header, cells):
    days = pd.date_range("2001-01-01", periods=len(cells)).date
    rows = [f"{day},2,1,1,{cell}" for day, cell in zip(days, cells, strict=True)]
    return "\n".join([f"date,P,PET,Q (mm),{header}", *rows])


def test_elevations_are_kept_in_metres():
    spec = BasinSpec.model_validate({"dataset": "fulda", "elevations": [180, "300", 300, 950]})
    assert spec.elevations == (180, 300, 300, 950)


@pytest.mark.parametrize(
    ("heights", "message"),
    [
        ([500], "at least two"),
        ([900, 800, 1000], "800 follows 900"),
        ([2500, 13000], "in metres"),
        ([100, "nan"], "expected a number"),
    ],
)
def test_wrong_elevations_are_refused(heights, message):
    with pytest.raises(ValidationError, match=message):
        BasinSpec.model_validate({"dataset": "fulda", "elevations": heights})


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("swe [mm]", 1),
        ("SWE_obs", 1),
        ("swe (kg/m^2)", 1),
        ("snow_depth_water_equivalent_mean", 1),
        ("Snow Water Equivalent (in) Start of Day Values", 25.4),
    ],
)
def test_swe_is_read_with_its_gaps(tmp_path, header, factor):
    basin = load(write(tmp_path, record_with(header, [10, "", -999, 30])))
    np.testing.assert_allclose(basin.record["swe"], factor * np.array([10, np.nan, np.nan, 30]))


def test_swe_is_averaged_where_rain_is_summed(tmp_path):
    record = load(write(tmp_path, record_with("swe", range(59))), step="month").record
    assert record["precipitation"].tolist() == [62, 56]
    assert record["swe"].tolist() == [15, 44.5]


def test_swe_at_another_step_leaves_the_records_step_and_span_alone(tmp_path):
    forcing = write(tmp_path, record_with("x", [0] * 4))
    hours = pd.date_range("2001-01-02", periods=24 * 6, freq="h")
    hourly = "\n".join(["time,swe", *(f"{time},{time.hour}" for time in hours)])
    record = load(forcing, write(tmp_path, hourly, "pillow.csv")).record
    np.testing.assert_array_equal(record["swe"], [np.nan, 11.5, 11.5, 11.5])
    surveys = "date,swe\n2000-12-20,5\n2001-01-03,7\n2001-01-15,9"
    record = load(forcing, write(tmp_path, surveys, "surveys.csv")).record
    np.testing.assert_array_equal(record["swe"], [np.nan, np.nan, 7, np.nan])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("swe", ["1", "2 cm?", "3"]),
        ("swe (%)", [1, 2, 3]),
        ("swe", [500, 999, 400]),
        ("swe", ["", "", ""]),
        ("swe_obs,swe_mean", ["1,2", "1,2", "1,2"]),
    ],
)
def test_doubtful_swe_changes_nothing(tmp_path, header, cells):
    plain = load(write(tmp_path, record_with("x", [0, 0, 0])))
    basin = load(write(tmp_path, record_with(header, cells)))
    pd.testing.assert_frame_equal(basin.record, plain.record)
    assert basin.cautions == plain.cautions


def test_doubtful_swe_that_the_spec_names_is_refused(tmp_path):
    entry = write(tmp_path, record_with("snow", ["1", "2 cm?", "3"]), columns={"swe": "snow"})
    with pytest.raises(InputError, match="line 3, column 'snow'"):
        load(entry)


def test_a_model_may_still_be_driven_by_a_column_called_swe(tmp_path):
    entry = write(tmp_path, record_with("swe", [1] * 59))
    basin = load(entry, needs=Needs(forcing=("swe",)), step="month")
    assert basin.forcing["swe"].tolist() == [31, 28]
