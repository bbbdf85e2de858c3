"""The agencies' layouts: small made-up files that run anywhere, and real ones where present."""

import json
import os
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt

from hydroabc import InputError
from hydroabc.basin import Needs
from tests.basin.saving import load, write
from tests.support import cli

CFS = 0.3048**3
RDB = """\
# Made-up data in the layout of the US Geological Survey
agency_cd\tsite_no\tdatetime\ttz_cd\t01_00010\t01_00010_cd\t02_00060\t02_00060_cd
5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s
USGS\t0123\t2014-11-02 00:00\tEDT\t7\tP\t10\tP
USGS\t0123\t2014-11-02 01:00\tEDT\t7\tP\tIce\tP
USGS\t0123\t2014-11-02 01:00\tEST\t7\tP\tZFL\tP
USGS\t0123\t2014-11-02 02:00\tEST\t7\tP\t20\tP
"""
MOPEX = """\
1999 930    1.0000    0.7000    2.0000   13.0000    7.0000
199910 1    0.0000    0.7000  -99.0000   10.0000   -9.0000
199910 2    3.0000    0.7000    4.0000    6.0000   -6.0000
"""
CAMELS_FORCING = """\
  44.82
 133.00
 86400000
Year Mnth Day Hr dayl(s) prcp(mm/day) srad(W/m2) swe(mm) tmax(C) tmin(C) vp(Pa)
2000 01 01 12\t31185.97\t1.00\t189.56\t0.00\t4.00\t-2.00\t202.51
2000 01 02 12\t31185.97\t2.00\t189.56\t0.00\t6.00\t0.00\t202.51
2000 01 03 12\t31185.97\t0.00\t189.56\t0.00\t8.00\t2.00\t202.51
"""
CAMELS_FLOW = """\
01234500 2000 01 01  100.00 A:e
01234500 2000 01 02 -999.00 M
01234500 2000 01 03  300.00 A
"""
EHYD = """\
Messstelle:                ;Beispiel
orogr.Einzugsgebiet [km²]: ;86,40
  gültig seit:             ;Höhe [m ü.A.]:
   01.01.1976              ;316,78
Exportzeitreihe:           ;Abfluss,I,Mit,T,1,F,Z,0,,,
Einheit:                   ;m³/s
Werte:
12.01.2011 00:00:00   ;     1,574
13.01.2011 00:00:00   ;     0,426
14.01.2011 00:00:00   ;Lücke
"""
GRDC = """\
# Latitude (DD):       48.100000
# Catchment area (km²):      86.4
# Data Set Content:      MEAN DAILY DISCHARGE (Q)
# Unit of measure:       m³/s
YYYY-MM-DD;hh:mm; Value
2001-01-01;--:--;      1.000
2001-01-02;--:--;   -999.000
2001-01-03;--:--;      3.000
"""
CARAVAN = """\
date,temperature_2m_mean,dewpoint_temperature_2m_mean,total_precipitation_sum,streamflow
2001-01-01,5,1,2,1.5
2001-01-02,6,1,2,
2001-01-03,7,1,2,2.5
"""
CASES = {
    "usgs_rdb": ("a.txt", RDB, [10 * CFS / 24, np.nan, 0, 20 * CFS / 24]),
    "mopex": ("a.txt", MOPEX, [2, np.nan, 4]),
    "camels_us_streamflow": ("a.txt", CAMELS_FLOW, [100 * CFS, np.nan, 300 * CFS]),
    "ehyd": ("a.csv", EHYD.encode("latin-1"), [1.574, 0.426, np.nan]),
    "table": ("a.txt", GRDC.encode("latin-1"), [1, np.nan, 3]),
    "caravan": ("a.csv", CARAVAN, [1.5, np.nan, 2.5]),
    "camels": (
        "a.csv",
        "date,discharge_vol,discharge_spec\n2001-01-01,1,9\n2001-01-02,2,9\n",
        [1, 2],
    ),
    "hbv_light": ("PTQ.dat", "My river\n\n810113,1,-9,0.5\n810114,0,2,0.25\n", [0.5, 0.25]),
}


def inspect(path, *options):
    result = cli("inspect", path, "--json", *options)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize("kind", CASES)
def test_each_layout_is_recognised_and_converted(tmp_path, kind):
    name, content, flows = CASES[kind]
    options = {"camels": {"columns": {"discharge": 2}}, "hbv_light": {"date_order": "ymd"}}
    entry = write(tmp_path, content, name, **options.get(kind, {}))
    assert inspect(entry["path"])["format"] == kind
    np.testing.assert_allclose(load(entry, needs=Needs()).record["discharge"], flows)


def test_water_temperature_and_dew_point_are_not_the_airs(tmp_path):
    assert list(inspect(write(tmp_path, RDB)["path"])["series"]) == ["discharge"]
    temperature = inspect(write(tmp_path, CARAVAN)["path"])["series"]["temperature"]
    assert (temperature["mean"], temperature["candidates"]) == (6, [])


def test_camels_forcing_gives_the_area_the_latitude_and_a_mean_temperature(tmp_path):
    files = write(tmp_path, CAMELS_FORCING, "forcing.txt"), write(tmp_path, CAMELS_FLOW)
    basin = load(*files, area_km2=None, pet="oudin")
    assert (basin.area_km2, basin.latitude) == (86.4, 44.82)
    assert basin.record["temperature"].tolist() == [1, 3, 5]
    np.testing.assert_allclose(basin.record["discharge"], [100 * CFS, np.nan, 300 * CFS])


def test_an_rdb_file_of_several_sites_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"several sites \(0123, 0456\)"):
        load(write(tmp_path, RDB + "USGS\t0456\t2015-01-01 00:00\tEST\t7\tP\t20\tP\n"))


SHEET = [
    ["Mill gauge"],
    [],
    [None, "Date", "P", "PET", "Q\n(m³/s)"],
    [None, datetime(2001, 1, 1), 1.234, 2, 1.234],
    [None, datetime(2001, 1, 2), 0, 2, "#N/A"],
    [None, datetime(2001, 1, 3), 3, 2, "2,5"],
]


def save_workbook(path, sheets):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    else:
        book = xlwt.Workbook()
        dated = xlwt.easyxf(num_format_str="DD.MM.YYYY")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, value in enumerate(row):
                    sheet.write(i, j, value, *[dated] * isinstance(value, datetime))
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_workbooks(tmp_path, suffix):
    path = save_workbook(tmp_path / f"a.{suffix}", {"Notes": [["See 2001"]], "Data": SHEET})
    np.testing.assert_allclose(load(path).record, [[1.234, 2, 1.234], [0, 2, np.nan], [3, 2, 2.5]])
    save_workbook(path, {"Old": SHEET[:-1], "New": SHEET})
    with pytest.raises(InputError, match=r"several sheets .* 'sheet: Old' or 'sheet: New'"):
        load(path)
    assert len(load({"path": path, "sheet": "new"}).record) == 3
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        load(path)


def test_inspect_lists_every_candidate_and_the_line_that_settles_it(tmp_path):
    path = write(tmp_path, "day,Q1 (l/s),Q2\n01/02/2001,1,5\n01/03/2001,3,7\n")["path"]
    report = inspect(path)
    discharge = report["series"]["discharge"]
    assert (discharge["column"], discharge["unit"], discharge["mean"]) == ("Q1 (l/s)", "l/s", 2)
    assert discharge["candidates"] == [{"column": "Q2", "unit": None, "missing": 0, "mean": 6}]
    answers = [answer for question in report["questions"] for answer in question["answers"]]
    assert {"date_order: dmy", "date_order: mdy", "columns: {discharge: Q2}"} <= set(answers)
    assert inspect(path, "--set", "date_order=dmy")["step"] == "1 month"
    assert "columns: {discharge: Q2}" in cli("inspect", path).stdout


def real_answers():
    """The rows of the table in the README that comes with the real files."""
    readme = Path(os.environ.get("HYDROABC_DATA_DIR", "nowhere"), "README.md")
    text = readme.read_text(encoding="utf-8") if readme.exists() else ""
    rows = re.findall(r"^\| `([^`]+)`.*?\| (\d+) \| (\d+) \| ([\d.]+) \|", text, re.MULTILINE)
    skip = pytest.mark.skip(reason="needs formats/ and its README in HYDROABC_DATA_DIR")
    cases = [pytest.param(readme.parent / "formats" / row[0], row[1:], id=row[0]) for row in rows]
    return cases or [pytest.param(None, None, marks=skip)]


@pytest.mark.parametrize(("path", "answers"), real_answers())
def test_real_files(path, answers):
    report = inspect(path)
    flow = report["series"]["discharge"]
    assert (report["rows"], flow["missing"]) == (int(answers[0]), int(answers[1]))
    assert flow["mean"] == pytest.approx(float(answers[2]), rel=5e-6)
