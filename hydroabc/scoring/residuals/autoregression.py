"""Stationary AR(p) processes whose innovations have variance 1, one in each lane."""

import math

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.simd import WIDTH, Lanes, inline, kernel, load, splat, sqrt, store

# The coefficients, the last p values, their covariance, and scratch space.
Filter = tuple[Floats, Floats, Floats, Floats]


@kernel
def predictors(phi: Floats) -> Floats:
    """The best prediction from the last k values, for k from 0 to p (Durbin-Levinson, backwards).

    Entry [k, 0] is its error's variance, and [k, j] the coefficient of lag j. Entry [0, 0] is
    NaN for a process that is not stationary. `phi` has a row for each lag, and any width.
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
    """Of p successive values, as a block with row p·i + j."""
    order = len(table) - 1
    by_lag, covariance = np.empty((order, WIDTH)), np.empty((order * order, WIDTH))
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
    order, variance = len(scratch), splat(1.0)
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
    """On the newest value. Backwards, so that row and column 0 are overwritten last."""
    order, variance = len(recent), load(covariance, 0)
    for i in range(order - 1, -1, -1):
        gain = load(covariance, order * i) / variance
        store(recent, i, load(recent, i) + gain * surprise)
        for j in range(order):
            row = order * i + j
            store(covariance, row, load(covariance, row) - gain * load(covariance, j))


@inline
def start_filter(table: Floats) -> Filter:
    order = len(table) - 1
    recent, scratch = np.zeros((order, WIDTH)), np.empty((order, WIDTH))
    return table[order], recent, _stationary_covariance(table), scratch


@inline
def whiten_known(state: Filter, residual: Lanes) -> Lanes:
    """The error in predicting a residual from the p before it, which were all observed."""
    phi, recent, _, _ = state
    surprise = residual - _advance(recent, phi)
    store(recent, 0, residual)
    return surprise


@inline
def whiten_after(gap: int, state: Filter, residual: Lanes) -> tuple[Lanes, Lanes]:
    """The standardised error of a Kalman filter's prediction `gap` steps ahead, and its divisor."""
    phi, recent, covariance, scratch = state
    for _ in range(gap):
        _advance(recent, phi)
        _advance_covariance(covariance, phi, scratch)
    surprise, deviation = residual - load(recent, 0), sqrt(load(covariance, 0))
    _condition(recent, covariance, surprise)
    return surprise / deviation, deviation
