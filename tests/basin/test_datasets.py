import hashlib
import socket
import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from hydroabc import InputError
from hydroabc.basin import BasinSpec, Needs, fetching
from hydroabc.basin.evaporation import extraterrestrial_radiation
from hydroabc.basin.fetching import SourceFile
from tests.support import FRENCH_BROAD_CONFIG, cli, leaf_river

CONTENT = b"1960\t1\t1\t0\t1\t2\t3\t4\n"
SOURCE = SourceFile("record.dly", hashlib.sha256(CONTENT).hexdigest(), "http://127.0.0.1:9")


def test_leaf_river_in_mm_per_day():
    record = leaf_river()
    assert (len(record), str(record.index[-1].date())) == (3717, "1962-09-30")
    # The file's first line: 2.3503 m³/s over 1,944 km², and four 6-hourly depths of rain.
    expected = [2.6534 + 1.3484 + 13.2207, 6.7965, 2.3503 * 86400 / 1944e6 * 1000]
    np.testing.assert_allclose(record.iloc[0], expected)


def test_fulda_needs_and_gets_pet():
    with pytest.raises(InputError, match="pet: oudin"):
        BasinSpec(dataset="fulda").load(Needs(["pet"]))
    record = BasinSpec(dataset="fulda", pet="oudin").load(Needs(["pet"])).record
    assert (len(record), str(record.index[1].date())) == (3653, "1979-01-02")
    assert record["discharge"].iloc[0] == pytest.approx(143 * 86.4 / 2976.41)
    assert record["pet"].iloc[0] == 0  # It was -16.5 °C.
    radiation = extraterrestrial_radiation(np.array(366), 51)
    assert record["pet"].iloc[-1] == pytest.approx(radiation / 2.45 * (3.95 + 5) / 100)


def test_radiation_matches_the_worked_example_of_fao_56():
    assert extraterrestrial_radiation(np.array(246), -20) == pytest.approx(32.2, abs=0.05)


@pytest.fixture
def served(tmp_path, monkeypatch, no_local_data):
    """A folder that a loopback server offers for download."""
    folder = tmp_path / "served"
    folder.mkdir()
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    ) as server:
        monkeypatch.setenv("HYDROABC_DATA_URL", f"http://127.0.0.1:{server.server_port}/")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield folder
        server.shutdown()


def test_download_is_cached_and_a_damaged_cache_is_replaced(served):
    (served / SOURCE.name).write_bytes(CONTENT)
    cached = SOURCE.fetch()
    assert (cached.parent, cached.read_bytes()) == (fetching.cache_folder(), CONTENT)
    cached.write_bytes(b"damaged")
    assert SOURCE.fetch().read_bytes() == CONTENT
    (served / SOURCE.name).unlink()
    assert SOURCE.fetch() == cached


def test_a_bad_download_is_refused_and_not_kept(served):
    with pytest.raises(InputError, match="the server answered 404"):
        SOURCE.fetch()
    (served / SOURCE.name).write_bytes(b"<html>Please log in</html>")
    with pytest.raises(InputError, match="wrong checksum"):
        SOURCE.fetch()
    assert not any(fetching.cache_folder().iterdir())


def test_a_server_that_never_answers_is_given_up_on(no_local_data, monkeypatch):
    monkeypatch.setattr(fetching, "DOWNLOAD_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("HYDROABC_DATA_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(InputError, match=r"no answer|no connection"):
            SOURCE.fetch()


def test_search_order_and_a_users_wrong_file(no_local_data, tmp_path, monkeypatch):
    monkeypatch.setenv("HYDROABC_DATA_DIR", str(tmp_path / "named"))
    for folder in ("cache", "named", "data"):
        path = tmp_path / folder / SOURCE.name
        path.parent.mkdir()
        path.write_bytes(CONTENT)
        assert SOURCE.fetch() == path
    path.write_bytes(b"edited")
    with pytest.raises(InputError, match="not the published file"):
        SOURCE.fetch()
    assert path.read_bytes() == b"edited"


def test_offline_run_says_what_to_do(no_local_data, tmp_path):
    result = cli("run", FRENCH_BROAD_CONFIG)
    assert result.exit_code == 2
    for advice in ("03451500.dly", str(tmp_path / "data"), "leaf_river_sacsma_abc.yaml"):
        assert advice in result.stderr
    assert not (tmp_path / "runs").exists()


def test_data_command_lists_and_fetches(no_local_data):
    listing = cli("data")
    assert listing.exit_code == 0
    assert listing.stdout.count("bundled") == 3 and "hydroabc data french_broad" in listing.stdout
    assert "leaf_river.txt" in cli("data", "leaf_river").stdout
    assert cli("data", "french_broad").exit_code == 2
    assert "did you mean 'fulda'" in cli("data", "fluda").stderr


def test_a_record_that_is_here_is_loaded_without_the_downloader():
    script = "import sys; from hydroabc.basin.datasets import DATASETS; "
    script += "DATASETS['fulda'].load(None); sys.exit('pooch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
