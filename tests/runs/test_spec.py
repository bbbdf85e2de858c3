import copy
from datetime import date

import pytest

from hydroabc import InputError
from hydroabc.runs.experiment import Experiment
from tests.support import cli, small_spec, write_spec

SPEC = """\
name: 007
seed: 010
basin:
  dataset: leaf_river
  periods:
    calibration: [1952-10-01, 1953-9-30]
model:
  name: sacsma
  parameters:
    lzpk: [1e-3, 2E-2]
    uzk: 0.3
signatures:
  - mean
  - std
distance: max_abs
sampler:
  name: abc_pmc
  particles: 100
  max_evaluations: 2e6
"""
PRIOR = "model.parameters.lzpk"
PERIOD = "basin.periods.calibration"


def test_scalars_mean_what_the_user_meant(tmp_path):
    spec = Experiment.prepare(write_spec(tmp_path, SPEC)).spec
    assert (spec.name, spec.seed, spec.sampler.max_evaluations) == ("007", 10, 2_000_000)
    assert spec.model.parameters["lzpk"].support == (0.001, 0.02)
    assert spec.basin.periods.calibration == (date(1952, 10, 1), date(1953, 9, 30))


@pytest.mark.parametrize(
    ("old", "new", "line", "key", "advice"),
    [
        ("sampler:", "sampeler:", 16, "sampeler", "did you mean 'sampler'?"),
        ("particles", "particels", 18, "sampler.particels", "did you mean 'particles'?"),
        ("abc_pmc", "abc_pcm", 17, "sampler.name", "did you mean 'abc_pmc'?"),
        ("max_abs", "maxabs", 15, "distance", "did you mean 'max_abs'?"),
        ("- std", "- runof_ratio", 14, "signatures", "did you mean 'runoff_ratio'?"),
        ("- std", "- mean", 14, "signatures", "listed twice"),
        ("leaf_river", "leafriver", 4, "basin.dataset", "did you mean 'leaf_river'?"),
        ("uzk:", "uztmw:", 11, "model.parameters.uztmw", "did you mean 'uztwm'?"),
        ("uzk:", "lzpk:", 11, PRIOR, "given twice, first on line 10"),
        ("uzk:", "routing_rate:", 11, "model.parameters.routing_rate", "'routing: nash'"),
        ("0.3", "1.3", 11, "model.parameters.uzk", "physical range of uzk (0 to 1)"),
        ("0.3", ".nan", 11, "model.parameters.uzk", "expected a number"),
        ("0.3", "0,3", 11, "model.parameters.uzk", "expected a number, not '0,3'"),
        ("0.3", "{name: lognormal, mean: 1}", 11, "model.parameters.uzk.mean", "mu, sigma"),
        ("particles", "chains", 18, "sampler.chains", "not an option of abc_pmc"),
        ("uzk: 0.3", "uztwm: 0", 11, "model.parameters.uztwm", "above 0"),
        ("uzk: 0.3", "adimp: 0.6\n    pctim: 0.6", 9, "model.parameters", "must not exceed 1"),
        ("[1e-3, 2E-2]", "[0.02, 0.001]", 10, PRIOR, "reversed"),
        ("[1e-3, 2E-2]", "[0.02, 0.02]", 10, PRIOR, "give one number"),
        ("[1e-3, 2E-2]", "[-1, 0.02]", 10, PRIOR, "physical range"),
        ("[1e-3, 2E-2]", "[1, 2, 3]", 10, PRIOR, "expected [low, high]"),
        ("[1e-3, 2E-2]", "{name: normal, mean: 5, sd: 1}", 10, PRIOR, "physical range"),
        ("[1e-3, 2E-2]", "{name: normal, mean: 0.1}", 10, PRIOR, "'sd' is missing"),
        ("[1e-3, 2E-2]", "{name: loguniform, low: 0, high: 1}", 10, f"{PRIOR}.low", "than 0"),
        ("[1e-3, 2E-2]", "{low: 0, high: 1}", 10, PRIOR, "'name' is missing"),
        ("1953-9-30", "1999-09-30", 6, PERIOD, "outside the record (1952-07-28 to 1962-09-30)"),
        ("1952-10-01", "0001-01-01", 6, PERIOD, "outside the record"),
        ("1953-9-30", "9999-12-31", 6, PERIOD, "outside the record"),
        ("1953-9-30", "1953-02-30", 6, PERIOD, "no such date"),
        ("1953-9-30", "30/09/1953", 6, PERIOD, "YYYY-MM-DD"),
        ("1953-9-30", "1952-09-30", 6, PERIOD, "reversed"),
        ("1953-9-30", "1952-10-01", 6, PERIOD, "at least 2 observed flows"),
        ("100", "10.5", 18, "sampler.particles", "whole number"),
        ("100", "5", 18, "sampler.particles", "at least 13 particles"),
        ("2e6", "50", 19, "sampler.max_evaluations", "fewer than particles"),
        ("particles: 100", "schedule: [1, 2]", 18, "sampler.schedule", "fall at every step"),
        ("particles: 100", "schedule: 1", 18, "sampler.schedule", "expected a list"),
        ("010", "-1", 2, "seed", "greater than or equal to 0"),
        ("\n  - mean\n  - std", " []", 13, "distance", "at least one entry under 'signatures'"),
    ],
)
def test_a_mistake_gets_one_line_with_its_place(tmp_path, old, new, line, key, advice):
    path = write_spec(tmp_path, SPEC.replace(old, new))
    result = cli("run", path, "--out", tmp_path / "out", "--quiet")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(f"error: {path}, line {line}: {key}: ")
    assert advice in result.stderr and result.stderr.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("", "it is empty"),
        ("- a\n- b", "no 'key: value' lines"),
        ("model: sacsma", "'basin' is missing"),
        ("basin: leaf_river\nmodel: sacsma", "expected a mapping with the keys dataset"),
        ("basin:\n\tdataset: x", "line 2: not valid YAML: it has a tab"),
        ("name: [a\nseed: 1", "line 2: not valid YAML"),
        ("name: a\x00", "control character"),
        ("a: &a [*a]", "levels deep"),
        ("a: " + "[" * 5000, "levels deep"),
        (
            "a: &a [1,1,1,1,1,1,1,1]\n"
            + "".join(
                f"{new}: &{new} [{f'*{old},' * 8}]\n"
                for old, new in zip("abcdefg", "bcdefgh", strict=True)
            ),
            "aliases expanded",
        ),
    ],
    ids=range(10),
)
def test_a_file_that_is_no_spec(tmp_path, text, advice):
    result = cli("check", write_spec(tmp_path, text))
    assert result.exit_code == 2 and advice in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_windows_line_ends(tmp_path, encoding):
    plain = Experiment.prepare(write_spec(tmp_path, SPEC)).spec
    (tmp_path / "other.yaml").write_bytes(f"# m³/s\n{SPEC}".replace("\n", "\r\n").encode(encoding))
    assert Experiment.prepare(tmp_path / "other.yaml").spec == plain


def test_text_in_a_legacy_code_page_is_read_with_a_warning(tmp_path):
    (tmp_path / "old.yaml").write_bytes(SPEC.replace("007", "Müritz").encode("cp1252"))
    experiment = Experiment.prepare(tmp_path / "old.yaml")
    assert experiment.spec.name == "Müritz"
    assert "was read as cp1252" in next(experiment.cautions())
    (tmp_path / "old.yaml").write_bytes(SPEC.replace("007", "Волга").encode() + b"# m\xb3/s")
    assert Experiment.prepare(tmp_path / "old.yaml").spec.name == "Волга"


def test_keys_and_names_in_any_letter_case(tmp_path):
    text = SPEC.replace("max_abs", "{name: max_abs, scale: prior, weights: {std: 2}}")
    plain = Experiment.prepare(write_spec(tmp_path, text), ["sampler.particles=99"]).spec
    loud = write_spec(tmp_path, text.upper())
    read = Experiment.prepare(loud, ["Sampler.particles=99"]).spec
    assert read.to_yaml().replace("STD", "std") == plain.to_yaml()
    with pytest.raises(InputError, match=r"line 18: sampler\.particles"):
        Experiment.prepare(write_spec(tmp_path, SPEC.upper().replace("100", "-1")))
    with pytest.raises(InputError, match="given twice"):
        Experiment.prepare(write_spec(tmp_path, SPEC + "Seed: 2"))


def test_no_break_spaces_from_a_web_page(tmp_path):
    pasted = Experiment.prepare(write_spec(tmp_path, SPEC.replace(" ", "\xa0"))).spec
    assert pasted == Experiment.prepare(write_spec(tmp_path, SPEC)).spec


def test_anchors_and_merges(tmp_path):
    priors = "lzpk: &p {name: uniform, low: 0.1, high: 0.2}\n    lzsk: {<<: *p, high: 0.3}"
    spec = Experiment.prepare(write_spec(tmp_path, SPEC.replace("lzpk: [1e-3, 2E-2]", priors))).spec
    assert spec.model.parameters["lzsk"].support == (0.1, 0.3)


def test_set_replaces_adds_and_expands_a_bare_name(tmp_path):
    overrides = [
        "sampler.tolerance=1e-2",
        "model.parameters.uzk=[0.2, 0.4]",
        "distance=limits",
        "distance.relative=0.3",
        "prediction.level=0.9",
    ]
    spec = Experiment.prepare(write_spec(tmp_path, SPEC), overrides, seed="5").spec
    assert (spec.sampler.tolerance, spec.distance.relative, spec.seed) == (0.01, 0.3, 5)
    assert (spec.model.parameters["uzk"].support, spec.prediction.level) == ((0.2, 0.4), 0.9)


@pytest.mark.parametrize(
    ("override", "advice"),
    [
        ("sampler.particels=5", "did you mean 'particles'"),
        ("sampeler.particles=5", "did you mean 'sampler'"),
        ("sampler.particles=many", "expected a number"),
        ("sampler.particles", "expected key=value"),
        ("seed=[1", "not valid YAML"),
        ("model.parameters.lzpk.low=0", "set it as a whole"),
    ],
)
def test_a_mistake_in_set_is_blamed_on_it(tmp_path, override, advice):
    result = cli("check", write_spec(tmp_path, SPEC), "--set", override)
    assert result.exit_code == 2 and f"--set {override}: " in result.stderr
    assert advice in result.stderr


def test_set_reaches_defaults_and_restores_them():
    spec = {"basin": {"dataset": "leaf_river"}, "model": small_spec()["model"]}
    overrides = ["sampler.particles=99", "model.parameters.routing_rate=", "model.routing="]
    spec = Experiment.prepare(spec, overrides).spec
    assert (spec.sampler.name, spec.sampler.particles, spec.model.routing) == ("abc_pmc", 99, None)


def test_a_mapping_is_checked_and_left_unchanged():
    spec = small_spec()
    original = copy.deepcopy(spec)
    Experiment.prepare(spec, ["model.parameters.uzk=0.2"])
    assert spec == original
    with pytest.raises(InputError, match=r"sampler\.particles: expected a number, not True"):
        Experiment.prepare(small_spec(particles=True))
