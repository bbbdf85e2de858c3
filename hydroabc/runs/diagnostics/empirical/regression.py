"""Ridge regressions for the errors' bias and spread.

Sums over time use einsum, which unlike BLAS rounds alike on any number of threads.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroabc.arrays import Floats, Indices

# The bias takes whichever of these penalties predicts the left-out years best. They are per
# observation, on standardised predictors, and the last leaves practically no correction.
_BIAS_PENALTIES = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 1e6)
# The spread's penalty is worth this many observations.
_SPREAD_PENALTY = 1000.0
_SPREAD_ITERATIONS = 20
# One error counts as at most this many times its expected size, which keeps the steps stable.
_LARGEST_RATIO = 8.0


@dataclass(frozen=True)
class Regression:
    """A linear function of predictors, which never extrapolates.

    Each predictor is held between its `lowest` and `highest` values in the calibration. The first
    of the `coefficients` is the constant.
    """

    lowest: Floats
    highest: Floats
    coefficients: Floats

    @classmethod
    def of_standardised(cls, predictors: Floats, coefficients: Floats) -> Self:
        """Make the function whose coefficients were fitted to the `_standardised` predictors."""
        slopes = coefficients[1:] * _per_sd(predictors)
        constant = coefficients[0] - np.sum(slopes * predictors.mean(axis=0))
        return cls(predictors.min(axis=0), predictors.max(axis=0), np.append(constant, slopes))

    def __call__(self, predictors: Floats) -> Floats:
        """Return the function's value for each row of (time, predictors)."""
        held = np.clip(predictors, self.lowest, self.highest)
        return self.coefficients[0] + _times(held, self.coefficients[1:])


def fit_bias(
    predictors: Floats, errors: Floats, weights: Floats, folds: Indices
) -> tuple[Regression, Floats]:
    """Regress the errors on the predictors, by weighted least squares.

    This also returns what is left of each error after a fit that leaves out its own fold.
    """
    design = _standardised(predictors)
    weighted = design * (weights / weights.sum())[:, None]
    rows_by_fold = [np.flatnonzero(folds == fold) for fold in np.unique(folds)]
    squares = np.array([_products(weighted[rows], design[rows]) for rows in rows_by_fold])
    moments = np.array([_times(weighted[rows].T, errors[rows]) for rows in rows_by_fold])
    identity = np.eye(design.shape[1])

    def solve(used: Indices, penalty: float) -> Floats:
        matrix = squares[used].sum(axis=0) + penalty * identity
        return np.asarray(np.linalg.solve(matrix, moments[used].sum(axis=0)), dtype=float)

    every_fold = np.arange(len(rows_by_fold))
    left_over = np.empty((len(_BIAS_PENALTIES), len(errors)))
    for i, penalty in enumerate(_BIAS_PENALTIES):
        for fold, rows in enumerate(rows_by_fold):
            coefficients = solve(np.delete(every_fold, fold), penalty)
            left_over[i, rows] = errors[rows] - _times(design[rows], coefficients)
    best = _times(np.square(left_over), weights).argmin()
    coefficients = solve(every_fold, _BIAS_PENALTIES[best])
    return Regression.of_standardised(predictors, coefficients), left_over[best]


def fit_log_spread(predictors: Floats, errors: Floats) -> Regression:
    """Fit the logarithm of the errors' expected size, as a gamma regression by Fisher scoring."""
    design = _standardised(predictors)
    penalty = np.full(design.shape[1], _SPREAD_PENALTY)
    penalty[0] = 0
    information = _products(design, design) + np.diag(penalty)
    coefficients = np.zeros(design.shape[1])
    for _ in range(_SPREAD_ITERATIONS):
        ratio = np.minimum(np.abs(errors) / np.exp(_times(design, coefficients)), _LARGEST_RATIO)
        gradient = _times(design.T, ratio - 1) - penalty * coefficients
        # Full steps can overshoot where the errors have long tails.
        coefficients += 0.7 * np.linalg.solve(information, gradient)
    return Regression.of_standardised(predictors, coefficients)


def _per_sd(predictors: Floats) -> Floats:
    """Return 1 over each predictor's standard deviation, or 0 if it does not vary."""
    sd = predictors.std(axis=0)
    varies = sd > 1e-9 * np.abs(predictors).max(axis=0)
    return np.divide(1, sd, out=np.zeros_like(sd), where=varies)


def _standardised(predictors: Floats) -> Floats:
    """Return a column of ones, and then the predictors with a mean of 0 and an sd of 1."""
    scaled = (predictors - predictors.mean(axis=0)) * _per_sd(predictors)
    return np.column_stack([np.ones(len(predictors)), scaled])


def _times(matrix: Floats, vector: Floats) -> Floats:
    return np.einsum("ij,j->i", matrix, vector)


def _products(left: Floats, right: Floats) -> Floats:
    return np.einsum("ij,ik->jk", left, right)
