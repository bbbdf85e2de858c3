"""Whole-number priors on the user's own models."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import hydroabc
from hydroabc.core.execution import Stream
from hydroabc.errors import InputError
from hydroabc.models import MODELS
from hydroabc.output.verdict import verdict
from hydroabc.runs.experiment import Experiment
from tests.support import brief_spec, cli, forcing_frame, write_record

ONE_TO_FIVE = {"name": "integer", "low": 1, "high": 5}
RAIN = np.random.default_rng(0).exponential(3, 40)

FUNCTIONS = """
import numpy as np

def one(parameters, forcing):
    assert type(parameters["n"]) is int
    return parameters["n"] * forcing["precipitation"]

def batch(parameters, forcing):
    assert parameters["n"].dtype == np.int64 and parameters["lift"].dtype == np.int64
    scaled = np.outer(parameters["n"], forcing["precipitation"])
    return scaled + 0.1 * parameters[["lift"]].to_numpy()

def noisy(parameters, forcing):
    return np.random.random(len(forcing))
"""


def python_model(folder, function, **parameters):
    (folder / "mine.py").write_text(FUNCTIONS)
    return {
        "name": "python",
        "function": f"{folder / 'mine.py'}:{function}",
        "inputs": ["precipitation"],
        "batched": function == "batch",
        "parameters": {"n": ONE_TO_FIVE, **parameters},
    }


def program(folder, *placeholders, prior=ONE_TO_FIVE):
    (folder / "program.py").write_text(
        "import sys\nopen('out.txt', 'w').write(' '.join(str(int(n)) for n in sys.argv[1:]))"
    )
    return {
        "name": "external",
        "command": ["{{python}}", "-S", str(folder / "program.py"), *placeholders],
        "output": {"path": "out.txt"},
        "parameters": {"n": prior},
    }


def test_the_model_is_given_integers(tmp_path):
    members = pd.DataFrame({"n": [2.0, 7.0]})
    forcing = forcing_frame([1.0, 1, 1], 0.0)
    for model in (
        program(tmp_path, "{{n}}", "{{n:3d}}", "{{n:I1}}"),
        python_model(tmp_path, "one"),
    ):
        assert hydroabc.simulate(model, members, forcing).tolist() == [[2] * 3, [7] * 3]
    with pytest.raises(InputError, match=r"member 0: n has an integer prior, but 2\.5 is not"):
        hydroabc.simulate(python_model(tmp_path, "one"), members + 0.5, forcing)


def test_a_format_must_tell_all_the_whole_numbers_apart(tmp_path):
    switch = {"name": "integer", "low": 0, "high": 1}
    assert not list(MODELS.parse(program(tmp_path, "{{n}}", prior=switch)).cautions())
    with pytest.raises(ValueError, match="rounds 999 to 1"):
        MODELS.parse(program(tmp_path, "{{n:.1e}}", prior=switch | {"high": 999}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": {"name": "gr4j", "parameters": {"x4": ONE_TO_FIVE}}}, "x4 is continuous"),
        ({"error_model": {"name": "gaussian", "sigma": ONE_TO_FIVE}}, "sigma is continuous"),
        (
            {"model": {"name": "gr4j", "parameters": {"x4": ONE_TO_FIVE | {"low": 1.5}}}},
            "low.*expected a whole number, not 1.5",
        ),
    ],
)
def test_an_integer_prior_is_refused_where_it_has_no_meaning(changes, message):
    with pytest.raises(InputError, match=message):
        Experiment.prepare(brief_spec("abc_rejection") | changes)


def lifted_spec(folder, flow, **sampler):
    """The flows leave no doubt of `n`, and much of `lift`."""
    return {
        "basin": write_record(folder, precipitation=RAIN, discharge=flow)
        | {"periods": {"calibration": ["2001-01-01", "2001-02-09"]}},
        "model": python_model(folder, "batch", lift={"name": "integer", "low": 0, "high": 3}),
        "signatures": ["mean", "std"],
        "likelihood": {"name": "gaussian", "sigma": 1},
        "sampler": sampler,
        "prediction": {"draws": 50},
    }


def test_a_random_model_of_whole_numbers_alone_gets_new_noise_in_each_batch(tmp_path, workers):
    spec = lifted_spec(tmp_path, RAIN, name="abc_rejection")
    spec |= {"model": python_model(tmp_path, "noisy"), "likelihood": None}
    problem = Experiment.prepare(spec).problem
    batches = [problem.prior.draw(Stream(1), "prior", range(i, i + 1)) for i in range(12)]
    means = {problem.signature_values(points, workers)[0, 0] for points in batches}
    assert len(means) == 12


@pytest.mark.slow
@pytest.mark.draws
def test_a_run_matches_the_enumerated_posterior_and_shows_whole_numbers(tmp_path):
    flow = 5 * RAIN + 0.1
    spec = lifted_spec(tmp_path, flow, name="dream_zs", chains=32, effective_size=2000)
    spec["model"]["constraints"] = ["n + lift < 8"]
    run = hydroabc.run(spec, tmp_path / "run", workers=1)
    assert run.status == "finished" and set(run.posterior["n"]) == {5}
    # With n = 5, the constraint leaves three lifts, whose 40 errors are each -0.1, 0 or 0.1.
    exact = special.softmax([-0.2, 0, -0.2])
    found = run.posterior["lift"].value_counts(normalize=True).sort_index()
    assert found.index.tolist() == [0, 1, 2]
    np.testing.assert_allclose(found, exact, atol=0.035)

    assert run.parameters.loc["n", ["gelman_rubin", "r_hat"]].max() < 1.1
    assert run.parameters.loc["lift", ["lower", "median", "upper"]].tolist() == [0, 1, 2]
    printed = [line.split() for line in cli("show", run.path).stdout.splitlines()]
    assert ["0", "1", "2"] in [cells[4:7] for cells in printed if cells[:1] == ["lift"]]
    assert "<td>0</td><td>1</td><td>2</td>" in run.folder.report.read_text("utf-8")
    points = {point.topic: point.text for point in verdict(run)}
    assert points["Convergence"].startswith("Converged") and "n (upper, 5)" in points["Bounds"]
    np.testing.assert_allclose(hydroabc.predict(run, run.record)["median"], flow)
    assert cli("export", run.path, "--out", tmp_path / "csv").exit_code == 0
    assert set(pd.read_csv(tmp_path / "csv" / "posterior.csv")["lift"]) == {0, 1, 2}


@pytest.mark.slow
def test_twins_rank_a_whole_number_at_random_among_its_ties(tmp_path):
    spec = lifted_spec(tmp_path, RAIN, name="abc_rejection", particles=40, tolerance=0.5)
    ranks = hydroabc.twin(spec | {"likelihood": None}, twins=20, workers=1).ranks
    of_n = ranks.query("parameter == 'n'")
    # Every draw ties with the truth, so a rank in the middle of the ties would always be a half.
    assert (of_n["median"] == of_n["truth"]).all() and 0.2 < of_n["rank"].std() < 0.4


@pytest.mark.slow
def test_sobol_indices_share_the_variance_of_whole_numbers(tmp_path):
    spec = lifted_spec(tmp_path, RAIN, name="dream_zs")
    spec["model"]["parameters"]["lift"]["high"] = 200
    spec["model"]["constraints"] = ["n <= 3"]
    table = hydroabc.sensitivity(spec, workers=1).indices.reset_index()
    first = table.query("signature == 'mean'").set_index("parameter")["first"]
    # A choice among k whole numbers has the variance (k² - 1) / 12.
    variances = np.array([RAIN.mean() ** 2 * (3**2 - 1), 0.1**2 * (201**2 - 1)])
    np.testing.assert_allclose(first[["n", "lift"]], variances / variances.sum(), atol=0.02)
