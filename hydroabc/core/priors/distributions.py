"""The priors that a spec can give one parameter.

These use scipy.special, because importing scipy.stats would add a second to every run.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, SerializeAsAny, model_validator
from scipy import special

from hydroabc.arrays import Floats
from hydroabc.core.options import Component, Number, Positive, Registry, describe, to_number
from hydroabc.errors import InputError


class Prior(Component):
    """A distribution on [low, high]; an end that is None is open."""

    low: Number | None = None
    high: Number | None = None
    logarithmic: ClassVar[bool] = False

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
        """The bounds of the value."""
        floor = 0.0 if self.logarithmic else -math.inf
        low = floor if self.low is None else self.low
        return low, math.inf if self.high is None else self.high

    @property
    def bounds(self) -> tuple[float, float]:
        """The bounds of the coordinate."""
        low, high = self.to_coordinate(np.array(self.support))
        return float(low), float(high)

    def to_coordinate(self, value: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(value) if self.logarithmic else value

    def to_value(self, coordinate: Floats) -> Floats:
        return (
            np.exp(np.minimum(coordinate, 700)).clip(*self.support)
            if self.logarithmic
            else coordinate
        )

    def central_range(self, level: float) -> Floats:
        return self.to_value(self.quantile(np.array([1 - level, 1 + level]) / 2))

    def confined(self, low: float, high: float) -> Self:
        """This prior, with any open end closed at the parameter's physical limit."""
        return self

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats: ...

    @abstractmethod
    def cdf(self, coordinate: Floats) -> Floats:
        """For coordinates within the bounds."""

    @abstractmethod
    def log_density(self, coordinate: Floats) -> Floats:
        """For coordinates within the bounds."""


class _Bounded(Prior):
    """A distribution on [0, 1], stretched to the bounds."""

    low: Number
    high: Number

    @property
    def _width(self) -> float:
        low, high = self.bounds
        return high - low

    def _to_unit(self, coordinate: Floats) -> Floats:
        return np.clip((coordinate - self.bounds[0]) / self._width, 0, 1)

    def _from_unit(self, unit: Floats) -> Floats:
        return np.clip(self.bounds[0] + unit * self._width, *self.bounds)


class Uniform(_Bounded):
    """Flat between `low` and `high`."""

    name: str = "uniform"

    def quantile(self, probability: Floats) -> Floats:
        return self._from_unit(probability)

    def cdf(self, coordinate: Floats) -> Floats:
        return self._to_unit(coordinate)

    def log_density(self, coordinate: Floats) -> Floats:
        return np.full_like(coordinate, -math.log(self._width))


class LogUniform(Uniform):
    """Flat in the logarithm."""

    name: str = "loguniform"
    low: Positive
    high: Positive
    logarithmic: ClassVar[bool] = True


class Beta(_Bounded):
    """The beta distribution, stretched to `low` and `high`."""

    name: str = "beta"
    low: Number = 0.0
    high: Number = 1.0
    alpha: Positive
    beta: Positive

    def quantile(self, probability: Floats) -> Floats:
        return self._from_unit(special.betaincinv(self.alpha, self.beta, probability))

    def cdf(self, coordinate: Floats) -> Floats:
        return special.betainc(self.alpha, self.beta, self._to_unit(coordinate))

    def log_density(self, coordinate: Floats) -> Floats:
        # Just inside the bounds, where the density is infinite for alpha or beta below 1.
        unit = np.clip(self._to_unit(coordinate), np.nextafter(0, 1), np.nextafter(1, 0))
        shape = (self.alpha - 1) * np.log(unit) + (self.beta - 1) * np.log1p(-unit)
        return shape - special.betaln(self.alpha, self.beta) - math.log(self._width)


class Triangular(_Bounded):
    """Rises from `low` to `mode`, and falls to `high`."""

    name: str = "triangular"
    mode: Number

    @model_validator(mode="after")
    def _check_mode(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise InputError(f"must lie between {self.low:g} and {self.high:g}", "mode")
        return self

    @property
    def _peak(self) -> float:
        """The mode on [0, 1], kept off the ends so that neither slope divides by zero."""
        return min(max((self.mode - self.low) / self._width, 1e-16), 1 - 1e-16)

    def quantile(self, probability: Floats) -> Floats:
        rising = np.sqrt(probability * self._peak)
        falling = 1 - np.sqrt((1 - probability) * (1 - self._peak))
        return self._from_unit(np.where(probability < self._peak, rising, falling))

    def cdf(self, coordinate: Floats) -> Floats:
        unit, peak = self._to_unit(coordinate), self._peak
        return np.where(unit < peak, unit**2 / peak, 1 - (1 - unit) ** 2 / (1 - peak))

    def log_density(self, coordinate: Floats) -> Floats:
        unit, peak = self._to_unit(coordinate), self._peak
        with np.errstate(divide="ignore"):
            return np.log(2 * np.minimum(unit / peak, (1 - unit) / (1 - peak)) / self._width)


class _Gaussian(Prior):
    """A normal distribution of the coordinate, truncated to the bounds."""

    @property
    @abstractmethod
    def _centre_and_spread(self) -> tuple[float, float]: ...

    @model_validator(mode="after")
    def _check_centre(self) -> Self:
        below, above = self._tails
        if above - below < 1e-6:
            raise InputError("almost none of the distribution lies between its bounds")
        return self

    def _standardise(self, coordinate: Floats) -> Floats:
        centre, spread = self._centre_and_spread
        return (coordinate - centre) / spread

    @property
    def _tails(self) -> Floats:
        """The untruncated CDF at both bounds."""
        return special.ndtr(self._standardise(np.array(self.bounds)))

    def confined(self, low: float, high: float) -> Self:
        ends = {}
        if self.low is None and low > self.support[0]:
            ends["low"] = low
        if self.high is None and high < math.inf:
            ends["high"] = high
        confined = self.model_copy(update=ends)
        # A centre beyond a physical limit is a slip of unit or sign, not a wish for the tail.
        centre, (lowest, highest) = self._centre_and_spread[0], confined.bounds
        if ("low" in ends and centre < lowest) or ("high" in ends and centre > highest):
            return self
        return confined if lowest < highest else self

    def quantile(self, probability: Floats) -> Floats:
        (below, above), (centre, spread) = self._tails, self._centre_and_spread
        inner = np.clip(below + probability * (above - below), 1e-300, 1 - 1e-16)
        return np.clip(centre + spread * special.ndtri(inner), *self.bounds)

    def cdf(self, coordinate: Floats) -> Floats:
        below, above = self._tails
        return (special.ndtr(self._standardise(coordinate)) - below) / (above - below)

    def log_density(self, coordinate: Floats) -> Floats:
        below, above = self._tails
        scale = self._centre_and_spread[1] * math.sqrt(2 * math.pi) * (above - below)
        return -0.5 * self._standardise(coordinate) ** 2 - math.log(scale)


class Normal(_Gaussian):
    """Truncated at `low` and `high`, or else at the physical range."""

    name: str = "normal"
    mean: Number
    sd: Positive

    @property
    def _centre_and_spread(self) -> tuple[float, float]:
        return self.mean, self.sd


class LogNormal(_Gaussian):
    """`mu` and `sigma` are the mean and standard deviation of the natural logarithm."""

    name: str = "lognormal"
    low: Positive | None = None
    high: Positive | None = None
    mu: Number
    sigma: Positive
    logarithmic: ClassVar[bool] = True

    @property
    def _centre_and_spread(self) -> tuple[float, float]:
        return self.mu, self.sigma


PRIORS: Registry[Prior] = Registry(
    "prior", Uniform, LogUniform, Normal, LogNormal, Beta, Triangular
)


def parse_setting(given: Any) -> Prior | float:
    if isinstance(given, Mapping | Prior):
        return PRIORS.parse(given)
    if not isinstance(given, list | tuple):
        return to_number(given)
    if len(given) != 2:
        raise InputError(f"expected [low, high], not {describe(given)}")
    return Uniform(low=to_number(given[0]), high=to_number(given[1]))


# What a spec says of one parameter: a number fixes it, a pair or a mapping gives its prior.
Setting = Annotated[SerializeAsAny[Prior | float], BeforeValidator(parse_setting)]
