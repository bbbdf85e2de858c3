"""Every sampler refuses sizes past the limits, and stops simulating as soon as a signal comes."""

import signal

import numpy as np
import pytest

import hydroabc
from hydroabc.core import limits
from hydroabc.models.simulator import Simulator
from hydroabc.runs import writer
from hydroabc.runs.experiment import Experiment
from hydroabc.samplers import SAMPLERS
from hydroabc.samplers.driver import Progress
from hydroabc.simd import kernel, on_first_compilation
from tests.support import brief_spec, datasets_in, interrupt_after, saved_evaluations

COUNTS = [
    (name, key)
    for name, sampler in SAMPLERS.members.items()
    for key, schema in sampler.model_json_schema()["properties"].items()
    if "'integer'" in str(schema)
]


@pytest.mark.parametrize(("sampler", "key"), COUNTS)
def test_every_count_has_a_limit(sampler, key):
    huge = {"max_evaluations": 10**13} if key == "max_evaluations" else {key: 10**9}
    with pytest.raises(hydroabc.InputError) as refusal:
        Experiment.prepare(brief_spec(sampler, **{"max_evaluations": 10**12, **huge}))
    assert refusal.value.key[0] == "sampler"
    assert key in str(refusal.value) or "limit" in str(refusal.value) or key == "burn_in"


@pytest.mark.parametrize(
    ("sampler", "options"),
    [
        ("abc_pmc", {"particles": 10**6, "replicates": 20}),
        ("glue", {"threshold": None, "samples": 10**8, "acceptable_rate": 0.2}),
        ("dream_zs", {"chains": 20, "steps": 10**6, "thin": 1}),
    ],
)
def test_counts_that_together_would_fill_the_memory_are_refused(sampler, options):
    with pytest.raises(hydroabc.InputError, match="would keep 20,000,000 parameter sets"):
        Experiment.prepare(brief_spec(sampler, max_evaluations=10**9, **options))


def test_glue_stops_before_its_behavioural_sets_fill_the_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SETS_KEPT", 100)
    with pytest.raises(hydroabc.RunError, match="limit of 100 samples are behavioural"):
        hydroabc.run(brief_spec("glue", samples=500, threshold=-1e6), tmp_path)


@pytest.fixture
def ctrl_c():
    """A job that was started in the background may inherit the signal as ignored."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.mark.parametrize("sampler", list(SAMPLERS))
def test_a_large_run_simulates_nothing_after_a_signal(tmp_path, monkeypatch, ctrl_c, sampler):
    monkeypatch.setattr(writer, "_QUICK_FLOWS", 0)  # Any sample now counts as large.
    after = Progress.after
    steps = []

    def signal_at_second_step(progress, state, step):
        steps.append(step)
        if len(steps) == 2:
            monkeypatch.setattr(Simulator, "visit", lambda *_: pytest.fail("it went on"))
            signal.raise_signal(signal.SIGINT)
        return after(progress, state, step)

    monkeypatch.setattr(Progress, "after", signal_at_second_step)
    with pytest.raises(KeyboardInterrupt):
        hydroabc.run(brief_spec(sampler), tmp_path, workers=1)
    assert hydroabc.open_run(tmp_path).status == "interrupted"
    assert saved_evaluations(tmp_path) == len(steps[0].scores)


def test_a_slow_model_is_not_run_for_bands_after_a_signal(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_QUICK_SECONDS", 0)
    interrupt_after(monkeypatch, 2)
    mean = {"name": "python", "function": lambda flow: flow.mean(), "label": "mine"}
    spec = brief_spec("abc_pmc") | {"signatures": [mean]}
    with pytest.raises(KeyboardInterrupt):
        hydroabc.run(spec, tmp_path)
    assert "only in the checkpoint" in hydroabc.open_run(tmp_path).summary["message"]


def test_a_signal_during_long_bands_loses_nothing(tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    spec = brief_spec("glue")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(writer, "_QUICK_FLOWS", 0)
        patch.setattr(writer.results, "analyse", interrupt)
        hydroabc.run(spec, tmp_path / "cut")
    assert hydroabc.open_run(tmp_path / "cut").status == "interrupted"
    whole = hydroabc.run(spec, tmp_path / "whole")
    np.testing.assert_equal(datasets_in(hydroabc.resume(tmp_path / "cut")), datasets_in(whole))


def test_a_signal_is_not_lost_in_the_compiler(ctrl_c):
    # A finaliser swallows exceptions, as LLVM's callbacks do.
    class Finalised:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt), on_first_compilation(Finalised):
        kernel(eval("lambda: 1"))()
