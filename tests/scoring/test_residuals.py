"""Likelihoods against plain scipy, and noise against the distributions that they describe."""

import numpy as np
import pytest
from scipy import integrate, interpolate, linalg, signal, special, stats

from hydroabc.basin.difference import error_curve
from hydroabc.core.execution import Stream
from hydroabc.errors import InputError
from hydroabc.scoring.residuals import RESIDUAL_MODELS, ResidualProcess
from hydroabc.simd import WIDTH, repeated_block
from tests.core.test_execution import normals
from tests.support import leaf_river, observed

FLOW = leaf_river()["discharge"].to_numpy()[100:400]
SIMULATED = 0.9 * FLOW ** np.linspace(0.8, 1.1, 300) + 0.03


@pytest.fixture(params=["complete", "gaps and zeros"])
def gauge(request):
    if request.param == "complete":
        return observed(FLOW)
    flow = np.where(np.quantile(FLOW, 0.1) > FLOW, 0, FLOW)
    flow[[0, 2, 50, 52, 53, 55, *range(100, 130), 299]] = np.nan
    return observed(flow)


def bind(gauge, **options):
    model = RESIDUAL_MODELS.parse(options).for_gauge(gauge)
    parameters = repeated_block(list(model.settings.values()))
    return ResidualProcess(model, gauge, signed=False), parameters


def log_likelihood(gauge, **options):
    process, parameters = bind(gauge, **options)
    return process.log_likelihood(repeated_block(SIMULATED[gauge.steps]), parameters, gauge)[0]


def offset(gauge):
    return 0.01 * gauge.discharge.mean() * (gauge.discharge == 0).any()


def ar_covariance(phi, steps):
    response = signal.lfilter([1], [1, *np.negative(phi)], np.eye(1, 3000)[0])
    by_lag = np.correlate(response, response, "full")[2999:]
    return by_lag[np.abs(np.subtract.outer(steps, steps))]


def lags(phi):
    return {"order": len(phi)} | {f"phi{lag}": value for lag, value in enumerate(phi, 1)}


@pytest.mark.parametrize("name", list(RESIDUAL_MODELS))
def test_the_defaults_that_users_are_shown_are_the_true_ones(name):
    model = RESIDUAL_MODELS.parse(name)
    for key, setting in model.settings.items():
        if isinstance(setting, float):
            words = f"{setting:g}"
        elif setting.logarithmic:
            words = f"log-uniform from {setting.low:g} to {setting.high:g}"
        else:
            words = f"[{setting.low:g}, {setting.high:g}]"
        shown = model.fields_by_key()[key].json_schema_extra["default_text"]
        # The variants for other options follow a semicolon or an "or".
        assert shown.partition(";")[0].partition(", or ")[0] == words


def test_gaussian(gauge):
    y = gauge.discharge
    simulated = SIMULATED[gauge.steps]
    spreads = [
        ({}, 1),
        ({"scale": "proportional"}, simulated + offset(gauge)),
        ({"scale": "proportional", "level": "observed"}, y + offset(gauge)),
        ({"scale": "difference"}, np.interp(y, *error_curve(gauge))),
    ]
    for options, spread in spreads:
        expected = stats.norm(simulated, 0.3 * spread).logpdf(y).sum()
        assert log_likelihood(gauge, name="gaussian", sigma=0.3, **options) == pytest.approx(
            expected, rel=1e-11
        )


@pytest.mark.parametrize("phi", [[], [0.8], [-0.4], [1.2, -0.4], [0.5, 0.2, -0.3, 0.4]])
@pytest.mark.parametrize("power", [0, 0.3, 1])
def test_box_cox_is_a_multivariate_normal(gauge, power, phi):
    y = gauge.discharge + offset(gauge)
    simulated = SIMULATED[gauge.steps] + offset(gauge)
    normal = stats.multivariate_normal(
        special.boxcox(simulated, power), 0.04 * ar_covariance(phi, gauge.steps)
    )
    expected = normal.logpdf(special.boxcox(y, power)) + (power - 1) * np.log(y).sum()
    options = {"name": "box_cox", "lambda": power, "sigma": 0.2, **lags(phi)}
    assert log_likelihood(gauge, **options) == pytest.approx(expected, rel=1e-10)


def test_each_lane_has_its_own_parameters_when_lambda_is_inferred(gauge):
    model = RESIDUAL_MODELS.parse({"name": "box_cox", "lambda": [0, 1], "order": 2}).for_gauge(
        gauge
    )
    process = ResidualProcess(model, gauge, False)
    random = np.random.default_rng(0)
    for parameters in random.uniform(0.1, 0.45, (2, 4, WIDTH)):
        parameters[2:, 0] = 0.7  # Not stationary.
        values = process.log_likelihood(repeated_block(SIMULATED[gauge.steps]), parameters, gauge)
        options = (dict(zip(model.settings, lane, strict=True)) for lane in parameters.T)
        alone = [log_likelihood(gauge, name="box_cox", **each) for each in options]
        np.testing.assert_array_equal(values, alone)
        assert np.isnan(values).tolist() == [True] + 15 * [False]


def test_normal_quantile_transform(gauge):
    y = gauge.discharge
    simulated = SIMULATED[gauge.steps]
    scores = stats.norm.ppf(stats.rankdata(y) / (len(y) + 1))
    flows, first = np.unique(y, return_index=True)
    inner = len(flows) // 10
    transformed = np.interp(simulated, flows, scores[first])
    for beyond, ends in (
        (simulated < y.min(), [0, inner]),
        (simulated > y.max(), [-1 - inner, -1]),
    ):
        tail = interpolate.make_interp_spline(flows[ends], scores[first][ends], k=1)
        transformed[beyond] = tail(simulated[beyond])
    normal = stats.multivariate_normal(transformed, 0.09 * ar_covariance([0.7], gauge.steps))
    actual = log_likelihood(gauge, name="nqt", sigma=0.3, phi1=0.7)
    assert actual == pytest.approx(normal.logpdf(scores), rel=1e-9)


def skew_power_pdf(beta, xi):
    """scipy's generalised normal, skewed, and standardised numerically."""

    def skewed(x):
        return 2 / (xi + 1 / xi) * stats.gennorm.pdf(x / xi ** np.sign(x), 2 / (1 + beta))

    mean, square = (
        sum(
            integrate.quad(lambda x, k=k: x**k * skewed(x), *side)[0]
            for side in ((-np.inf, 0), (0, np.inf))
        )
        for k in (1, 2)
    )
    sd = np.sqrt(square - mean**2)
    return lambda a: sd * skewed(mean + sd * a)


@pytest.mark.parametrize(
    ("beta", "xi", "phi"), [(0, 1, []), (1, 1.7, [0.6]), (-0.3, 0.6, [0.9, -0.2])]
)
def test_generalised(gauge, beta, xi, phi):
    expected_flow = SIMULATED[gauge.steps] * np.exp(0.01 * SIMULATED[gauge.steps])
    factor = linalg.cholesky(ar_covariance(phi, gauge.steps), lower=True)
    innovations = linalg.solve_triangular(factor, gauge.discharge - expected_flow, lower=True)
    spread = 0.2 + 0.3 * expected_flow
    density = skew_power_pdf(beta, xi)(innovations / spread) / (spread * np.diag(factor))
    options = {"sigma0": 0.2, "sigma1": 0.3, "beta": beta, "xi": xi, "mu_h": 0.01, **lags(phi)}
    actual = log_likelihood(gauge, name="generalised", **options)
    assert actual == pytest.approx(np.log(density).sum(), rel=1e-7)


def test_difference_estimator_recovers_a_proportional_error():
    flow = 5 + 4.5 * np.sin(np.arange(30_000) / 300)
    noisy = flow * np.random.default_rng(0).normal(1, 0.05, len(flow))
    noisy[::50] = np.nan
    levels = np.array([1, 5, 9, 50])
    np.testing.assert_allclose(
        np.interp(levels, *error_curve(observed(noisy))), 0.05 * levels, rtol=0.08
    )


def test_difference_estimator_takes_a_flood_of_13_steps_but_no_fewer():
    flow = 5 + 0.1 * (-1) ** np.arange(13)  # Every third difference is ±0.8.
    assert np.interp(5, *error_curve(observed(flow))) == pytest.approx(0.8 / np.sqrt(20))
    with pytest.raises(InputError, match="at least 10 runs of 4"):
        error_curve(observed(flow[:12]))


def noisy(flow, members=4800, truncate=False, gauge=None, **options):
    """A (members, time) array."""
    process, parameters = bind(observed(FLOW), **options)
    blocks = [repeated_block(flow) for _ in range(members // WIDTH)]
    for addresses, block in zip(np.arange(members).reshape(-1, WIDTH), blocks, strict=True):
        process.add_noise(block, parameters, Stream(0).key("test"), addresses, truncate, gauge)
    return np.hstack(blocks).T


@pytest.mark.parametrize("phi", [[], [0.8], [1.2, -0.4], [0.5, 0.2, -0.3]])
def test_noise_is_stationary_from_its_first_step(phi):
    flows = noisy(np.full(6, 50.0), name="box_cox", sigma=0.1, **lags(phi))
    residuals = (special.boxcox(flows, 0.3) - special.boxcox(50, 0.3)) / 0.1
    factor = linalg.cholesky(ar_covariance(phi, np.arange(6)), lower=True)
    white = linalg.solve_triangular(factor, residuals.T, lower=True)
    np.testing.assert_allclose(white @ white.T / 4800, np.eye(6), atol=4 * np.sqrt(2 / 4800))


@pytest.mark.parametrize(
    "options",
    [
        {"name": "gaussian", "scale": "proportional", "sigma": 0.1},
        {"name": "box_cox", "lambda": 0, "sigma": 0.3, "phi1": 0.8},
        {"name": "nqt", "sigma": 0.02, "phi1": 0.5},
    ],
    ids=lambda options: options["name"],
)
def test_the_likelihood_finds_its_own_noise_to_be_white(options):
    process, parameters = bind(observed(FLOW), **options)
    flow = np.tile(FLOW + 0.1, 30)
    gauge = observed(noisy(flow, WIDTH, **options)[3])
    innovations = process.innovations(repeated_block(flow), parameters, gauge)[0][:, 0]
    assert stats.kstest(innovations, "norm").pvalue > 1e-3
    assert abs(np.corrcoef(innovations[1:], innovations[:-1])[0, 1]) < 4 / np.sqrt(len(flow))


@pytest.mark.parametrize(("beta", "xi"), [(1, 2), (-0.8, 0.5)])
def test_skew_power_draws_follow_its_density(beta, xi):
    options = {"sigma0": 1, "sigma1": 0, "beta": beta, "xi": xi, "order": 0}
    draws = noisy(np.full(20, 100.0), name="generalised", **options).ravel() - 100
    grid = np.linspace(-5, 25, 30_001)
    with np.errstate(over="ignore"):
        cdf = integrate.cumulative_trapezoid(skew_power_pdf(beta, xi)(grid), grid, initial=0)
    assert stats.kstest(draws, lambda x: np.interp(x, grid, cdf)).pvalue > 1e-3


@pytest.mark.parametrize("flow", [0.5, -3.0])
def test_abc_noise_is_truncated_at_zero(flow):
    draws = noisy(np.full(10, flow), truncate=True, name="gaussian", sigma=1).ravel()
    assert stats.kstest(draws, stats.truncnorm(-flow, np.inf, flow).cdf).pvalue > 1e-3


def test_a_likelihoods_noise_is_clipped_so_that_a_band_can_hold_a_zero_flow():
    draws = noisy(np.full(10, 0.5), name="gaussian", sigma=1)
    assert draws.min() == 0 and (draws == 0).mean() == pytest.approx(stats.norm.cdf(-0.5), abs=0.01)


def test_one_step_forecast_starts_from_the_simulation_and_the_last_residual():
    options = {"name": "box_cox", "lambda": 1, "sigma": 0.1, "phi1": 0.5}
    flows = noisy(np.array([10.0, 20, 30, 40]), gauge=np.array([14, np.nan, 22, 99]), **options)
    np.testing.assert_allclose(flows.mean(axis=0), [10, 22, 31, 36], atol=0.01)
    np.testing.assert_allclose(flows.var(axis=0) / 0.01, [4 / 3, 1, 1.25, 1], rtol=0.08)


def test_each_innovation_is_truncated_given_the_residual_before_it():
    flow = np.tile([0.02, 0.3, 4.0, 1e-4], 10)
    options = {"name": "box_cox", "lambda": 0.5, "sigma": 0.8, "phi1": 0.7}
    centre = special.boxcox(flow, 0.5)
    residuals = special.boxcox(noisy(flow, 800, truncate=True, **options), 0.5) - centre
    mean = 0.7 * residuals[:, :-1]
    bound = (-2 - centre[1:] - mean) / 0.8
    assert (bound > 0.5).mean() > 0.01 < (bound < -2).mean()
    levels = stats.truncnorm.cdf((residuals[:, 1:] - mean) / 0.8, bound, np.inf)
    assert stats.kstest(levels.ravel(), "uniform").pvalue > 1e-3


def test_noise_on_lanes_is_each_members_own_stream():
    draws = noisy(np.full(2000, 100.0), 2 * WIDTH, name="gaussian", sigma=1)
    np.testing.assert_array_equal(draws, 100 + normals(Stream(0).key("test"), 2 * WIDTH, 2000))


def test_a_members_noise_does_not_depend_on_its_neighbours():
    gauge = observed(FLOW)
    key = Stream(0).key("test")
    random = np.random.default_rng(0)
    model = RESIDUAL_MODELS.parse({"name": "box_cox", "lambda": [0, 1], "order": 2})
    process = ResidualProcess(model.for_gauge(gauge), gauge, signed=False)
    parameters = random.uniform(0.1, 0.45, (4, WIDTH))
    parameters[0, 3:7] = [0, 0.2, 0.5, 1]
    parameters[1, 7] = 0
    parameters[2:, 0] = 0.7
    flows = repeated_block(SIMULATED)
    flows[5, 1] = np.nan
    flows[::3, 2] = 0
    alone = [repeated_block(flow) for flow in flows.T]
    for lane, block in enumerate(alone):
        process.add_noise(block, repeated_block(parameters[:, lane]), key, np.array([lane]), True)
    process.add_noise(flows, parameters, key, np.arange(WIDTH), True)
    np.testing.assert_array_equal(flows.T, [block[:, 0] for block in alone])
    assert np.isnan(flows).sum(axis=0).tolist() == [300, 1] + 14 * [0]
    np.testing.assert_allclose(flows[:, 7], SIMULATED, rtol=1e-13)


def test_box_cox_and_its_inverse_are_scipys_for_any_flow_and_lambda():
    transform = RESIDUAL_MODELS.parse("box_cox").transform(observed(FLOW))
    lambdas = np.array([[0, 0.01, 0.3, 0.7, 2, *1 / np.array([*range(1, 9), 10, 15, 16])]])
    flow = repeated_block([*FLOW, 0, 1e-310, 1e-200, 1e100, 1e305, np.inf, -1, np.nan, -np.nan])
    transformed = transform.forward(flow, {"lambda": lambdas})
    expected = special.boxcox(flow, lambdas)
    np.testing.assert_allclose(transformed, expected, rtol=1e-12, atol=1e-13)
    inverted = transform.inverse(transformed[:300], {"lambda": lambdas})
    np.testing.assert_allclose(inverted, special.inv_boxcox(transformed[:300], lambdas), rtol=1e-12)
    beyond = transform.inverse(np.full((1, WIDTH), -1e4), {"lambda": lambdas})
    assert not beyond.any()


def test_a_likelihood_refuses_flows_of_another_length():
    gauge = observed(FLOW)
    process, parameters = bind(gauge, name="gaussian", sigma=1)
    with pytest.raises(ValueError, match="a flow for each observation"):
        process.log_likelihood(repeated_block(SIMULATED[1:]), parameters, gauge)
