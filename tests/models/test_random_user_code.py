"""A user's code that draws random numbers gives one result for a seed, on any number of workers."""

import random

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hydroabc
from tests.support import datasets_in, forcing_frame

# Each step of the flow comes from another source of random numbers.
MODEL = """
import random
import numpy as np

AT_IMPORT = np.random.random()
MODERN, LEGACY, PYTHON = np.random.default_rng(), np.random.RandomState(1), random.Random()

def one(parameters, forcing):
    sources = [np.random, random, np.random.default_rng(), MODERN, LEGACY, PYTHON]
    return [source.random() for source in sources] + [AT_IMPORT]

def batch(parameters, forcing):
    return [one(None, forcing) for _ in range(len(parameters))]
"""


@pytest.mark.parametrize("function", ["one", "batch"])
def test_every_source_is_seeded_and_every_member_has_its_own_draws(tmp_path, function):
    (tmp_path / "noisy.py").write_text(MODEL)
    model = {
        "name": "python",
        "function": f"{tmp_path / 'noisy.py'}:{function}",
        "batched": function == "batch",
        "parameters": {"k": [0, 1]},
    }
    members = pd.DataFrame({"k": np.tile(np.linspace(0, 1, 50), 2)})
    forcing = forcing_frame([0.0] * 7, 0.0)
    one, two = (hydroabc.simulate(model, members, forcing, workers) for workers in (1, 2))
    np.testing.assert_array_equal(one, two)
    draws = one[:, :6].ravel()
    assert len(set(draws)) == len(draws) and stats.kstest(draws, "uniform").pvalue > 0.001


def test_a_program_is_given_a_seed():
    script = "import sys; open('out', 'w').write((sys.argv[1] + '\\n') * 2)"
    model = {
        "name": "external",
        "command": ["{{python}}", "-S", "-c", script, "{{seed}}", "{{k}}"],
        "output": {"path": "out"},
        "parameters": {"k": [0, 1]},
    }
    members = pd.DataFrame({"k": [0.1, 0.1, 0.2]})
    forcing = forcing_frame([0.0] * 2, 0.0)
    one, two = (hydroabc.simulate(model, members, forcing, workers)[:, 0] for workers in (1, 2))
    assert list(one) == list(two) and len(set(one)) == 3


def test_a_random_signature_is_seeded_and_leaves_the_callers_generators_alone(tmp_path):
    def jittered(flow):
        return flow.mean() + np.random.random() + random.random()  # noqa: NPY002

    spec = {
        "basin": {
            "dataset": "leaf_river",
            "periods": {"calibration": ["1952-10-01", "1953-07-31"]},
        },
        "model": "hymod",
        "signatures": [{"name": "python", "function": jittered}],
        "sampler": {"name": "abc_rejection", "particles": 20, "max_evaluations": 100},
    }
    before = random.getstate()
    one, two = (hydroabc.run(spec, tmp_path / str(n), workers=n) for n in (1, 2))
    np.testing.assert_equal(datasets_in(one), datasets_in(two))
    assert random.getstate() == before
