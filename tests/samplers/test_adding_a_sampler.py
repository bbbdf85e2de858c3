"""A first try at changing the manual's sampler works, or is told in one line what to write."""

import importlib.util
import re
import shlex
import sys

import pytest

import hydroabc
from hydroabc.errors import RunError
from hydroabc.samplers import SAMPLERS
from hydroabc.scoring.problem import Problem
from tests.support import ROOT, cli

PAGE = (ROOT / "docs" / "adding-a-sampler.md").read_text("utf-8")
EXAMPLE = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[0]
SPEC = {
    "basin": {"dataset": "linear_toy"},
    "model": "linear",
    "likelihood": "gaussian",
    "sampler": {"name": "importance", "max_evaluations": 500},
}
FRACTION = "members.stop / self.max_evaluations"


@pytest.fixture
def add_sampler(tmp_path, monkeypatch):
    """Register the manual's sampler with some of its text replaced, and return its file."""

    def add(replacements):
        code = EXAMPLE
        for old, new in replacements.items():
            assert code.count(old) == 1
            code = code.replace(old, new)
        path = tmp_path / "importance.py"
        path.write_text(code, "utf-8")
        spec = importlib.util.spec_from_file_location("importance", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "importance", module)
        spec.loader.exec_module(module)
        monkeypatch.setitem(SAMPLERS.members, "importance", module.Importance)
        return path

    return add


@pytest.mark.slow
def test_the_manuals_command_runs_the_sampler(add_sampler, tmp_path, monkeypatch):
    add_sampler({})
    monkeypatch.chdir(ROOT)
    (command,) = re.findall(r"^\.venv/bin/hydroabc (run .*)$", PAGE, re.MULTILINE)
    result = cli(*shlex.split(command), "--out", tmp_path / "run")
    assert result.exit_code == 0, result.output
    assert hydroabc.open_run(tmp_path / "run").summary["evaluations"] == 200_000


def test_a_first_try_with_no_citation_and_the_manuals_calls(add_sampler, tmp_path):
    stage = "Stage.of_population(1, self.sample(draws), 0.75, target)"
    add_sampler(
        {
            'citation: ClassVar[str] = "Kloek and van Dijk (1978)"': "",
            '"prior", members': '"prior", np.array(members)',
            "stream, np.array(members)": "stream, members",
            "ScoreKind, Step": "ScoreKind, Stage, Step",
            FRACTION: f"1, stage={stage}, ending=Ending(True, 'it is done')",
            "state.scores[None, kept]": "state.scores[None, kept], acceptance=0.25",
        }
    )
    run = hydroabc.run(SPEC, tmp_path / "run")
    assert run.summary["acceptance_rate"] == 0.25 and run.status == "finished"


# Each has the text to replace, its replacement, the advice, and the line at fault.
MISTAKES = [
    ("Step(scores[:, 0],", "Step(scores,", "give it `scores[:, 0]`", "def step"),
    ("Step(scores[:, 0],", "Step(scores[:0, 0],", "used no evaluation", "def step"),
    ("return draws, Step(", "return Step(", "must return `new_state, Step", "def step"),
    (f'"drawing", {FRACTION}', '0.5, "drawing"', "text for the label", "def step"),
    (FRACTION, "1, Ending(True, 'done')", "`ending=Ending(", "def step"),
    (FRACTION, "1, ending=True", "`ending=Ending(", "def step"),
    ('"prior", members', '"prior", 500', "such as `range(n)`", "prior.draw"),
    ("evaluate(points,", "evaluate(points[0],", "shape (3,), and need (500, 3)", "evaluate("),
    (", stream, np.array(members))", ")", "'stream' and 'members'", "evaluate("),
    ("[state.scores, scores]", "[state.scores, scores[:, 0]]", "ValueError: ", "np.vstack"),
    ("state.scores[None, kept]", "scores[None, kept]", "(rows, draws, criteria)", "def sample"),
    ("weights[None]", "weights", "`points[None]` makes one row", "def sample"),
    ("weights[None]", "2 * weights[None]", "must sum to 1", "def sample"),
    ("return Ending(finished=True, reason=", "return (", "must return `Ending(", "def out_of"),
    ("    @property\n", "", "must be a `@property`", "class Importance"),
    ('return "likelihood"', 'return "loglik"', "'distance', 'likelihood'", "class Importance"),
]


@pytest.mark.parametrize(("old", "new", "advice", "at_fault"), MISTAKES)
def test_a_mistake_is_explained_in_one_line(add_sampler, tmp_path, old, new, advice, at_fault):
    path = add_sampler({old: new})
    with pytest.raises(RunError) as caught:
        hydroabc.run(SPEC, tmp_path / "run")
    (message,) = str(caught.value).splitlines()
    place = re.match(rf"{re.escape(str(path))}, line (\d+): ", message)
    assert place and advice in message
    assert at_fault in path.read_text("utf-8").splitlines()[int(place[1]) - 1]


def test_a_state_that_no_checkpoint_can_hold_is_named(add_sampler, tmp_path):
    add_sampler({'{"importance_draws": Draws}': "{}"})
    with pytest.raises(RunError, match=r"cannot hold the Draws .* `state_types`"):
        hydroabc.run(SPEC, tmp_path / "run")


def test_an_error_of_the_scoring_is_not_blamed_on_the_sampler(add_sampler, tmp_path, monkeypatch):
    add_sampler({})
    monkeypatch.setattr(Problem, "scores", lambda *arguments, workers: {}["missing"])
    with pytest.raises(KeyError, match="missing"):
        hydroabc.run(SPEC, tmp_path / "run")
