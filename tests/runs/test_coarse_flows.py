"""A model that is scored on coarser flows, against pandas' sums of a synthetic record."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import hydroabc
from hydroabc import InputError
from hydroabc.core.execution import Stream, Workers
from hydroabc.runs.experiment import Experiment, restore_experiment
from tests.support import brief_spec, cli, interrupt_after, sample_spec, write_spec

# With this area, 1 m³/s is 1 mm a day.
AREA_KM2 = 86.4
DAYS = pd.date_range("2002-12-20", "2005-12-31", name="date")
TRUTH = pd.DataFrame([{"x1": 300.0, "x2": 0.5, "x3": 80.0, "x4": 2.0}])
HYMOD = pd.DataFrame([{"cmax": 50.0, "bexp": 0.5, "alpha": 0.5, "ks": 0.02, "kq": 0.4}])
RANDOM = np.random.default_rng(5)
FORCING = pd.DataFrame({"precipitation": RANDOM.gamma(0.3, 12, len(DAYS)), "pet": 2.0}, DAYS)
MONTHS = pd.date_range("2003-01-01", "2005-12-01", freq="MS", name="date")
OBSERVED = pd.Series(RANDOM.uniform(20, 80, len(MONTHS)), MONTHS)  # In mm a month.
MEANS = OBSERVED / MONTHS.days_in_month
GLUE = {"name": "glue", "samples": 320, "acceptable_rate": 0.1}


def spec_for(folder, flows=MEANS, unit="m3/s", forcing=FORCING, **basin):
    forcing.to_csv(folder / "forcing.csv")
    flows.rename(f"discharge ({unit})").to_csv(folder / "flow.csv", index_label="date")
    files = [str(folder / "forcing.csv"), str(folder / "flow.csv")]
    periods = {"warmup": ["2002-12-20", "2003-12-31"]}
    return {
        "basin": {"files": files, "area_km2": AREA_KM2, "periods": periods} | basin,
        "model": "gr4j",
        "signatures": ["runoff_ratio"],
        "sampler": GLUE,
        "report": {"draw": False},
    }


def basin_of(spec):
    return Experiment.prepare(spec).problem.basin


def daily_flows(parameters=TRUTH, forcing=FORCING, model="gr4j"):
    return pd.DataFrame(hydroabc.simulate(model, parameters, forcing).T, forcing.index)


def by_month(table):
    return table.resample("MS").sum().loc["2003":]


@pytest.mark.parametrize(
    ("flows", "unit"),
    [
        (MEANS, "m3/s"),
        (MEANS, "mm/d"),
        (OBSERVED, "mm"),
        (OBSERVED * AREA_KM2 * 1000, "m3"),
        (MEANS.set_axis(MONTHS + pd.offsets.MonthEnd()), "m3/s"),
    ],
)
def test_means_and_totals_come_to_the_same(tmp_path, flows, unit):
    basin = basin_of(spec_for(tmp_path, flows, unit))
    np.testing.assert_allclose(basin.record["discharge"], OBSERVED)
    assert basin.forcing.times.equals(DAYS)


def test_the_likelihood_is_of_monthly_totals_without_missing_or_partial_months(tmp_path):
    spans = [["2003-06-15", "2004-08-20"], ["2005-02-01", "2005-11-01"]]
    spec = spec_for(
        tmp_path, MEANS.drop(pd.Timestamp("2004-03-01")), periods={"calibration": spans}
    )
    spec |= {"likelihood": {"name": "gaussian", "sigma": 15}, "sampler": "dream_zs"}
    experiment = Experiment.prepare(spec)
    problem = experiment.problem
    point = [[problem.prior.marginals[name].to_coordinate(TRUTH[name][0]) for name in TRUTH]]
    with Workers(1) as workers:
        score = problem.scores(np.array(point), Stream(0), np.arange(1), workers)

    errors = OBSERVED - by_month(daily_flows())[0]
    used = pd.concat([errors["2003-07":"2004-02"], errors["2004-04":"2004-07"]])
    used = pd.concat([used, errors["2005-02":"2005-11"]])
    assert -score[0, 0] == pytest.approx(norm(0, 15).logpdf(used).sum())
    ratio = OBSERVED[used.index].sum() / by_month(FORCING)["precipitation"][used.index].sum()
    assert problem.signatures["calibration"].observed[0] == pytest.approx(ratio)

    # The spec that a run saves says the same.
    again = Experiment.prepare(experiment.spec.model_dump(mode="json"))
    assert again.spec == experiment.spec
    assert again.problem.basin.forcing.times.equals(problem.basin.forcing.times)


@pytest.mark.parametrize(
    ("step", "rule", "scored_step"),
    [("h", "24h", None), ("h", "6h", "6 hours"), ("D", "168h", "7 days")],
)
def test_other_steps_begin_where_the_flows_do(tmp_path, step, rule, scored_step):
    forcing = FORCING.set_axis(
        pd.date_range("2003-01-01", periods=len(DAYS), freq=step, name="date")
    )
    totals = daily_flows(forcing=forcing, model="hymod", parameters=HYMOD)[0].iloc[3:]
    groups = totals.resample(rule, origin="start")
    totals = groups.sum()[groups.size() == groups.size().max()]
    periods = {"calibration": [str(totals.index[2]), str(forcing.index[-1])]}
    spec = spec_for(tmp_path, totals, "mm", forcing, scored_step=scored_step, periods=periods)
    problem = Experiment.prepare(spec | {"model": "hymod"}).problem
    with Workers(1) as workers:
        window = slice(0, len(problem.basin.record))
        flows = problem.simulator.flows(HYMOD[list(problem.units)].to_numpy(), window, workers)
    gauge = problem.basin.observations["calibration"]
    np.testing.assert_allclose(gauge.discharge, totals.iloc[2:])
    np.testing.assert_allclose(gauge.select(flows[0]), totals.iloc[2:])


def rain_share(parameters, forcing):
    return parameters["share"] * np.asarray(forcing["precipitation"])


@pytest.mark.slow
def test_the_users_own_model_is_summed_too(tmp_path):
    model = {"name": "python", "function": rain_share, "parameters": {"share": [0, 1]}}
    simulator = Experiment.prepare(spec_for(tmp_path) | {"model": model}).problem.simulator
    with Workers(1) as workers:
        flows = simulator.flows(np.array([[0.4]]), slice(0, len(MONTHS)), workers)
    np.testing.assert_allclose(flows[0], 0.4 * by_month(FORCING)["precipitation"])


def test_daily_flows_can_be_scored_by_the_month(tmp_path):
    flows = daily_flows()[0].drop(pd.Timestamp("2004-05-09"))
    basin = basin_of(spec_for(tmp_path, flows, scored_step="month"))
    expected = by_month(flows).where(MONTHS != "2004-05-01")
    np.testing.assert_allclose(basin.record["discharge"], expected)


@pytest.mark.slow
def test_snow_is_compared_as_monthly_means(tmp_path):
    temperature = 3 - 10 * np.cos(2 * np.pi * DAYS.day_of_year / 365)
    forcing = FORCING.assign(temperature=temperature)
    model = {"name": "gr4j", "snow": "degree_day"}
    spec = spec_for(tmp_path, forcing=forcing.assign(**{"swe (mm)": 40.0}))
    run = hydroabc.run(spec | {"model": model, "signatures": ["swe"]}, tmp_path / "run")
    members = run.particles[list(run.posterior.columns)]
    swe = pd.DataFrame(hydroabc.states(model, members, forcing)["swe"].T, DAYS)
    expected = swe.resample("MS").mean().loc["2004":].mean()
    np.testing.assert_allclose(np.ravel(run.group("signatures")["swe"].values), expected)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("monthly")
    flows = by_month(daily_flows())[0] * np.random.default_rng(1).lognormal(0, 0.1, len(MONTHS))
    spec = spec_for(folder, flows, "mm") | {"prediction": {"errors": "empirical"}}
    return hydroabc.run(spec, folder / "run")


def members_mean(run, forcing=FORCING):
    return daily_flows(run.particles[list(TRUTH)], forcing) @ run.particles["weight"].to_numpy()


def test_a_run_has_monthly_bands_and_keeps_its_daily_forcing(run):
    np.testing.assert_allclose(run.prediction["mean"], by_month(members_mean(run)))
    assert (run.summary["model_step"], run.summary["scored_step"]) == ("day", "month")
    assert run.summary["periods"]["calibration"] == {
        "start": "2004-01-01",
        "end": "2005-12-31",
        "observed": 24,
        "missing": 0,
    }
    np.testing.assert_allclose(run.model_record["precipitation"], FORCING["precipitation"])
    restored = restore_experiment(run).problem.basin
    assert restored.rows == {"warmup": slice(0, 12), "calibration": slice(12, 36)}
    yearly_rain = run.group("states")["yearly_precipitation"].values
    np.testing.assert_allclose(yearly_rain, FORCING["precipitation"].resample("YS").sum()["2004":])


def test_predict_gives_the_runs_own_bands_or_daily_ones_without_errors(run, tmp_path):
    bands = hydroabc.predict(run, FORCING)
    np.testing.assert_allclose(bands["total_upper"], run.prediction["total_upper"])

    shown = cli("predict", run.path, "--set", "basin.scored_step=day", "--out", tmp_path / "d.csv")
    daily = pd.read_csv(tmp_path / "d.csv")
    np.testing.assert_allclose(daily["mean"], members_mean(run))
    assert "total_upper" not in daily
    assert "no total band" in shown.stderr


def test_a_scenario_has_monthly_bands_and_statistics(run, tmp_path):
    shown = cli("predict", run.path, "--precipitation", "-10%", "--out", tmp_path / "drier.csv")
    drier = FORCING.assign(precipitation=0.9 * FORCING["precipitation"])
    bands = pd.read_csv(tmp_path / "drier.csv")
    np.testing.assert_allclose(bands["mean"], by_month(members_mean(run, drier)))
    assert "mm/month" in shown.stdout
    assert "no 7-day low flow and no floods" in shown.stdout


def test_a_forecast_goes_on_from_the_run(run):
    later = FORCING.iloc[:75].set_axis(pd.date_range("2006-01-01", periods=75))
    expected = by_month(members_mean(run, pd.concat([FORCING, later])))["2006-01":"2006-02"]
    np.testing.assert_allclose(hydroabc.forecast(run, later)["mean"], expected)


@pytest.mark.parametrize("days", [10, 45])
def test_a_short_forecast_is_told_to_use_the_models_step(run, tmp_path, days):
    later = FORCING.iloc[:days].set_axis(pd.date_range("2006-01-01", periods=days, name="date"))
    later.to_csv(tmp_path / "later.csv")
    shown = cli("predict", run.path, tmp_path / "later.csv", "--continue")
    assert "basin.scored_step" in shown.stderr and "set this to day" in shown.stderr


def test_one_model_at_two_steps_counts_as_two_models(tmp_path):
    # Both runs have the same weekly forcing and flows, and accept every draw.
    spec = spec_for(tmp_path, daily_flows()[0], scored_step="7 days", periods={})
    spec |= {
        "model": "hymod",
        "sampler": {"name": "abc_rejection", "tolerance": 9, "particles": 20},
    }
    daily = hydroabc.run(spec, tmp_path / "daily")
    spec["basin"]["step"] = "7 days"
    weekly = hydroabc.run(spec, tmp_path / "weekly")
    found = hydroabc.compare([daily, weekly]).probabilities
    assert found["probability"].to_dict() == {"daily": 0.5, "weekly": 0.5}


def test_twins_refuse_a_truth_whose_flows_are_for_other_steps(tmp_path):
    spec = spec_for(tmp_path, daily_flows()[0], scored_step="month")
    with pytest.raises(InputError, match="step of 1 day, but the spec is scored at a step of 1 m"):
        hydroabc.twin(spec, twins=5, truth={"basin.scored_step": "day"})


def test_simulate_gives_the_days_beside_the_observed_means(tmp_path):
    values = [f"-p{name}={value}" for name, value in TRUTH.iloc[0].items()]
    text = cli("simulate", write_spec(tmp_path, spec_for(tmp_path)), *values).stdout
    table = pd.read_csv(io.StringIO(text), index_col="date", parse_dates=True)
    np.testing.assert_allclose(table["simulated"], daily_flows()[0])
    np.testing.assert_allclose(by_month(table)["observed_mean"], OBSERVED)


@pytest.mark.parametrize(("model", "step_days"), [("ensemble", 1), ("wasmod", 730.5 / 24)])
def test_init_writes_a_spec_that_suits_the_model(tmp_path, model, step_days):
    files = spec_for(tmp_path, OBSERVED, "mm", FORCING.assign(temperature=15.0))["basin"]["files"]
    assert cli("init", *files, "--model", model, "--out", tmp_path / "new.yaml").exit_code == 0
    experiment = Experiment.prepare(tmp_path / "new.yaml")
    assert not any("meant for daily flows" in each for each in experiment.cautions())
    basin = experiment.problem.basin
    assert basin.forcing.step_days == step_days
    np.testing.assert_allclose(basin.record["discharge"], OBSERVED)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"flows": MEANS.iloc[::12]}, "12 months apart"),
        ({"flows": MEANS.where(MONTHS != "2004-02-01", -0.3)}, "negative on 2004-02-01"),
        ({"scored_step": "7 days"}, "every month, which gives none for each 7 days"),
        ({"scored_step": "day"}, "set 'scored_step: month'"),
        ({"periods": {"calibration": ["2004-01-10", "2004-02-20"]}}, "no whole step of 1 month"),
        ({"periods": {"calibration": ["2004-01-10", "2004-03-20"]}}, "at least 2 observed flows"),
    ],
)
def test_what_cannot_be_scored_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        Experiment.prepare(spec_for(tmp_path, **changes))


def test_flows_dated_in_mid_month_are_means_only_if_the_spec_says_so(tmp_path):
    middles = MONTHS + pd.to_timedelta(MONTHS.days_in_month / 2, unit="D")
    spec = spec_for(tmp_path, MEANS.set_axis(middles.normalize()))
    assert "taken as a single gauging" in basin_of(spec).cautions[0]
    spec = spec_for(tmp_path, MEANS.set_axis(middles))
    with pytest.raises(InputError, match="add 'step: month' to its entry"):
        basin_of(spec)
    spec["basin"]["files"][1] = {"path": spec["basin"]["files"][1], "step": "month"}
    np.testing.assert_allclose(basin_of(spec).record["discharge"], OBSERVED)


@pytest.mark.slow
def test_an_interrupted_run_on_several_spans_ends_as_an_unbroken_one(tmp_path, monkeypatch):
    spans = [["2003-06-15", "2004-03-31"], ["2005-01-01", "2005-12-31"]]
    basin = spec_for(tmp_path, periods={"calibration": spans})["basin"]
    spec = brief_spec("dream_zs") | {"basin": basin, "report": {"draw": False}}
    unbroken = hydroabc.run(spec, tmp_path / "unbroken")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        interrupt_after(patch, 3)
        hydroabc.run(spec, tmp_path / "run")
    resumed = hydroabc.resume(tmp_path / "run")
    pd.testing.assert_frame_equal(resumed.prediction, unbroken.prediction)


def test_a_wrong_unit_is_noticed(tmp_path):
    cautions = basin_of(spec_for(tmp_path, OBSERVED, "m3/s")).cautions
    assert any("the runoff is" in each for each in cautions)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["sabc", "dream_zs"])
def test_a_sampler_gives_one_result_on_any_number_of_workers(tmp_path, sampler):
    spec = brief_spec(sampler) | {"basin": spec_for(tmp_path)["basin"]}
    with Workers(1) as alone, Workers(2) as pair:
        one, _ = sample_spec(spec, alone)
        two, _ = sample_spec(spec, pair)
    assert one.evaluations > one.failures
    assert one.best_score == two.best_score
