"""Checkpoints survive Ctrl-C and a full disk, and those of earlier versions can be resumed."""

import errno
import io
import json
import os
import pickle
import re
import shlex
import shutil
import zipfile
from itertools import count

import h5py
import numpy as np
import pytest

import hydroabc
from hydroabc import InputError, RunError
from hydroabc.output import FORMAT_VERSION, RunFolder
from hydroabc.output.archive import archive_version
from hydroabc.runs import checkpoints
from hydroabc.runs.checkpoints import Checkpoint, CheckpointWriter
from hydroabc.runs.runner import Engine
from tests.support import (
    ROOT,
    brief_spec,
    cli,
    datasets_in,
    interrupt_after,
    saved_evaluations,
)


@pytest.fixture
def unbroken(tmp_path):
    return hydroabc.run(brief_spec("abc_pmc") | {"checkpoint_seconds": 1e-9}, tmp_path / "unbroken")


def test_ctrl_c_in_the_middle_of_a_generation(tmp_path, monkeypatch, unbroken):
    interrupt_after(monkeypatch, 4)
    out = tmp_path / "Ann's run; $1"
    result = cli("run", unbroken.folder.spec, "--out", out)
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
    save = CheckpointWriter.save
    saved = []
    monkeypatch.setattr(CheckpointWriter, "save", lambda *given: saved.append(save(*given)))
    assert hydroabc.resume(tmp_path, changes).status == "finished" and len(saved) == saves


def test_a_complete_run_is_sent_to_no_worker(small_run, monkeypatch):
    monkeypatch.setattr(Engine, "target", lambda *_: pytest.fail("the record was sent"))
    assert hydroabc.resume(small_run.path).summary == small_run.summary


@pytest.mark.parametrize("good_writes", [4, 10**6])
def test_a_disk_that_fills_leaves_the_last_checkpoint(tmp_path, monkeypatch, unbroken, good_writes):
    """It fills while sampling, or when the results are written. A failed write leaves a stump."""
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
        buffer = io.BytesIO()
        np.save(buffer, content)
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


# These folders are never made again: they stand for the runs that users have.
STORED = ROOT / "tests" / "fixtures" / "format_1"
STOPPED_SHORT = [
    "annealing",
    "chains",
    "generations",
    "generations_local_kernel",
    "without_checkpoint",
]


def test_the_stored_runs_cover_every_format():
    """A new format needs a folder of its own."""
    folders = {hydroabc.open_run(path).summary["format_version"] for path in STORED.iterdir()}
    versions = {archive_version(path) for path in STORED.glob("*/checkpoint.npz")}
    assert folders == set(range(1, FORMAT_VERSION + 1))
    assert versions == set(range(1, checkpoints._VERSION + 1))


@pytest.mark.draws
@pytest.mark.parametrize(
    ("name", "figure"),
    [
        ("chains", "traces"),
        ("interrupted", "history"),
        # It stopped before its first sweep ended, so it has no history to draw.
        pytest.param("annealing", "marginals", marks=pytest.mark.slow),
        pytest.param("generations", "pairs", marks=pytest.mark.slow),
        pytest.param("generations_local_kernel", "pairs", marks=pytest.mark.slow),
        pytest.param("without_checkpoint", "pairs", marks=pytest.mark.slow),
    ],
)
def test_a_run_of_format_1_is_reported(tmp_path, name, figure):
    copy = shutil.copytree(STORED / name, tmp_path / "run")
    assert cli("report", copy).exit_code == 0
    assert "synthetic_line" in (copy / "report.html").read_text("utf-8")
    assert (copy / "figures" / f"{figure}.png").read_bytes().startswith(b"\x89PNG")


def test_a_run_that_an_earlier_version_left_interrupted_ends_as_an_unbroken_one(tmp_path):
    copy = shutil.copytree(STORED / "interrupted", tmp_path / "run")
    assert hydroabc.open_run(copy).status == "interrupted"
    progress = Checkpoint.read(RunFolder(copy)).progress
    assert progress.state.pools[0].tried > 0  # It stopped in the middle of a generation.
    resumed = hydroabc.resume(copy)
    unbroken = hydroabc.run(STORED / "interrupted" / "spec.yaml", tmp_path / "unbroken")
    assert f"resuming after {progress.evaluations:,}" in resumed.folder.log.read_text("utf-8")
    assert resumed.status == "finished"
    assert resumed.summary["evaluations"] == unbroken.summary["evaluations"]
    # The stored part may come from another processor, which rounds differently.
    np.testing.assert_allclose(resumed.particles, unbroken.particles, rtol=1e-6)


@pytest.mark.parametrize("name", STOPPED_SHORT)
def test_a_run_of_format_1_opens_and_resumes(tmp_path, name):
    stored = STORED / name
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
    stored = STORED / "generations"
    copy = shutil.copytree(stored, tmp_path / "run")
    with h5py.File(copy / "run.h5", "r+") as file:
        for variable in file["posterior"].values():  # It gave each its first dimension's number.
            if variable.ndim == 2:
                variable.attrs["_Netcdf4Dimid"] = variable.attrs["_Netcdf4Coordinates"][0]
    posterior = hydroabc.open_run(copy).posterior
    assert posterior.shape == (40, 2) and posterior.equals(hydroabc.open_run(stored).posterior)
