"""The manual's model works, and so does a first try at changing it, or it is told what to write."""

import ast
import importlib.util
import re
import shlex
import sys
import textwrap

import numpy as np
import pytest
import typer
from numba.core import config, errors
from scipy.signal import lfilter

import hydroabc
from hydroabc.cli.exits import reporting_errors
from hydroabc.core.options import Registry
from hydroabc.errors import CodeError, RunError
from hydroabc.models import MODELS
from hydroabc.models.hymod import Hymod
from hydroabc.simd import KernelError
from tests.models import test_every_model as every_model
from tests.support import ROOT, cli, harsh_forcing, prior_draws, write_spec

PAGE = (ROOT / "docs" / "adding-a-model.md").read_text("utf-8")
EXAMPLE, ROUTED_ENDING = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
HELPERS = """
import numpy as np
from hydroabc.models.water import convolve, drain
from hydroabc.simd import WIDTH, inline, where

def plain_excess(soil, capacity):
    return maximum(soil - capacity, 0.0)

@inline
def plain_inline(soil, capacity):
    return soil - capacity

@inline
def branching_excess(soil, capacity):
    if soil > capacity:
        return soil - capacity
    return 0.0
"""
SPILL = "spill = maximum(soil - capacity, 0.0)"
STORE = "store(flow, t, spill + leak)"
RETURN = "    return ledger(evaporated, soil - capacity / 2)\n"
SPEC = {
    "basin": {"dataset": "leaf_river"},
    "model": {"name": "bucket", "routing": "nash"},
    "sampler": {"name": "glue", "samples": 2000},
}


@pytest.fixture
def add_bucket(tmp_path, monkeypatch):
    """Register the manual's model with some of its text replaced, and return its file."""

    def add(replacements, code=EXAMPLE):
        for old, new in replacements.items():
            assert code.count(old) == 1
            code = code.replace(old, new)
        path = tmp_path / "bucket.py"
        path.write_text(code + HELPERS, "utf-8")
        spec = importlib.util.spec_from_file_location("bucket", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "bucket", module)
        spec.loader.exec_module(module)
        monkeypatch.setitem(MODELS.members, "bucket", module.Bucket)
        Registry("model", Hymod, module.Bucket)
        return path

    return add


def simulate_with_snow():
    model = {"name": "bucket", "snow": "degree_day"}
    return hydroabc.simulate(model, prior_draws(model, 2), harsh_forcing().assign(temperature=5))


def test_the_manuals_model_runs_and_passes_with_its_test_entry(
    add_bucket, tmp_path, monkeypatch, workers
):
    add_bucket({})
    members = prior_draws("bucket", 20)
    dry = hydroabc.simulate("bucket", members, harsh_forcing().iloc[:2] * 0)
    np.testing.assert_allclose(dry[:, 0], members["rate"] * members["capacity"] / 2)
    assert hydroabc.run(SPEC, tmp_path / "run").scores["nse"].iloc[0] > 0.6

    (entry,) = re.findall(r'^    "bucket": (.*),$', PAGE, re.MULTILINE)
    monkeypatch.setitem(every_model.TRUTHS, "bucket", ast.literal_eval(entry))
    every_model.test_no_model_is_left_out()
    every_model.test_the_model_recovers_its_own_parameters("bucket", tmp_path, workers)
    for model in ({"name": "bucket"}, {"name": "bucket", **every_model.CHAIN}):
        every_model.test_flows_are_finite_and_not_negative_and_water_is_conserved(model)
        every_model.test_a_member_does_not_depend_on_its_batch(model)


def test_a_first_try_gives_the_flows_of_plain_python(add_bucket):
    add_bucket(
        {
            "soil = capacity / 2": "soil = 0.0",
            "splat(0.0)": "0",
            "at(rain, t)": "rain[t]",
            "spill = maximum(": "spill = max(",
            "rate * (soil - spill)": "rate * capacity * ((soil - spill) / capacity) ** (1 + rate)",
            "minimum(at(pet, t) * soil / capacity, soil)": "min(pet[t] * np.tanh(soil / 50), soil)",
            "store(flow, t, spill + leak)": "flow[t] = spill + leak",
        }
    )
    forcing = harsh_forcing()
    members = prior_draws("bucket", 3)
    flows = hydroabc.simulate("bucket", members, forcing)
    for (capacity, rate), ours in zip(members.to_numpy(), flows, strict=True):
        soil = 0
        expected = []
        for rain, pet in forcing.to_numpy():
            held = min(soil + rain, capacity)
            leak = rate * capacity * (held / capacity) ** (1 + rate)
            expected.append(soil + rain - held + leak)
            soil = max(held - leak - pet * np.tanh((held - leak) / 50), 0)
        np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-9)


@pytest.mark.slow
def test_the_manuals_command_runs_the_model(add_bucket, tmp_path, monkeypatch):
    add_bucket({})
    monkeypatch.chdir(ROOT)
    (command,) = re.findall(r"^\.venv/bin/hydroabc (run .*)$", PAGE, re.MULTILINE)
    result = cli(*shlex.split(command), "--out", tmp_path / "run")
    assert result.exit_code == 0, result.output
    assert "capacity" in hydroabc.open_run(tmp_path / "run").posterior


def test_the_manuals_store_and_unit_hydrograph_are_linear_filters(add_bucket):
    add_bucket({})
    members = prior_draws("bucket", 3)
    unrouted = hydroabc.simulate("bucket", members, harsh_forcing())
    add_bucket({RETURN: textwrap.indent(ROUTED_ENDING, "    ")})
    routed = hydroabc.simulate("bucket", members, harsh_forcing())
    for rate, before, after in zip(members["rate"], unrouted, routed, strict=True):
        expected = lfilter([rate / 2, rate / 2], [1, rate - 1], before)
        np.testing.assert_allclose(after, expected, rtol=1e-9)
    every_model.test_flows_are_finite_and_not_negative_and_water_is_conserved({"name": "bucket"})


def test_the_manuals_changes_let_the_stores_be_set(add_bucket):
    code = (
        "from hydroabc.models.base import ModelWithStores\n"
        "from hydroabc.models.stores import EVAPORATION, Stores, Variable, record, starting\n"
        f"{EXAMPLE}"
    )
    table = PAGE.split("| In place of |")[1].split("\n\n")[0]
    for row in table.splitlines()[2:]:
        old, *new = re.findall("`(.*?)`", row)
        assert old in code
        code = code.replace(old, "; ".join(new))
    add_bucket({}, code)
    model = {"name": "bucket", "initial_stores": {"soil": "80%"}, "factors": ["pet"]}
    members = prior_draws(model, 3)
    dry = hydroabc.simulate(model, members, harsh_forcing().iloc[:2] * 0)
    np.testing.assert_allclose(dry[:, 0], members["rate"] * members["capacity"] * 0.8)
    every_model.test_flows_are_finite_and_not_negative_and_water_is_conserved(model)

    add_bucket({"range(len(flow))": "range(1, len(flow))"}, code)
    with pytest.raises(KernelError, match="leaves a step of `flow` unset"):
        simulate_with_snow()


# Each has the text to replace, its replacement, the advice, and the line at fault if it is another.
MISTAKES = [
    (SPILL, "if soil > capacity:\n            spill = soil", "where(condition", "if soil > cap"),
    (SPILL, "spill = soil if soil > capacity else 0.0", "where(condition", None),
    (SPILL, "spill = where(soil > 1 and rate > 0, 1, 0)", "(a < b) & (b < c)", None),
    (SPILL, "spill = where(not soil > 1, 1, 0)", "`~`", None),
    (SPILL, "spill = where(1 < soil < 2, 1, 0)", "(a < b) & (b < c)", None),
    (SPILL, "spill = where(soil > 1 & rate > 0, 1, 0)", "need brackets", None),
    (SPILL, "spill = soil * (soil > capacity)", "where(condition, value, 0.0)", None),
    (SPILL, "spill = plain_excess(soil, capacity)", "write `@inline`", None),
    (SPILL, "spill = branching_excess(soil, capacity)", "where(condition", "if soil > cap"),
    (SPILL, "spill = exp(soil)", "`exp` is not defined; import it", None),
    (SPILL, "spill = np.sin(soil)", "`sin(lanes)` does not work on lanes", None),
    (SPILL, "spill = soil.max()", "Unknown attribute 'max'", None),
    (SPILL, "spill = np.zeros(3); spill[0] = soil; spill = 0", "np.zeros((n, WIDTH))", None),
    (SPILL, "spill = np.where(t > 0, 1.0, 0.0); spill += soil", "write `where` from", None),
    ("soil -= evaporation", "while soil > 1: soil -= 1", "while any_lane(", None),
    ("load(parameters, 0)", "parameters[0]", "write `load(parameters, 0)`", None),
    ("at(rain, t)", "rain[t]", "write `at(rain, t)`", None),
    ("at(pet, t) * soil", "pet * soil", "read one step of it", None),
    ("store(flow, t, spill + leak)", "flow[t] += leak", "write `at(flow, t)`", None),
    ("store(flow, t, spill + leak)", "store(flow, leak)", "`store(block, row, value)`", None),
    (SPILL, "spill = maximum(soil - capacity)", "does not fit `maximum(value, limit)`", None),
    (SPILL, "spill = plain_inline(soil)", "does not fit `plain_inline(soil, capacity)`", None),
    (SPILL, "spill = drain(soil, capacity, rate)", "`drain(flow, rate)`; `drain` works on a", None),
    (SPILL, "spill = drain(soil, rate)", "call it once, after the loop", None),
    (SPILL, "spill = convolve(soil, flow, flow)", "call it once, after the loop", None),
    (SPILL, "stores = [0.0] * 3; stores[0] = soil; spill = 0", "[splat(0.0)] * n", None),
    ("range(len(flow))", "range(1, len(flow))", "leaves a step of `flow` unset", "def runoff"),
    (STORE, f"{STORE}; store(flow, t + 1, leak)", "writes outside `flow`", "def runoff"),
    ('forcing["pet"]', 'forcing["wind"]', "list it in the class's `own_forcing`", None),
    ('forcing["pet"]', "forcing.pet", 'is read as `forcing["pet"]`', None),
    (", forcing.step_days", "", "`_bucket(parameters, rain, pet, days, flow)`", "return _bucket"),
    ("forcing.step_days", "self.days", "no attribute 'days'", None),
    ('forcing["pet"]', "forcing", "only numbers and numpy arrays", "@kernel"),
    ("@kernel\n", "", "with `@kernel` above it", "capacity = load("),
    ("@kernel", "from hydroabc.simd import inline\n@inline", "`@kernel` above", "return _bucket"),
    ("return ledger(evaporated, soil - capacity / 2)", "", "return ledger(lost,", "def runoff"),
    ("ledger(evaporated, soil - capacity / 2)", "soil", "return ledger(lost,", "def runoff"),
]


@pytest.mark.parametrize(("old", "new", "advice", "at_fault"), MISTAKES)
def test_a_mistake_is_explained_in_one_line(add_bucket, old, new, advice, at_fault):
    path = add_bucket({old: new})
    with pytest.raises(KernelError) as caught:
        simulate_with_snow()
    (message,) = str(caught.value).splitlines()
    place = re.match(rf"{re.escape(str(path))}, line (\d+): ", message)
    assert place and advice in message
    assert (at_fault or new) in path.read_text("utf-8").splitlines()[int(place[1]) - 1]
    assert caught.value.__suppress_context__ or caught.value.__context__ is None


def test_a_loop_over_the_whole_forcing_is_refused_and_does_not_crash(add_bucket, tmp_path):
    add_bucket({"range(len(flow))": "range(len(pet))"})
    periods = {
        "calibration": ["1952-10-01", "1953-09-30"],
        "evaluation": ["1953-10-01", "1962-09-30"],
    }
    with pytest.raises(RunError, match="writes outside `flow`"):
        hydroabc.run(SPEC | {"basin": {**SPEC["basin"], "periods": periods}}, tmp_path / "run")


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ('name: str = "bucket"', "", "needs a name of its own"),
        ('= "bucket"', '= "hymod"', "needs a name of its own"),
        ("def runoff", "def run", "must define `runoff`"),
        ('"rate", "1/d"', '"capacity", "1/d"', "two parameters named capacity"),
        ('"leakage"),\n    )', '"leakage"),\n    )[0]', "must be a tuple"),
    ],
)
def test_a_mistake_in_the_class_is_explained(add_bucket, old, new, advice):
    with pytest.raises(CodeError, match=rf"bucket.py, line \d+: .*{advice}"):
        add_bucket({old: new})


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("name: str =", "name =", "require a type annotation"),
        ('"mm", ', "", "missing 1 required positional argument"),
        ('POSITIVE, "soil', '(0, 900), "soil', "Range(low, high)"),
        ("splat, store", "splat, store, drain", "cannot import name 'drain'"),
    ],
)
def test_a_file_that_cannot_be_imported_gives_one_line(old, new, advice, capsys):
    path = ROOT / "hydroabc" / "models" / "bucket.py"
    code = compile(EXAMPLE.replace(old, new).replace("@kernel", ""), path, "exec")
    with pytest.raises(typer.Exit), reporting_errors():
        exec(code, {"__name__": __name__})
    (message,) = capsys.readouterr().err.splitlines()
    assert message.startswith(f"error: {path}, line ") and advice in message


def test_the_command_line_prints_that_line_and_no_traceback(add_bucket, tmp_path):
    path = add_bucket({"load(parameters, 0)": "parameters[0]"})
    result = cli("run", write_spec(tmp_path, SPEC), "--out", tmp_path / "run", "--quiet")
    lines = [
        line for line in result.stderr.splitlines() if not re.search("compiling|warm-up", line)
    ]
    assert result.exit_code == 1 and len(lines) == 1
    assert lines[0].startswith(f"error: {path}, line ")


def test_numbas_own_report_can_be_had(add_bucket, monkeypatch):
    add_bucket({SPILL: "spill = np.sin(soil)"})
    monkeypatch.setattr(config, "FULL_TRACEBACKS", 1)
    with pytest.raises(errors.TypingError, match="No implementation"):
        simulate_with_snow()
