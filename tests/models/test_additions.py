"""Unit hydrographs and factors, and the additions ahead of a user's own model."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hydroabc
from hydroabc import InputError
from hydroabc.models import MODELS
from tests.models.test_user_models import own_model
from tests.support import forcing_frame, leaf_river, prior_draws

PULSE = forcing_frame(np.eye(60)[0], 0.0)


def routed(routing, step="D", **parameters):
    """Return the routing's unit hydrograph, behind a model that passes its rain straight on."""
    pulse = PULSE.set_axis(pd.date_range("2001-01-01", periods=len(PULSE), freq=step))
    members = pd.DataFrame(parameters).assign(r=0)
    return hydroabc.simulate({"name": "nash", "routing": routing}, members, pulse)


@pytest.mark.parametrize(("step", "days"), [("D", 1), ("6h", 0.25)])
def test_the_triangle_is_integrated_over_each_step(step, days):
    bases = np.array([0.2, 1, 2, 2.5, 7.3])
    arrived = stats.triang.cdf(np.arange(61) * days, 0.5, scale=bases[:, None])
    ours = routed("triangular", step, routing_base=bases)
    np.testing.assert_allclose(ours, np.diff(arrived), atol=1e-12)


def test_hbvs_maxbas_is_the_same_triangle():
    members = prior_draws("hbv", 5)
    apart = members.assign(maxbas=1, routing_base=members["maxbas"])
    np.testing.assert_allclose(
        hydroabc.simulate("hbv", members, leaf_river()),
        hydroabc.simulate({"name": "hbv", "routing": "triangular"}, apart, leaf_river()),
    )


def test_free_ordinates_are_shares_of_what_is_left_and_all_equally_likely():
    ours = routed("ordinates", arrival_1=[0.5], arrival_2=[0.2], arrival_3=[0.75])
    np.testing.assert_allclose(ours[0, :5], [0.5, 0.1, 0.3, 0.1, 0], atol=1e-12)
    draws = prior_draws({"name": "nash", "routing": "ordinates"}, 2000)
    for ordinate in routed("ordinates", **draws).T[:4]:
        # This is each margin of the uniform distribution over four shares.
        assert stats.kstest(ordinate, stats.beta(1, 3).cdf).pvalue > 1e-3


def test_factors_do_what_scaling_the_record_does():
    record = leaf_river().assign(
        temperature=lambda days: 4 + 12 * np.sin(np.arange(len(days)) / 58)
    )
    model = {"name": "hbv", "snow": "degree_day"}
    members = prior_draws(model, 3).assign(melt_temperature=0)
    factor = np.where(record["temperature"] < 0, 1.4, 0.8)
    scaled = record.assign(precipitation=record["precipitation"] * factor, pet=record["pet"] * 1.1)
    with_factors = members.assign(rain_factor=0.8, snowfall_factor=1.4, pet_factor=1.1)
    np.testing.assert_array_equal(
        hydroabc.simulate(model, with_factors, record), hydroabc.simulate(model, members, scaled)
    )


def test_a_factor_is_a_parameter_only_if_the_spec_names_it():
    assert list(MODELS.parse("gr4j").parameters) == ["x1", "x2", "x3", "x4"]
    model = MODELS.parse({"name": "gr4j", "parameters": {"pet_factor": 0.9}, "factors": ["rain"]})
    assert list(model.parameters)[4:] == ["rain_factor", "pet_factor"]
    with pytest.raises(InputError, match="nash reads no PET"):
        hydroabc.simulate("nash", pd.DataFrame({"r": [1], "pet_factor": [1]}), PULSE)


@pytest.mark.parametrize(
    ("kind", "options"), [("python", {}), ("python", {"batched": True}), ("external", {})]
)
def test_snow_factors_and_multipliers_act_ahead_of_a_users_model(tmp_path, kind, options):
    forcing = forcing_frame([10.0, 0, 4, 6], 1.0).assign(temperature=[-5, 1, 2, 9])
    storm = [str(forcing.index[3].date())] * 2
    additions = {
        "snow": "degree_day",
        "factors": ["snowfall"],
        "rainfall_multipliers": {"name": "storms", "storms": [storm]},
    }
    members = pd.DataFrame(
        {"k": 0.5, "melt_factor": [2, 5], "snowfall_factor": [1, 2], "multiplier_1": [0.5, 2]}
    ).assign(melt_temperature=0)
    model = own_model(kind, tmp_path, **options, **additions)
    at_ground = np.array([[0, 2, 4 + 4, 3 + 4], [0, 5, 4 + 10, 12 + 5]])
    states = hydroabc.states(model, members, forcing)
    np.testing.assert_array_equal(states["discharge"], 0.5 * at_ground)
    np.testing.assert_array_equal(states["swe"], [[10, 8, 4, 0], [20, 15, 5, 0]])
    np.testing.assert_array_equal(hydroabc.simulate(model, members, forcing), 0.5 * at_ground)


def test_a_users_own_pet_factor_stays_its_own_unless_factors_lists_it():
    def model(parameters, forcing):
        return forcing["pet"] * (1 + len(parameters))

    spec = {"name": "python", "function": model, "parameters": {"k": 1, "pet_factor": [0, 9]}}
    member = pd.DataFrame({"pet_factor": [5]})
    forcing = forcing_frame([0.0, 0.0], 1.0)
    assert hydroabc.simulate(spec, member, forcing).tolist() == [[3, 3]]
    assert hydroabc.simulate(spec | {"factors": ["pet"]}, member, forcing).tolist() == [[10, 10]]
    with pytest.raises(InputError, match="inputs: must include pet"):
        hydroabc.simulate(spec | {"factors": ["pet"], "inputs": ["precipitation"]}, member, forcing)
