"""Stores and fluxes: `hydroabc.states`, starting stores, and going on from a saved state."""

import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc import InputError
from hydroabc.models import MODELS
from tests.models.test_every_model import CASES, NETWORK, hard_case
from tests.support import leaf_river

UNITS = [{"area_km2": 1, "temperature": "temperature"}, {"area_km2": 3, "precipitation": "rain_s1"}]
# Each kernel compiles once more to record its stores, so the quick suite tries a few.
QUICK = {"cemaneige, triangular and factors": CASES["cemaneige, triangular and factors"]}
OTHERS = {name: case for name, case in CASES.items() if name not in (*QUICK, "event")} | {
    "units": {"name": "dtvgm", "units": UNITS, "snow": "cemaneige", "factors": ["pet"]},
    "sub-steps": {"name": "hbv", "snow": "snow17", "sub_steps": ["rain_s1", "rain_s2", "rain_s3"]},
}
EVERY_CASE = [pytest.param(case, id=name) for name, case in QUICK.items()] + [
    pytest.param(case, id=name, marks=pytest.mark.slow) for name, case in OTHERS.items()
]
HBV = pd.DataFrame(
    [[200, 0.7, 2, 1, 20, 0.3, 0.1, 0.02, 1]], columns=list(MODELS.parse("hbv").parameters)
)


def assert_each_step_balances(states):
    gain = states["precipitation"] + states.get("exchange", 0) - states.get("infiltration", 0)
    gain = gain - states["evaporation"] - states["discharge"]
    np.testing.assert_allclose(np.diff(states["storage"]), gain[:, 1:], atol=1e-7)


@pytest.mark.parametrize("model", EVERY_CASE)
def test_the_stores_account_for_every_step_and_a_record_can_be_run_in_parts(model):
    members, forcing = hard_case(model)
    members = members.iloc[:40]
    # Left to itself, each part would find its own mean annual snowfall.
    model = dict(MODELS.parse(model).for_record(forcing, in_spec=False))
    flows = hydroabc.simulate(model, members, forcing)
    whole = hydroabc.states(model, members, forcing)
    np.testing.assert_allclose(whole["discharge"], flows, rtol=0, atol=1e-9)
    assert all(series.shape == flows.shape for series in whole.values())
    assert ("swe" in whole) == ("rain_and_melt" in whole) == bool(model["snow"])
    assert_each_step_balances(whole)

    # The middle part is shorter than the unit hydrographs, and the cuts fall in the first thaw.
    cut = len(forcing) * 2 // 5
    state = None
    parts = []
    for rows in (slice(cut), slice(cut, cut + 2), slice(cut + 2, None)):
        parts.append(hydroabc.simulate(model, members, forcing.iloc[rows], start=state))
        state = hydroabc.states(model, members, forcing.iloc[rows], start=state).end
    np.testing.assert_allclose(np.hstack(parts), flows, rtol=0, atol=1e-8)
    pd.testing.assert_frame_equal(state, whole.end, check_like=True, atol=1e-7)


@pytest.mark.slow
def test_the_event_model_accounts_for_its_water_but_cannot_go_on():
    members, forcing = hard_case(NETWORK)
    states = hydroabc.states(NETWORK, members.iloc[:20], forcing)
    assert_each_step_balances(states)
    gain = hydroabc.water_balance(NETWORK, members.iloc[:20], forcing)["storage_gain"]
    np.testing.assert_allclose(states["storage"][:, -1], gain, atol=1e-7)
    with pytest.raises(InputError, match="event cannot go on"):
        hydroabc.simulate(NETWORK, members.iloc[:20], forcing, start=states.end)


def test_a_saved_state_keeps_the_melt_threshold_and_survives_a_csv_file(tmp_path):
    model = CASES["cemaneige, triangular and factors"]
    members, forcing = hard_case(model)
    members = members.iloc[:5]
    first = hydroabc.states(model, members, forcing.iloc[:400])
    first.end.to_csv(tmp_path / "state.csv")
    saved = pd.read_csv(tmp_path / "state.csv", index_col=0)
    second = hydroabc.simulate(model, members, forcing.iloc[400:], start=saved)
    kept = {"name": "cemaneige", "annual_snowfall": [saved["annual_snowfall_1"].iloc[0]]}
    whole = hydroabc.simulate(model | {"snow": kept}, members, forcing)
    np.testing.assert_allclose(second, whole[:, 400:], rtol=0, atol=1e-8)


def test_starting_stores_are_depths_or_shares_and_never_overfull():
    still = leaf_river().iloc[:30].assign(precipitation=0.0, pet=0.0, temperature=-5.0)
    snowy = HBV.assign(ctg=0.5, melt_factor=3, temperature_range=2, pet_factor=1)
    for level, soil in [("25%", 50), (80, 80), (900, 200)]:
        stores = {"soil": level, "lower": 100, "swe": 40, "swe_5": 90}
        model = {"name": "hbv", "snow": "cemaneige", "initial_stores": stores}
        states = hydroabc.states(model, snowy, still)
        np.testing.assert_allclose(states["soil"], soil)
        np.testing.assert_allclose(states["swe"], (4 * 40 + 90) / 5)
        recession = 100 * 0.02 * 0.98 ** np.arange(30)
        np.testing.assert_allclose(hydroabc.simulate(model, snowy, still)[0], recession)
        assert abs(hydroabc.water_balance(model, snowy, still)["imbalance"].item()) < 1e-9


@pytest.mark.parametrize(
    ("stores", "message"),
    [
        ({"sol": 5}, "did you mean 'soil'"),
        ({"soil": -1}, "initial_stores.soil: must be 0 or more"),
        ({"soil": "120%"}, "from 0% to 100%"),
        ({"lower": "50%"}, "lower has no capacity"),
        ({"soil": "wet"}, "expected a number"),
    ],
)
def test_a_wrong_starting_store_is_named(stores, message):
    with pytest.raises(InputError, match=message):
        hydroabc.simulate({"name": "hbv", "initial_stores": stores}, HBV, leaf_river())


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (pd.DataFrame({"uztwc": [1]}), "unknown store 'uztwc'"),
        (pd.DataFrame({"in_transit": [1]}), "unknown store 'in_transit'"),
        (pd.DataFrame({"soil": [np.nan]}), "soil must be 0 or more, not nan"),
        (pd.DataFrame({"soil": [1, 2]}), "2 rows, but there are 1 members"),
        ({"soil": 1}, "must be a DataFrame"),
    ],
)
def test_a_wrong_saved_state_is_named(start, message):
    with pytest.raises(InputError, match=message):
        hydroabc.simulate("hbv", HBV, leaf_river(), start=start)
