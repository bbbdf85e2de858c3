"""A real Dask cluster on loopback, whose workers are processes of their own."""

import socket
import subprocess
import sys
from dataclasses import asdict
from itertools import count

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, Worker

import hydroabc
from hydroabc import RunError
from hydroabc.core.execution import cluster as clusters
from hydroabc.core.observer import Observer
from hydroabc.runs import remote
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.runner import Engine
from hydroabc.runs.spec import Document
from hydroabc.samplers.driver import Progress, drive
from tests.samplers.cases import CASES
from tests.support import ROOT, brief_spec, cli, datasets_in, write_spec

LOOPBACK = "127.0.0.1"


def scheduler():
    options = {"host": LOOPBACK, "protocol": "tcp", "dashboard_address": f"{LOOPBACK}:0"}
    return LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options)


@pytest.fixture(scope="module")
def cluster():
    with scheduler() as local, Client(local, set_as_default=False) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", LOOPBACK, "--no-nanny", "--no-dashboard", "--nthreads", "2"]
        command += ["--dashboard-address", f"{LOOPBACK}:0"]
        local.processes_started = [
            subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=120)
            yield local
        finally:
            for process in local.processes_started:
                process.kill()
                process.wait()


def every_sampler(cluster, monkeypatch, workers):
    monkeypatch.setattr(remote, "MOST_LOCAL_MEMBERS", 0)
    with Engine.start(1, cluster.scheduler_address, Observer()) as engine:
        for name, case in CASES.items():
            experiment = Experiment.prepare(
                brief_spec(name) | {"sampler": {"name": name, **case.tiny}}
            )
            sampler = experiment.spec.sampler
            remote_target = engine.target(experiment)
            there = drive(sampler, remote_target, Observer())
            here = drive(sampler, Engine(workers).target(experiment), Observer())
            assert remote_target.evaluate.evaluations >= there.evaluations == here.evaluations
            np.testing.assert_equal(asdict(there.sample), asdict(here.sample), name)


def a_python_model(cluster, tmp_path):
    spec = Document.open(ROOT / "configs/models/python.yaml").data
    spec["model"]["function"] = f"{ROOT}/configs/models/{spec['model']['function']}"
    spec["basin"]["periods"]["calibration"] = ["1952-10-01", "1952-12-31"]
    spec["sampler"] |= {"samples": 30, "acceptable_rate": 0.3}
    there = hydroabc.run(spec, tmp_path / "there", 1, cluster.scheduler_address)
    assert there.posterior.equals(hydroabc.run(spec, tmp_path / "here", 1).posterior)


def a_batch(cluster, tmp_path):
    spec = write_spec(tmp_path, brief_spec("abc_rejection") | {"matrix": {"seed": [1, 2, -1]}})
    result = cli("batch", spec, "--out", tmp_path / "b", "--scheduler", cluster.scheduler_address)
    table = pd.read_csv(tmp_path / "b" / "batch.csv")
    assert result.exit_code == 1 and table["status"].tolist() == ["finished", "finished", "failed"]
    here = hydroabc.run(brief_spec("abc_rejection") | {"seed": 2}, tmp_path / "seed2")
    assert hydroabc.open_run(tmp_path / "b" / "spec-seed2").posterior.equals(here.posterior)


def an_ensemble(cluster, tmp_path):
    spec = brief_spec("abc_rejection") | {
        "model": {"name": "ensemble", "members": ["gr4j", "hymod"], "constraints": ["x3 < x1 / 4"]}
    }
    there = hydroabc.run(spec, tmp_path / "ensemble_there", 1, cluster.scheduler_address)
    assert "hymod: the cluster made" in there.folder.log.read_text("utf-8")
    assert there.prediction.equals(hydroabc.run(spec, tmp_path / "ensemble_here").prediction)


def a_worker_that_is_killed(cluster, tmp_path, monkeypatch):
    spec = brief_spec("abc_pmc", particles=400)
    here = hydroabc.run(spec, tmp_path / "unbroken")
    wait = clusters.Cluster._some_of
    calls = count()

    def kill_with_tasks_under_way(self, futures):
        if next(calls) == 5:
            cluster.processes_started[0].kill()
        return wait(self, futures)

    monkeypatch.setattr(clusters.Cluster, "_some_of", kill_with_tasks_under_way)
    there = hydroabc.run(spec, tmp_path / "one_worker_lost", scheduler=cluster.scheduler_address)
    assert next(calls) > 8 and len(cluster.scheduler.workers) == 1
    np.testing.assert_equal(datasets_in(there), datasets_in(here))


@pytest.mark.slow
def test_a_cluster_changes_no_result(cluster, tmp_path, monkeypatch, workers):
    """This is one test, since the workers are slow to start and the last part kills one."""
    every_sampler(cluster, monkeypatch, workers)
    a_python_model(cluster, tmp_path)
    a_batch(cluster, tmp_path)
    an_ensemble(cluster, tmp_path)
    a_worker_that_is_killed(cluster, tmp_path, monkeypatch)


def test_a_lost_scheduler_leaves_a_run_to_resume(tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 1)
    spec = brief_spec("abc_pmc")
    after = Progress.after
    with scheduler() as local:
        local.new_spec["cls"] = Worker
        local.new_spec["options"] = {
            "host": LOOPBACK,
            "nthreads": 1,
            "dashboard_address": f"{LOOPBACK}:0",
        }
        local.scale(1)

        def close_after_a_step(*arguments):
            monkeypatch.setattr(Progress, "after", after)
            local.close()
            return after(*arguments)

        monkeypatch.setattr(Progress, "after", close_after_a_step)
        with pytest.raises(RunError, match=r"was lost\. `hydroabc resume"):
            hydroabc.run(spec, tmp_path / "run", scheduler=local.scheduler_address)
    unbroken = hydroabc.run(spec, tmp_path / "unbroken")
    assert hydroabc.resume(tmp_path / "run").posterior.equals(unbroken.posterior)


def test_no_scheduler_leaves_no_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
        spec = write_spec(tmp_path, brief_spec("glue"))
        result = cli("run", spec, "--out", tmp_path / "run", "--scheduler", address)
    assert result.exit_code == 2 and f"no Dask scheduler answers at {address}" in result.stderr
    assert not (tmp_path / "run").exists()
