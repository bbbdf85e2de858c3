"""From series in files to one record: units, steps, gaps, PET, and doubts about the result."""

import re

import numpy as np
import pandas as pd
import pytest

from hydroabc import InputError
from hydroabc.basin import Needs
from hydroabc.basin.evaporation import hargreaves
from tests.basin.saving import load, write
from tests.support import leaf_river


def table(folder, name, columns, step="D", start="2001-01-01", **entry):
    frame = pd.DataFrame(columns)
    frame.index = pd.date_range(start, periods=len(frame), freq=step, name="date")
    return write(folder, frame.to_csv(), name, **entry)


def forcing(folder, length=3, **options):
    return table(folder, "forcing.csv", {"P": np.arange(length), "PET": 2}, **options)


@pytest.mark.parametrize(
    ("header", "role", "expected"),
    [
        ("Q (m³/s)", "discharge", 0.25),
        ("Q [m^3 s^-1]", "discharge", 0.25),
        ("flow_cfs", "discharge", 0.25 * 0.028316846592),
        ("Q in l/s", "discharge", 0.25e-3),
        ("Q (l/s/km²)", "discharge", 21_600e-6),
        ("Flow (ML/day)", "discharge", 250 / 86_400),
        ("Q_mm_day", "discharge", 0.25),
        ("rain (inches)", "precipitation", 25.4),
        ("Precip..in.", "precipitation", 25.4),
        ("precip_inches_total", "precipitation", 25.4),
        ("Temp_F_mean", "temperature", -31 * 5 / 9),
        ("cfs", "discharge", 0.25 * 0.028316846592),
        ("rain (mm/h)", "precipitation", 6),
        ("rain (0.1 mm)", "precipitation", 0.1),
        ("pr (kg m-2 s-1)", "precipitation", 21_600),
        ("PET (mm/month)", "pet", 0.25 / 31),
        ("T (°F)", "temperature", -31 * 5 / 9),
        ("temp_K", "temperature", -272.15),
    ],
)
def test_a_value_of_one_in_each_unit_at_a_step_of_six_hours(tmp_path, header, role, expected):
    entry = table(tmp_path, "a.csv", {header: [1, 1]}, "6h")
    record = load(entry, needs=Needs(observed=False)).record
    np.testing.assert_allclose(record[role], expected, rtol=1e-12)


def test_files_are_joined_by_date_for_as_long_as_the_forcing_runs(tmp_path):
    flow = write(tmp_path, "date,Q (mm)\n2001-01-05,50\n2001-01-03,30\n2001-01-01,10\n")
    basin = load(flow, forcing(tmp_path, start="2001-01-01 09:00"))
    np.testing.assert_array_equal(basin.record, [[0, 2, 10], [1, 2, np.nan], [2, 2, 30]])
    assert "1 observed flows were left out" in basin.cautions[0]


def test_files_of_successive_periods_are_laid_end_to_end(tmp_path):
    first = table(tmp_path, "a.csv", {"Q (mm)": [1, 2]})
    second = table(tmp_path, "b.csv", {"Q (l/s)": [2000, 3000]}, start="2001-01-02")
    np.testing.assert_allclose(
        load(forcing(tmp_path), first, second).record["discharge"], [1, 2, 3]
    )
    second["units"] = {"discharge": "m3/s"}
    with pytest.raises(InputError, match=r"a.csv and b.csv both have discharge"):
        load(forcing(tmp_path), first, second)
    first["columns"] = {"discharge": "Q (mm)"}
    assert load(forcing(tmp_path), first, second).record["discharge"].count() == 2


def test_finer_flows_are_averaged_over_time_even_if_the_interval_changes(tmp_path):
    hours = np.concatenate([np.arange(0, 36), np.arange(36, 72, 0.25)])
    stamps = pd.Timestamp("2001-01-01") + pd.to_timedelta(hours, unit="h")
    flows = pd.Series(np.where(hours < 36, 1.0, 3.0), stamps.rename("time"), name="Q (m3/s)")
    files = forcing(tmp_path), write(tmp_path, flows.drop(stamps[-9:-3]).to_csv())
    np.testing.assert_allclose(load(*files).record["discharge"], [1, 2, np.nan])
    np.testing.assert_allclose(load(*files, min_coverage=0.9).record["discharge"], [1, 2, 3])


def test_a_coarser_step_sums_depths_and_averages_temperatures(tmp_path):
    columns = {"P": 1, "PET": 0.5, "T": np.arange(60), "Q (mm)": 0.25}
    record = load(table(tmp_path, "a.csv", columns, "h", "2001-01-01 18:00"), step="day").record
    np.testing.assert_allclose(record, [[24, 12, 17.5, 6], [24, 12, 41.5, 6]])
    assert record.index[0] == pd.Timestamp("2001-01-02")
    with pytest.raises(InputError, match="1 hour does not divide into 90 minutes"):
        load(tmp_path / "a.csv", step="90 min")


def test_hours_from_1_to_24_belong_to_their_day(tmp_path):
    rows = [f"2001,1,{day},{hour},{day},0,1" for day in (1, 2) for hour in range(1, 25)]
    entry = write(tmp_path, "\n".join(["year,month,day,hour,P,PET,Q (mm)", *rows]))
    assert load(entry, step="day").record["precipitation"].tolist() == [24, 48]


def test_daily_flows_beside_hourly_forcing_are_means_unless_the_spec_says_otherwise(tmp_path):
    files = forcing(tmp_path, 72, step="h"), table(tmp_path, "q.csv", {"Q (m3/s)": [1, 2, 3]})
    basin = load(*files)
    assert basin.forcing.steps == 72
    np.testing.assert_allclose(basin.record.iloc[0], [276, 48, 1])
    np.testing.assert_allclose(load(*files, step="daily").record.iloc[0], [276, 48, 1])
    gaugings = load(files[0], files[1] | {"step": "hour"}).record["discharge"]
    np.testing.assert_allclose(gaugings.dropna(), np.array([1, 2, 3]) / 24)


def test_monthly_totals_under_a_daily_header_are_not_multiplied(tmp_path):
    entry = table(tmp_path, "a.csv", {"P [mm/d]": [60] * 12, "E [mm/d]": 90, "Q [mm/d]": 9}, "MS")
    with pytest.raises(InputError, match="headed mm/d, but the values are totals for each step"):
        load(entry)
    entry = table(tmp_path, "a.csv", {"P [mm/d]": [2] * 12, "E [mm/d]": 3, "Q [mm/d]": 1}, "MS")
    assert load(entry).record.iloc[1].tolist() == [56, 84, 28]


@pytest.mark.parametrize(
    ("method", "filled"),
    [("zero", [0, 0]), ("linear", [2, 3]), ("previous", [1, 1]), ("seasonal", [2.5, 2.5])],
)
def test_gaps_are_filled_only_as_the_spec_says(tmp_path, method, filled):
    entry = table(tmp_path, "a.csv", {"P": [1, None, -999, 4], "PET": 1, "Q (mm)": 1})
    basin = load(entry, fill={"precipitation": method})
    assert basin.record["precipitation"].tolist() == [1, *filled, 4]
    assert f"2 missing values of precipitation were filled ({method})" in basin.cautions[0]
    with pytest.raises(InputError, match="2001-01-02 to 2001-01-03"):
        load(entry, fill={"pet": method})


def test_a_filled_day_does_not_cost_its_month(tmp_path):
    entry = table(tmp_path, "a.csv", {"P": [None, *[1] * 58], "PET": 1, "Q (mm)": 1})
    record = load(entry, fill={"precipitation": "zero"}, step="month").record
    assert record["precipitation"].tolist() == [30, 28]


def test_hargreaves_against_fao_56():
    """Its Example 20: Lyon in July, 45°43' N, from 14.8 to 26.6 °C, gives 5.0 mm/d."""
    temperatures = {"temperature": 20.7, "temperature_min": 14.8, "temperature_max": 26.6}
    record = pd.DataFrame(temperatures, pd.date_range("2001-07-15", periods=2))
    assert hargreaves(record, 45.72).iloc[0] == pytest.approx(5.0, abs=0.05)


def test_hargreaves_needs_a_daily_range(tmp_path):
    columns = {"P": [1, 1], "Tmin": 8, "Tmax": 8, "Q (mm)": 1}
    with pytest.raises(InputError, match="use 'pet: oudin'"):
        load(table(tmp_path, "a.csv", columns), pet="hargreaves", latitude=40)
    entry = table(tmp_path, "a.csv", columns | {"Tmax": 12})
    assert (load(entry, pet="Hargreaves", latitude=40).record["pet"] > 0.5).all()


@pytest.mark.parametrize(
    ("cycle", "step", "expected"),
    [
        ([f"0,{day:03}" for day in range(1, 366)], "D", [0.059, 0.059, 0.060]),
        ([f"0.{day:03}" for day in range(1, 367)], "D", [0.059, 0.060, 0.061]),
        ([str(month) for month in range(1, 13)], "D", [2, 2, 3]),
        (["month;pet", *(f"{m % 12 + 1};{m % 12 + 1}" for m in range(9, 21))], "D", [2, 2, 3]),
        ([str(month) for month in range(1, 13)], "18h", [1.5, 1.5, 1.75]),
    ],
)
def test_a_yearly_cycle_of_pet_over_a_leap_day(tmp_path, cycle, step, expected):
    record = table(tmp_path, "a.csv", {"P": [1, 1, 1], "Q (mm)": 1}, step, "2004-02-28")
    evaporation = write(tmp_path, "\n".join(["My river", *cycle]), "EVAP.txt")
    np.testing.assert_allclose(load(record, evaporation).record["pet"], expected)


@pytest.mark.parametrize(
    ("column", "factor", "given", "doubt"),
    [
        ("discharge", 1, "mm", None),
        (
            "discharge",
            22.5,
            "mm",
            r"runoff is \d\.\d+ times .* Is discharge in m3/s rather than mm",
        ),
        ("discharge", 22.5 / 0.3048**3, "m3/s", "Is discharge in ft3/s rather than m3/s"),
        ("discharge", 1, "m3/s", r"only 1\.\d% of .* Is discharge in mm rather than m3/s"),
        ("precipitation", 1 / 25.4, "mm", "Is precipitation in inches rather than mm"),
        ("pet", 10, "mm", "pet averages .* Is pet in 0.1 mm"),
    ],
)
def test_an_implausible_balance_names_the_likely_unit(tmp_path, column, factor, given, doubt):
    record = leaf_river().iloc[:1500].rename_axis("date")
    record[column] *= factor
    entry = write(tmp_path, record.to_csv(), units={"discharge": "mm", column: given})
    cautions = " ".join(load(entry, area_km2=1944).cautions)
    assert re.search(doubt, cautions) if doubt else not cautions, cautions
