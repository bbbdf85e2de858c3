import os
import subprocess
import sys
import time
from functools import partial

import pytest

from hydroabc.core import spare_process as module
from hydroabc.core.spare_process import share, spare_process

ITEMS = range(6)


@pytest.fixture
def spare(monkeypatch):
    monkeypatch.setattr(module, "available_cores", lambda: 2)
    with spare_process("os:getpid") as process:
        assert process.is_ready.wait(60)
        yield process


def square(parent, marker, fault, item):
    """The parent waits until the spare process has begun, so that each gets some of the items."""
    if os.getpid() == parent:
        deadline = time.monotonic() + 60
        while not marker.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
    else:
        print("this must not reach the pipe", flush=True)
        marker.touch()
        if fault == "dies":
            os._exit(1)
        if fault == "raises":
            raise MemoryError
    return item**2, os.getpid()


def squares(folder, fault=None):
    # The spare process finds the function through the parent's import path.
    from tests.core.test_spare_process import square

    results = share(partial(square, os.getpid(), folder / "begun", fault), ITEMS)
    assert [(item, value) for item, (value, _) in results.items()] == [(i, i * i) for i in ITEMS]
    return {pid for _, pid in results.values()} - {os.getpid()}


def test_the_spare_process_takes_a_share_of_each_piece_of_work(spare, tmp_path_factory):
    first, second = (squares(tmp_path_factory.mktemp("work")) for _ in range(2))
    assert len(first) == 1
    assert first == second


@pytest.mark.parametrize("fault", ["dies", "raises"])
def test_what_the_spare_process_fails_to_do_is_done_anyway(spare, tmp_path, fault):
    assert not squares(tmp_path, fault)
    assert (tmp_path / "begun").exists()
    assert not spare.is_ready.is_set()


def test_an_error_in_the_work_is_raised_in_the_caller(spare):
    with pytest.raises(ValueError, match="'x'"):
        share(int, ["1", "x", "3"])


def test_one_worker_starts_no_process():
    with spare_process("os:getpid", workers=1) as process:
        assert process is None
        assert share(int, ["1", "2"]) == {"1": 1, "2": 2}


def test_drawing_loads_no_numba():
    code = "import sys, hydroabc.output.report as r; r.prepare_to_draw(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "matplotlib" in loaded
    assert "numba" not in loaded
