"""Distances between a simulation and the observations."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator, model_validator

from hydroabc.arrays import Floats
from hydroabc.basin.difference import error_curve
from hydroabc.basin.record import refuse_steps
from hydroabc.core.options import Component, Positive, Registry, respelled, to_number
from hydroabc.errors import InputError, under, unknown
from hydroabc.scoring.signatures.base import Hydrographs, SignatureSet
from hydroabc.simd import kernel, lanes_to_array, load, repeated_block, splat, where

# A number for each lane of a block.
Measure = Callable[[Hydrographs], Floats]
# Gives the signatures of draws from the prior, as a (members, signatures) array.
PriorSignatures = Callable[[], Floats]


def parse_per_signature(given: Any) -> dict[str, float] | list[float]:
    def checked(value: Any, key: str | int) -> float:
        with under(key):
            if (number := to_number(value)) < 0:
                raise InputError(f"must not be negative, but is {number:g}")
            return number

    if isinstance(given, Mapping):
        return {str(key): checked(value, str(key)) for key, value in given.items()}
    if isinstance(given, list | tuple):
        return [checked(value, position) for position, value in enumerate(given)]
    raise InputError("expected {signature: number, …}, or a list in the order of 'signatures'")


PerSignature = Annotated[
    dict[str, float] | list[float],
    PlainValidator(parse_per_signature),
    PlainSerializer(lambda x: x),
]


def for_each_signature(
    given: Mapping[str, float] | Sequence[float], names: Sequence[str], default: float
) -> Floats:
    if not isinstance(given, Mapping):
        if len(given) != len(names):
            raise InputError(f"has {len(given)} entries for {len(names)} signatures")
        return np.array(given)
    given = respelled(given, names)
    for name in given:
        if name not in names:
            raise InputError(unknown("signature", name, names), name)
    return np.array([given.get(name, default) for name in names])


class Distance(Component):
    @abstractmethod
    def bind(self, signatures: SignatureSet, under_prior: PriorSignatures) -> Measure:
        """The distance to these observations, or an InputError if it makes no sense for them."""


class SignatureDistance(Distance):
    """Combines one gap for each signature: weight · |simulated - observed| / scale."""

    weights: PerSignature | None = None
    scale: Literal["prior"] | None = None

    relative: ClassVar[bool] = False
    # Whether a limit on the distance is the same thing as a limit on every gap.
    takes_largest: ClassVar[bool] = False

    def combine(self, gaps: Floats) -> Floats:
        return np.maximum.reduce(gaps)

    def bind(self, signatures: SignatureSet, under_prior: PriorSignatures) -> Measure:
        gaps = self.gaps(signatures, under_prior)
        return lambda hydrographs: self.combine(gaps(hydrographs))

    def gaps(self, signatures: SignatureSet, under_prior: PriorSignatures) -> Measure:
        """A row for each signature whose weight is not 0."""
        used = self.used(signatures)
        names, observed = np.array(signatures.names)[used], signatures.observed[used]
        for name, value in zip(names, observed, strict=True):
            if not np.isfinite(value):
                raise InputError(f"{name} is undefined for the observed flows, so it cannot be met")
            if self.relative and value == 0:
                raise InputError(
                    f"{name} is observed as 0, so it has no relative error; use max_abs or "
                    "euclidean, or give it the weight 0"
                )
        scale = np.abs(observed) if self.relative else np.ones(len(names))
        if self.scale:
            with under("scale"):
                if self.relative:
                    raise InputError(f"{self.name} is scaled by the observed values already")
                scale = np.array([*map(_spread, names, under_prior()[:, used].T)])
        # As whole blocks, since broadcasting would cost more than the arithmetic.
        factor = repeated_block(self._weights(signatures)[used] / scale)
        target = repeated_block(observed)
        chosen = SignatureSet([signatures.signatures[i] for i in used], signatures.observations)
        return lambda hydrographs: factor * np.abs(chosen.measure(hydrographs) - target)

    def used(self, signatures: SignatureSet) -> list[int]:
        used = np.flatnonzero(self._weights(signatures)).tolist()
        if not used:
            weighty = " with a weight above 0" if signatures.names else ""
            raise InputError(f"{self.name} needs at least one entry under 'signatures'{weighty}")
        return used

    def _weights(self, signatures: SignatureSet) -> Floats:
        with under("weights"):
            return for_each_signature(self.weights or {}, signatures.names, default=1.0)


def _spread(name: str, values: Floats) -> float:
    """The median absolute deviation, scaled to equal a normal distribution's sd."""
    values = values[np.isfinite(values)]
    if len(values) < 2 or not np.ptp(values):
        raise InputError(f"{name} does not vary under the prior, so it has no spread to scale by")
    # A count can have the same value in most draws.
    return float(1.4826 * np.median(np.abs(values - np.median(values))) or values.std())


class MaxAbs(SignatureDistance):
    """The largest absolute gap in any signature.

    Vrugt and Sadegh (2013), Eq. 14.
    """

    name: str = "max_abs"
    takes_largest: ClassVar[bool] = True


class MaxRel(SignatureDistance):
    """The largest gap in any signature, relative to its observed value."""

    name: str = "max_rel"
    relative: ClassVar[bool] = True
    takes_largest: ClassVar[bool] = True


class MeanRel(SignatureDistance):
    """The mean gap in the signatures, relative to their observed values.

    Liu et al. (2022), Eq. 9.
    """

    name: str = "mean_rel"
    relative: ClassVar[bool] = True

    def combine(self, gaps: Floats) -> Floats:
        return np.add.reduce(gaps) / len(gaps)


class Euclidean(SignatureDistance):
    """The root of the sum of the squared gaps in the signatures."""

    name: str = "euclidean"

    def combine(self, gaps: Floats) -> Floats:
        return np.sqrt(np.add.reduce(gaps * gaps))


@kernel
def _share_outside(flow: Floats, observed: Floats, limit: Floats) -> Floats:
    outside = splat(0.0)
    for t in range(len(flow)):
        outside += where(abs(load(flow, t) - observed[t]) <= limit[t], 0.0, 1.0)
    return lanes_to_array(outside / len(flow))


class Limits(Distance):
    """The share of observations y missed by more than δ (Sadegh and Vrugt 2013, Eq. 10).

    δ is `relative` · y, a `column` of the data, or `alpha` times the difference estimator's σ.
    """

    name: str = "limits"
    relative: Positive | None = None
    column: str | None = None
    alpha: Positive | None = None

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        given = [key for key in ("relative", "column", "alpha") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"give only one of {' and '.join(given)}", given[-1])
        if not given:
            self._fill(relative=0.4)
        return self

    def bind(self, signatures: SignatureSet, under_prior: PriorSignatures) -> Measure:
        observations = signatures.observations
        observed = observations.discharge
        if self.relative is not None:
            limit = self.relative * np.abs(observed)
        elif self.alpha is not None:
            limit = self.alpha * np.interp(observed, *error_curve(observations))
        else:
            with under("column"):
                if "limit" not in observations.table:
                    raise InputError(f"no file under basin.files has a column {self.column!r}")
                unusable = ~(observations.table["limit"] >= 0)
                refuse_steps(unusable, f"{self.column} is missing or negative")
            limit = observations.series("limit")
        return lambda hydrographs: _share_outside(hydrographs.flow, observed, limit)


DISTANCES: Registry[Distance] = Registry("distance", MaxAbs, MaxRel, MeanRel, Euclidean, Limits)
