"""What other systems lack or refuse, imitated on this one."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import typer

import hydroabc
from hydroabc.cli.exits import reporting_errors
from hydroabc.core.execution import processes
from hydroabc.core.execution.threads import available_cores
from hydroabc.output import folder
from tests.support import LEAF_RIVER_CONFIG, forcing_frame


def failing(number):
    def fail(*arguments):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_child_is_ended_without_process_groups(monkeypatch):
    asked = []
    monkeypatch.delattr(os, "killpg", raising=False)
    monkeypatch.delattr(signal, "SIGKILL", raising=False)
    monkeypatch.setattr(subprocess.Popen, "kill", subprocess.Popen.terminate)  # As on Windows.

    def no_taskkill(command, **options):
        asked.append(command)
        raise FileNotFoundError

    monkeypatch.setattr(subprocess, "run", no_taskkill)
    process = processes.start([sys.executable, "-c", "import time; time.sleep(20)"])
    processes.kill(process)
    assert process.returncode != 0
    assert asked == [["taskkill", "/F", "/T", "/PID", str(process.pid)]]


def test_termination_is_handled_without_sighup(monkeypatch):
    monkeypatch.delattr(signal, "SIGHUP", raising=False)
    with pytest.raises(typer.Exit) as leaving, reporting_errors():
        signal.getsignal(signal.SIGTERM)()
    assert leaving.value.exit_code == 143


def test_cores_are_counted_without_affinity(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    assert available_cores() == os.cpu_count()


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_run_is_locked_on_a_file_system_without_locks(tmp_path, monkeypatch, number):
    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", failing(number))
    with folder.RunFolder.create(tmp_path, "run", "seed: 1") as run, pytest.raises(folder.InUse):
        run.locked().__enter__()
    with run.locked():
        assert run.spec.read_text() == "seed: 1"


def test_a_flush_may_be_unsupported_but_may_not_fail(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    folder.write_text(tmp_path / "a", "first")
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.raises(OSError, match="space"):
        folder.write_text(tmp_path / "a", "second")
    assert (tmp_path / "a").read_text() == "first"


def test_a_file_is_replaced_once_its_reader_has_left(tmp_path, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", failing(errno.EACCES))
    monkeypatch.setattr(folder.time, "sleep", lambda seconds: None)
    with pytest.raises(PermissionError):
        folder.write_text(tmp_path / "a", "never")
    monkeypatch.setattr(
        folder.time, "sleep", lambda _: monkeypatch.setattr(Path, "replace", replace)
    )
    folder.write_text(tmp_path / "a", "at last")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["at last"]


def test_a_model_may_print_what_the_code_page_lacks(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    script = tmp_path / "mine.py"
    script.write_text("def model(p, f):\n    print('\\u2192')\n    return f['precipitation']")
    model = {"name": "python", "function": f"{script}:model", "parameters": {"k": [0, 1]}}
    flows = hydroabc.simulate(model, pd.DataFrame({"k": [0.5]}), forcing_frame([1.0, 2, 3], 0.0))
    assert flows.tolist() == [[1, 2, 3]]


def test_results_can_be_printed_in_ascii():
    command = [sys.executable, "-m", "hydroabc", "check", LEAF_RIVER_CONFIG]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"1944 km\\xb2" in output
