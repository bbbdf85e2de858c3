"""Periods of several spans, against calculations by hand on a synthetic record."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import hydroabc
from hydroabc import InputError
from hydroabc.core.execution import Stream, Workers
from hydroabc.output.report.hydrograph import hydrograph
from hydroabc.runs.experiment import Experiment, restore_experiment
from tests.support import cli, write_record, write_spec

DAYS = pd.date_range("2001-01-01", "2003-12-31")
SPANS = [["2001-06-01", "2001-12-31"], ["2003-01-01", "2003-12-31"]]
TRUTH = {"x1": 300.0, "x2": 0.5, "x3": 80.0, "x4": 2.0}


@pytest.fixture(scope="module")
def record():
    random = np.random.default_rng(3)
    rain = random.gamma(0.3, 12, len(DAYS))
    rain[[362, 363, 727, 728]] = 90  # A flood is under way at both ends of the break.
    frame = pd.DataFrame({"precipitation": rain, "pet": 2.0}, DAYS)
    flow = np.ravel(hydroabc.simulate("gr4j", pd.DataFrame([TRUTH]), frame))
    return frame.assign(discharge=flow * random.lognormal(0, 0.1, len(DAYS)))


def spec_for(folder, record, calibration=SPANS, **entries):
    periods = {"calibration": calibration, "evaluation": ["2002-01-01", "2002-12-31"]}
    return {
        "basin": write_record(folder, **record) | {"periods": periods},
        "model": "gr4j",
        "sampler": {"name": "glue", "samples": 800, "acceptable_rate": 0.1},
        "report": {"draw": False},
    } | entries


def parts(series, spans=SPANS):
    return [series[start:end] for start, end in spans]


def baseflow(flow):
    filtered = [0.25 * flow[0]]
    for before, now in pairwise(flow):
        filtered.append(min(0.925 * filtered[-1] + 0.0375 * (now + before), now))
    return sum(filtered)


def test_no_signature_reaches_across_a_break(tmp_path, record):
    flows = parts(record["discharge"])
    pooled = pd.concat(flows)
    before = pd.concat([flow.shift() for flow in flows])
    earlier = pd.concat([flow.shift(2) for flow in flows])
    receding = (earlier > before) & (before > pooled)
    high = 3 * pooled.median()
    assert min(flows[0].iloc[-1], flows[1].iloc[0]) > high
    expected = {
        "runoff_ratio": pooled.sum() / pd.concat(parts(record["precipitation"])).sum(),
        "baseflow_index": sum(baseflow(flow.to_numpy()) for flow in flows) / pooled.sum(),
        "flashiness": (pooled - before).abs().sum() / pooled[before.notna()].sum(),
        "autocorrelation": pooled.corr(before),
        "recession_constant": np.exp(np.log(pooled / before)[receding].mean()),
        "high_pulse_count": ((pooled > high) & ~(before > high)).sum() / (579 / 365.25),
    }
    problem = Experiment.prepare(spec_for(tmp_path, record, signatures=list(expected))).problem
    measured = problem.signatures["calibration"].observed
    np.testing.assert_allclose(measured, list(expected.values()), rtol=1e-10)


def test_autoregressive_residuals_fade_over_the_true_length_of_a_break(tmp_path, record):
    spans = [["2001-06-01", "2001-06-20"], ["2001-06-25", "2001-07-10"]]
    likelihood = {"name": "box_cox", "lambda": 1, "sigma": 0.4, "phi1": 0.9}
    spec = spec_for(tmp_path, record, spans, likelihood=likelihood, sampler="dream_zs")
    problem = Experiment.prepare(spec).problem
    point = [
        [problem.prior.marginals[name].to_coordinate(np.array(x)) for name, x in TRUTH.items()]
    ]
    with Workers(1) as workers:
        score = problem.scores(np.array(point), Stream(0), np.arange(1), workers)

    simulated = np.ravel(hydroabc.simulate("gr4j", pd.DataFrame([TRUTH]), record))
    residuals = pd.concat(parts(record["discharge"] - simulated, spans))
    days = residuals.index.day_of_year.to_numpy()
    covariance = 0.4**2 / (1 - 0.9**2) * 0.9 ** abs(days[:, None] - days)
    assert -score[0, 0] == pytest.approx(multivariate_normal(cov=covariance).logpdf(residuals))


def test_flows_in_a_break_have_no_say_in_the_fit_or_in_the_errors(tmp_path, record):
    entries = {"prediction": {"errors": "empirical"}}
    run = hydroabc.run(spec_for(tmp_path, record, **entries), tmp_path / "run")
    spoilt = record.copy()
    spoilt.loc["2002", "discharge"] *= 2
    other = hydroabc.run(spec_for(tmp_path, spoilt, **entries), tmp_path / "other")
    assert run.summary["scores"]["calibration"] == other.summary["scores"]["calibration"]
    pd.testing.assert_series_equal(run.prediction["total_upper"], other.prediction["total_upper"])

    observed = pd.concat(parts(record["discharge"]))
    errors = observed - run.prediction["mean"][observed.index]
    nse = 1 - errors.pow(2).mean() / observed.var(ddof=0)
    assert run.scores.loc[("calibration", "parameter"), "nse"] == pytest.approx(nse)
    fitted = run.summary["periods"]["calibration"]
    assert (fitted["spans"], fitted["observed"], fitted["missing"]) == (SPANS, 579, 0)
    years = run.yearly.set_index(run.yearly["start"].dt.strftime("%Y-%m")).sort_index()
    assert list(years["period"]) == ["calibration", "evaluation", "calibration"]
    assert years.loc["2003-01", "observed"] == pytest.approx(observed["2003"].mean())

    # The run's folder gives the same spans back, and its figure draws nothing in the break.
    restored = restore_experiment(run).problem.basin
    assert restored.observations["calibration"].table.index.equals(observed.index)
    assert restored.observations["calibration"].breaks == (214,)
    median = hydrograph(run).axes[0].lines[0].get_ydata()
    assert np.isnan(median).sum() == 365


def test_check_lists_the_spans(tmp_path, record):
    shown = cli("check", write_spec(tmp_path, spec_for(tmp_path, record, SPANS[::-1]))).stdout
    expected = "2001-06-01 to 2001-12-31 and 2003-01-01 to 2003-12-31, 579 steps, 0 missing"
    assert expected in " ".join(shown.split())


def test_storms_are_found_within_the_spans_alone(tmp_path, record):
    model = {"name": "gr4j", "rainfall_multipliers": {"name": "storms", "min_depth": 30}}
    spec = Experiment.prepare(spec_for(tmp_path, record, model=model)).spec
    assert {day.year for storm in spec.model.rainfall_multipliers.storms for day in storm} == {
        2001,
        2003,
    }


@pytest.mark.parametrize(
    ("spans", "message"),
    [
        ([SPANS[0], ["2001-12-31", "2003-01-05"]], "2001-06-01 overlaps the one from 2001-12-31"),
        ([SPANS[0], ["2002-12-01", "2003-03-01"]], "overlaps the calibration period, from 2002-12"),
        ([SPANS[0], ["2003-01-01", "2004-01-05"]], r"calibration\W+\d.*outside the record"),
        ([SPANS[0], "2003-01-01"], r"expected \[start, end\]"),
    ],
)
def test_impossible_spans(tmp_path, record, spans, message):
    with pytest.raises(InputError, match=message):
        Experiment.prepare(spec_for(tmp_path, record, spans))
