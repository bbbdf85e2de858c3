"""Box-Cox transformed residuals with AR(p) (Nourali 2020, Eq. 1; Liu et al. 2022, Eq. 8)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Observations
from hydroabc.core.priors import LogUniform, Setting
from hydroabc.parameters import POSITIVE, Parameter, Range
from hydroabc.scoring.residuals.base import (
    Autoregressive,
    Density,
    Rows,
    Transform,
    WithOffset,
    parameter_field,
)
from hydroabc.scoring.residuals.innovations import normal_log_density
from hydroabc.simd import (
    Lanes,
    any_lane,
    exp,
    floor,
    inline,
    kernel,
    lanes_to_array,
    load,
    log,
    maximum,
    multiply_add,
    power,
    splat,
    sqrt,
    store,
    where,
)

# Below this lambda, (y^λ - 1) / λ is mostly rounding error, and its limit log y takes over.
_LOGARITHMIC = 1e-8
_EXPONENT_BITS = 4
_HIGHEST_WHOLE_POWER = 2**_EXPONENT_BITS - 1


@inline
def box_cox(flow: Lanes, lambda_: Lanes) -> Lanes:
    """Return (flow^λ - 1) / λ, for a λ that is not near 0."""
    return (power(flow, lambda_) - 1.0) * (1.0 / lambda_)


@kernel
def _forward(flow: Floats, lambdas: Floats, offset: float, out: Floats) -> None:
    """Put the transform of flow + offset in `out`, which may be `flow` itself."""
    lambda_ = load(lambdas, 0)
    logarithmic = lambda_ < _LOGARITHMIC
    for t in range(len(flow)):
        lifted = load(flow, t) + offset
        value = lifted
        if any_lane(~logarithmic):
            value = box_cox(lifted, lambda_)
        if any_lane(logarithmic):
            value = where(logarithmic, log(lifted), value)
        store(out, t, value)


def box_cox_block(flow: Floats, lambdas: Floats, offset: float) -> Floats:
    """Return the transform of a block of flows plus `offset`. `lambdas` is a block of one row."""
    transformed = np.empty(flow.shape)
    _forward(flow, lambdas, offset, transformed)
    return transformed


@inline
def _whole_power(base: Lanes, exponent: Lanes) -> Lanes:
    """Raise to a whole power of at most _HIGHEST_WHOLE_POWER, by repeated squaring."""
    product = splat(1.0)
    for _ in range(_EXPONENT_BITS):
        half = floor(0.5 * exponent)
        product *= where(exponent > 2.0 * half, base, 1.0)
        base = base * base
        exponent = half
    return product


@kernel
def _inverse(block: Floats, lambdas: Floats, offset: float, least: float) -> None:
    """Undo the transform in place. The usual lambdas, such as 0.2, need only multiplication."""
    lambda_ = load(lambdas, 0)
    logarithmic = lambda_ < _LOGARITHMIC
    exponent = 1.0 / where(logarithmic, 1.0, lambda_)
    whole = (exponent == floor(exponent)) & (exponent <= _HIGHEST_WHOLE_POWER)
    for t in range(len(block)):
        base = maximum(1.0 + lambda_ * load(block, t), 0.0)
        flow = base
        if any_lane(~whole):
            flow = power(base, exponent)
        if any_lane(whole):
            flow = where(whole, _whole_power(base, exponent), flow)
        if any_lane(logarithmic):
            flow = where(logarithmic, exp(load(block, t)), flow)
        store(block, t, maximum(flow - offset, least))


@kernel
def _root_density(flow: Floats, roots: Floats, offset: float, parameters: Floats) -> Floats:
    """Return the log density of independent residuals for λ = 0.5, in one pass over the flows.

    `roots` is the series of √(observed + offset), and the last row of `parameters` is sigma.
    """
    count = len(flow)
    if count != len(roots):
        raise ValueError("there must be a flow for each observation")
    squares = splat(0.0)
    for t in range(count):
        error = sqrt(load(flow, t) + offset) - roots[t]
        squares = multiply_add(error, error, squares)
    sigma = load(parameters, len(parameters) - 1)
    # A residual is twice the difference of the roots.
    squares *= 4.0 / (sigma * sigma)
    return lanes_to_array(normal_log_density(squares, count) - count * log(sigma))


@dataclass(frozen=True)
class _BoxCoxTransform(Transform):
    offset: float

    def forward(self, flow: Floats, rows: Rows) -> Floats:
        return box_cox_block(flow, rows["lambda"], self.offset)

    def inverse(self, transformed: Floats, rows: Rows) -> Floats:
        flow = transformed.copy()
        self.inverse_in_place(flow, rows, -np.inf)
        return flow

    def forward_in_place(self, flow: Floats, rows: Rows) -> None:
        _forward(flow, rows["lambda"], self.offset, flow)

    def inverse_in_place(self, transformed: Floats, rows: Rows, least: float) -> None:
        _inverse(transformed, rows["lambda"], self.offset, least)

    def log_jacobian(self, observations: Observations, rows: Rows) -> Floats:
        return (rows["lambda"][0] - 1) * np.log(observations.discharge + self.offset).sum()

    def log_slopes(self, observations: Observations, rows: Rows) -> Floats:
        return (rows["lambda"] - 1) * np.log(observations.discharge + self.offset)[:, None]


class BoxCox(Autoregressive, WithOffset):
    """The residuals are normal and autoregressive after a Box-Cox transform."""

    name: str = "box_cox"
    lambda_: Setting | None = parameter_field(
        "This is the transform's power: 0 takes logarithms, and 1 only shifts the flows.",
        "0.3",
        alias="lambda",
    )
    sigma: Setting | None = parameter_field(
        "This is the innovations' standard deviation, in transformed flow.",
        "log-uniform from 0.001 to 10",
    )

    citation: ClassVar[str] = "Box and Cox (1964); Bates and Campbell (2001)"

    @property
    def table(self) -> tuple[Parameter, ...]:
        return (
            Parameter("lambda", "1", 0.3, Range(0, 2), "Box-Cox power"),
            Parameter("sigma", "1", LogUniform(low=1e-3, high=10), POSITIVE, "innovations' sd"),
            *self.lag_table,
        )

    def transform(self, observations: Observations) -> Transform:
        return _BoxCoxTransform(self.offset or 0.0)

    def fast_density(self, observations: Observations) -> Density | None:
        # This rounds differently from the general way, on which a spec without a power relies.
        if self.lambda_ != 0.5 or self.lags or not self.is_widened:
            return None
        offset = self.offset or 0.0
        roots = np.sqrt(observations.discharge + offset)
        rows = {"lambda": np.array([[0.5]])}
        jacobian = self.transform(observations).log_jacobian(observations, rows)
        return lambda flow, parameters: jacobian + _root_density(flow, roots, offset, parameters)
