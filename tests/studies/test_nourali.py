"""Nourali's counts of evaluations, its validation flood, and its synthetic floods."""

import math
import runpy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import special

import hydroabc
from hydroabc.core.examples import CONFIGS
from hydroabc.studies.batch.matrix import jobs_of
from hydroabc.studies.reproduction.nourali import evaluations_to_converge
from hydroabc.studies.reproduction.nourali_validation import validation_band, validation_members

PAPERS = CONFIGS / "papers"


@pytest.mark.parametrize(
    ("sampler", "expected"),
    [({}, 200), ({"tolerance": 0.1}, 300), ({"tolerance": 0.05}, math.inf)],
)
def test_the_count_ends_at_the_first_agreement_within_the_tolerance(sampler, expected):
    history = pd.DataFrame(
        {
            "evaluations": [100, 200, 300, 400, 500],
            "gelman_rubin": [np.inf, 1.19, 1.1, 1.3, 1.0],
            "tolerance": [0.4, 0.2, 0.1, 0.1, 0.1],
        }
    )
    run = SimpleNamespace(history=history, spec={"sampler": sampler})
    assert evaluations_to_converge(run) == expected


def test_the_floods_are_what_their_script_writes_and_have_its_errors():
    script = runpy.run_path(str(PAPERS / "nourali_make_floods.py"))
    stored = pd.read_csv(PAPERS / "nourali_floods.csv", index_col=0, parse_dates=True)
    random = np.random.default_rng(1)
    for start, peak, hours in script["FLOODS"]:
        flow = script["direct_runoff"](script["storm"](start, peak, hours, random))
        assert flow.max() == pytest.approx(peak, rel=0.02)
        observed = script["with_errors"](flow, random)
        np.testing.assert_allclose(stored.loc[start[:7], "discharge"], observed, atol=0.006)
    errors = special.boxcox(script["with_errors"](np.ones(20_000), random), 0.3)
    assert errors.std() == pytest.approx(0.17, abs=0.005)
    assert np.corrcoef(errors[1:], errors[:-1])[0, 1] == pytest.approx(0.31, abs=0.03)


def test_validation_takes_only_the_multipliers_from_its_own_flood(tmp_path):
    axes = ["<budget>=[1600]", "seed=[1]"]
    record = f"basin.files.0.path={PAPERS / 'nourali_floods.csv'}"
    jobs = jobs_of(PAPERS / "nourali_synthetic.yaml", "", axes, [record, "prediction.draws=100"])
    specs = {job.document.data["name"]: job.document.data for job in jobs}
    run, recalibration = (
        hydroabc.run(specs[name], tmp_path / name) for name in ("zs_ar1_1", "zs_ar1_5")
    )
    members = validation_members(run, recalibration)
    for name in members:
        source = recalibration if name.startswith("multiplier") else run
        assert members[name].isin(source.posterior[name]).all()

    flood = pd.read_csv(PAPERS / "nourali_floods.csv", index_col=0, parse_dates=True).loc["2001-05"]
    flows = hydroabc.simulate(run.spec["model"], members.drop(columns=["sigma", "phi1"]), flood)
    band = validation_band(run, recalibration)
    np.testing.assert_allclose(band["mean"], flows.mean(axis=0))
    np.testing.assert_allclose(band["discharge"], flood["discharge"] * 3.6 / 1530)
