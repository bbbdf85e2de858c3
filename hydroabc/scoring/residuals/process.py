"""A residual model tied to a gauge: the density of the observations, and draws like them."""

from typing import NamedTuple

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.basin import Observations
from hydroabc.core.execution.streams import Words
from hydroabc.scoring.residuals import noise, pointwise, skew_power
from hydroabc.scoring.residuals.autoregression import predictors
from hydroabc.scoring.residuals.base import ResidualModel, Rows
from hydroabc.scoring.residuals.innovations import standardise
from hydroabc.simd import WIDTH, repeated_block

_NO_ROWS = np.empty((0, WIDTH))
_NO_FLOW = np.zeros((1, WIDTH))
_NO_FLOOR = np.full((1, WIDTH), -np.inf)


class _Gauge(NamedTuple):
    """These are a period's observed flows, as the likelihood needs them."""

    # Holding on to the observations keeps their id, which is the cache's key, from being reused.
    observations: Observations
    flow: Floats
    # This is a block, or one series if every member has the same transform.
    transformed: Floats
    log_jacobian: Floats


class ResidualProcess:
    """This computes a residual model's likelihood and noise, for a block of members at a time.

    `flow` is always a block of simulated flows in mm per step, and `parameters` a block whose last
    rows are the residual model's table. If `signed`, flows may be negative.
    """

    def __init__(self, model: ResidualModel, calibration: Observations, signed: bool) -> None:
        self.model = model
        self._signed = signed
        self._names = [row.name for row in model.table]
        self._order = len(model.lags)
        self._transform = model.transform(calibration)
        self._spread = model.spread(calibration)
        self._transform_is_fixed = isinstance(model.settings.get("lambda", 0.0), float)
        self._gauges: dict[int, _Gauge] = {}

    def _rows(self, parameters: Floats) -> Rows:
        return dict(zip(self._names, parameters[-len(self._names) :, None], strict=True))

    def _phi(self, parameters: Floats) -> Floats:
        return np.ascontiguousarray(parameters[len(parameters) - self._order :])

    def is_stationary(self, values: Floats) -> Flags:
        """Say for each row of (members, parameters) values whether its process is stationary."""
        if not self._order:
            return np.ones(len(values), dtype=bool)
        return predictors(self._phi(values.T))[0, 0] > 0

    def _gauge(self, observations: Observations, rows: Rows) -> _Gauge:
        """Transform the observed flows, once only if the transform has no inferred parameter."""
        known = self._gauges.get(id(observations))
        if known and self._transform_is_fixed:
            return known
        flow = known.flow if known else repeated_block(observations.discharge)
        transformed = self._transform.forward(flow, rows)
        if self._transform_is_fixed:
            transformed = transformed[:, 0].copy()
        jacobian = np.full((1, WIDTH), self._transform.log_jacobian(observations, rows))
        gauge = _Gauge(observations, flow, transformed, jacobian)
        self._gauges[id(observations)] = gauge
        return gauge

    def _spread_at(self, expected: Floats, rows: Rows, observations: Observations) -> Floats:
        """Return the innovations' standard deviation, as the likelihood takes it."""
        if self.model.spread_follows_gauge:
            return self._spread(self._gauge(observations, rows).flow, rows)
        return self._spread(expected, rows)

    def _standardise(
        self, flow: Floats, parameters: Floats, rows: Rows, observations: Observations, out: Floats
    ) -> Floats:
        gauge = self._gauge(observations, rows)
        expected = self.model.expected(flow, rows)
        return standardise(
            gauge.transformed,
            np.ascontiguousarray(self._transform.forward(expected, rows)),
            gauge.log_jacobian,
            self._spread_at(expected, rows, observations),
            observations.steps,
            self._phi(parameters) if self._order else None,
            out,
        )

    def innovations(
        self, flow: Floats, parameters: Floats, observations: Observations
    ) -> tuple[Floats, Floats]:
        """Return a block of standardised innovations, and each lane's log Jacobian of that map.

        `flow` has a row for each observed step.
        """
        innovations = np.empty(flow.shape)
        rows = self._rows(parameters)
        with np.errstate(all="ignore"):
            log_jacobian = self._standardise(flow, parameters, rows, observations, innovations)
        return innovations, log_jacobian

    def log_likelihood(
        self, flow: Floats, parameters: Floats, observations: Observations
    ) -> Floats:
        """Return each lane's log-likelihood. `flow` has a row for each observed step."""
        rows = self._rows(parameters)
        shape = self.model.shape(rows)
        if shape is None:
            return self._standardise(flow, parameters, rows, observations, _NO_ROWS)
        innovations, jacobian = self.innovations(flow, parameters, observations)
        with np.errstate(invalid="ignore"):
            return jacobian + skew_power.log_density(innovations, shape)

    def log_likelihood_terms(
        self, flow: Floats, parameters: Floats, observations: Observations
    ) -> Floats:
        """Return a block of each observation's log density, given the observations before it.

        A lane's terms sum to its log-likelihood. `flow` has a row for each observed step.
        """
        rows = self._rows(parameters)
        innovations, _ = self.innovations(flow, parameters, observations)
        shape = self.model.shape(rows)
        if shape is None:  # The normal distribution has no excess kurtosis and no skew.
            shape = skew_power.constants(np.zeros(WIDTH), np.ones(WIDTH))
        terms = pointwise.log_densities(innovations, shape)
        with np.errstate(all="ignore"):
            expected = self.model.expected(flow, rows)
            terms -= np.log(self._spread_at(expected, rows, observations))
        if self._order:
            terms -= pointwise.log_divisors(self._phi(parameters), observations.steps)
        return terms + self._transform.log_slopes(observations, rows)

    def add_noise(
        self,
        flow: Floats,
        parameters: Floats,
        key: Words,
        members: Indices,
        truncate: bool,
        observed: Floats | None = None,
    ) -> None:
        """Add noise to the flows in place. `key` and `members` address the random numbers.

        Unless flows are signed, they stay non-negative: by truncating the innovations if
        `truncate`, or else by clipping. With the series `observed`, which has NaN for gaps, the
        result is a one-step forecast.
        """
        rows = self._rows(parameters)
        transform = self._transform
        floor = _NO_FLOOR
        gauge = _NO_ROWS
        with np.errstate(all="ignore"):
            if truncate and not self._signed:
                floor = transform.forward(_NO_FLOW, rows)
            if observed is not None:
                gauge = transform.forward(repeated_block(observed[: len(flow)]), rows)
            expected = self.model.expected(flow, rows)
            if expected is not flow:
                flow[:] = expected
            spread = self._spread(flow, rows)
            shape = self.model.shape(rows)
            if np.may_share_memory(spread, flow):
                spread = spread.copy()
            transform.forward_in_place(flow, rows)
            noise.add_to(flow, spread, self._phi(parameters), shape, floor, gauge, key, members)
            transform.inverse_in_place(flow, rows, -np.inf if self._signed else 0.0)
