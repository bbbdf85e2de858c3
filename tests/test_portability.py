"""What other systems lack or refuse, imitated on this one."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import pandas as pd
import pytest
import typer

import hydroabc
from hydroabc.cli.exits import reporting_errors
from hydroabc.core import cores, processes
from hydroabc.core.execution import Workers
from hydroabc.output import folder
from tests.support import LEAF_RIVER_CONFIG, ROOT, forcing_frame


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
    monkeypatch.setattr(cores, "_MEMBERSHIP", Path("absent"))
    assert cores.available_cores() == os.cpu_count()


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/", {"cpu.max": ""}, 64),
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("0::/job", {"other/cpu.max": "100000 100000"}, 64),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        (
            "3:cpuset:/\n2:cpu,cpuacct:/docker/1f",
            {"cpu,cpuacct/cpu.cfs_quota_us": "400000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            4,
        ),
    ],
)
def test_the_workers_keep_to_a_cpu_quota(tmp_path, monkeypatch, membership, files, expected):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    monkeypatch.setattr(cores, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(cores, "_CGROUPS", tmp_path)
    with Workers() as workers:
        assert workers.count == expected


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524])
def test_a_run_is_locked_on_a_file_system_without_locks(tmp_path, monkeypatch, number):
    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", failing(number))
    with folder.RunFolder.create(tmp_path, "run", "seed: 1") as run, pytest.raises(folder.InUse):
        run.locked().__enter__()
    with run.locked():
        assert run.spec.read_text() == "seed: 1"


# Loaded ahead of the C library, this refuses locks to HDF5 as well as to Python.
NO_LOCKS = """
#include <errno.h>
int flock(int file, int operation) { errno = NUMBER; return -1; }
int lockf(int file, int operation, long length) { errno = NUMBER; return -1; }
"""
WITHOUT_LOCKS = """
import fcntl, sys
import pytest
import hydroabc
from hydroabc.cli import app
from tests.support import brief_spec

with open(sys.executable) as file, pytest.raises(OSError):
    fcntl.flock(file, fcntl.LOCK_SH)
out = sys.argv[1]
hydroabc.run(brief_spec("abc_rejection") | {"report": {"draw": False}}, out)
assert len(hydroabc.resume(out).posterior) == 60
app(["export", out])
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and cc")
@pytest.mark.parametrize("number", [524, pytest.param(errno.ENOLCK, marks=pytest.mark.slow)])
def test_a_run_finishes_and_is_read_where_no_library_can_lock(tmp_path, number):
    library = tmp_path / "no_locks.so"
    build = ["cc", "-shared", "-fPIC", f"-DNUMBER={number}", "-o", library, "-xc", "-"]
    subprocess.run(build, input=NO_LOCKS, text=True, check=True)
    environment = os.environ | {"LD_PRELOAD": str(library), "HDF5_USE_FILE_LOCKING": "TRUE"}
    command = [sys.executable, "-c", WITHOUT_LOCKS, tmp_path / "run"]
    subprocess.run(command, env=environment, cwd=ROOT, check=True)
    assert (tmp_path / "run" / "csv" / "posterior.csv").exists()


def test_a_run_is_read_while_another_reader_has_it_open(small_run):
    with h5py.File(small_run.path / "run.h5"):
        assert len(hydroabc.open_run(small_run.path).posterior) == 300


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
