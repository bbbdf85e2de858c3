import os
import socket
from pathlib import Path

import pytest

import hydroabc
from hydroabc.basin import fetching
from hydroabc.core.execution import Workers
from tests.support import small_spec


@pytest.fixture(autouse=True)
def no_real_downloads(monkeypatch):
    """Any download goes to a loopback port that is reserved but refuses connections."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HYDROABC_DATA_URL", f"http://127.0.0.1:{reserved.getsockname()[1]}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture
def no_local_data(monkeypatch, tmp_path):
    """A machine that has never seen French Broad."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HYDROABC_DATA_DIR", raising=False)
    monkeypatch.setattr(fetching, "_CHECKOUT", tmp_path / "elsewhere")
    monkeypatch.setattr(fetching, "cache_folder", lambda: tmp_path / "cache")


@pytest.fixture(scope="session")
def french_broad():
    folder = os.environ.get("HYDROABC_DATA_DIR")
    if not folder or not Path(folder, "03451500.dly").exists():
        pytest.skip("needs 03451500.dly in HYDROABC_DATA_DIR")


@pytest.fixture(autouse=True)
def reports_only_where_asked(request, monkeypatch):
    """They take most of a short run's time."""
    if not request.node.get_closest_marker("draws"):
        monkeypatch.setattr("hydroabc.output.report.write_report", lambda *arguments: None)
        monkeypatch.setattr("hydroabc.core.spare_process.available_cores", lambda: 1)


@pytest.fixture(autouse=True)
def mode_checks_only_where_asked(request, monkeypatch):
    """They take far longer than short chains do."""
    if not request.node.get_closest_marker("checks_modes"):
        monkeypatch.setattr("hydroabc.runs.runner.look_for_better_mode", lambda *arguments: None)


@pytest.fixture
def workers():
    with Workers(2) as threads:
        yield threads


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    return hydroabc.run(small_spec(), tmp_path_factory.mktemp("small"), workers=2)
