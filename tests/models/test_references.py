"""Each continuous model against another program, or against its equations in plain Python."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from hydroabc import simulate
from hydroabc.models.dtvgm import bagrov_curve
from tests.support import ROOT, forcing_frame, leaf_river, prior_draws

FIXTURES = ROOT / "tests" / "fixtures"
MONTHS = leaf_river().resample("MS").sum().iloc[1:]


@pytest.fixture(params=["slice", "full"])
def folder(request):
    if request.param == "full" and "HYDROABC_REFERENCE_DIR" not in os.environ:
        pytest.skip("needs the full series in HYDROABC_REFERENCE_DIR")
    return FIXTURES if request.param == "slice" else Path(os.environ["HYDROABC_REFERENCE_DIR"])


def ours_and_theirs(model, folder, suffix="", step="D"):
    stored = np.load(folder / f"{model}.npz")
    forcing = forcing_frame(stored["precipitation" + suffix], stored["pet" + suffix], step)
    members = pd.DataFrame(stored["parameters"], columns=stored["names"])
    return simulate(model, members, forcing), stored["discharge" + suffix]


def relative_error(ours, theirs):
    return np.sqrt(np.mean((ours - theirs) ** 2, axis=-1)) / theirs.std(axis=-1)


@pytest.mark.parametrize(("suffix", "step"), [("", "D"), ("_6h", "6h")])
def test_sacsma_matches_noaas_fortran(folder, suffix, step):
    np.testing.assert_allclose(*ours_and_theirs("sacsma", folder, suffix, step), rtol=0, atol=1e-8)


@pytest.mark.parametrize("model", ["gr4j", "hymod"])
def test_gr4j_matches_hydrogr_and_hymod_matches_spotpy(model):
    np.testing.assert_allclose(*ours_and_theirs(model, FIXTURES), rtol=0, atol=1e-6)


@pytest.mark.parametrize(("model", "step"), [("gr6j", "D"), ("gr4h", "h")])
def test_gr6j_and_gr4h_match_hydrogr(model, step):
    np.testing.assert_allclose(*ours_and_theirs(model, FIXTURES, step=step), rtol=0, atol=1e-9)


def test_hbv_and_its_snow_match_hbv_lab():
    stored = np.load(FIXTURES / "hbv.npz")
    forcing = forcing_frame(stored["precipitation"], stored["pet"])
    members = pd.DataFrame(stored["parameters"], columns=stored["names"])
    model = {"name": "hbv", "snow": "hbv"}
    ours = simulate(model, members, forcing.assign(temperature=stored["temperature"]))
    np.testing.assert_allclose(ours, stored["discharge"], rtol=0, atol=1e-8)


def test_hmodel_matches_the_original_solver(folder):
    errors = relative_error(*ours_and_theirs("hmodel", folder))
    assert errors.max() <= 0.01 and np.median(errors) <= 0.003


@pytest.mark.parametrize(("step", "days"), [("D", 1), ("h", 1 / 24)])
@pytest.mark.parametrize("values", [(3, 15, 80, 90, -8, 0.3, 20), (8, 200, 5, 0, 0, 2, 100)])
def test_hmodel_matches_a_stiff_solver(values, step, days):
    imax, smax, qmax, alpha_e, alpha_f, kf, ks = values
    rain, pet = leaf_river().iloc[200:260, :2].to_numpy().T * [[days**0.5], [days]]

    def f(x, a):
        return np.expm1(-a * np.clip(x, 0, 1)) / np.expm1(-a) if a else np.clip(x, 0, 1)

    def rates(time, stores, p, e):
        si, su, sf, ss, _ = stores
        ei = e * f(si / imax, 50)
        pe = p * f(si / imax, -50)
        qp = qmax * su / smax
        qr = pe * f(su / smax, alpha_f)
        soil_loss = (e - ei) * f(su / smax, alpha_e)
        return p - ei - pe, pe - soil_loss - qp - qr, qr - sf / kf, qp - ss / ks, sf / kf + ss / ks

    stores = [np.zeros(5)]
    for forcing in zip(rain / days, pet / days, strict=True):
        solved = integrate.solve_ivp(rates, (0, days), stores[-1], "LSODA", args=forcing, rtol=1e-7)
        stores.append(solved.y[:, -1])
    members = pd.DataFrame([values], columns=prior_draws("hmodel", 1).columns)
    ours = simulate("hmodel", members, forcing_frame(rain, pet, step))[0]
    assert relative_error(ours, np.diff(stores, axis=0)[:, 4]) <= 0.01


@pytest.mark.parametrize(("r", "m"), [(2, 3), (0.01, 3), (3.7, 0.6), (400, 2)])
def test_nash_is_convolution_with_a_gamma_distribution(r, m):
    rain = leaf_river()["precipitation"].to_numpy()[:400]
    ours = simulate("nash", pd.DataFrame({"r": [r], "m": m}), forcing_frame(rain, 0.0, "6h"))[0]
    response = np.diff(stats.gamma(m, scale=r).cdf(np.arange(401) / 4))
    np.testing.assert_allclose(ours, np.convolve(rain, response)[:400], atol=1e-10)


def test_wasmod_follows_table_1():
    members = prior_draws("wasmod", 40)
    for (a1, a2, a3), ours in zip(
        members.to_numpy(), simulate("wasmod", members, MONTHS), strict=True
    ):
        moisture = 100
        for p, ep, flow in zip(MONTHS["precipitation"], MONTHS["pet"], ours, strict=True):
            left = moisture + p - min((moisture + p) * (1 - np.exp(-a1 * ep)), ep)
            fast = a3 * moisture * (p - ep * (1 - np.exp(-p / max(ep, 1))))
            assert flow == pytest.approx(min(a2 * moisture**2 + fast, left), abs=1e-8)
            moisture = left - flow


def test_bagrovs_curve_has_its_closed_forms():
    x = np.linspace(0, 20, 999)
    np.testing.assert_allclose(np.interp(x, *bagrov_curve(1.0)), 1 - np.exp(-x), atol=1e-6)
    np.testing.assert_allclose(np.interp(x, *bagrov_curve(2.0)), np.tanh(x), atol=1e-6)


def test_dtvgm_follows_table_2_through_overflow_and_deficit():
    members = prior_draws("dtvgm", 40).assign(wm=60.0)
    seen = set()
    for (kaw, g1, g2, kr, wm), ours in zip(
        members.to_numpy(), simulate("dtvgm", members, MONTHS), strict=True
    ):
        aw = wm / 2
        expected = []
        for p, pet in zip(MONTHS["precipitation"], MONTHS["pet"], strict=True):
            eta = ((1 - kaw) * np.tanh(p / pet) + kaw * aw / wm) * pet
            rs = g1 * max(aw / wm, 0.1) ** g2 * p
            following = (p - rs - eta + (1 - kr / 2) * aw) / (1 + kr / 2)
            rg = kr * (aw + np.clip(following, 0, wm)) / 2
            if following > wm:
                seen.add("overflow")
                rs = max(rs, aw + p - pet - rg - wm)
            elif following < 0:
                seen.add("deficit")
                rg = max(aw + p - rs - eta, 0)
            aw = np.clip(following, 0, wm)
            expected.append(rs + rg)
        np.testing.assert_allclose(ours, expected, atol=1e-3)
    assert seen == {"overflow", "deficit"}


def test_dtvgm_units_add_up_by_area():
    members = prior_draws("dtvgm", 3)
    wetter = MONTHS.assign(precipitation=1.5 * MONTHS["precipitation"])
    model = {
        "name": "dtvgm",
        "units": [{"area_km2": 30}, {"area_km2": 10, "precipitation": "hills"}],
    }
    expected = 0.75 * simulate("dtvgm", members, MONTHS) + 0.25 * simulate("dtvgm", members, wetter)
    both = simulate(model, members, MONTHS.assign(hills=wetter["precipitation"]))
    np.testing.assert_allclose(both, expected)


def passed_through(additions, forcing, **parameters):
    """A Nash cascade with r = 0 gives back the water that reaches it."""
    return simulate({"name": "nash", **additions}, pd.DataFrame([{"r": 0, **parameters}]), forcing)[
        0
    ]


@pytest.mark.parametrize(
    ("step", "expected"), [("D", [0, 0, 7, 9, 2]), ("12h", [0, 0, 4, 7.5, 6.5])]
)
def test_snow_by_hand(step, expected):
    forcing = forcing_frame([10.0, 5, 1, 0, 2], 0.0, step).assign(temperature=[-5, 0.5, 3, 6, 9])
    melted = passed_through({"snow": "degree_day"}, forcing, melt_factor=3, melt_temperature=1)
    np.testing.assert_allclose(melted, expected)


def test_storm_multipliers_by_hand():
    forcing = forcing_frame([30.0, 30, 0.5, 20, 0, 60, 0], 0.0)
    found = passed_through(
        {"rainfall_multipliers": "storms"}, forcing, multiplier_1=2, multiplier_2=0.5
    )
    np.testing.assert_allclose(found, [60, 60, 0.5, 20, 0, 30, 0])
    listed = {"rainfall_multipliers": {"name": "storms", "storms": [["2001-01-03", "2001-01-04"]]}}
    np.testing.assert_allclose(
        passed_through(listed, forcing, multiplier_1=2), [30, 30, 1, 40, 0, 60, 0]
    )
