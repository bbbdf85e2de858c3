import numpy as np
import pytest

from hydroabc import InputError
from hydroabc.preparation import Experiment
from tests.support import write_spec

RECORD = "date,precipitation,pet,Q\n2001-01-01,1,2,10\n2001-01-02,3,2,\n2001-01-03,0,2,30\n"
SPEC = """\
basin:
  area_km2: 86.4
  files:
    - {path: record.csv, columns: {discharge: Q}, units: {discharge: m3/s}}
model: sacsma
distance: limits
"""


def load(folder, record=RECORD, spec=SPEC):
    (folder / "record.csv").write_text(record, encoding="utf-8-sig")
    return Experiment.prepare(write_spec(folder, spec)).problem.basin


def test_a_file_beside_the_spec_is_read_and_converted(tmp_path):
    basin = load(tmp_path)
    np.testing.assert_allclose(basin.record, [[1, 2, 10], [3, 2, np.nan], [0, 2, 30]])
    assert basin.observations["calibration"].missing == 1


def test_files_are_joined_by_date_in_any_order(tmp_path):
    (tmp_path / "rain.csv").write_text(
        "day,P,pet\n2001-01-03,0,2\n2001-01-02,3,2\n2001-01-01,1,2\n"
    )
    second = "    - {path: rain.csv, columns: {date: day, precipitation: P}}\nmodel"
    joined = load(tmp_path, "date,Q\n2001-01-01,10\n2001-01-03,30\n", SPEC.replace("model", second))
    assert joined.record.sort_index(axis=1).equals(load(tmp_path).record.sort_index(axis=1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2001-01-02", "02/01/2001", "data row 2, column 'date': expected a date as YYYY-MM-DD"),
        ("2001-01-02", "2001-01-01", "each date only once"),
        ("2001-01-03", "2001-01-04", "precipitation is missing or not finite on 2001-01-03"),
        ("2001-01-03", "2001-01-03 01:00", "time step must be fixed"),
        (",30", ",-999", "discharge is negative on 2001-01-03"),
        (",30", ",ice", "expected a number, a blank or NA, not 'ice'"),
        (",30", ",30,5", "not a UTF-8 CSV file"),
        (",Q", ",q", "unknown column 'Q'"),
        ("pet,", "Q,", "two columns 'Q'"),
        ("pet,", "etp,", "has no PET"),
        (", units: {discharge: m3/s}", "", "give the unit"),
        ("  area_km2: 86.4\n", "", "needs the basin's area"),
        ("record.csv", "nothing.csv", "line 4: basin.files.path: cannot read"),
    ],
)
def test_nothing_is_guessed(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, RECORD.replace(old, new), SPEC.replace(old, new))
