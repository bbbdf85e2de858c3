"""Sobol indices against closed forms, and what is said where there can be none."""

import json

import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc.studies.sensitivity import indices
from tests.support import brief_spec, cli, write_record, write_spec

STEPS = 30
USER_MODELS = """
import numpy as np

def _constant_flows(level, forcing):
    return np.outer(level, np.ones(len(forcing)))

def ishigami(p, forcing):
    level = np.sin(p["a"]) * (1 + 0.1 * p["c"] ** 4) + 7 * np.sin(p["b"]) ** 2
    return _constant_flows(level + 20, forcing)

def failing(p, forcing):
    return _constant_flows(np.where(p["c"] > 0.97, np.nan, p["a"] + 2 * p["b"]), forcing)
"""


@pytest.fixture(autouse=True)
def short_bootstraps(request, monkeypatch):
    """They take most of the time, so only the tests of the intervals have them in full."""
    if not any(word in request.node.name for word in ("ishigami", "intervals")):
        monkeypatch.setattr(indices, "_RESAMPLES", 20)


@pytest.fixture
def line(tmp_path):
    """The flow is slope · t + intercept. t has the mean 5, so the mean flow's variance is 25:16."""
    return {
        "basin": write_record(tmp_path, discharge=np.linspace(1, 6, STEPS)),
        "model": {"name": "linear", "parameters": {"slope": [0, 1], "intercept": [-2, 2]}},
    }


def own_model(folder, function, bounds):
    (folder / "own.py").write_text(USER_MODELS)
    return {
        "basin": write_record(
            folder, precipitation=np.ones(STEPS), pet=1.0, discharge=np.linspace(1, 2, STEPS)
        ),
        "model": {
            "name": "python",
            "function": f"{folder / 'own.py'}:{function}",
            "batched": True,
            "parameters": dict.fromkeys(["a", "b", "c", "idle"], bounds),
        },
        "signatures": ["mean", "std"],
    }


def rows_of(result, signature):
    return result.indices.set_index(["signature", "parameter"]).loc[signature]


def test_the_ishigami_function(tmp_path):
    result = hydroabc.sensitivity(own_model(tmp_path, "ishigami", [-np.pi, np.pi]), workers=1)
    of_a = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2
    of_b = 7**2 / 8
    of_a_with_c = 0.1**2 * np.pi**8 * 8 / 225
    variance = of_a + of_b + of_a_with_c
    exact = {
        "first": np.array([of_a, of_b, 0, 0]) / variance,
        "total": np.array([of_a + of_a_with_c, of_b, of_a_with_c, 0]) / variance,
    }
    mean = rows_of(result, "mean")
    for kind, values in exact.items():
        np.testing.assert_allclose(mean[kind], values, atol=0.02)
        assert ((mean[f"{kind}_lower"] <= values) & (values <= mean[f"{kind}_upper"])).all()
    # c does nothing alone, and yet it matters.
    assert result.fixable == ["idle"]
    assert result.sentences[0].startswith("idle could be fixed")
    assert "not near the best fit" in result.sentences[1]
    # The flows do not vary in time, so their sd is zero but for rounding.
    assert rows_of(result, "std")[list(indices.COLUMNS)].isna().all(axis=None)
    assert any("No parameter moves std" in each for each in result.sentences)


@pytest.mark.draws
def test_the_linear_model_by_the_command(tmp_path, line):
    result = cli("sensitivity", write_spec(tmp_path, line), "--out", tmp_path / "out")
    assert result.exit_code == 0, result.output
    table = pd.read_csv(tmp_path / "out" / "indices.csv", index_col=["signature", "parameter"])
    assert list(table.index.unique("signature")) == ["mean", "std", "nse", "kge", "distance"]
    for kind in ("first", "total"):
        np.testing.assert_allclose(table.loc["mean", kind], [25 / 41, 16 / 41], atol=0.02)
        np.testing.assert_allclose(table.loc["std", kind], [1, 0], atol=0.02)

    # A score has no simple closed form, but a grid over the two parameters gives its indices.
    centres = (np.arange(200) + 0.5) / 200
    flows = centres[:, None, None] * np.linspace(0, 10, STEPS) + (4 * centres - 2)[:, None]
    error = np.square(flows - np.linspace(1, 6, STEPS)).mean(axis=-1)
    first = np.array([error.mean(axis=1).var(), error.mean(axis=0).var()]) / error.var()
    np.testing.assert_allclose(table.loc["nse", "first"], first, atol=0.02)
    np.testing.assert_allclose(table.loc["nse", "total"], 1 - first[::-1], atol=0.02)

    assert json.loads((tmp_path / "out" / "sensitivity.json").read_text())["evaluations"] == 16384
    assert (tmp_path / "out" / "sensitivity.png").stat().st_size > 10_000
    again = cli("sensitivity", tmp_path / "spec.yaml", "--out", tmp_path / "out")
    assert again.exit_code == 2


def test_other_priors_and_one_free_parameter(line):
    line["model"]["parameters"]["slope"] = {"name": "lognormal", "mu": -1, "sigma": 0.4}
    of_slope = 25 * (np.exp(0.4**2) - 1) * np.exp(-2 + 0.4**2)
    share = of_slope / (of_slope + 16 / 12)
    mean = rows_of(hydroabc.sensitivity(line, samples=1024), "mean")
    np.testing.assert_allclose(mean["total"], [share, 1 - share], atol=0.02)

    line["model"]["parameters"]["slope"] = 0.5
    mean = rows_of(hydroabc.sensitivity(line, samples=256), "mean")
    np.testing.assert_allclose(mean.loc["intercept", ["first", "total"]].tolist(), 1, atol=0.02)


@pytest.mark.slow
def test_intervals_hold_the_truth_for_independent_rows():
    random = np.random.default_rng(1)
    held = []
    for seed in range(20):
        a, b = random.normal(size=(2, 2, 256)) * [[1], [2]]
        output = np.array([a[0] + a[1], b[0] + b[1], b[0] + a[1], a[0] + b[1]])
        table = indices.sobol_table(output, seed)
        for kind in ("first", "total"):
            held += list(
                (table[f"{kind}_lower"] < [0.2, 0.8]) & (table[f"{kind}_upper"] > [0.2, 0.8])
            )
        assert (table["total_upper"] - table["total_lower"] < [0.15, 0.45]).all()
    assert np.mean(held) > 0.85


def test_the_seed_decides_and_neither_the_workers_nor_the_noise():
    noisy = brief_spec("abc_rejection")
    one = hydroabc.sensitivity(noisy, workers=1, samples=64)
    plain = {key: value for key, value in noisy.items() if key != "error_model"}
    pd.testing.assert_frame_equal(
        one.indices, hydroabc.sensitivity(plain, workers=3, samples=64).indices, check_exact=True
    )
    other = hydroabc.sensitivity(plain | {"seed": 2}, samples=64)
    assert other.indices["total"].iloc[0] != one.indices["total"].iloc[0]
    assert "raise --samples" in one.sentences[-1]


@pytest.mark.slow
def test_each_member_of_an_ensemble_is_studied_as_if_alone():
    spec = brief_spec("dream") | {"likelihood": "gaussian"}
    ensemble = spec | {"model": {"name": "ensemble", "members": ["gr4j", "hymod"]}}
    both = hydroabc.sensitivity(ensemble, samples=100)
    alone = hydroabc.sensitivity(spec, samples=128).indices
    member = both.indices.query("model == 'hymod'")
    assert list(member["parameter"]) == list("hymod." + alone["parameter"])
    assert list(member["total"]) == list(alone["total"])

    # The residuals' sd moves the likelihood alone, whose tail is heavy.
    sigma = both.indices.query("parameter == 'gr4j.sigma'").set_index("signature")["total"]
    assert list(sigma.index[sigma > 0]) == ["log_likelihood", "log_likelihood (ranks)"]
    assert both.parameters.loc["gr4j.sigma", "verdict"] == "of the likelihood"


def test_ranks_undo_a_heavy_tail():
    # The ranks of a rising function of the first parameter are that parameter's own.
    samples = np.array(list(indices.design(2, 1024, seed=1)))
    output = np.exp(3 / (1.01 - samples[..., 0]))
    assert indices.is_heavy_tailed(output)
    assert not indices.is_heavy_tailed(samples[..., 0])
    table = indices.sobol_table(indices.ranks_of(output), seed=1)
    np.testing.assert_allclose(table[["first", "total"]], [[1, 1], [0, 0]], atol=0.02)


@pytest.mark.slow
def test_a_few_failures_are_left_out_and_traced(tmp_path):
    result = hydroabc.sensitivity(own_model(tmp_path, "failing", [0, 1]), workers=1, samples=2048)
    np.testing.assert_allclose(rows_of(result, "mean")["total"], [0.2, 0.8, 0, 0], atol=0.02)
    assert result.signatures["undefined"].iloc[0] == pytest.approx(0.03, abs=0.002)
    assert any("undefined, depending mostly on c. The indices" in each for each in result.warnings)
    assert any("The first failure was with" in each for each in result.warnings)


def test_a_signature_that_is_often_undefined_gets_no_indices(line):
    def log_mean(flow):
        return np.log(flow.mean())

    line["signatures"] = ["mean", {"name": "python", "function": log_mean}]
    result = hydroabc.sensitivity(line, samples=128)
    assert rows_of(result, "log_mean")["total"].isna().all()
    assert rows_of(result, "mean")["total"].notna().all()
    # The mean is below zero in a triangle that is a tenth of the prior.
    undefined = result.signatures.set_index("signature")["undefined"]
    assert undefined["log_mean"] == pytest.approx(0.1, abs=0.02)
    assert any("Nothing is known of what moves log_mean" in each for each in result.sentences)


def test_no_observed_flows(tmp_path, line):
    line["basin"] = write_record(tmp_path, discharge=np.full(STEPS, np.nan), precipitation=1.0)
    result = hydroabc.sensitivity(line | {"signatures": ["mean", "nse"]}, samples=512)
    assert set(result.indices["signature"]) == {"mean"}
    np.testing.assert_allclose(result.indices["total"], [25 / 41, 16 / 41], atol=0.02)
    assert result.warnings[0] == "no flows are observed, so nse and the scores are left out"
    with pytest.raises(hydroabc.InputError, match="these all need them"):
        hydroabc.sensitivity(line | {"signatures": ["nse"]})


def test_a_constraint_is_refused_only_if_it_cuts_into_the_priors():
    spec = brief_spec("abc_rejection") | {"model": "sacsma"}
    assert len(hydroabc.sensitivity(spec, samples=64).parameters) == 13
    wide = {"name": "sacsma", "parameters": {"adimp": [0, 1], "pctim": [0, 1]}}
    with pytest.raises(hydroabc.InputError, match=r"independent.*adimp \+ pctim"):
        hydroabc.sensitivity(spec | {"model": wide})


def test_the_specs_own_constraints(line):
    line["model"]["constraints"] = ["intercept < slope"]
    with pytest.raises(hydroabc.InputError, match=r"dependent \(intercept < slope\)"):
        hydroabc.sensitivity(line)
    # The first always holds. The second halves one prior, and ties it to no other.
    line["model"]["constraints"] = ["intercept < slope + 3", "intercept > 0"]
    result = hydroabc.sensitivity(line, samples=512)
    np.testing.assert_allclose(rows_of(result, "mean")["total"], [25 / 29, 4 / 29], atol=0.02)
    assert not result.signatures["undefined"].any()


@pytest.mark.slow
def test_a_whole_number_prior(tmp_path):
    spec = own_model(tmp_path, "failing", [0, 1])
    spec["model"]["parameters"] |= {"a": {"name": "integer", "low": 0, "high": 1}, "c": 0}
    mean = rows_of(hydroabc.sensitivity(spec, workers=1, samples=512), "mean")
    # A coin has the variance 1/4, and twice a uniform draw has 1/3.
    np.testing.assert_allclose(mean["first"], [3 / 7, 4 / 7, 0], atol=0.02)


@pytest.mark.parametrize("samples", [0, 63, 10**6, 128.5, "many"])
def test_a_bad_sample_size(line, samples):
    with pytest.raises(hydroabc.InputError, match="--samples must be a whole number from 64"):
        hydroabc.sensitivity(line, samples=samples)
