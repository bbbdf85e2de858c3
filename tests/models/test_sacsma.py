import numpy as np
import pytest
from scipy import signal, stats

from benchmarks import scalar_sacsma
from hydroabc import InputError, simulate
from tests.support import forcing_frame, harsh_forcing, leaf_river, prior_draws


@pytest.mark.parametrize(("step", "days"), [("D", 1), ("h", 1 / 24), ("2D", 2)])
def test_matches_scalar_code_over_the_whole_prior(step, days):
    forcing = harsh_forcing(step)
    members = prior_draws("sacsma", 200)
    series = np.array(forcing["precipitation"]), np.array(forcing["pet"])
    expected = scalar_sacsma.simulate(np.ascontiguousarray(members), *series, float(days))
    np.testing.assert_allclose(simulate("sacsma", members, forcing), expected, rtol=0, atol=1e-8)


def test_an_absurd_storm_fails_instead_of_hanging():
    with pytest.warns(UserWarning, match="3 members failed .* on 2001-01-02"):
        flows = simulate("sacsma", prior_draws("sacsma", 3), forcing_frame([1, 1e15, 0], [1, 1, 1]))
    assert np.isfinite(flows[:, 0]).all() and np.isnan(flows[:, 1:]).all()


@pytest.mark.parametrize(("step", "days"), [("D", 1), ("6h", 0.25)])
@pytest.mark.parametrize("reservoirs", [1, 3])
def test_routing_is_convolution_with_a_negative_binomial(step, days, reservoirs):
    forcing = leaf_river().iloc[:300]
    forcing = forcing_frame(forcing["precipitation"].to_numpy(), forcing["pet"].to_numpy(), step)
    members = prior_draws("sacsma", 3)
    rates = [0.05, 0.67, 1.0]
    model = {"name": "sacsma", "routing": {"name": "nash", "reservoirs": reservoirs}}
    routed = simulate(model, members.assign(routing_rate=rates), forcing)
    for inflow, outflow, rate in zip(
        simulate("sacsma", members, forcing), routed, rates, strict=True
    ):
        response = stats.nbinom.pmf(np.arange(300), reservoirs, 1 - (1 - rate) ** days)
        np.testing.assert_allclose(outflow, signal.convolve(inflow, response)[:300], atol=1e-11)


def test_columns_go_by_name_and_the_model_can_fix_parameters():
    forcing = leaf_river().iloc[:50]
    members = prior_draws("sacsma", 5)
    fixed = {"name": "sacsma", "parameters": {"uzk": 0.25}}
    np.testing.assert_array_equal(
        simulate(fixed, members.drop(columns="uzk").iloc[:, ::-1], forcing),
        simulate("sacsma", members.assign(uzk=0.25), forcing),
    )
    assert simulate("sacsma", members.iloc[:0], forcing).shape == (0, 50)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p, f: ("sacsm", p, f), "did you mean 'sacsma'"),
        (lambda p, f: ({"name": "sacsma", "routng": "nash"}, p, f), "did you mean 'routing'"),
        (lambda p, f: ("sacsma", p.drop(columns="uzk"), f), "no column for uzk"),
        (lambda p, f: ("sacsma", p.assign(uzkk=1), f), "did you mean 'uzk'"),
        (lambda p, f: ("sacsma", p.assign(routing_rate=0.5), f), "needs 'routing: nash'"),
        (lambda p, f: ("sacsma", p.assign(uzk=[0.2, 1.5]), f), "member 1: 1.5 is outside"),
        (lambda p, f: ("sacsma", p.assign(uztwm=np.nan), f), "nan is outside"),
        (lambda p, f: ("sacsma", p.assign(adimp=0.7, pctim=0.7), f), "must not exceed 1"),
        (lambda p, f: ("sacsma", p.to_numpy(), f), "must be a pandas DataFrame"),
        (lambda p, f: ("sacsma", p, f.drop(columns="pet")), "needs one column 'pet'"),
        (lambda p, f: ("sacsma", p, f.reset_index()), "DatetimeIndex"),
        (lambda p, f: ("sacsma", p, f.drop(f.index[3])), "1952-07-30 is followed by 1952-08-01"),
        (lambda p, f: ("sacsma", p, f.iloc[::-1]), "must rise"),
        (lambda p, f: ("sacsma", p, f.assign(pet=-999)), "pet is negative on 1952-07-28"),
        (lambda p, f: ("sacsma", p, f.shift()), "precipitation is missing .* on 1952-07-28"),
        (lambda p, f: ("sacsma", p, f, 0), "workers must be"),
    ],
)
def test_bad_input_is_named(spoil, message):
    with pytest.raises(InputError, match=message):
        simulate(*spoil(prior_draws("sacsma", 2), leaf_river().iloc[:10]))
