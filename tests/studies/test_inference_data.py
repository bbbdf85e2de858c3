"""The export for ArviZ, read by ArviZ itself."""

import arviz
import numpy as np
import pytest
from scipy import special, stats

import hydroabc
from hydroabc.scoring.residuals import RESIDUAL_MODELS
from tests.support import cli, leaf_river, write_record


def exported(folder, likelihood, *options, steps=100):
    """Calibrate on flows with gaps, and return the run and its export."""
    record = leaf_river().iloc[100:300].reset_index(drop=True)
    record.loc[[60, 100, 101, 102, 104], "discharge"] = np.nan
    basin = write_record(folder, **record[["precipitation", "pet", "discharge"]])
    basin["periods"] = {"calibration": ["2001-02-01", "2001-06-30"]}
    sampler = {"name": "dream_zs", "chains": 8, "steps": steps}
    spec = {"basin": basin, "model": "hymod", "likelihood": likelihood, "sampler": sampler}
    run = hydroabc.run(spec | {"prediction": {"draws": 50}}, folder / "run")
    assert cli("export", run.path, "--arviz", *options).exit_code == 0
    return run, arviz.from_netcdf(run.path / "arviz.nc")


@pytest.mark.parametrize(
    "likelihood",
    [
        {"name": "box_cox", "lambda": [0, 1], "order": 2},
        pytest.param({"name": "gaussian", "scale": "proportional"}, marks=pytest.mark.slow),
        *(pytest.param(name, marks=pytest.mark.slow) for name in RESIDUAL_MODELS),
    ],
)
def test_a_draws_terms_sum_to_the_likelihood_that_the_sampler_saw(tmp_path, likelihood):
    _, data = exported(tmp_path, likelihood)
    terms = data.log_likelihood["discharge"]
    assert terms.shape == (8, 7, 145)
    np.testing.assert_allclose(terms.sum("time"), data.sample_stats["total_log_likelihood"])


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_the_groups_agree_with_scipy_and_arviz_uses_them(tmp_path):
    likelihood = {"name": "box_cox", "lambda": 0, "order": 0}
    run, data = exported(tmp_path, likelihood, "--draws", 800, steps=1500)
    draws = data.posterior.to_dataframe()
    sigma = draws.pop("sigma").to_numpy()[:, None]
    scored = run.record.index.isin(data.observed_data["time"].values)
    simulated = hydroabc.simulate("hymod", draws, run.record)[:, scored]
    observed = data.observed_data["discharge"].values
    np.testing.assert_array_equal(observed, run.record["discharge"][scored])

    model = stats.lognorm(sigma, scale=simulated)
    expected = model.logpdf(observed)
    np.testing.assert_allclose(data.log_likelihood["discharge"].values.reshape(800, -1), expected)
    predicted = data.posterior_predictive["discharge"].values.reshape(800, -1)
    assert stats.kstest(model.cdf(predicted).ravel(), "uniform").pvalue > 0.001

    in_sample = special.logsumexp(expected, axis=0, b=1 / 800).sum()
    loo = arviz.loo(data)
    assert loo.elpd_loo + loo.p_loo == pytest.approx(in_sample) and loo.p_loo > 0


def test_a_run_without_a_likelihood_is_refused(small_run, tmp_path):
    result = cli("export", small_run.path, "--arviz", "--out", tmp_path / "out")
    assert result.exit_code == 2 and "no posterior from a likelihood" in result.stderr
    assert not (tmp_path / "out").exists()
