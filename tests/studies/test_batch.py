import numpy as np
import pandas as pd
import pytest
import yaml

import hydroabc
from hydroabc.samplers.driver import Progress
from hydroabc.studies.batch import Batch
from tests.support import brief_spec, cli, datasets_in, leaf_river, write_spec


@pytest.fixture
def basins(tmp_path):
    (tmp_path / "data").mkdir()
    record = leaf_river().iloc[:400].rename_axis("date")
    for name, scale in {"dry": 0.8, "wet": 1.1}.items():
        record.assign(discharge=scale * record["discharge"]).to_csv(
            tmp_path / "data" / f"{name}.csv"
        )
    (tmp_path / "data" / "=broken.csv").write_text("nothing here")
    spec = brief_spec("abc_rejection", tolerance=1)
    spec["basin"] |= {"dataset": None, "files": [{"units": {"discharge": "mm"}}]}
    return spec


def test_one_failure_does_not_stop_the_rest_and_a_second_go_does_only_that(tmp_path, basins):
    spec = write_spec(tmp_path, basins | {"matrix": {"basin": "data/*.csv", "seed": "1..2"}})
    out = tmp_path / "out"
    command = "batch", spec, "--out", out
    result = cli(*command)
    table = pd.read_csv(out / "batch.csv")
    assert result.exit_code == 1 and "2 failed, 4 finished" in result.stdout
    assert table["status"].tolist() == ["failed"] * 2 + ["finished"] * 4
    assert "no rows of numbers" in table["message"][0]
    run = hydroabc.open_run(out / table["run"][5])
    assert (run.summary["seed"], table["basin"][5]) == (2, "data/wet.csv")
    assert run.spec["basin"]["files"][0]["path"].endswith("wet.csv")
    assert table["calibration_total_cr"][5] == pytest.approx(run.scores["cr"].iloc[1])

    lines = (out / "batch.csv").read_text("utf-8").splitlines()
    written = {path: path.stat().st_mtime_ns for path in out.glob("*/*.*")}
    (tmp_path / "data" / "=broken.csv").write_bytes((tmp_path / "data" / "dry.csv").read_bytes())
    assert cli(*command).exit_code == 0
    assert all(path.stat().st_mtime_ns == written[path] for path in written if path.name != ".lock")
    assert (out / "batch.csv").read_text("utf-8").splitlines()[3:] == lines[3:]
    assert "would be replaced by --set" in cli(*command, "--set", "seed=9").stderr
    assert "cannot change" in cli(*command, "--set", "sampler.particles=50").stderr


def test_an_interrupted_batch_carries_on(tmp_path, monkeypatch):
    after = Progress.after

    def interrupt_the_second_run(progress, *arguments):
        if (tmp_path / "out" / "spec-seed2").exists() and progress.evaluations:
            raise KeyboardInterrupt
        return after(progress, *arguments)

    spec = write_spec(tmp_path, brief_spec("abc_pmc"))
    command = "batch", spec, "--vary", "seed=1,2", "--out", tmp_path / "out"
    with monkeypatch.context() as patch:
        patch.setattr(Progress, "after", interrupt_the_second_run)
        assert cli(*command).exit_code == 130
    assert pd.read_csv(tmp_path / "out" / "batch.csv")["status"].tolist() == ["finished", "not_run"]
    assert cli(*command).exit_code == 0
    alone = hydroabc.run(brief_spec("abc_pmc") | {"seed": 2}, tmp_path / "alone")
    resumed = hydroabc.open_run(tmp_path / "out" / "spec-seed2")
    np.testing.assert_equal(datasets_in(resumed), datasets_in(alone))


def jobs(tmp_path, spec, matrix):
    text = yaml.safe_dump(spec | {"matrix": matrix}, sort_keys=False)
    return Batch.of([write_spec(tmp_path, text)], (), (), None).jobs


def test_a_variable_pairs_the_files_of_each_basin(tmp_path, basins):
    basins["basin"]["files"] = ["data/<gauge>.csv", "rain/<gauge>.txt"]
    found = jobs(tmp_path, basins, {"<gauge>": "data/*.csv"})
    assert found[2].name == "spec-wet"
    assert found[2].document.data["basin"]["files"] == ["data/wet.csv", "rain/wet.txt"]


def test_cases_go_together_and_options_outlive_their_component(tmp_path, basins):
    cases = [{"basin.area_km2": 1, "model": "nash"}, {"basin.area_km2": 2, "model": "gr4j"}]
    matrix = {"sampler.particles": [7], "sampler": ["sabc", "msabc"], "cases": cases}
    found = [job.document.data for job in jobs(tmp_path, basins, matrix)]
    assert [(each["basin"]["area_km2"], each["model"]) for each in found[:2]] == [
        ("1", "nash"),
        ("2", "gr4j"),
    ]
    assert found[3]["sampler"] == {"name": "msabc", "particles": "7"}


def test_text_stays_text_in_folder_names_and_cells(tmp_path):
    spec = write_spec(tmp_path, {"model": "nash", "matrix": {"name": ["../../up", "=1+1", "up"]}})
    cli("batch", spec, "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "batch.csv")
    assert table["name"][1] == "'=1+1"
    assert table["run"].is_unique and table["run"].str.fullmatch(r"[\w-]+").all()


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ({"basin": "nowhere/*.csv"}, "matrix.basin: no file matches"),
        ({"<typo>": ["a", "b"]}, "stands nowhere in the spec"),
        ({"seed": 3}, "expected a list"),
        ({"seed": [1, 1]}, "listed twice"),
        ({"seed": "1..1000", "name": "1..1000"}, "the limit is 100,000"),
    ],
)
def test_a_bad_matrix_is_refused(tmp_path, matrix, message):
    spec = write_spec(tmp_path, brief_spec("glue") | {"matrix": matrix})
    result = cli("batch", spec, "--out", tmp_path / "out")
    assert result.exit_code == 2 and message in result.stderr
    assert "hydroabc batch" in cli("run", spec).stderr


def test_a_run_keeps_its_kernel_when_the_spec_names_none(tmp_path):
    command = "batch", write_spec(tmp_path, brief_spec("abc_pmc")), "--out", tmp_path / "out"
    # Giving a kernel_scale chooses the global kernel.
    assert cli(*command, "--set", "sampler.kernel_scale=2").exit_code == 0
    assert cli(*command, "--set", "sampler.max_evaluations=6e6").exit_code == 0
    sampler = hydroabc.open_run(tmp_path / "out" / "spec").spec["sampler"]
    assert (sampler["kernel"], sampler["max_evaluations"]) == ("global", 6_000_000)
    assert cli(*command, "--set", "sampler.kernel=local").exit_code != 0
