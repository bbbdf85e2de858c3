"""The event model's parts against worked examples, and the whole on synthetic and real floods."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import hydroabc
from hydroabc.models.event.kernels import clark, curve_number, muskingum, muskingum_in_steps
from hydroabc.models.water import STORED
from hydroabc.runs.experiment import Experiment
from hydroabc.simd import repeated_block
from tests.support import ROOT, cli, forcing_frame, write_spec

CONFIG = ROOT / "configs" / "models" / "event.yaml"
WYE_FLOODS = [
    ["1987-10-18 06:00", "1987-10-20 18:00"],
    ["1988-01-01 12:00", "1988-01-03 18:00"],
    ["1988-01-23 12:00", "1988-01-25 23:00"],
    ["1987-12-17 12:00", "1987-12-19 23:00"],
]
PULSE = np.eye(1, 200)[0]


def test_curve_number():
    # CN 80 and a = 0.2 give S = 63.5 and Ia = 12.7 mm. Doubled, the rain sums to 10, 40, 40, 100.
    excess = repeated_block(np.empty(4))
    curve_number(repeated_block([2, 80, 0.2]), np.array([5.0, 15, 0, 30]), excess)
    np.testing.assert_allclose(
        excess[:, 0].cumsum(), [0, 27.3**2 / 90.8, 27.3**2 / 90.8, 87.3**2 / 150.8]
    )


def test_clark():
    # Tc = 4 h and Cs = 3/7 give R = 3 h, so c = 1 / 3.5.
    flow = repeated_block(np.empty(200))
    clark(repeated_block([3 / 7, 4]), 1.0, repeated_block(PULSE), flow)
    quarter = 1.414 / 8
    areas = np.diff([0, quarter, 1.414 * 0.5**1.5, 1 - quarter, 1])
    stored = np.convolve(areas, (2.5 / 3.5) ** np.arange(200) / 3.5)
    np.testing.assert_allclose(flow[:, 0], np.convolve(stored, [0.5, 0.5])[:200], atol=1e-15)


def routed(x, k):
    flow = repeated_block(PULSE)
    muskingum(repeated_block([x, k]), 1.0, flow)
    return flow[:, 0]


def test_muskingum():
    # K = 2 and X = 0.2 give the weights 0.2, 1.8 and 2.2 over 4.2. K = 6 needs three such reaches.
    once = np.append(0.2 / 4.2, (1.8 + 2.2 * 0.2 / 4.2) / 4.2 * (2.2 / 4.2) ** np.arange(199))
    np.testing.assert_allclose(routed(0.2, 2), once, atol=1e-15)
    np.testing.assert_allclose(
        routed(0.2, 6), signal.convolve(signal.convolve(once, once), once)[:200], atol=1e-15
    )
    np.testing.assert_array_equal(routed(0.5, 3), np.roll(PULSE, 3))


@pytest.mark.parametrize("x", [0, 0.2, 0.45, 0.5])
@pytest.mark.parametrize("k", [0, 0.3, 1.1, 2.5, 7])
def test_muskingum_keeps_volume_and_travel_time_without_negative_flow(x, k):
    flow = routed(x, k)
    assert flow.min() >= 0 and (flow.sum(), flow @ np.arange(200)) == pytest.approx(
        (1, k), abs=1e-8
    )


@pytest.mark.parametrize(("x", "k", "steps"), [(0.3, 72, 2), (0.2, 1, 4), (0.5, 6, 1), (0.1, 0, 3)])
def test_given_steps_follow_the_textbook_whatever_the_weights(x, k, steps):
    # Continuity with the storage K (X I + (1 - X) O), by the trapezoidal rule.
    part = k / steps
    inflow_weights = [0.5 - part * x, 0.5 + part * x]
    outflow_weights = [0.5 + part * (1 - x), 0.5 - part * (1 - x)]
    expected = PULSE
    for _ in range(steps):
        expected = signal.lfilter(inflow_weights, outflow_weights, expected)
    flow = repeated_block(PULSE)
    ledger = muskingum_in_steps(repeated_block([x, k]), 1.0, steps, flow)
    np.testing.assert_allclose(flow[:, 0], expected, atol=1e-14)
    assert flow[:, 0].sum() + ledger[STORED, 0] == pytest.approx(1)


def one_reach(**reach):
    """A quick sub-basin above a slow reach."""
    return {
        "name": "event",
        "subbasins": {"up": {"area_km2": 30, "tc_hours": 2, "to": "r"}},
        "reaches": {"r": {"k_hours": 12, **reach}},
        "parameters": {"multiplier": 1, "cn": 80, "a": 0.2, "cs": 0.4, "x": 0.3},
    }


@pytest.mark.parametrize(("steps", "sub_reaches"), [(1, 1), (2, 2), (None, 8)])
def test_a_reach_spreads_a_flood_by_its_number_of_steps(steps, sub_reaches):
    def moments(model):
        forcing = forcing_frame(40 * PULSE, 0.0, "h")
        flow = hydroabc.simulate(model, pd.DataFrame(index=[0]), forcing)[0]
        hours = np.arange(len(flow))
        mean = flow @ hours / flow.sum()
        return np.array([mean, flow @ (hours - mean) ** 2 / flow.sum()])

    # In n sub-reaches, the method adds K to the mean and K² (1 - 2X) / n to the variance.
    added = moments(one_reach(steps=steps)) - moments(one_reach(k_hours=0))
    assert added == pytest.approx([12, 144 * 0.4 / sub_reaches], rel=1e-6)


@pytest.mark.parametrize(
    ("reach", "warning"),
    [
        ({}, "set model.reaches.r.steps"),
        ({"steps": 1}, "dips below zero"),
        ({"steps": 8}, None),
        ({"k_hours": 1.5}, None),
    ],
)
def test_a_warning_says_when_the_number_of_steps_matters(tmp_path, reach, warning):
    record = forcing_frame(40 * PULSE[:72], 0.0, "h").assign(discharge=np.hanning(72))
    record.to_csv(tmp_path / "flood.csv", index_label="date")
    spec = {
        "basin": {
            "files": [{"path": "flood.csv", "units": {"discharge": "mm"}}],
            "events": {"calibration": [["2001-01-01", "2001-01-03"]]},
        },
        "model": one_reach(**reach),
        "likelihood": "gaussian",
        "sampler": "dream_zs",
    }
    cautions = Experiment.prepare(write_spec(tmp_path, spec)).cautions()
    about_steps = [caution for caution in cautions if "'steps'" in caution]
    assert [warning in caution for caution in about_steps] == ([True] if warning else [])


@pytest.fixture
def kelani():
    """Output of HEC-HMS 4.2.1 for the Kelani River, by five minutes."""
    path = Path(os.environ.get("HYDROABC_DATA_DIR", ""), "models", "hec_hms_kelani.csv")
    if not path.exists():
        pytest.skip("needs models/hec_hms_kelani.csv in HYDROABC_DATA_DIR")
    return pd.read_csv(path)


@pytest.mark.parametrize(
    ("name", "area_km2", "tc", "r"),
    [("sb1", 418.495741, 9.6417, 4.5529), ("sb3", 349.675879, 9.5042, 9.7125)],
)
def test_clark_against_hec_hms(kelani, name, area_km2, tc, r):
    def flows(excess):
        flow = repeated_block(np.empty(len(excess)))
        clark(repeated_block([r / (r + tc), tc]), 5 / 60, repeated_block(excess), flow)
        return flow[:, 0]

    excess = kelani[f"{name}_excess_mm"].to_numpy()
    theirs = kelani[f"{name}_direct_m3s"] * 300 / (area_km2 * 1000)
    assert flows(excess).max() == pytest.approx(theirs.max(), rel=0.005)
    np.testing.assert_allclose(flows(excess), theirs, rtol=0, atol=0.008 * theirs.max())
    # The difference goes if the unit hydrograph is cut at 99.5% of its volume, and scaled up.
    whole = flows(np.eye(1, len(excess))[0])
    cut = whole[: np.searchsorted(whole.cumsum(), 0.995) + 1]
    ours = np.convolve(excess, cut / cut.sum())[: len(excess)]
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=2e-4 * theirs.max())


@pytest.mark.parametrize(("name", "k", "x"), [("reach1", 6, 0.3), ("reach2", 2.5, 0.02)])
def test_muskingum_against_hec_hms(kelani, name, k, x):
    # HEC-HMS starts from a steady flow, which passes unchanged. Our reaches start empty.
    inflow = kelani[f"{name}_in_m3s"].to_numpy()
    flow = repeated_block(inflow - inflow[0])
    muskingum_in_steps(repeated_block([x, k]), 5 / 60, 2, flow)
    theirs = kelani[f"{name}_out_m3s"]
    np.testing.assert_allclose(flow[:, 0] + inflow[0], theirs, rtol=0, atol=1e-6 * theirs.max())


def test_the_network_adds_up_by_area_and_delays_what_passes_a_reach():
    forcing = forcing_frame(40 * PULSE, 0.0, "h").assign(hills=70 * PULSE)
    settings = {"multiplier": 1, "cn": 80, "a": 0.2, "cs": 0.4}

    def flows(**network):
        parameters = settings | ({"x": 0.5} if "reaches" in network else {})
        model = {"name": "event", "parameters": parameters, **network}
        return hydroabc.simulate(model, pd.DataFrame(index=[0]), forcing)[0]

    up = {"area_km2": 30, "tc_hours": 3, "precipitation": "hills"}
    down = {"area_km2": 10, "tc_hours": 2}
    whole = flows(
        subbasins={"up": up | {"to": "river"}, "down": down | {"to": "bridge"}},
        reaches={"river": {"k_hours": 2, "to": "bridge"}},
        junctions={"bridge": {}},
    )
    parts = 0.75 * np.roll(flows(subbasins={"up": up}), 2) + 0.25 * flows(subbasins={"down": down})
    np.testing.assert_allclose(whole, parts, atol=1e-12)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("model.reaches.r3.to=r1", "cycle: r1 -> r2 -> r3 -> r1"),
        ("model.reaches.r2.to=r9", "r2 is dangling: unknown reach or junction 'r9'"),
        ("model.reaches.r4={k_hours: 1}", "r4 is dangling: nothing drains to it"),
        ("model.reaches.r1.steps=0", "model.reaches.r1.steps"),
        ("model.reaches.s1={k_hours: 1}", "'s1' is taken"),
        ("model.subbasins.s1.precipitation=rain", "needs one column 'rain'"),
        ("model.parameters.cn=[50, 120]", "model.parameters.cn: the prior"),
        ("model.snow=degree_day", "cannot be added"),
        ("model=gr4j", "gr4j is continuous"),
        ("basin.events=", "needs 'events'"),
        ("basin.events.evaluation=[[2001-03-03, 2001-03-04]]", "overlaps"),
        ("basin.events.evaluation=[[2001-04-01, 2001-04-02]]", "at least 2 observed flows"),
        (
            "basin.events.calibration=[[2001-03-01, 2001-03-04]]",
            "missing or not finite on 2001-03-04",
        ),
    ],
)
def test_a_faulty_set_up_is_refused_by_name(override, message):
    result = cli("check", CONFIG, "--set", override)
    assert result.exit_code == 2 and message in result.stderr


def test_baseflow_is_the_line_between_an_events_ends(tmp_path):
    record = forcing_frame([9.0, 0, 0, 0, 0], 0.0, "h").assign(discharge=[1, 8, 5, 2, 3])
    record.to_csv(tmp_path / "flood.csv", index_label="date")
    spec = {
        "basin": {
            "files": [{"path": "flood.csv", "units": {"discharge": "mm"}}],
            "events": {"calibration": [["2001-01-01", "2001-01-01"]]},
        },
        "model": {"name": "event", "subbasins": {"all": {"area_km2": 1, "tc_hours": 1}}},
    }
    basin = Experiment.prepare(write_spec(tmp_path, spec)).problem.basin
    np.testing.assert_allclose(basin.record["discharge"], [0, 6.5, 3, 0, 0])


def test_an_event_is_the_same_alone_as_among_others(workers):
    def flows(*overrides):
        problem = Experiment.prepare(CONFIG, overrides).problem
        values = problem.values(problem.prior.quantile(np.full((1, 31), 0.6)))
        return problem, problem.simulator.flows(values, problem.basin.rows["calibration"], workers)[
            0
        ]

    problem, together = flows("signatures=[peak_error]")
    np.testing.assert_array_equal(
        flows("basin.events.calibration=[[2001-06-01, 2001-06-03]]")[1], together[72:144]
    )
    signatures = problem.signatures["calibration"]
    peaks = together.reshape(3, 72).max(axis=1) / signatures.observations.discharge.reshape(
        3, 72
    ).max(axis=1)
    assert (
        signatures.measure(signatures.hydrographs(repeated_block(together)))[0, 0]
        == abs(peaks - 1).max()
    )


def test_real_hourly_floods_on_the_wye(tmp_path):
    path = Path(os.environ.get("HYDROABC_DATA_DIR", ""), "formats", "Wye_derived.csv")
    if not path.exists():
        pytest.skip("needs formats/Wye_derived.csv in HYDROABC_DATA_DIR")
    columns = {"date": "time", "precipitation": "P", "discharge": "Q"}
    spec = {
        "basin": {
            "files": [{"path": path, "columns": columns, "units": {"discharge": "mm"}}],
            "events": {"calibration": WYE_FLOODS[:3], "evaluation": WYE_FLOODS[3:]},
        },
        "model": {
            "name": "event",
            "subbasins": {"wye": {"area_km2": 10.6, "tc_hours": 2}},
            "parameters": {"tc": [0.5, 8], "cn": [40, 99], "cs": [0.2, 0.95], "multiplier": 1},
        },
        "likelihood": "gaussian",
        "sampler": {"name": "dream_zs", "effective_size": 300},
    }
    run = hydroabc.run(spec, tmp_path)
    assert run.status == "finished" and (run.scores["nse"] > 0.7).all()
