"""A run goes on from any checkpoint exactly as if it had never stopped."""

import errno
import io
import json
import os
import pickle
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from dataclasses import asdict, replace
from itertools import count

import h5py
import numpy as np
import pytest

import hydroabc
from hydroabc import InputError, RunError
from hydroabc.core.execution import Workers
from hydroabc.core.observer import Observer
from hydroabc.output import RunFolder
from hydroabc.runs.checkpoints import Checkpoint, CheckpointWriter
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.runner import Engine
from hydroabc.samplers import SAMPLERS
from hydroabc.samplers.driver import drive
from tests.support import (
    BRIEF_SAMPLERS,
    ROOT,
    brief_spec,
    cli,
    datasets_in,
    interrupt_after,
    write_spec,
)


def test_no_sampler_is_left_out():
    assert set(BRIEF_SAMPLERS) == set(SAMPLERS)


@pytest.mark.parametrize("name", BRIEF_SAMPLERS)
def test_going_through_a_checkpoint_after_every_step_changes_nothing(tmp_path, workers, name):
    experiment, folder = Experiment.prepare(brief_spec(name)), RunFolder(tmp_path)
    sampler = experiment.spec.sampler
    with Workers(1) as one:
        unbroken = drive(sampler, Engine(one).target(experiment), Observer())
    checkpoints, progress = CheckpointWriter(folder, Checkpoint.of(experiment), 1, Observer()), None

    def save_and_stop(progress):
        checkpoints.save(progress)
        raise KeyboardInterrupt

    for sittings in count():  # noqa: B007
        resumed = drive(
            sampler, Engine(workers).target(experiment), Observer(), progress, save_and_stop
        )
        if not resumed.interruption:
            break
        progress = Checkpoint.read(folder).progress
    assert sittings >= 2
    np.testing.assert_equal(asdict(resumed.sample), asdict(unbroken.sample))
    np.testing.assert_equal(
        *(asdict(replace(each.progress, state=None)) for each in (resumed, unbroken))
    )


def saved_evaluations(out):
    folder = RunFolder(out)
    progress = folder.checkpoint.exists() and Checkpoint.read(folder).progress
    return progress.evaluations if progress else 0


@pytest.mark.parametrize(
    "name",
    [pytest.param(each, marks=[] if each == "abc_pmc" else pytest.mark.slow) for each in SAMPLERS],
)
def test_a_run_that_is_killed_at_random_moments(tmp_path, name):
    longer = {"particles": 3000} if name == "glue" else {}
    longer |= {"particles": 400} if name in ("abc_rejection", "abc_pmc") else {}
    longer |= {"max_evaluations": 60_000} if "sabc" in name else {}
    spec = brief_spec(name, **(longer or {"steps": 2500})) | {"checkpoint_seconds": 1e-3}
    unbroken, out = hydroabc.run(spec, tmp_path / "unbroken", workers=1), tmp_path / "run"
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


@pytest.fixture
def unbroken(tmp_path):
    return hydroabc.run(brief_spec("abc_pmc") | {"checkpoint_seconds": 1e-9}, tmp_path / "unbroken")


def test_ctrl_c_in_the_middle_of_a_generation(tmp_path, monkeypatch, unbroken):
    interrupt_after(monkeypatch, 4)
    result = cli("run", unbroken.folder.spec, "--out", out := tmp_path / "Ann's run; $1")
    advice = re.search("`(hydroabc resume .*)`", result.stderr)[1]
    assert result.exit_code == 130 and shlex.split(advice) == ["hydroabc", "resume", out.as_posix()]
    assert Checkpoint.read(RunFolder(out)).progress.state.pools[0].tried > 0
    assert hydroabc.open_run(out).status == "interrupted"
    resumed = hydroabc.resume(out)
    np.testing.assert_equal(datasets_in(resumed), datasets_in(unbroken))
    assert resumed.summary | {"seconds": 0} == unbroken.summary | {"seconds": 0}


@pytest.mark.parametrize(("changes", "saves"), [({}, 1), ({"sampler.max_evaluations": 1e7}, 2)])
def test_a_resume_first_saves_only_what_has_changed(tmp_path, monkeypatch, changes, saves):
    interrupt_after(monkeypatch, 4)
    with pytest.raises(KeyboardInterrupt):
        hydroabc.run(brief_spec("abc_pmc") | {"checkpoint_seconds": 1e6}, tmp_path)
    save, saved = CheckpointWriter.save, []
    monkeypatch.setattr(CheckpointWriter, "save", lambda *given: saved.append(save(*given)))
    assert hydroabc.resume(tmp_path, changes).status == "finished" and len(saved) == saves


def test_a_complete_run_is_sent_to_no_worker(small_run, monkeypatch):
    monkeypatch.setattr(Engine, "target", lambda *_: pytest.fail("the record was sent"))
    assert hydroabc.resume(small_run.path).summary == small_run.summary


@pytest.mark.parametrize("good_writes", [4, 10**6])
def test_a_disk_that_fills_leaves_the_last_checkpoint(tmp_path, monkeypatch, unbroken, good_writes):
    """While sampling, or else when the results are written. A failing write leaves a stump."""
    writes = count()

    def sync(descriptor):
        if next(writes) >= good_writes or list(out.glob("run.h5.*")):
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, "No space left on device")

    out = tmp_path / "run"
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", sync)
        with pytest.raises(RunError, match="hydroabc resume"):
            hydroabc.run(unbroken.folder.spec, out)
    assert "No space left" in (out / "run.log").read_text("utf-8")
    assert (0 < saved_evaluations(out) < unbroken.summary["evaluations"]) == (good_writes == 4)
    assert not list(out.glob("*.part"))
    np.testing.assert_equal(datasets_in(hydroabc.resume(out)), datasets_in(unbroken))


def rewrite(path, member, content):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        np.save(buffer := io.BytesIO(), content)
        for name, stored in (members | {f"{member}.npy": buffer.getvalue()}).items():
            archive.writestr(name, stored)


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[content.index(b"arr_3.npy") + 200] ^= 1
    path.write_bytes(content)


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


UNKNOWN_TYPE = np.frombuffer(json.dumps({"type": "Path", "entries": {}}).encode(), np.uint8)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:500]), "is damaged"),
        (flip_a_bit, "is damaged .*CRC"),
        (lambda path: path.write_bytes(pickle.dumps(Tripwire())), "is damaged"),
        (lambda path: rewrite(path, "arr_0", np.array([Tripwire()])), "is damaged"),
        (lambda path: rewrite(path, "outline", UNKNOWN_TYPE), "is damaged"),
        (lambda path: rewrite(path, "format_version", 99), "format version 99.* upgrade"),
    ],
)
def test_a_damaged_or_newer_checkpoint_is_refused(small_run, tmp_path, damage, message):
    copy = RunFolder(shutil.copytree(small_run.path, tmp_path / "copy"))
    damage(copy.checkpoint)
    with pytest.raises(InputError, match=message):
        hydroabc.resume(copy.path)
    assert copy.data.read_bytes() == small_run.folder.data.read_bytes()


@pytest.mark.parametrize(
    "stored", sorted((ROOT / "tests/fixtures/format_1").iterdir()), ids=lambda p: p.name
)
def test_a_run_of_format_1_opens_and_resumes(tmp_path, stored):
    """These folders are never made again: they stand for the runs that users have."""
    old = hydroabc.open_run(shutil.copytree(stored, tmp_path / "run"))
    tables = (
        "posterior particles history prediction record scores residuals signatures sample_stats"
    )
    assert all(len(getattr(old, name)) for name in tables.split())
    assert cli("show", old.path).exit_code == 0
    new = hydroabc.resume(old.path, {"sampler.max_evaluations": 100_000})
    assert (old.status, new.status) == ("stopped_short", "finished")
    # The posterior of this line is known in closed form.
    slope = np.polyfit(np.linspace(0, 10, 100), new.record["discharge"], 1)[0]
    assert new.parameters.loc["slope", "median"] == pytest.approx(slope, abs=0.02)
    log = new.folder.log.read_text("utf-8")
    assert ("resuming after" in log) == (stored / "checkpoint.npz").exists()


def test_a_run_that_an_older_h5netcdf_wrote(tmp_path):
    stored = ROOT / "tests/fixtures/format_1/generations"
    copy = shutil.copytree(stored, tmp_path / "run")
    with h5py.File(copy / "run.h5", "r+") as file:
        for variable in file["posterior"].values():  # It gave each its first dimension's number.
            if variable.ndim == 2:
                variable.attrs["_Netcdf4Dimid"] = variable.attrs["_Netcdf4Coordinates"][0]
    posterior = hydroabc.open_run(copy).posterior
    assert posterior.shape == (40, 2) and posterior.equals(hydroabc.open_run(stored).posterior)
