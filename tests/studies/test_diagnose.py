import json

import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc.studies.signature_search import Search
from tests.support import cli, leaf_river, write_record, write_spec

TRUTH = {"cmax": 300, "bexp": 0.5, "alpha": 0.5, "ks": 0.02, "kq": 0.5}
SIGNATURES = ["runoff_ratio", "baseflow_index", "q90", "q10", "rising_limb_density"]


@pytest.fixture
def twin_spec(tmp_path):
    record = leaf_river().iloc[:1100]
    flow = hydroabc.simulate("hymod", pd.DataFrame([TRUTH]), record)[0]
    basin = write_record(tmp_path, **record.assign(discharge=flow).to_dict("list"))
    basin["periods"] = {"warmup": ["2001-01-01", "2001-12-31"]}
    return write_spec(tmp_path, {"basin": basin, "model": "hymod", "signatures": SIGNATURES})


def diagnosis(spec, *options):
    result = cli("diagnose", spec, "--out", spec.parent / "out", "--budget", 6e4, *options)
    assert result.exit_code == 0, result.stderr
    return json.loads((spec.parent / "out" / "diagnosis.json").read_bytes()), result.stdout


def test_a_model_has_no_conflict_with_its_own_flows(twin_spec):
    found, text = diagnosis(twin_spec, "--tolerance", "1%")
    assert found["all_met"] and not found["conflicts"] and "No conflict" in text
    # The routing moves water in time, so only the soil can set its volume.
    assert set(found["signatures"]["runoff_ratio"]["constrains"]) == {"cmax", "bexp"}
    assert "alpha" in found["signatures"]["baseflow_index"]["constrains"]


def test_without_its_slow_store_it_misses_the_baseflow(twin_spec):
    found, text = diagnosis(twin_spec, "--set", "model.parameters.alpha=1")
    assert found["conflicts"] and all(
        "baseflow" in each["processes"] for each in found["conflicts"]
    )
    named = {name for each in found["conflicts"] for name in each["signatures"]}
    assert {"baseflow_index", "q90"} <= named
    assert "not found within the budget" in text and "impossible" not in text
    assert (twin_spec.parent / "out" / "diagnosis.png").stat().st_size > 10_000


def search(misses, budget=200_000):
    found = Search(misses, 2, budget, 1, lambda *progress: None)
    found.explore()
    return found


def strips(points):
    """x + y ≈ 0.7, x ≈ 0.6 and y ≈ 0.6 cross in pairs only. The last strip is out of reach."""
    x, y = points.T
    return np.column_stack([x + y - 0.7, x - 0.6, y - 0.6, x - 2]) / 0.001


def test_the_smallest_conflicts_and_their_trade_off_on_a_known_case():
    found = search(strips)
    assert found.conflicts() == [(3,), (0, 1, 2)] and not found.undecided()
    # The three misses can share their gap of 0.5 equally.
    assert found.worst_miss((0, 1, 2)) == pytest.approx(500 / 3, rel=0.01)


def test_what_the_budget_cut_short_or_did_not_reach_is_known():
    assert search(strips).stalled >= {(3,), (0, 1, 2)}
    found = search(lambda points: np.tile(strips(points), 3), budget=5000)
    assert found.spent <= 5000 and found.undecided() and not found.stalled
    assert not set(found.undecided()) & set(found.conflicts())


@pytest.mark.parametrize(
    ("option", "message"),
    [("q9=1", "did you mean 'q90'"), ("0.05", "give a share such as 5%"), ("q90=0", "above 0")],
)
def test_a_bad_tolerance_is_refused(twin_spec, option, message):
    result = cli("diagnose", twin_spec, "--tolerance", option)
    assert result.exit_code == 2 and message in result.stderr
