"""A later file is read with the choices that were made for an earlier one like it."""

import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc.basin.readers import FileSpec
from hydroabc.basin.same_layout import entry_like
from tests.basin.saving import synthetic_record, write
from tests.support import cli

ROWS = "\n2001-01-01,1,2,3\n2001-01-02,1,2,3\n"
RAIN = {"columns": {"precipitation": "P2"}, "units": {"precipitation": "in"}}
BOTH = {
    "columns": {"precipitation": "P2", "discharge": "gauge 7"},
    "units": {"precipitation": "in", "discharge": "l/s"},
}


@pytest.mark.parametrize("is_gone", [False, True])
@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("date,P1,P2,gauge 7" + ROWS, BOTH),
        ("date,P2,P1\n2001-01-01,1,2\n2001-01-02,1,2\n", RAIN),
        ("date,rain (mm),PET,T" + ROWS, {}),
    ],
)
def test_choices_are_kept_for_the_same_layout_alone(tmp_path, text, kept, is_gone):
    earlier = FileSpec(**write(tmp_path, "date,P1,P2,gauge 7" + ROWS, "old.csv", **BOTH))
    if is_gone:
        earlier.path.unlink()
    path = write(tmp_path, text, "new.csv")["path"]
    entry, note = entry_like(path, [earlier])
    assert entry == {"path": str(path), **kept}
    assert (note is not None) == (bool(kept) or is_gone)


def test_a_unit_that_the_new_file_states_is_not_overruled(tmp_path):
    units = {"precipitation": "in"}
    earlier = FileSpec(**write(tmp_path, "date,P,PET,Q" + ROWS, "old.csv", units=units))
    path = write(tmp_path, "# P = rain (mm)\ndate,P,PET,Q" + ROWS, "new.csv")["path"]
    assert entry_like(path, [earlier]) == ({"path": str(path)}, None)


def test_predict_reads_a_new_file_as_the_run_read_its_own(tmp_path):
    record = synthetic_record(np.random.default_rng(0)).rename_axis("date")
    table = record.assign(gauge_b=record["precipitation"] / 25.4, precipitation=99.0)
    table.to_csv(tmp_path / "old.csv")
    table.drop(columns="discharge").shift(365, freq="D").to_csv(tmp_path / "new.csv")
    entry = {
        "path": str(tmp_path / "old.csv"),
        "columns": {"precipitation": "gauge_b"},
        "units": {"precipitation": "in", "discharge": "mm"},
    }
    spec = {
        "basin": {"files": [entry]},
        "model": "hymod",
        "sampler": {"name": "glue", "samples": 200, "acceptable_rate": 0.2},
    }
    run = hydroabc.run(spec, tmp_path / "run")
    result = cli("predict", run.path, tmp_path / "new.csv", "--out", tmp_path / "bands.csv")
    assert "new.csv is read as old.csv was" in result.stderr
    rain = pd.read_csv(tmp_path / "bands.csv")["precipitation"]
    np.testing.assert_allclose(rain, record["precipitation"], rtol=1e-6)
