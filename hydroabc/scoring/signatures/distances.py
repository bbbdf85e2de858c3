"""Distances between a simulation and the observations."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from hydroabc.arrays import Floats
from hydroabc.basin.difference import error_curve
from hydroabc.basin.record import refuse_steps
from hydroabc.core.options import Component, Positive, Registry, respelled, to_number
from hydroabc.errors import InputError, under, unknown
from hydroabc.scoring.signatures.base import Hydrographs, SignatureSet
from hydroabc.simd import kernel, lanes_to_array, load, repeated_block, splat, where

# A measure gives a number for each lane of a block.
Measure = Callable[[Hydrographs], Floats]
# This gives the signatures of draws from the prior, as a (members, signatures) array.
PriorSignatures = Callable[[], Floats]

# A normal distribution's standard deviation is this many median absolute deviations.
_SD_PER_MAD = 1.4826
_DEFAULT_RELATIVE_LIMIT = 0.4
_SMALLEST_SHARE = 0.1


def parse_per_signature(given: Any) -> dict[str, float] | list[float]:
    """Read a number of 0 or more for each signature, from a mapping by name or from a list."""

    def checked(value: Any, key: str | int) -> float:
        with under(key):
            number = to_number(value)
            if number < 0:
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
    """Return the given numbers in the order of `names`, with `default` for any left out."""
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
    """A distance says how far a simulation is from the observations. It is 0 at best."""

    @abstractmethod
    def bind(self, signatures: SignatureSet, under_prior: PriorSignatures) -> Measure:
        """Return the distance to these observations, or raise an InputError if they have none."""


class SignatureDistance(Distance):
    """This combines one gap for each signature: weight · |simulated - observed| / scale."""

    weights: PerSignature | None = Field(
        default=None,
        description="Each gap is multiplied by its weight, given by the signature's name or in "
        "the order of signatures. A weight of 0 leaves a signature out of the distance.",
        json_schema_extra={"default_text": "1 for each"},
    )
    scale: Literal["prior"] | None = Field(
        default=None,
        description="With prior, each gap is divided by that signature's spread under the prior. "
        "Only max_abs and euclidean take this.",
        json_schema_extra={"default_text": "no scaling"},
    )

    # Whether each gap is divided by the observed value.
    relative: ClassVar[bool] = False
    # Whether a limit on the distance is the same thing as a limit on every gap.
    takes_largest: ClassVar[bool] = False

    def combine(self, gaps: Floats) -> Floats:
        """Reduce (signatures, WIDTH) gaps to a distance for each lane, by default the largest."""
        return np.maximum.reduce(gaps)

    def bind(self, signatures: SignatureSet, under_prior: PriorSignatures) -> Measure:
        gaps = self.gaps(signatures, under_prior)
        return lambda hydrographs: self.combine(gaps(hydrographs))

    def gaps(self, signatures: SignatureSet, under_prior: PriorSignatures) -> Measure:
        """Return the measure of the gaps, with a row for each signature of weight above 0."""
        used = self.used(signatures)
        names = [signatures.names[i] for i in used]
        observed = signatures.observed[used]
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
                columns = zip(names, under_prior()[:, used].T, strict=True)
                scale = np.array([_spread(name, values) for name, values in columns])
        # These are whole blocks, since broadcasting would cost more than the arithmetic.
        factor = repeated_block(self._weights(signatures)[used] / scale)
        target = repeated_block(observed)
        chosen = SignatureSet([signatures.signatures[i] for i in used], signatures.observations)
        return lambda hydrographs: factor * np.abs(chosen.measure(hydrographs) - target)

    def used(self, signatures: SignatureSet) -> list[int]:
        """List the positions of the signatures whose weight is above 0."""
        used = np.flatnonzero(self._weights(signatures)).tolist()
        if not used:
            condition = " with a weight above 0" if signatures.names else ""
            raise InputError(f"{self.name} needs at least one entry under 'signatures'{condition}")
        return used

    def unscaled_sizes(self, signatures: SignatureSet) -> dict[str, float]:
        """Return each used signature's weight times its likely size, unless gaps are scaled."""
        if self.relative or self.scale:
            return {}
        sizes = self._weights(signatures) * _likely_sizes(signatures)
        return {name: size for name, size in zip(signatures.names, sizes, strict=True) if size > 0}

    def even_weights(self, signatures: SignatureSet) -> dict[str, float]:
        """Return the weights under which the used signatures would count alike."""
        weights = dict.fromkeys(signatures.names, 0.0)
        sizes = _likely_sizes(signatures)
        for i in self.used(signatures):
            weights[signatures.names[i]] = float(f"{1 / (sizes[i] or 1):.2g}")
        return weights

    def _weights(self, signatures: SignatureSet) -> Floats:
        with under("weights"):
            return for_each_signature(self.weights or {}, signatures.names, default=1.0)


def _likely_sizes(signatures: SignatureSet) -> Floats:
    """Return the size against which each signature's gap is large or small, in its unit."""
    sizes = []
    for signature, observed in zip(signatures.signatures, signatures.observed, strict=True):
        size = signature.fair_error or abs(observed)
        # A share that is observed near 0 can still be far off.
        sizes.append(max(size, _SMALLEST_SHARE) if signature.unit == "1" else size)
    return np.array(sizes)


def _spread(name: str, values: Floats) -> float:
    """Return the median absolute deviation, scaled to equal a normal distribution's sd."""
    values = values[np.isfinite(values)]
    if len(values) < 2 or not np.ptp(values):
        raise InputError(f"{name} does not vary under the prior, so it has no spread to scale by")
    median_deviation = np.median(np.abs(values - np.median(values)))
    if median_deviation == 0:  # A count can have the same value in most draws.
        return float(values.std())
    return float(_SD_PER_MAD * median_deviation)


class MaxAbs(SignatureDistance):
    """The largest absolute gap in any signature.

    This is Eq. 14 of Vrugt and Sadegh (2013).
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

    This is Eq. 9 of Liu et al. (2022).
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
    """The share of observations that the simulation misses by more than a limit of acceptability.

    This is Eq. 10 of Sadegh and Vrugt (2013). Give at most one of `relative`, `column` and `alpha`.
    """

    name: str = "limits"
    relative: Positive | None = Field(
        default=None,
        description="The limit is this fraction of the observed flow.",
        json_schema_extra={
            "default_text": f"{_DEFAULT_RELATIVE_LIMIT}, unless column or alpha is given"
        },
    )
    column: str | None = Field(
        default=None,
        description="This column of one of basin.files holds each step's limit, in the unit of "
        "that file's discharge.",
    )
    alpha: Positive | None = Field(
        default=None,
        description="The limit is this many times the standard deviation of the gauge's error, "
        "by the difference estimator.",
    )

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        given = [key for key in ("relative", "column", "alpha") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"give only one of {' and '.join(given)}", given[-1])
        if not given:
            self._fill(relative=_DEFAULT_RELATIVE_LIMIT)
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
