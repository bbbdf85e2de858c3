"""The priors that a spec can give one parameter.

These use scipy.special, because importing scipy.stats would add a second to every run.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny, model_validator
from scipy import special

from hydroabc.arrays import Floats
from hydroabc.core.options import Number, Positive, Registry, describe, to_number
from hydroabc.core.priors.base import HIGH, LOW, PHYSICAL_LIMIT, Prior
from hydroabc.errors import InputError

# A normal distribution is refused if its bounds leave it less probability than this.
_LEAST_PROBABILITY = 1e-6
_LARGEST_WHOLE_NUMBER = 10**12


class _Bounded(Prior):
    """This is a distribution on [0, 1], stretched to the bounds."""

    low: Number = Field(description=LOW)
    high: Number = Field(description=HIGH)

    @property
    def _width(self) -> float:
        low, high = self.bounds
        return high - low

    def _to_unit(self, coordinate: Floats) -> Floats:
        return np.clip((coordinate - self.bounds[0]) / self._width, 0, 1)

    def _from_unit(self, unit: Floats) -> Floats:
        return np.clip(self.bounds[0] + unit * self._width, *self.bounds)


class Uniform(_Bounded):
    """Every value between `low` and `high` is equally likely."""

    name: str = "uniform"

    def quantile(self, probability: Floats) -> Floats:
        return self._from_unit(probability)

    def cdf(self, coordinate: Floats) -> Floats:
        return self._to_unit(coordinate)

    def log_density(self, coordinate: Floats) -> Floats:
        return np.full_like(coordinate, -math.log(self._width))


class LogUniform(Uniform):
    """The logarithm is uniform, so every order of magnitude is equally likely."""

    name: str = "loguniform"
    low: Positive = Field(description=LOW)
    high: Positive = Field(description=HIGH)
    logarithmic: ClassVar[bool] = True


class Integer(Uniform):
    """Every whole number from `low` to `high` is equally likely. It is for your own models."""

    name: str = "integer"
    is_whole: ClassVar[bool] = True

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        for key, bound in (("low", self.low), ("high", self.high)):
            if not bound.is_integer():
                raise InputError(f"expected a whole number, not {bound!r}", key)
            if abs(bound) > _LARGEST_WHOLE_NUMBER:
                raise InputError(f"must lie within ±{_LARGEST_WHOLE_NUMBER:,}", key)
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        """Each number has the coordinates within a half of it, so the ends get a full share."""
        return math.nextafter(self.low - 0.5, math.inf), math.nextafter(self.high + 0.5, -math.inf)

    def to_value(self, coordinate: Floats) -> Floats:
        return np.rint(coordinate) + 0.0  # Adding zero turns -0 into 0.


class Beta(_Bounded):
    """The beta distribution is stretched to lie between `low` and `high`."""

    name: str = "beta"
    low: Number = Field(default=0.0, description=LOW)
    high: Number = Field(default=1.0, description=HIGH)
    alpha: Positive = Field(description="This is the first shape. Raising it favours high values.")
    beta: Positive = Field(description="This is the second shape. Raising it favours low values.")

    def quantile(self, probability: Floats) -> Floats:
        return self._from_unit(special.betaincinv(self.alpha, self.beta, probability))

    def cdf(self, coordinate: Floats) -> Floats:
        return special.betainc(self.alpha, self.beta, self._to_unit(coordinate))

    def log_density(self, coordinate: Floats) -> Floats:
        # Stay just inside the bounds, at which the density is infinite for alpha or beta below 1.
        unit = np.clip(self._to_unit(coordinate), np.nextafter(0, 1), np.nextafter(1, 0))
        shape = (self.alpha - 1) * np.log(unit) + (self.beta - 1) * np.log1p(-unit)
        return shape - special.betaln(self.alpha, self.beta) - math.log(self._width)


class Triangular(_Bounded):
    """The density rises in a straight line from `low` to `mode`, and falls to `high`."""

    name: str = "triangular"
    mode: Number = Field(description="This is the most likely value, in the parameter's unit.")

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
        unit = self._to_unit(coordinate)
        peak = self._peak
        return np.where(unit < peak, unit**2 / peak, 1 - (1 - unit) ** 2 / (1 - peak))

    def log_density(self, coordinate: Floats) -> Floats:
        unit = self._to_unit(coordinate)
        peak = self._peak
        with np.errstate(divide="ignore"):
            return np.log(2 * np.minimum(unit / peak, (1 - unit) / (1 - peak)) / self._width)


class _Gaussian(Prior):
    """This is a normal distribution of the coordinate, truncated to the bounds."""

    @property
    @abstractmethod
    def _centre_and_spread(self) -> tuple[float, float]:
        """The mean and the standard deviation of the coordinate, before truncation."""

    @model_validator(mode="after")
    def _check_centre(self) -> Self:
        below, above = self._tails
        if above - below < _LEAST_PROBABILITY:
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
        centre, _ = self._centre_and_spread
        lowest, highest = confined.bounds
        if ("low" in ends and centre < lowest) or ("high" in ends and centre > highest):
            return self
        return confined if lowest < highest else self

    def quantile(self, probability: Floats) -> Floats:
        below, above = self._tails
        centre, spread = self._centre_and_spread
        # Probabilities of exactly 0 and 1 would have infinite quantiles.
        inner = np.clip(below + probability * (above - below), 1e-300, 1 - 1e-16)
        return np.clip(centre + spread * special.ndtri(inner), *self.bounds)

    def cdf(self, coordinate: Floats) -> Floats:
        below, above = self._tails
        return (special.ndtr(self._standardise(coordinate)) - below) / (above - below)

    def log_density(self, coordinate: Floats) -> Floats:
        below, above = self._tails
        _, spread = self._centre_and_spread
        scale = spread * math.sqrt(2 * math.pi) * (above - below)
        return -0.5 * self._standardise(coordinate) ** 2 - math.log(scale)


class Normal(_Gaussian):
    """The normal distribution is truncated at `low` and `high`, or else at the physical range."""

    name: str = "normal"
    mean: Number = Field(description="This is the mean before truncation, in the parameter's unit.")
    sd: Positive = Field(
        description="This is the standard deviation before truncation, in the parameter's unit."
    )

    @property
    def _centre_and_spread(self) -> tuple[float, float]:
        return self.mean, self.sd


class LogNormal(_Gaussian):
    """The logarithm is normal, and is truncated as a normal prior is."""

    name: str = "lognormal"
    low: Positive | None = Field(
        default=None, description=LOW, json_schema_extra={"default_text": PHYSICAL_LIMIT}
    )
    high: Positive | None = Field(
        default=None, description=HIGH, json_schema_extra={"default_text": PHYSICAL_LIMIT}
    )
    mu: Number = Field(description="This is the mean of the value's natural logarithm.")
    sigma: Positive = Field(
        description="This is the standard deviation of the value's natural logarithm."
    )
    logarithmic: ClassVar[bool] = True

    @property
    def _centre_and_spread(self) -> tuple[float, float]:
        return self.mu, self.sigma


PRIORS: Registry[Prior] = Registry(
    "prior", Uniform, LogUniform, Normal, LogNormal, Beta, Triangular, Integer
)


def parse_setting(given: Any) -> Prior | float:
    """Read a fixed value, a pair `[low, high]` for a uniform prior, or a mapping for any prior."""
    if isinstance(given, Mapping | Prior):
        return PRIORS.parse(given)
    if not isinstance(given, list | tuple):
        return to_number(given)
    if len(given) != 2:
        raise InputError(f"expected [low, high], not {describe(given)}")
    return Uniform(low=to_number(given[0]), high=to_number(given[1]))


# A setting is what a spec says of one parameter: a fixed value or a prior.
Setting = Annotated[SerializeAsAny[Prior | float], BeforeValidator(parse_setting)]
