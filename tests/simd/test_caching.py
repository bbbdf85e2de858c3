"""The kernels' cache, with each fault that a crash, a full disk or a new numba can cause."""

import errno

import pytest
from numba.core import caching, config

from hydroabc.simd import caching as our_caching
from hydroabc.simd import kernel


def double(x):
    return 2 * x


def is_loaded(argument=21):
    """Call the kernel as a new process would, and say whether it came from the cache."""
    compiled = kernel(double)
    assert compiled(argument) == 2 * argument
    return bool(compiled.stats.cache_hits)


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))


DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "holed": lambda content: (
        content[:100] + bytes(len(content) // 3) + content[100 + len(content) // 3 :]
    ),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_a_miss_and_is_mended(tmp_path, pattern, damage):
    assert not is_loaded()
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert not is_loaded()
    assert is_loaded()


def test_code_for_other_types_is_never_run(tmp_path):
    assert not is_loaded(21) and not is_loaded(0.25)
    first, second = sorted(tmp_path.rglob("*.nbc"))
    second.write_bytes(first.read_bytes())
    assert not is_loaded(0.25)


def test_a_full_disk_neither_stops_a_run_nor_revives_stale_code(monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert not is_loaded()
    monkeypatch.setattr(our_caching, "_kernel_sources_digest", lambda: "an edited helper")
    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", full)
    assert not is_loaded()
    assert not is_loaded()


@pytest.mark.parametrize(
    ("owner", "name"),
    [(caching.IndexDataCacheFile, "_source_stamp"), (caching.Cache, "_cache_file")],
)
def test_nothing_is_cached_if_numba_moves_a_private_name(tmp_path, monkeypatch, owner, name):
    construct = owner.__init__

    def construct_and_rename(self, *arguments, **keywords):
        construct(self, *arguments, **keywords)
        self.moved = vars(self).pop(name)

    monkeypatch.setattr(owner, "__init__", construct_and_rename)
    with pytest.warns(UserWarning, match="cannot be cached safely"):
        assert not is_loaded()
    assert not list(tmp_path.rglob("*.nb?"))
