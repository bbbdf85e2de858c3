"""The notice that kernels are being compiled. .ci/check-install tries it on whole runs."""

import os
import subprocess
import sys

from numba.core import caching

from hydroabc.cli.app import working
from hydroabc.simd import kernel
from tests.support import LEAF_RIVER_CONFIG


def test_only_the_first_command_compiles_and_it_says_so(tmp_path):
    spec = tmp_path / "spec.yaml"
    spec.write_text("basin: {dataset: leaf_river}\nmodel: gr4j\nsignatures: [baseflow_index]")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kept"), "NUMBA_DEBUG_CACHE": "1"}

    def check():
        command = [sys.executable, "-m", "hydroabc", "check", spec]
        return subprocess.run(command, env=environment, capture_output=True, check=True)

    first = check()
    second = check()
    assert first.stderr.count(b"compiling") == 1 and b"later runs will reuse" in first.stderr
    assert b"data saved" in first.stdout
    assert b"compiling" not in second.stderr and b"data saved" not in second.stdout


def test_with_nowhere_to_keep_kernels_it_says_what_to_set(monkeypatch, capsys):
    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    with working():
        assert kernel(lambda: 1)() == 1
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_with_the_compiler_switched_off_it_says_what_to_unset():
    command = [sys.executable, "-m", "hydroabc", "check", LEAF_RIVER_CONFIG]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 2 and result.stderr.startswith("error: NUMBA_DISABLE_JIT is set")
