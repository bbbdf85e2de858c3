import json
import os
import re
import signal
import subprocess
import sys

import pytest
from matplotlib.image import imread

import hydroabc
from tests.support import LEAF_RIVER_CONFIG, ROOT, cli, small_spec, write_spec

COMMAND = [sys.executable, "-m", "hydroabc"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


@pytest.mark.draws
def test_run_keeps_results_and_progress_apart_and_a_name_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = r"../[/bold] $\frac$ :smile:"
    result = cli(
        "run", write_spec(tmp_path, small_spec(tolerance=0.7) | {"name": name}), "--seed", 3
    )
    assert result.exit_code == 0
    (folder,) = (tmp_path / "runs").iterdir()
    assert name in result.stdout and "Coverage" in result.stdout
    assert "generation 1: " in result.stderr and "generation" not in result.stdout
    assert "\x1b" not in result.output and "generation 1: " in (folder / "run.log").read_text()
    assert hydroabc.open_run(folder).summary["seed"] == 3
    for figure in ("hydrograph", "marginals"):
        assert imread(folder / "figures" / f"{figure}.png").std() > 0.05
    assert cli("show", folder.relative_to(tmp_path)).stdout == result.stdout


def test_an_unreachable_tolerance_exits_with_3_and_results(tmp_path):
    path = write_spec(tmp_path, small_spec(tolerance=0, max_evaluations=6000))
    result = cli("run", path, "--out", tmp_path / "out", "--quiet")
    run = hydroabc.open_run(tmp_path / "out")
    assert (result.exit_code, run.status, run.summary["evaluations"]) == (3, "stopped_short", 6000)
    assert (
        len(run.posterior) == 300 and run.summary["tolerance"] == run.history["tolerance"].iloc[-1]
    )
    assert f"closest distance found was {run.summary['closest_distance']:.6g}" in result.stderr
    assert "generation" not in result.stderr


def test_check_describes_the_run_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("check", LEAF_RIVER_CONFIG)
    assert result.exit_code == 0 and not any(tmp_path.iterdir())
    for fact in ("1,826 steps", "fixed at 0.6", "particles 1000", "runoff_ratio"):
        assert fact in result.stdout
    assert "no warm-up" in cli("check", LEAF_RIVER_CONFIG, "--set", "basin.periods=").stderr


def test_show_json(small_run):
    assert json.loads(cli("show", small_run.path, "--json").stdout) == small_run.summary


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "nowhere"], "no run at nowhere"),
        (["show", "."], "not a run folder"),
        (["check", "nowhere.yaml"], "cannot read the spec"),
        (["check", "."], "cannot read the spec"),
        (["run", LEAF_RIVER_CONFIG, "--workers", 0], "workers must be"),
        (["run", LEAF_RIVER_CONFIG, "--seed", "x"], "--seed x: seed: expected a number"),
        (["run", LEAF_RIVER_CONFIG, "--out", LEAF_RIVER_CONFIG / "x"], "cannot create"),
    ],
)
def test_bad_arguments(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    result = cli(*arguments)
    assert result.exit_code == 2 and message in result.stderr
    assert not any(tmp_path.iterdir())


def test_help_and_the_manual_list_the_commands_in_one_order_and_in_full():
    lines = cli("--help").stdout.partition("Commands:")[2].strip().splitlines()
    manual = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert [line.split()[0] for line in lines] == re.findall(r"^\| `hydroabc (\w+)", manual, re.M)
    assert [line for line in lines if line.endswith("...")] == []


def test_every_public_name_can_be_imported():
    for name in hydroabc.__all__:
        assert getattr(hydroabc, name).__name__ == name


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "hydroabc", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "typer" in result.stderr
    assert not any(name in result.stderr for name in ("numba", "pandas", "matplotlib"))


@posix_only
@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("SIGINT", 130),
        pytest.param("SIGTERM", 143, marks=pytest.mark.slow),
        pytest.param("SIGHUP", 143, marks=pytest.mark.slow),
    ],
)
def test_a_signal_saves_the_last_population(tmp_path, name, status):
    path = write_spec(tmp_path, small_spec(tolerance=0))
    with subprocess.Popen(
        [*COMMAND, "run", path, "--out", tmp_path / "out"],
        stderr=subprocess.PIPE,
        text=True,
        # A job started in the background may inherit the signal as ignored.
        preexec_fn=lambda: signal.signal(getattr(signal, name), signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if line.startswith("generation 2"))
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.stderr.read()
    run = hydroabc.open_run(tmp_path / "out")
    assert (process.returncode, run.status, len(run.posterior)) == (status, "interrupted", 300)


@posix_only
@pytest.mark.slow
def test_a_terminal_gets_a_bar(tmp_path):
    reader, terminal = os.openpty()
    command = [*COMMAND, "run", write_spec(tmp_path, small_spec()), "--out", tmp_path / "out"]
    environment = os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env=environment):
        os.close(terminal)
        shown = b""
        try:
            while chunk := os.read(reader, 4096):
                shown += chunk
        except OSError:  # How Linux says that the other end has closed.
            pass
    os.close(reader)
    assert "━" in shown.decode()


def test_outside_a_clone_an_examples_path_leads_to_the_packaged_one(no_local_data):
    result = cli("run", "configs/french_broad_sacsma_abc.yaml")
    assert result.exit_code == 2
    assert "`hydroabc init --example french_broad_sacsma_abc`" in result.stderr
    assert cli("init", "--example", "french_broad_sacsma_abc").exit_code == 0
    assert "`hydroabc init --example leaf_river_sacsma_abc`" in cli("run", "spec.yaml").stderr
