"""Prior distributions of single parameters, and their product.

Samplers move in *coordinates*. A parameter's coordinate is its value, or the logarithm of its
value under a log-uniform or log-normal prior, where equal steps should mean equal ratios.
Densities are densities of the coordinate.

These use scipy.special, because importing scipy.stats would add a second to every run.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, SerializeAsAny, model_validator
from scipy import special

from hydroabc.arrays import Flags, Floats
from hydroabc.errors import InputError
from hydroabc.options import Component, Number, Positive, Registry, describe, to_number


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


class JointPrior:
    """Independent priors. Points are arrays whose last axis has one coordinate for each.

    `allows`, if given, marks the points that have any prior density at all.
    """

    def __init__(
        self, marginals: Mapping[str, Prior], allows: Callable[[Floats], Flags] | None = None
    ) -> None:
        self.marginals, self._allows = dict(marginals), allows
        self.names = tuple(marginals)
        self.lower = np.array([prior.bounds[0] for prior in marginals.values()])
        self.upper = np.array([prior.bounds[1] for prior in marginals.values()])
        # Chains call on these for every step, so the many plain uniform priors are skipped.
        columns = list(enumerate(marginals.values()))
        self._logarithmic = [(i, prior) for i, prior in columns if prior.logarithmic]
        self._shaped = [(i, prior) for i, prior in columns if not isinstance(prior, Uniform)]
        flat = [prior for _, prior in columns if isinstance(prior, Uniform)]
        self._flat_density = sum(float(prior.log_density(np.zeros(()))) for prior in flat)

    def __len__(self) -> int:
        return len(self.names)

    def _each(self, method: str, points: Floats) -> Floats:
        pairs = zip(self.marginals.values(), np.moveaxis(points, -1, 0), strict=True)
        return np.stack([getattr(prior, method)(column) for prior, column in pairs], axis=-1)

    def quantile(self, probabilities: Floats) -> Floats:
        return self._each("quantile", probabilities)

    def cdf(self, points: Floats) -> Floats:
        return self._each("cdf", points)

    @cached_property
    def spread(self) -> Floats:
        """Each coordinate's interquartile range."""
        return np.ptp(self.quantile(np.repeat([[0.25], [0.75]], len(self), axis=1)), axis=0)

    def to_values(self, points: Floats) -> Floats:
        values = points.copy()
        for i, prior in self._logarithmic:
            values[..., i] = prior.to_value(points[..., i])
        return values

    def log_density(self, points: Floats) -> Floats:
        """Minus infinity outside the bounds."""
        inside = ((points >= self.lower) & (points <= self.upper)).all(axis=-1)
        if self._allows:
            inside &= self._allows(points.reshape(-1, len(self))).reshape(inside.shape)
        density: Floats | float = self._flat_density
        for i, prior in self._shaped:
            density = density + prior.log_density(points[..., i])
        return np.where(inside, density, -np.inf)
