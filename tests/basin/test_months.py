import numpy as np
import pandas as pd
import pytest

from hydroabc import InputError
from hydroabc.basin.record import MONTH
from hydroabc.basin.steps import Coarsening
from hydroabc.runs.experiment import Experiment
from tests.support import forcing_frame


def test_whole_months_are_summed_and_a_gap_spoils_its_month():
    record = forcing_frame(np.ones(100), 2.0).assign(temperature=5.0, discharge=1.0).iloc[3:]
    record.loc["2001-03-09", "discharge"] = np.nan
    months = Coarsening(MONTH).whole_record(record, ["temperature"])
    np.testing.assert_array_equal(months, [[28, 56, 5, 28], [31, 62, 5, np.nan]])


@pytest.mark.parametrize("dates", ["MS", "ME"])
def test_a_monthly_file_converts_each_month_by_its_length(tmp_path, dates):
    times = pd.date_range("2001-01-01", periods=3, freq=dates, name="date")
    pd.DataFrame({"precipitation": 90, "pet": 9, "discharge": 1}, times).to_csv(tmp_path / "m.csv")
    files = [{"path": tmp_path / "m.csv", "units": {"discharge": "m3/s"}}]
    basin = {
        "files": files,
        "area_km2": 86.4,
        "periods": {"calibration": ["2001-01-01", "2001-03-31"]},
    }
    spec = {"basin": basin, "model": "wasmod", "distance": "limits"}
    np.testing.assert_allclose(
        Experiment.prepare(spec).problem.basin.record["discharge"], [31, 28, 31]
    )
    with pytest.raises(InputError, match="sacsma needs a fixed time step, but the step is a month"):
        Experiment.prepare(spec | {"model": "sacsma"})


def test_a_monthly_model_on_a_daily_record_says_what_to_add():
    with pytest.raises(InputError, match="add 'step: month'"):
        Experiment.prepare({"basin": {"dataset": "leaf_river"}, "model": "wasmod"})


@pytest.mark.parametrize(("snow", "melts"), [(None, True), ("none", False)])
def test_dtvgm_melts_snow_where_there_is_a_temperature(snow, melts):
    basin = {"dataset": "fulda", "pet": "oudin", "step": "month"}
    problem = Experiment.prepare({"basin": basin, "model": {"name": "dtvgm", "snow": snow}}).problem
    assert ("melt_factor" in problem.prior.names) == melts


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": [{"area_km2": 1, "temperature": "t22"}]}, "needs one column 't22'"),
        ({"rainfall_multipliers": "storms"}, "a monthly record shows no storms"),
        (
            {"rainfall_multipliers": {"name": "storms", "storms": [["1980-02-02", "1980-02-20"]]}},
            "holds no time step that is fitted",
        ),
    ],
)
def test_settings_that_would_silently_do_nothing_are_refused(options, message):
    basin = {"dataset": "fulda", "pet": "oudin", "step": "month"}
    with pytest.raises(InputError, match=message):
        Experiment.prepare({"basin": basin, "model": {"name": "dtvgm", **options}})
