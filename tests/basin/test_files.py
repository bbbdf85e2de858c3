"""Reading the user's files: what is understood, and what is asked or refused."""

import numpy as np
import pandas as pd
import pytest

from hydroabc import InputError
from hydroabc.basin import Needs
from hydroabc.core import limits
from hydroabc.runs.experiment import Experiment
from tests.basin.saving import load, write
from tests.support import write_spec

RECORD = "date,precipitation,pet,Q\n2001-01-01,1,2,10\n2001-01-02,3,2,\n2001-01-03,0,2,30\n"
VALUES = [[1, 2, 10], [3, 2, np.nan], [0, 2, 30]]
SPEC = """\
basin:
  area_km2: 86.4
  files:
    - {path: record.csv, columns: {discharge: Q}, units: {discharge: m3/s}}
model: sacsma
distance: limits
"""


def prepare(folder, record=RECORD, spec=SPEC):
    (folder / "record.csv").write_text(record, encoding="utf-8-sig")
    return Experiment.prepare(write_spec(folder, spec)).problem.basin


def flows(folder, cells, header="date;Q (mm)", **entry):
    days = pd.date_range("2001-01-01", periods=len(cells)).strftime("%Y-%m-%d")
    text = "\n".join([header, *map(";".join, zip(days, cells, strict=True))])
    return load(write(folder, text, **entry), needs=Needs()).record["discharge"].tolist()


def times(folder, stamps, header="date", **entry):
    text = "\n".join([f"{header},Q (mm)", *(f"{each},{i}" for i, each in enumerate(stamps))])
    return load(write(folder, text, **entry), needs=Needs()).record["discharge"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        (",2,\n", ",2,-999\n"),
        (",2,\n", ",2,Ice\n"),
        (",2,\n", ",2\n"),
        (",Q\n", ",q\n"),
        ("pet,", "ETP,"),
        ("date,", "# date,"),
        ("date,", "sep=,\ndate,"),
        (",30\n", ",30\nTotal,4,6,40\n"),
        (",30\n", ",30\n2001-01-03,0,2,30\n"),
        (",10\n", ",10\ndate,precipitation,pet,Q\n"),
        ("date,precipitation", 'date,"precipitation\n(mm)"'),
        ("date,", 'A 5" gauge\n2024-05-06,,,\ndate,'),
    ],
)
def test_a_file_beside_the_spec_is_read_and_converted(tmp_path, old, new):
    basin = prepare(tmp_path, RECORD.replace(old, new))
    np.testing.assert_allclose(basin.record, VALUES)
    assert basin.observations["calibration"].missing == 1


@pytest.mark.parametrize(
    "text",
    [
        "date        P  PET  Q\n2001-01-01  1    2  10\n2001-01-02  3    2\n2001-01-03  0    2  30",
        "Q date P PET\n10 2001-01-01 1 2\n 2001-01-02 3 2\n30 2001-01-03 0 2",
        '"date" "P" "PET" "Q"\n"1" 20010101 1 2 10\n"2" 20010102 3 2 NA\n"3" 20010103 0 2 30',
        "year,doy,P,PET,Q\n2001,1,1,2,10\n2001,2,3,2,\n2001,3,0,2,30",
        "date,P,PET,Q\n36892,1,2,10\n36893,3,2,\n36894,0,2,30",
        "date,P,PET,Q,H\n2001-01-01,1,2,10,0.5\n2001-01-02,3,2,,110\n2001-01-03,T,2,30,9",
        "date\t\tQ\tP\tPET\n2001-01-01\t10\t1\t2\n2001-01-02\t\t3\t2\n2001-01-03\t30\t0\t2",
        "made,date,P,PET,Q\n,2001-01-01,1,2,10\n2002-01-01,2001-01-02,3,2,\n"
        "2002-01-02,2001-01-03,0,2,30",
        'date,P,PET,Q,note\n2001-01-01,1,2,10,"a\nb\nc"\n2001-01-02,3,2,,\n2001-01-03,0,2,30,',
        "Tag;Monat;Jahr;N;ETP;Q\n1;Jän;2001;1;2;10\n2;Jän;2001;3;2;\n3;Jän;2001;0;2;30",
    ],
)
def test_other_layouts(tmp_path, text):
    record = load(write(tmp_path, text, units={"discharge": "mm"})).record
    np.testing.assert_allclose(record, VALUES)
    assert str(record.index[0].date()) == "2001-01-01"


def test_columns_without_a_header_are_named_by_position(tmp_path):
    text = "2.001e+03 1 1 10 1 2\n2.001e+03 1 2 -99 3 2\n2.001e+03 1 3 30 0 2\n"
    with pytest.raises(InputError, match=r"columns: {discharge: …}.* '1', '2'"):
        load(write(tmp_path, text))
    columns = {"precipitation": 5, "pet": 6, "discharge": 4}
    entry = write(tmp_path, text, columns=columns, units={"discharge": "mm"})
    np.testing.assert_allclose(load(entry).record, VALUES)


def test_a_header_in_another_code_page_is_found_by_its_name(tmp_path):
    text = RECORD.replace("Q", "Расход").encode("cp1251")
    entry = write(tmp_path, text, columns={"discharge": "Расход"}, units={"discharge": "mm"})
    np.testing.assert_allclose(load(entry).record, VALUES)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2001-01-02", "02/01/2001", "line 3: expected a date with the year first"),
        ("2001-01-01", "2001-O1-01", "line 2: expected a date"),
        ("2001-01-03", "2001-02-30", "line 4: expected a date"),
        ("2001-01-02", "2001-01-01", "conflicting duplicates .* lines 2 and 3. Add 'duplicates: f"),
        ("2001-01-03", "2001-01-05", "precipitation is missing .* 2001-01-03 to 2001-01-04.*fill:"),
        ("2001-01-03", "2001-01-03 01:00", "time step must be fixed"),
        (",30", ",-3", r"discharge is negative on 2001-01-03.* 'missing: \[-3\]'"),
        (",30", ",30 e", "line 4, column 'Q': expected a number, not '30 e'"),
        (",30", ",inf", "expected a number, not 'inf'"),
        (",30", ",30,5", "line 4 has 5 cells, but the header has 4"),
        (",Q", ",R", "unknown column 'Q'"),
        ("pet,", "Q,", "two columns are called 'Q'"),
        ("pet,", "wind,", "has no PET"),
        ("pet,", "pet (W/m2),", "the unit of pet .* is unknown: 'W/m2'.* 'units: {pet: mm}'"),
        (", units: {discharge: m3/s}", "", "unit of discharge .* 'units: {discharge: m3/s}'"),
        ("m3/s", "degC", "line 4: basin.files.units.discharge: unknown unit 'degC'"),
        ("  area_km2: 86.4\n", "", "needs the basin's area"),
        ("record.csv", "nothing.csv", "line 4: basin.files.path: cannot read"),
        ("record.csv", ".", "is not a file"),
    ],
)
def test_nothing_is_guessed(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        prepare(tmp_path, RECORD.replace(old, new), SPEC.replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,P,PET,Date,Q\n2001-01-01,1,2,2001-01-11,1\n2001-01-02,1,2,2001-01-12,1", "by side"),
        ("Date P PET Q\n2001-01-01 1 2 10 1\n2001-01-02 1 2 10 1", "line 2 has 5 cells"),
        ("date,P,PET,Q\n2001.000,1,2,3\n2001.083,1,2,3\n2001.167,1,2,3", "expected a date|fixed"),
        ("Datum;N;ETP;Q\n13.01.2001;1;2;1.040\n14.01.2001;1;2;12.400", "decimals or thousands"),
        ("x,parameter,Rain\nx,units,mm\n2001-01-01,1,2000\n2001-01-02,1,2000", "'1', '2', '3'"),
    ],
)
def test_layouts_that_would_be_misread_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(write(tmp_path, text, units={"discharge": "mm"}))


def test_a_short_spaced_row_that_could_shift_its_values_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 3 has fewer than 4 cells"):
        load(
            write(tmp_path, "date P PET Q\n2001-01-01 1.25 2 10\n2001-01-02 3 2.5\n20010103 0 2 3")
        )


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,5", "1.234,5", "2.000"], [1.5, 1234.5, 2000]),
        (["1.5", "1,234.5", "2,000"], [1.5, 1234.5, 2000]),
        (["1 234,5", "1'234,5", "1,5E3"], [1234.5, 1234.5, 1500]),
        (["1.234", "2.345", "3"], [1.234, 2.345, 3]),
        (["9999", "15000", "-9.999", "−777"], [9999, 15000, np.nan, np.nan]),
        (["12", "9999", "15"], [12, np.nan, 15]),
    ],
)
def test_numbers(tmp_path, cells, numbers):
    np.testing.assert_array_equal(flows(tmp_path, cells), numbers)


@pytest.mark.parametrize(
    ("cells", "message", "entry", "numbers"),
    [
        (["1,234", "2,345"], "'decimal: comma'", {"decimal": "comma"}, [1.234, 2.345]),
        (["1.234", "987"], "decimals or thousands", {"decimal": "comma"}, [1234, 987]),
        (["500", "999", "400"], r"'missing: \[999", {"missing": 999}, [500, np.nan, 400]),
        (["500", "999", "400"], r"'missing: \[\]'", {"missing": []}, [500, 999, 400]),
        (["1", "<0.1", "2"], "list it under 'missing'", {"missing": ["<0.1"]}, [1, np.nan, 2]),
    ],
)
def test_a_doubtful_number_is_asked_about(tmp_path, cells, message, entry, numbers):
    with pytest.raises(InputError, match=message):
        flows(tmp_path, cells)
    np.testing.assert_array_equal(flows(tmp_path, cells, **entry), numbers)


def test_frost_is_not_a_missing_value_code(tmp_path):
    text = "date,T,Q (mm)\n2001-01-01,-9,1\n2001-01-02,-9.9,1\n2001-01-03,-99,1\n"
    record = load(write(tmp_path, text), needs=Needs()).record
    np.testing.assert_array_equal(record["temperature"], [-9, -9.9, np.nan])


def test_day_or_month_first_is_asked_unless_the_record_tells(tmp_path):
    stamps = [f"{day:02}/01/2001" for day in range(1, 13)]
    with pytest.raises(InputError, match="02/01/2001 is 2 January 2001 or 1 February 2001"):
        times(tmp_path, stamps)
    assert times(tmp_path, stamps, date_order="MDY").index[-1] == pd.Timestamp("2001-12-01")
    assert times(tmp_path, [*stamps, "13/01/2001"]).index[1] == pd.Timestamp("2001-01-02")
    assert times(tmp_path, [*stamps, "01/01/2002"]).index[1] == pd.Timestamp("2001-02-01")


def test_dates_that_a_spreadsheet_half_swapped_are_refused(tmp_path):
    days = pd.date_range("2001-01-01", "2001-12-31")
    with pytest.raises(InputError, match="swapped wherever the day is 12 or less"):
        times(tmp_path, [day.strftime("%m/%d/%Y" if day.day < 13 else "%d/%m/%Y") for day in days])


def test_two_digit_years_run_through_the_turn_of_a_century(tmp_path):
    stamps = pd.date_range("1999-12-20", periods=20).strftime("%d/%m/%y")
    assert times(tmp_path, stamps).index[-1] == pd.Timestamp("2000-01-08")
    assert times(tmp_path, stamps, century=1800).index[0] == pd.Timestamp("1899-12-20")


@pytest.mark.parametrize("start", ["2021-03-27", "2021-10-30"])
@pytest.mark.parametrize("order", [1, -1])
def test_local_times_become_standard_time(tmp_path, start, order):
    standard = pd.date_range(start, periods=48, freq="h", unit="s")
    local = standard.tz_localize("Etc/GMT-1").tz_convert("Europe/Vienna")[::order]
    naive = local.strftime("%Y-%m-%d %H:%M")
    for read in (
        times(tmp_path, naive, timezone="europe/vienna"),
        times(tmp_path, [time.isoformat() for time in local]),
    ):
        assert read.index.equals(standard)
        assert read.tolist() == list(range(48))[::order]
    text = "\n".join(["time,P,PET,Q (mm)", *(f"{t},{i},0,1" for i, t in enumerate(naive))])
    with pytest.raises(InputError, match=r"daylight saving.*'timezone: "):
        load(write(tmp_path, text))


def test_two_candidates_are_asked_about_only_if_the_series_is_needed(tmp_path):
    text = "date,P,PET,T1,T2,Q (mm)\n2001-01-01,1,2,3,4,5\n2001-01-02,1,2,3,4,5\n"
    assert "temperature could be 'T1' or 'T2'" in load(write(tmp_path, text)).cautions[0]
    with pytest.raises(InputError, match=r"T1}' or 'columns: {temperat"):
        load(write(tmp_path, text), needs=Needs(forcing=("temperature",)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "it is empty"),
        (b"\x1f\x8b\x08\0", "compressed"),
        (b"\x89PNG\0\0\0\r\1\2\3\0", "neither text nor"),
        (b"date,Q\n", "no rows of numbers"),
        (
            b"date,Q (mm)\n0100-01-01 00:00,1\n0100-01-01 00:01,1\n9001-01-01,1\n",
            "10,000,000 steps",
        ),
    ],
)
def test_what_is_no_record_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(write(tmp_path, content), needs=Needs())


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 250,000,000"):
        load(tmp_path / "huge.csv")
