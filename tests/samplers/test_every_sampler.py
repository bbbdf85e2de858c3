"""What must hold for every sampler in `cases.py`. `tests/runs/test_cluster.py` adds Dask."""

import importlib
import re
import signal
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import ClassVar

import arviz
import numpy as np
import pytest
import yaml

import hydroabc
from hydroabc.core.execution import Workers
from hydroabc.core.observer import Observer
from hydroabc.output import RunFolder
from hydroabc.runs.checkpoints import Checkpoint, CheckpointWriter
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.runner import Engine
from hydroabc.samplers import SAMPLERS, Sampler, state_types
from hydroabc.samplers.driver import drive
from tests.samplers.cases import CASES, Case
from tests.samplers.known_answers import ANSWERS, SLOPES, assert_close, line_spec
from tests.support import (
    ROOT,
    brief_spec,
    cli,
    datasets_in,
    sample_spec,
    saved_evaluations,
    write_spec,
)

every_sampler = pytest.mark.parametrize("name", CASES)
# These stand for daily, monthly and event models.
MODELS = ["gr4j", "wasmod", "event"]


def slow_if(is_slow, *values):
    return pytest.param(*values, marks=[pytest.mark.slow] if is_slow else [])


def test_no_sampler_is_left_out():
    assert set(CASES) == set(SAMPLERS), "each sampler needs an entry in tests/samplers/cases.py"


@pytest.mark.parametrize(
    ("name", "prior"),
    [
        # Annealing is costly, so `make test` keeps only one of its priors.
        slow_if(CASES[name].posterior == "annealed" and prior != "informative", name, prior)
        for name, prior in product(CASES, SLOPES)
        if CASES[name].posterior
    ],
)
def test_it_finds_the_posterior_of_a_line(name, prior, workers):
    case = CASES[name]
    outcome, _ = sample_spec(line_spec(prior, {"name": name, **case.accurate}), workers)
    assert_close(outcome, ANSWERS[case.posterior](prior))


@pytest.mark.parametrize("model", MODELS)
@every_sampler
def test_it_works_with_every_kind_of_model(name, model, workers):
    sampler = yaml.safe_dump({"name": name, **CASES[name].tiny}, default_flow_style=True)
    overrides = [f"sampler={sampler}", "likelihood=gaussian", "distance=limits"]
    outcome, prior = sample_spec(ROOT / "configs" / "models" / f"{model}.yaml", workers, overrides)
    assert outcome.failures == 0
    assert np.isfinite(prior.log_density(outcome.sample.points)).all()


@every_sampler
def test_a_whole_run_gives_one_result_on_any_number_of_workers(name, tmp_path):
    spec = write_spec(tmp_path, brief_spec(name))
    result = cli("run", spec, "--out", tmp_path / "1", "--workers", 1)
    one = hydroabc.open_run(tmp_path / "1")
    two = hydroabc.run(one.path / "spec.yaml", tmp_path / "2", workers=2)
    assert result.exit_code == {"finished": 0, "stopped_short": 3}[one.status]
    assert 0 < one.summary["evaluations"] <= one.spec["sampler"]["max_evaluations"]
    np.testing.assert_equal(datasets_in(one), datasets_in(two))
    assert set(arviz.from_netcdf(one.path / "run.h5").posterior) == set(one.parameters.index)


@every_sampler
def test_its_class_describes_its_sample_and_its_options(name, workers):
    spec = brief_spec(name) | {"sampler": {"name": name, **CASES[name].tiny}}
    sampler = Experiment.prepare(spec).spec.sampler
    outcome, _ = sample_spec(spec, workers)
    assert outcome.sample.is_chains == sampler.gives_chains
    options = {key: field for key, field in type(sampler).model_fields.items() if key != "name"}
    assert {*sampler.changeable_options, *sampler.dependent_defaults} <= set(options)
    assert [key for key, field in options.items() if not field.description] == []


@every_sampler
def test_going_through_a_checkpoint_after_every_step_changes_nothing(name, tmp_path, workers):
    experiment = Experiment.prepare(brief_spec(name))
    sampler = experiment.spec.sampler
    with Workers(1) as one:
        unbroken = drive(sampler, Engine(one).target(experiment), Observer())
    folder = RunFolder(tmp_path)
    checkpoints = CheckpointWriter(folder, Checkpoint.of(experiment), 1, Observer())

    def save_and_stop(progress):
        checkpoints.save(progress)
        raise KeyboardInterrupt

    def one_step_from(progress):
        target = Engine(workers).target(experiment)
        return drive(sampler, target, Observer(), progress, save_and_stop)

    resumed = one_step_from(None)
    resumes = 0
    while resumed.interruption:
        resumed = one_step_from(Checkpoint.read(folder).progress)
        resumes += 1
    assert resumes >= 2, "the brief run must take several steps"
    np.testing.assert_equal(asdict(resumed.sample), asdict(unbroken.sample))
    np.testing.assert_equal(
        asdict(replace(resumed.progress, state=None)),
        asdict(replace(unbroken.progress, state=None)),
    )


@pytest.mark.parametrize("name", [slow_if(name != "abc_pmc", name) for name in CASES])
def test_a_run_that_is_killed_at_random_moments(name, tmp_path):
    spec = brief_spec(name, **CASES[name].long) | {"checkpoint_seconds": 1e-3}
    unbroken = hydroabc.run(spec, tmp_path / "unbroken", workers=1)
    out = tmp_path / "run"
    command = ["run", write_spec(tmp_path, spec), "--out", out]
    shares = np.sort(np.random.default_rng(0).uniform(0, 0.6, 2))
    for share in shares:
        with subprocess.Popen([sys.executable, "-m", "hydroabc", *command, "--quiet"]) as process:
            begun = max(saved_evaluations(out), share * unbroken.summary["evaluations"])
            while saved_evaluations(out) <= begun and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(signal.SIGSTOP)
            refusal = cli("resume", out)
            process.kill()
        assert "another process is writing it" in refusal.stderr and refusal.exit_code == 2
        assert process.returncode == -signal.SIGKILL and not (out / "summary.json").exists()
        command = ["resume", out]
    assert "resuming after" in cli("resume", out, "--workers", 2).stderr
    np.testing.assert_equal(datasets_in(hydroabc.open_run(out)), datasets_in(unbroken))


def test_two_state_types_cannot_share_a_name(monkeypatch):
    @dataclass(frozen=True)
    class Other:
        pass

    class Clashing(Sampler):
        state_types: ClassVar = {"pool": Other}

    monkeypatch.setitem(SAMPLERS.members, "clashing", Clashing)
    with pytest.raises(TypeError, match="'pool' is taken"):
        state_types()


@pytest.mark.parametrize(("example", "class_name"), [(0, "Importance"), (1, "Stretch")])
@pytest.mark.slow
def test_the_manuals_examples(example, class_name, tmp_path, monkeypatch, workers):
    """Each example is a file and a test entry, and must pass the tests above."""
    page = (ROOT / "docs" / "adding-a-sampler.md").read_text("utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    code = blocks[2 * example]
    ((name, case),) = eval(f"{{{blocks[2 * example + 1]}}}", {"Case": Case}).items()
    (tmp_path / f"manual_{name}.py").write_text(code, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module(f"manual_{name}")
    monkeypatch.setitem(SAMPLERS.members, name, getattr(module, class_name))
    monkeypatch.setitem(CASES, name, case)

    for prior in SLOPES:
        test_it_finds_the_posterior_of_a_line(name, prior, workers)
    for model in MODELS:
        test_it_works_with_every_kind_of_model(name, model, workers)
    test_its_class_describes_its_sample_and_its_options(name, workers)
    test_a_whole_run_gives_one_result_on_any_number_of_workers(name, tmp_path)
    test_going_through_a_checkpoint_after_every_step_changes_nothing(name, tmp_path, workers)
