"""The benchmarks' scalar models share no code with the kernels, so they are a second opinion."""

import pytest

from benchmarks.models import daily_pairs, event_pair, monthly_pairs
from tests.support import leaf_river


@pytest.mark.slow
def test_every_kernel_gives_the_flows_of_its_scalar_version():
    pairs = daily_pairs(leaf_river(), 100) | monthly_pairs(1000) | {"event": event_pair(1000)}
    for name, pair in pairs.items():
        pair.check(name)
