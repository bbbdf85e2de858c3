"""The JSON Schema, judged by the jsonschema library and compared with hydroabc's own checks."""

import json

import pytest
import yaml
from jsonschema import Draft7Validator
from pydantic import Field

from hydroabc.core.options import Fraction, Options
from hydroabc.errors import InputError
from hydroabc.runs.spec import Document, Spec
from hydroabc.runs.spec.json_schema import json_schema
from hydroabc.runs.spec.parsing import parse_yaml
from hydroabc.runs.spec.reference import reference_page
from hydroabc.samplers import SAMPLERS
from tests.support import ROOT, cli

VALIDATOR = Draft7Validator(json_schema())
SPECS = sorted(ROOT.glob("configs/**/*.yaml"))
BASE = "basin: {dataset: fulda}\nmodel: gr4j\n"


def as_an_editor_reads(text):
    """Numbers are numbers, but JSON has no dates."""
    return json.loads(json.dumps(yaml.safe_load(text), default=str))


def faults(text):
    return [error.message for error in VALIDATOR.iter_errors(as_an_editor_reads(text))]


def parsed(document):
    with document.locating():
        return Spec.model_validate(document.data)


def with_entry(line):
    key = line.partition(":")[0]
    return "".join(each for each in BASE.splitlines(True) if not each.startswith(key)) + line


def test_the_committed_files_are_current(tmp_path):
    assert cli("schema", "--out", tmp_path).exit_code == 0
    for name in ("spec.schema.json", "reference.md"):
        is_current = (ROOT / "docs" / name).read_text("utf-8") == (tmp_path / name).read_text(
            "utf-8"
        )
        assert is_current, f"docs/{name} is stale; run `hydroabc schema --out docs`"


def test_the_command_prints_a_valid_schema():
    printed = json.loads(cli("schema").stdout)
    Draft7Validator.check_schema(printed)
    assert printed == VALIDATOR.schema


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_every_example_is_valid_as_written_and_filled_in(path):
    assert faults(path.read_text("utf-8")) == []
    if "matrix" not in (document := Document.open(path)).data:
        assert faults(parsed(document).to_yaml()) == []


def test_the_specs_of_runs_are_valid(small_run):
    for path in (small_run.path / "spec.yaml", *ROOT.glob("tests/fixtures/*/*/spec.yaml")):
        assert faults(path.read_text("utf-8")) == []


@pytest.mark.parametrize(
    "line",
    [
        "sampler: {name: abc_pmc, max_evaluations: 5e6, tolerance: 1e-3, particles: }",
        "sampler: {name: dream_abc, tolerance: {q10: 0.4}}",
        "signatures: [q10, q2.5, {name: autocorrelation, lag: 2}]",
        "model: {name: gr4j, snow: none, routing: nash, parameters: {x1: 300, routing_rate: }}",
        "model: {name: hymod, rainfall_multipliers: storms, parameters: {multiplier: [1, 2]}}",
        "error_model: {name: box_cox, lambda: [0, 1], sigma: {name: normal, mean: 1, sd: 1}}",
        "basin: {dataset: fulda, step: 6 hours, periods: {warmup: [1979-1-1, 1979-06-01 12:00]}}",
        "basin: {files: [a.csv, {path: b.csv, missing: -1, columns: {date: [1, 2], pet: 3}}]}",
        "name: 2020",
    ],
)
def test_both_accept(line):
    parsed(Document.open(parse_yaml(with_entry(line))[0]))
    assert faults(with_entry(line)) == []


@pytest.mark.parametrize(
    "line",
    [
        "samplr: glue",
        "seed: -1",
        "seed: 1.5",
        "model:",
        "model: gr5j",
        "model: python",
        "model: {routing: nash}",
        "model: {name: linear, routing: nash}",
        "model: {name: gr4j, parameters: {uzk: 0.3}}",
        "model: {name: gr4j, parameters: {x1: [1, 2, 3]}}",
        "model: {name: gr4j, parameters: {x1: uniform}}",
        "model: {name: gr4j, parameters: {x1: {name: normal, mean: 300}}}",
        "sampler: {name: abc_pmc, particels: 500}",
        "sampler: {name: abc_pmc, particles: many}",
        "sampler: {name: abc_pmc, particles: 1}",
        "sampler: {name: abc_pmc, steps: 500}",
        "sampler: {name: glue, measure: rmse}",
        "signatures: q10",
        "signatures: [q]",
        "prediction: {level: 95}",
        "prediction: {draws: 5}",
        "report: {draw: maybe}",
        "basin: leaf_river",
        "basin: {dataset: leaf}",
        "basin: {area_km2: 5}",
        "basin: {dataset: fulda, files: [a.csv]}",
        "basin: {files: [{columns: {pet: E}}]}",
        "basin: {dataset: fulda, periods: {warmup: [01.01.1979, 31.12.1979]}}",
    ],
)
def test_both_refuse(line):
    with pytest.raises(InputError):
        parsed(Document.open(parse_yaml(with_entry(line))[0]))
    assert faults(with_entry(line))


def test_a_matrix_may_supply_what_is_required():
    assert faults("basin: {dataset: fulda}")
    assert faults("basin: {dataset: fulda}\nmatrix: {model: [gr4j, hymod], seed: 1..3}") == []


def test_a_registered_component_appears_by_itself(monkeypatch):
    class Patient(SAMPLERS.members["abc_rejection"]):
        """It waits."""

        name: str = "patient"
        calm: Fraction = 0.25

    monkeypatch.setitem(SAMPLERS.members, "patient", Patient)
    schema = json_schema()
    is_valid = Draft7Validator(schema).is_valid
    assert is_valid(as_an_editor_reads(BASE + "sampler: {name: patient, calm: 0.5}"))
    assert not is_valid(as_an_editor_reads(BASE + "sampler: {name: patient, calm: 2}"))
    section = reference_page(schema).partition("### patient")[2]
    assert "It waits." in section and "| `calm` | number > 0 and < 1 | `0.25` |" in section


class Pause(Options):
    hours: float = Field(default=6.0, description="The length of a pause | in hours.")


@pytest.fixture
def described_sampler(monkeypatch):
    class Patient(SAMPLERS.members["abc_rejection"]):
        """It waits."""

        calm: Fraction = Field(default=0.25, description="The share of time at rest.")
        pauses: tuple[Pause, ...] | None = Field(
            default=None, description="When it rests.", json_schema_extra={"default_text": "daily"}
        )

    class Calmer(Patient):
        """It waits longer."""

        name: str = "calmer"
        calm: Fraction = 0.75

    monkeypatch.setitem(SAMPLERS.members, "calmer", Calmer)


def test_the_reference_and_editors_get_meanings_and_true_defaults(described_sampler):
    schema = json_schema()
    section = reference_page(schema).partition("### calmer")[2].splitlines()
    assert "| `calm` | number > 0 and < 1 | `0.75` | The share of time at rest. |" in section
    assert "| `pauses` | [mapping, below, …] | daily | When it rests. |" in section
    assert r"| `pauses[].hours` | number | `6` | The length of a pause \| in hours. |" in section
    pauses = schema["definitions"]["samplers.calmer"]["properties"]["pauses"]
    assert pauses["description"] == "When it rests.\n\nDefault: daily"
    assert "default" not in pauses


def test_list_shows_meanings_and_true_defaults(described_sampler):
    lines = [" ".join(line.split()) for line in cli("list", "calmer").stdout.splitlines()]
    assert "calm number > 0 and < 1 0.75 The share of time at rest." in lines
    assert "pauses [mapping, below, …] daily When it rests." in lines
    assert "pauses[].hours number 6 The length of a pause | in hours." in lines
