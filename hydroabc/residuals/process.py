"""A residual model tied to a gauge: the density of the observations, and draws like them."""

import math

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.basin import Observations
from hydroabc.execution.streams import Words
from hydroabc.residuals import skew_power
from hydroabc.residuals.autoregression import predictors, whiten
from hydroabc.residuals.base import ResidualModel, Rows
from hydroabc.residuals.noise import with_noise
from hydroabc.simd import (
    WIDTH,
    kernel,
    lanes_to_array,
    load,
    log,
    multiply_add,
    repeated_block,
    splat,
    store,
)

_NO_ROWS = np.empty((0, WIDTH))


@kernel
def _divide(innovations: Floats, spread: Floats) -> Floats:
    """In place. Returns the sum of the logarithms of the divisors."""
    if len(spread) == 1:
        factor = 1.0 / load(spread, 0)
        for t in range(len(innovations)):
            store(innovations, t, load(innovations, t) * factor)
        return lanes_to_array(len(innovations) * log(load(spread, 0)))
    total = splat(0.0)
    for t in range(len(innovations)):
        store(innovations, t, load(innovations, t) / load(spread, t))
        total += log(load(spread, t))
    return lanes_to_array(total)


@kernel
def _normal_log_density(innovations: Floats) -> Floats:
    squares = splat(0.0)
    for t in range(len(innovations)):
        squares = multiply_add(load(innovations, t), load(innovations, t), squares)
    return lanes_to_array(-0.5 * (squares + len(innovations) * math.log(2 * math.pi)))


class ResidualProcess:
    """`parameters` is always a block whose last rows are the residual model's table."""

    def __init__(self, model: ResidualModel, calibration: Observations, signed: bool) -> None:
        self.model, self._signed = model, signed
        self._names, self._order = [row.name for row in model.table], len(model.lags)
        self._transform, self._spread = model.transform(calibration), model.spread(calibration)
        self._transform_is_fixed = isinstance(model.settings.get("lambda", 0.0), float)
        self._gauges: dict[int, tuple[Observations, Floats, Floats, Floats | float]] = {}

    def _rows(self, parameters: Floats) -> Rows:
        return dict(zip(self._names, parameters[-len(self._names) :, None], strict=True))

    def _predictors(self, parameters: Floats) -> Floats:
        return predictors(np.ascontiguousarray(parameters[len(parameters) - self._order :]))

    def is_stationary(self, values: Floats) -> Flags:
        """For a (members, parameters) array."""
        return self._predictors(values.T)[0, 0] > 0

    def _gauge(
        self, observations: Observations, rows: Rows
    ) -> tuple[Floats, Floats, Floats | float]:
        """The observed flows as a block, transformed, and the transform's log Jacobian."""
        known = self._gauges.get(id(observations))
        if known is None or not self._transform_is_fixed:
            flow = repeated_block(observations.discharge) if known is None else known[1]
            jacobian = self._transform.log_jacobian(observations, rows)
            # Holding on to `observations` keeps its id from being used again.
            known = observations, flow, self._transform.forward(flow, rows), jacobian
            self._gauges[id(observations)] = known
        return known[1:]

    def innovations(
        self, flow: Floats, parameters: Floats, observations: Observations
    ) -> tuple[Floats, Floats]:
        """The standardised innovations at the observed steps, and that map's log Jacobian."""
        rows = self._rows(parameters)
        expected = self.model.expected(flow, rows)
        with np.errstate(all="ignore"):
            gauge, transformed, jacobian = self._gauge(observations, rows)
            innovations = transformed - self._transform.forward(expected, rows)
            if self._order:
                table = self._predictors(parameters)
                jacobian = jacobian - whiten(innovations, observations.steps, table)
            spread = self._spread(gauge if self.model.spread_follows_gauge else expected, rows)
            return innovations, jacobian - _divide(innovations, spread)

    def log_likelihood(
        self, flow: Floats, parameters: Floats, observations: Observations
    ) -> Floats:
        innovations, jacobian = self.innovations(flow, parameters, observations)
        shape = self.model.shape(self._rows(parameters))
        with np.errstate(invalid="ignore"):
            if shape is None:
                return jacobian + _normal_log_density(innovations)
            return jacobian + skew_power.log_density(innovations, shape)

    def add_noise(
        self,
        flow: Floats,
        parameters: Floats,
        key: Words,
        members: Indices,
        truncate: bool,
        observed: Floats | None = None,
    ) -> None:
        """In place. Flows stay non-negative: by truncating the innovations, or else by clipping.

        With `observed`, which has NaN for gaps, the result is a one-step forecast.
        """
        rows, transform = self._rows(parameters), self._transform
        expected, shape = self.model.expected(flow, rows), self.model.shape(rows)
        floor = np.full(WIDTH, -np.inf)
        if truncate and not self._signed:
            floor = transform.forward(np.zeros((1, WIDTH)), rows)[0]
        gauge = _NO_ROWS
        if observed is not None:
            gauge = transform.forward(repeated_block(observed[: len(flow)]), rows)
        with np.errstate(all="ignore"):
            centre, spread = transform.forward(expected, rows), self._spread(expected, rows)
        shape = _NO_ROWS if shape is None else shape
        table = self._predictors(parameters)
        noisy = with_noise(centre, spread, table, shape, floor, gauge, key, members)
        np.maximum(transform.inverse(noisy, rows), -np.inf if self._signed else 0, out=flow)
