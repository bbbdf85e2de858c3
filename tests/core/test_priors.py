import numpy as np
import pytest
from scipy import stats

from hydroabc.core.priors import PRIORS, JointPrior
from hydroabc.parameters import POSITIVE, UNIT_INTERVAL, Parameter

CASES = [
    ({"name": "uniform", "low": 2, "high": 5}, stats.uniform(2, 3)),
    ({"name": "loguniform", "low": 1e-4, "high": 0.1}, stats.loguniform(1e-4, 0.1)),
    ({"name": "normal", "mean": 3, "sd": 2}, stats.norm(3, 2)),
    ({"name": "normal", "mean": 3, "sd": 2, "low": 2, "high": 9}, stats.truncnorm(-0.5, 3, 3, 2)),
    ({"name": "lognormal", "mu": 1, "sigma": 0.5}, stats.lognorm(0.5, scale=np.e)),
    ({"name": "beta", "alpha": 0.7, "beta": 3, "low": 1, "high": 5}, stats.beta(0.7, 3, 1, 4)),
    ({"name": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
    ({"name": "triangular", "low": 1, "mode": 1, "high": 5}, stats.triang(0, 1, 4)),
    ({"name": "triangular", "low": 1, "mode": 5, "high": 5}, stats.triang(1, 1, 4)),
]


@pytest.mark.parametrize(("options", "reference"), CASES)
def test_prior_matches_scipy(options, reference):
    prior = PRIORS.parse(options)
    probabilities = np.linspace(0.001, 0.999, 57)
    coordinates = prior.quantile(probabilities)
    values = prior.to_value(coordinates)
    np.testing.assert_allclose(values, reference.ppf(probabilities), rtol=1e-9)
    np.testing.assert_allclose(prior.cdf(coordinates), probabilities, rtol=1e-9)
    jacobian = np.log(values) if prior.logarithmic else 0
    expected = reference.logpdf(values) + jacobian
    np.testing.assert_allclose(prior.log_density(coordinates), expected, atol=1e-9)


def test_open_ends_close_at_the_physical_range():
    normal = PRIORS.parse({"name": "normal", "mean": 0.3, "sd": 0.5})
    lognormal = PRIORS.parse({"name": "lognormal", "mu": -1, "sigma": 1})
    rate = Parameter("rate", "1", (0, 1), UNIT_INTERVAL, "")
    assert rate.checked(normal).support == rate.checked(lognormal).support == (0, 1)
    assert Parameter("size", "mm", (1, 2), POSITIVE, "").checked(normal).support == (0, np.inf)


def test_joint_density_is_a_product_and_zero_outside():
    joint = JointPrior({"a": PRIORS.parse(CASES[0][0]), "b": PRIORS.parse(CASES[2][0])})
    expected = [np.log(stats.norm(3, 2).pdf(1) / 3), -np.inf]
    np.testing.assert_allclose(joint.log_density(np.array([[3.0, 1], [1.9, 1]])), expected)
