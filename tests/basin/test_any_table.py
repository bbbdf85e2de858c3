"""Properties of the readers, over seeded random records and ways of saving them."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from hydroabc import InputError
from tests.basin.saving import ROLES, load, saved_somehow, synthetic_record, write


@pytest.mark.parametrize("seed", range(4))
def test_any_way_of_saving_a_record_gives_it_back(tmp_path, seed):
    random = np.random.default_rng(seed)
    for _ in range(40):
        record = synthetic_record(random, random.choice(["D", "6h"]), 130)
        saved = saved_somehow(record, random)
        try:
            read = load(write(tmp_path, saved.content)).record
            pd.testing.assert_frame_equal(read[ROLES], record, check_freq=False, check_exact=True)
        except (AssertionError, InputError, KeyError) as error:
            pytest.fail(f"{saved.style}\n{saved.content[:200]}\n{error}")


@pytest.mark.parametrize("seed", range(2))
def test_a_damaged_file_is_refused_or_loses_only_what_was_damaged(tmp_path, seed):
    random = np.random.default_rng(seed)
    refused = 0
    for _ in range(100):
        record = synthetic_record(random)
        content = saved_somehow(record, random).content
        start = random.integers(len(content))
        noise = random.choice(list(b'\0\t\n "#,-./0129:;Ee\xff'), random.integers(4))
        damaged = content[:start] + bytes(noise.tolist()) + content[start + random.integers(4) :]
        refused += 1
        with suppress(InputError):
            read = load(write(tmp_path, damaged)).record
            refused -= 1
            changed = ~np.isclose(read, record.reindex_like(read), equal_nan=True)
            assert changed.any(axis=1).sum() <= 2, damaged
    assert 10 < refused < 90


@pytest.mark.parametrize("seed", range(2))
def test_noise_is_refused_without_a_traceback(tmp_path, seed):
    random = np.random.default_rng(seed)
    pieces = ["2001", "-", "01", "/", ",", ";", " ", "\n", "\n", "date", "Q", "1.5", '"', "#", "\t"]
    for _ in range(200):
        with pytest.raises(InputError):
            load(write(tmp_path, "".join(random.choice(pieces, random.integers(60)))))
