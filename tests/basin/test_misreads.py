"""Scales, ragged rows, repairs, calendars and time zones: the right values, or the cause."""

import numpy as np
import pandas as pd
import pytest

from hydroabc import InputError
from hydroabc.basin import Needs
from hydroabc.basin.units import parse_unit
from tests.basin.saving import ROLES, load, synthetic_record, write

WITH_TEMPERATURE = Needs(forcing=("precipitation", "pet", "temperature"))
# Each spelling has the number that is written for 1 mm, or for 1 °C.
DEPTHS = {
    **dict.fromkeys(["0.1 mm", "0,1 mm", "1/10 mm", "tenths of mm", "mm*10", "mm x 10"], 10),
    **dict.fromkeys(["tenths of a millimetre", "10^-1 mm", "mm/10", "0.1&nbsp;mm"], 10),
    **dict.fromkeys(["0.01 mm", "hundredths of mm"], 100),
    **dict.fromkeys(["mm", "millimetres", "kg m<sup>-2</sup>"], 1),
    "cm": 0.1,
}
DEGREES = {
    **dict.fromkeys(["0.1 °C", "0.1 &#176;C", "0.1 &deg;C", "0.1 Â°C", "0.1 \\u00b0C"], 10),
    **dict.fromkeys(["tenths of degrees C", "0.1 graden Celsius", "°C*10", "1/10 ºC"], 10),
    **dict.fromkeys(["tenths of a degree", "0.1 $^\\circ$C", "0.1 %C2%B0C"], 10),
    **dict.fromkeys(["0.01 degC"], 100),
    **dict.fromkeys(["degrees Celsius", "℃"], 1),
}
PLACES = [
    "# {name} = {words} (in {unit})",
    "{name}: {words} in {unit}",
    "07-12 {name} : daily {words} [{unit}]",
    "{name}    MADE-UP {words} at 2 Meters ({unit})",
    "# {words} is given in {unit}",
    "{name} = {words} from gauge A, at daily resolution in {unit}",
    "header",
    "row",
    "footer",
]
NAMES = {"P": "precipitation", "PET": "evaporation", "T": "temperature"}


def as_text(record, header="date,P,PET,T,Q (mm)"):
    return header + "\n" + record.to_csv(header=False, lineterminator="\n")


@pytest.mark.parametrize("seed", range(3))
def test_a_scale_is_applied_wherever_and_however_it_is_stated(tmp_path, seed):
    random = np.random.default_rng(seed)
    for _ in range(12):
        record = synthetic_record(random).round(1)
        record.iloc[:4, :3] = [9.9, 9.9, -9.9]  # In tenths these look like codes.
        record.iloc[4, [0, 2]] = [99.9, -0.1]
        units = [random.choice(list(each)) for each in (DEPTHS, DEPTHS, DEGREES)]
        scales = [(DEPTHS | DEGREES)[unit] for unit in units]
        written = (record * [*scales, 1]).round(6)
        place = random.choice(PLACES)
        triples = list(zip(NAMES, NAMES.values(), units, strict=True))
        form = PLACES[0] if place == "footer" else place
        legend = "".join(form.format(name=n, words=w, unit=u) + "\n" for n, w, u in triples)
        if place == "header":
            text = as_text(
                written, ",".join(["date", *(f'"{n} ({u})"' for n, _, u in triples), "Q"])
            )
        elif place == "row":
            text = as_text(
                written, ",".join(["date,P,PET,T,Q\n-", *(f'"{u}"' for u in units), "mm"])
            )
        else:
            text = as_text(written) + legend if place == "footer" else legend + as_text(written)
        read = load(write(tmp_path, text, units={"discharge": "mm"}), needs=WITH_TEMPERATURE).record
        np.testing.assert_allclose(read[ROLES], record, atol=1e-9, err_msg=text[:400])


@pytest.mark.parametrize(
    "remark",
    [
        "Rain gauge at 350 m",
        "Mean annual precipitation (mm/yr): 800",
        "P = precipitation from a tipping bucket of 0.1 mm",
        "Precipitation is rounded to 0.1 mm",
        "T = air temperature at 2 m",
        "P = rain in the valley",
        "P: converted from inches",
        "T: converted from degF to degC",
        "Missing values: 1",
        "Temperature data from a 0.1 degree grid",
    ],
)
def test_a_remark_is_no_unit(tmp_path, remark):
    record = synthetic_record(np.random.default_rng(0)).round()
    read = load(write(tmp_path, f"# {remark}\n{as_text(record)}"), needs=WITH_TEMPERATURE).record
    np.testing.assert_allclose(read[ROLES], record)


@pytest.mark.parametrize("name", ["P_tenths", "P in tenths", "P (x10)", "P (scaled)"])
def test_a_scale_without_a_unit_is_asked_about(tmp_path, name):
    text = as_text(synthetic_record(np.random.default_rng(0)), f"date,{name},PET,T,Q (mm)")
    with pytest.raises(InputError, match=r"'units: {precipitation: 0.1 mm}'"):
        load(write(tmp_path, text))


@pytest.mark.parametrize("remark", ["scale_factor: 0.1", "All values are in tenths", "P = 0.1 mm"])
def test_a_scale_that_contradicts_the_header_is_asked_about(tmp_path, remark):
    text = as_text(synthetic_record(np.random.default_rng(0)).round(), "date,P (mm),PET,T,Q (mm)")
    with pytest.raises(InputError, match=r"'units: {precipitation: 0.1 mm}' or .*: mm}"):
        load(write(tmp_path, f"# {remark}\n{text}"))


@pytest.mark.parametrize("warmth", [-15, 0, 12])
def test_unstated_tenths_are_asked_about_and_the_advice_is_right(tmp_path, warmth):
    record = synthetic_record(np.random.default_rng(0)).round(1)
    record["temperature"] += warmth
    text = as_text((record * [10, 1, 10, 1]).round(6))
    with pytest.raises(InputError, match=r"tenths like the temperature.*precipitation: 0.1 mm"):
        load(write(tmp_path, text), needs=WITH_TEMPERATURE)
    units = {"precipitation": "0.1 mm"}
    with pytest.raises(InputError, match=r"Add 'units: {temperature: 0.1 degC}' to"):
        load(write(tmp_path, text, units=units), needs=WITH_TEMPERATURE)
    entry = write(tmp_path, text, units=units | {"temperature": "0.1 degC"})
    np.testing.assert_allclose(load(entry, needs=WITH_TEMPERATURE).record[ROLES], record, atol=1e-9)


def test_a_legend_with_two_units_is_asked_about(tmp_path):
    text = as_text(synthetic_record(np.random.default_rng(0)))
    with pytest.raises(InputError, match="do not show its unit: in or mm"):
        load(write(tmp_path, f"# P = rain, inches until 1970 and then mm\n{text}"))


def test_units_keep_their_names_when_scaled_twice():
    assert parse_unit("0.1 mm/d").scaled(-1) == parse_unit("-0.1 mm/d")


@pytest.mark.parametrize("seed", range(3))
def test_ragged_rows_are_read_rightly_or_asked_about(tmp_path, seed):
    random = np.random.default_rng(seed)
    settled = 0
    for _ in range(25):
        record = synthetic_record(random, length=120).fillna(1.0) + np.array([0, 0, 0, 20])
        record = record.iloc[:, random.permutation(4)]
        cells = [
            [f"{day:%F}", *map(str, row)]
            for day, row in zip(record.index, record.to_numpy(), strict=True)
        ]
        # The cell that is dropped is the last in half of the files.
        column = random.choice([0, 1, 2, 3, 3, 3])
        start = random.integers(100)
        ragged = [range(120), range(start, start + 12), random.choice(120, 3, False)][
            random.integers(3)
        ]
        for row in ragged:
            del cells[row][column + 1]
            record.iloc[row, column] = np.nan
        text = "\n".join(map(",".join, [["date", *record.columns], *cells]))
        try:
            read = load(
                write(tmp_path, text, units={"discharge": "mm"}), needs=Needs(observed=False)
            )
        except InputError as error:
            assert f"line {min(ragged) + 2} has fewer" in str(error) or "fewer cells" in str(error)
            assert "'short_rows: pad'" in str(error)
        else:
            settled += 1
            np.testing.assert_allclose(read.record[record.columns], record)
    assert settled > 0


def test_short_rows_follow_the_spec_and_need_no_rule_under_a_remark(tmp_path):
    text = "date,Q (mm),level\n2001-01-01,1,2\n2001-01-02,2\n2001-01-03,3,1\n"
    for rule, flows in {"pad": [1, 2, 3], "skip": [1, np.nan, 3]}.items():
        read = load(write(tmp_path, text, short_rows=rule, step="day"), needs=Needs())
        np.testing.assert_array_equal(read.record["discharge"], flows)
    for header in ("date,Q (mm),remarks", "date,time,Q (mm)"):
        text = f"{header}\n2001-01-01 00:00,1\n2001-01-01 01:00,2\n"
        assert load(write(tmp_path, text), needs=Needs()).record["discharge"].tolist() == [1, 2]


def test_pet_with_its_sign_reversed_is_not_taken_for_dew(tmp_path):
    record = synthetic_record(np.random.default_rng(0))
    record["pet"] = [1.0, -0.05, *(record["pet"][2:] / 2.5).round(2)]
    text = as_text(record * [1, -1, 1, 1])
    with pytest.raises(InputError, match=r"too many for dew. ERA5.* 'units: {pet: -1 mm}'"):
        load(write(tmp_path, text))
    read = load(write(tmp_path, text, units={"pet": "-1 mm"})).record
    np.testing.assert_allclose(read["pet"], record["pet"].clip(lower=0))


@pytest.mark.parametrize(("code", "message"), [("-1", "a trace or no rain"), ("kein", "a code")])
def test_a_code_in_much_of_the_rain_is_asked_about(tmp_path, code, message):
    record = synthetic_record(np.random.default_rng(0))
    record.iloc[::2, 0] = 0
    text = as_text(record.astype(object).mask(record == 0, code))
    with pytest.raises(InputError, match=rf"{message}.*'zero: \[{code}\]'"):
        load(write(tmp_path, text))
    np.testing.assert_allclose(load(write(tmp_path, text, zero=code)).record[ROLES], record)


def test_running_totals_of_rain_are_refused(tmp_path):
    record = synthetic_record(np.random.default_rng(0), "h", 400)
    record["precipitation"] = record["precipitation"].groupby(record.index.date).cumsum()
    with pytest.raises(InputError, match="running total that starts afresh at 00:00"):
        load(write(tmp_path, as_text(record)))


def test_one_setting_masks_all_reverse_flows(tmp_path):
    record = synthetic_record(np.random.default_rng(0)).fillna(1.0)
    record.iloc[5:8, 3] = [-0.02, -0.31, -0.12]
    with pytest.raises(InputError, match="'negative_flows: missing'"):
        load(write(tmp_path, as_text(record)))
    for rule, value in {"missing": np.nan, "zero": 0}.items():
        read = load(write(tmp_path, as_text(record), negative_flows=rule)).record
        flows = record["discharge"]
        np.testing.assert_allclose(read["discharge"], flows.mask(flows < 0, value))


@pytest.mark.parametrize("year", ["9004", "2005"])
@pytest.mark.parametrize("row", [0, 30, 59])
@pytest.mark.parametrize("order", [1, -1])
def test_a_mistyped_year_is_named_by_its_line(tmp_path, year, row, order):
    header, *lines = as_text(synthetic_record(np.random.default_rng(0))[::order]).splitlines()
    right = lines[row][:4]
    lines[row] = year + lines[row][4:]
    with pytest.raises(
        InputError, match=rf"line {row + 2}: the year of '{year}-.* make it {right}"
    ):
        load(write(tmp_path, "\n".join([header, *lines])))


def test_a_long_break_in_a_record_is_no_mistyped_year(tmp_path):
    days = pd.date_range("1950-01-01", periods=20).append(pd.date_range("1990-01-21", periods=20))
    text = as_text(pd.DataFrame({"q": 1.0}, days), "date,Q (mm)")
    assert load(write(tmp_path, text), needs=Needs()).record["discharge"].count() == 40


@pytest.mark.parametrize("lacking", ["2004-02-29", "2004-12-31"])
def test_a_365_day_calendar_is_usable_throughout(tmp_path, lacking):
    record = synthetic_record(np.random.default_rng(0), length=500).fillna(1.0)
    basin = load(write(tmp_path, as_text(record.drop(pd.Timestamp(lacking)))))
    before = record.shift().loc[lacking]
    record.loc[lacking] = [0, before["pet"], before["temperature"], np.nan]
    np.testing.assert_allclose(basin.record[ROLES], record)
    assert "365-day calendar" in basin.cautions[0]


def test_a_360_day_calendar_is_spread_over_the_year(tmp_path):
    days = [f"{d:02}.{m:02}.{y}" for y in (2003, 2004) for m in range(1, 13) for d in range(1, 31)]
    text = "date,P,PET,Q (mm)\n" + "".join(f"{day},2,1,{i / 500}\n" for i, day in enumerate(days))
    basin = load(write(tmp_path, text))
    assert (len(basin.record), basin.record["precipitation"].sum()) == (731, 1440)
    np.testing.assert_allclose(basin.record["discharge"].dropna(), np.arange(720) / 500)
    assert "360-day calendar" in basin.cautions[0]


@pytest.mark.parametrize(
    ("header", "entry"),
    [
        ("datetime (UTC)", {}),
        ("time_utc", {}),
        ("# Time zone: GMT\ndate", {}),
        ("# All times are in UTC+00:00\ndate", {}),
        ("date", {"timezone": "UTC"}),
        ("date", None),
    ],
)
def test_hourly_files_are_joined_by_their_zones(tmp_path, header, entry):
    record = synthetic_record(np.random.default_rng(0), "h")
    forcing = write(
        tmp_path, as_text(record.iloc[:, :2], f"{header},P,PET"), "f.csv", **entry or {}
    )
    local = record[["discharge"]].shift(-7, freq="h")
    for gauge in (
        write(tmp_path, as_text(local, "date (MST),Q (mm)"), "a.csv"),
        write(tmp_path, as_text(local, "date,Q (mm)"), "b.csv", timezone="UTC-7"),
    ):
        if entry is None:
            with pytest.raises(InputError, match=r"in UTC-07:00, but f.csv does not say"):
                load(forcing, gauge)
        else:
            np.testing.assert_allclose(
                load(forcing, gauge).record["discharge"], record["discharge"]
            )
