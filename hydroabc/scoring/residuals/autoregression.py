"""Stationary AR(p) processes whose innovations have variance 1, one in each lane."""

import math

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.simd import WIDTH, Lanes, inline, kernel, load, splat, sqrt, store

# A Kalman filter holds the coefficients, the last p values, their covariance, and scratch space.
Filter = tuple[Floats, Floats, Floats, Floats]


@kernel
def predictors(phi: Floats) -> Floats:
    """Tabulate the best prediction from the last k values, for k from 0 to p.

    `phi` is (lags, lanes), with any number of lanes, and the table is (p + 1, p + 1, lanes).
    Entry [k, 0] is the variance of the prediction's error, and [k, j] the coefficient of lag j.
    Entry [0, 0] is NaN for a process that is not stationary. This is the Durbin-Levinson recursion,
    run backwards.
    """
    order = len(phi)
    table = np.zeros((order + 1, order + 1, phi.shape[1]))
    for lane in range(phi.shape[1]):
        table[order, 0, lane] = 1.0
        for j in range(order):
            table[order, j + 1, lane] = phi[j, lane]
        for k in range(order, 0, -1):
            partial = table[k, k, lane]
            unexplained = 1 - partial**2 if abs(partial) < 1 else math.nan
            table[k - 1, 0, lane] = table[k, 0, lane] / unexplained
            for j in range(1, k):
                folded = table[k, j, lane] + partial * table[k, k - j, lane]
                table[k - 1, j, lane] = folded / unexplained
    return table


@inline
def _stationary_covariance(table: Floats) -> Floats:
    """Return the covariance of p successive values, as a block with entry (i, j) in row p·i + j."""
    order = len(table) - 1
    by_lag = np.empty((order, WIDTH))
    covariance = np.empty((order * order, WIDTH))
    store(by_lag, 0, load(table[0], 0))
    for k in range(1, order):
        total = splat(0.0)
        for j in range(1, k + 1):
            total += load(table[k], j) * load(by_lag, k - j)
        store(by_lag, k, total)
    for i in range(order):
        for j in range(order):
            store(covariance, order * i + j, load(by_lag, abs(i - j)))
    return covariance


@inline
def _advance(recent: Floats, phi: Floats) -> Lanes:
    """Shift the last p values by one step, with the next one's prediction in front."""
    predicted = splat(0.0)
    for j in range(len(recent) - 1, -1, -1):
        predicted += load(phi, j + 1) * load(recent, j)
        if j > 0:
            store(recent, j, load(recent, j - 1))
    store(recent, 0, predicted)
    return predicted


@inline
def _advance_covariance(covariance: Floats, phi: Floats, scratch: Floats) -> None:
    """Carry the covariance of the last p values one step forward, in place."""
    order = len(scratch)
    variance = splat(1.0)
    for j in range(order):
        total = splat(0.0)
        for k in range(order):
            total += load(phi, k + 1) * load(covariance, order * k + j)
        store(scratch, j, total)
        variance += load(phi, j + 1) * total
    for i in range(order - 1, 0, -1):
        for j in range(order - 1, 0, -1):
            store(covariance, order * i + j, load(covariance, order * (i - 1) + j - 1))
    for j in range(1, order):
        store(covariance, j, load(scratch, j - 1))
        store(covariance, order * j, load(scratch, j - 1))
    store(covariance, 0, variance)


@inline
def _condition(recent: Floats, covariance: Floats, surprise: Lanes) -> None:
    """Update the filter with the newest value, which differs from its prediction by `surprise`."""
    order = len(recent)
    variance = load(covariance, 0)
    # Go backwards, so that row and column 0 are overwritten last.
    for i in range(order - 1, -1, -1):
        gain = load(covariance, order * i) / variance
        store(recent, i, load(recent, i) + gain * surprise)
        for j in range(order):
            row = order * i + j
            store(covariance, row, load(covariance, row) - gain * load(covariance, j))


@inline
def start_filter(table: Floats) -> Filter:
    """Return a filter in the stationary state of the process, given its `predictors`."""
    order = len(table) - 1
    recent = np.zeros((order, WIDTH))
    scratch = np.empty((order, WIDTH))
    return table[order], recent, _stationary_covariance(table), scratch


@inline
def whiten_known(state: Filter, residual: Lanes) -> Lanes:
    """Return the error in predicting a residual from the p before it, which were all observed."""
    phi, recent, _, _ = state
    surprise = residual - _advance(recent, phi)
    store(recent, 0, residual)
    return surprise


@inline
def whiten_after(gap: int, state: Filter, residual: Lanes) -> tuple[Lanes, Lanes]:
    """Predict a residual `gap` steps ahead. Return the standardised error, and its divisor."""
    phi, recent, covariance, scratch = state
    for _ in range(gap):
        _advance(recent, phi)
        _advance_covariance(covariance, phi, scratch)
    surprise = residual - load(recent, 0)
    deviation = sqrt(load(covariance, 0))
    _condition(recent, covariance, surprise)
    return surprise / deviation, deviation
