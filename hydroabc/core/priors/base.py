"""What every prior of one parameter provides."""

import math
from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.core.options import Component, Number
from hydroabc.errors import InputError

# Each prior that restates the type or the default of a bound describes it in these words.
LOW = "This is the lowest value, in the parameter's unit."
HIGH = "This is the highest value, in the parameter's unit."
PHYSICAL_LIMIT = "the parameter's physical limit"

_LARGEST_EXPONENT = 700  # exp overflows a little above this.


class Prior(Component):
    """A prior is a distribution between `low` and `high`. An end that is None is open."""

    low: Number | None = Field(
        default=None, description=LOW, json_schema_extra={"default_text": PHYSICAL_LIMIT}
    )
    high: Number | None = Field(
        default=None, description=HIGH, json_schema_extra={"default_text": PHYSICAL_LIMIT}
    )

    # Whether the coordinate is the logarithm of the value, rather than the value itself.
    logarithmic: ClassVar[bool] = False
    # Whether the value is the coordinate rounded to a whole number.
    is_whole: ClassVar[bool] = False

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        low, high = self.support
        if low > high:
            raise InputError(f"the bounds are reversed: {low:g} is above {high:g}")
        if low == high:
            raise InputError(f"both bounds are {low:g}; to fix a parameter, give one number")
        if None not in (self.low, self.high) and not math.isfinite(high - low):
            raise InputError("the bounds are too far apart to compute with")
        return self

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and the highest value, in the parameter's unit."""
        floor = 0.0 if self.logarithmic else -math.inf
        low = floor if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        return low, high

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest coordinate."""
        low, high = self.to_coordinate(np.array(self.support))
        return float(low), float(high)

    def to_coordinate(self, value: Floats) -> Floats:
        """Convert values in the parameter's unit to the coordinates in which samplers move."""
        with np.errstate(divide="ignore"):
            return np.log(value) if self.logarithmic else value

    def to_value(self, coordinate: Floats) -> Floats:
        """Convert coordinates to values in the parameter's unit."""
        if not self.logarithmic:
            return coordinate
        return np.exp(np.minimum(coordinate, _LARGEST_EXPONENT)).clip(*self.support)

    def central_range(self, level: float) -> Floats:
        """Return the two values between which the central share `level` of the prior lies."""
        return self.to_value(self.quantile(np.array([1 - level, 1 + level]) / 2))

    def confined(self, low: float, high: float) -> Self:
        """Return this prior with any open end closed at the parameter's physical limit."""
        return self

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats:
        """Return the coordinate below which each probability lies."""

    @abstractmethod
    def cdf(self, coordinate: Floats) -> Floats:
        """Return the probability below each coordinate, which must be within the bounds."""

    @abstractmethod
    def log_density(self, coordinate: Floats) -> Floats:
        """Return the log density of each coordinate, which must be within the bounds."""
