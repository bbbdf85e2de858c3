"""Fitting the errors to the calibration period. No other observed flow is looked at."""

import numpy as np
from scipy.special import ndtr, ndtri

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import Observations
from hydroabc.runs.diagnostics.empirical.errors import EmpiricalErrors
from hydroabc.runs.diagnostics.empirical.outlook import SCORES
from hydroabc.runs.diagnostics.empirical.persistence import Persistence
from hydroabc.runs.diagnostics.empirical.predictors import (
    DAYS_PER_YEAR,
    Centre,
    class_shares,
    predictors,
    transformed,
)
from hydroabc.runs.diagnostics.empirical.regression import fit_bias, fit_log_spread

FEWEST_OBSERVATIONS = 20

# The classes of flow are centred on these quantiles. A short record has fewer of them.
_KNOT_PROBABILITIES = (0.02, 0.15, 0.35, 0.55, 0.75, 0.9, 0.98)
_OBSERVATIONS_PER_CLASS = 100
# Each class borrows this many errors from the whole record, to steady its shape.
_BORROWED = 1000
# No class's errors count as smaller than this share of the mean error.
_SMALLEST_SIZE = 0.05
_FEWEST_FOLDS = 4
# The model's own fit is taken to have absorbed this many of the independent errors.
_ABSORBED = 3.0


def fit_errors(centre: Centre, calibration: Observations, signed: bool) -> EmpiricalErrors:
    """Fit the errors of the members' mean. If `signed`, flows may be negative."""
    rows = calibration.rows
    flow = transformed(centre.mean, signed)
    errors = transformed(calibration.discharge, signed) - flow[rows]
    knots = _knots(flow[rows])
    shares = class_shares(flow[rows], knots)

    floor = max(_SMALLEST_SIZE * np.abs(errors).mean(), 1e-12)
    sizes = _class_means(np.abs(errors), shares) + floor
    size = np.interp(flow, knots, sizes)
    of_bias, of_spread = predictors(centre, signed, knots, size)

    # With these weights, the fit is by least squares in the errors themselves.
    relative = errors / size[rows]
    bias, left_over = fit_bias(of_bias[rows], relative, np.square(size[rows]), _folds(calibration))
    log_spread = fit_log_spread(of_spread[rows], left_over)
    standardised = left_over / np.exp(log_spread(of_spread[rows]))

    quantiles, scores = _distributions(standardised, shares)
    persistence = Persistence.fit(scores, calibration.steps)
    # Akaike's final prediction error: a fit errs more on new data than on its own.
    widening = np.sqrt(1 + 2 * min(_ABSORBED * persistence.lasting_share, 0.5))
    median = quantiles[:, [len(SCORES) // 2]]
    is_dry = (calibration.discharge == 0) & (not signed)
    return EmpiricalErrors(
        signed=signed,
        largest=float(flow[rows].max()),
        knots=knots,
        sizes=sizes,
        dry_shares=_class_means(is_dry.astype(float), shares).clip(0, 1),
        quantiles=median + widening * (quantiles - median),
        bias=bias,
        log_spread=log_spread,
        persistence=persistence,
    )


def _knots(flow: Floats) -> Floats:
    """Return the flows at the middles of the classes. Each is one that was simulated."""
    count = max(len(flow) // _OBSERVATIONS_PER_CLASS, 2)
    probabilities = np.array(_KNOT_PROBABILITIES)
    if count < len(probabilities):
        probabilities = (np.arange(count) + 0.5) / count
    return np.unique(np.quantile(flow, probabilities, method="nearest"))


def _class_means(values: Floats, shares: Floats) -> Floats:
    return np.einsum("i,ij->j", values, shares) / shares.sum(axis=0)


def _folds(calibration: Observations) -> Indices:
    """Number the stretches that are left out in turn: events, years, or parts of a short record."""
    events = calibration.events
    if len(events) > 1:
        return np.repeat(np.arange(len(events)), [each.stop - each.start for each in events])
    count = len(calibration.rows)
    years = round(count * calibration.step_days / DAYS_PER_YEAR)
    return np.arange(count) * min(max(years, _FEWEST_FOLDS), count) // count


def _distributions(errors: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Return each class's quantiles at the SCORES, and each error's own normal score."""
    order = np.argsort(errors, kind="stable")
    quantiles = []
    probability = np.zeros(len(errors))
    for share in shares[order].T:
        weights = share + _BORROWED / len(errors)
        # These are Weibull's plotting positions, which a new error falls below that often.
        below = (np.cumsum(weights) - weights / 2 + 0.5) / (weights.sum() + 1)
        quantiles.append(np.interp(ndtr(SCORES), below, errors[order]))
        probability[order] += share * below
    return np.array(quantiles), ndtri(probability)
