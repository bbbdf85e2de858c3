"""What every signature provides. One operator measures both simulations and observations."""

import re
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.basin import Observations
from hydroabc.core.options import Component
from hydroabc.errors import InputError
from hydroabc.simd import (
    WIDTH,
    Tally,
    column_quantile,
    column_sums,
    repeated_block,
    sort_into,
    tally,
)

Result = TypeVar("Result")
# This returns a block of snow water equivalent in mm, or None if there is none to be had.
SnowWater = Callable[[], Floats | None]


class Hydrographs:
    """This holds a block of flows at a period's observed steps, and what is computed from it.

    `flow` is (observed steps, WIDTH), in mm per step, with one member in each column, or *lane*.
    The blocks of one period may share `known_of_gauge`, where `of_gauge` keeps its results.
    `snow_water` simulates the same members' snow, from the start of the record.
    """

    def __init__(
        self,
        flow: Floats,
        observations: Observations,
        known_of_gauge: dict[object, Any] | None = None,
        snow_water: SnowWater = lambda: None,
    ) -> None:
        self.flow = flow
        self.snow_water = snow_water
        self.observations = observations
        self._known: dict[object, Any] = {}
        self._known_of_gauge = {} if known_of_gauge is None else known_of_gauge

    def shared(self, compute: Callable[["Hydrographs"], Result]) -> Result:
        """Return compute(self), which is worked out once however many signatures need it."""
        if compute not in self._known:
            self._known[compute] = compute(self)
        return self._known[compute]

    def of_gauge(self, compute: Callable[[Observations], Result]) -> Result:
        """Return compute(observations), which is worked out once for all the period's blocks."""
        if compute not in self._known_of_gauge:
            self._known_of_gauge[compute] = compute(self.observations)
        return self._known_of_gauge[compute]


def volume(hydrographs: Hydrographs) -> Floats:
    """Return each lane's total flow, in mm."""
    return column_sums(hydrographs.flow)


def ascending(hydrographs: Hydrographs) -> Floats:
    """Return a block with each lane's flows in rising order."""
    flow = np.empty(hydrographs.flow.shape)
    sort_into(hydrographs.flow, flow)
    return flow


def _tally(hydrographs: Hydrographs) -> Tally:
    return tally(hydrographs.flow)


def flow_quantile(hydrographs: Hydrographs, probability: float) -> Floats:
    """Return a quantile of each lane's flows, interpolated as numpy.quantile does."""
    return column_quantile(hydrographs.flow, *hydrographs.shared(_tally), probability)


_VALID_KEY = re.compile(r"[A-Za-z_][\w.]{0,59}")
# run.h5 keeps variables of these names beside the signatures.
_RESERVED = re.compile(r"period|replicate|particle|member_rmse|(observed|total)_.*")


class Signature(Component):
    """A signature sums up a hydrograph in one number."""

    label: str | None = Field(
        default=None,
        description="The results use this name, so one signature can be listed twice with "
        "different options.",
        json_schema_extra={
            "default_text": "the signature's name; q10 and the like for a quantile; nse_log and "
            "the like with a transform; the function's name for python"
        },
    )

    unit: ClassVar[str] = "1"
    # This is the part of a basin's behaviour that the signature mostly reflects.
    reflects: ClassVar[str] = "behaviour"
    # The observed value of an error or an efficiency is an ideal that no model reaches. A gap of
    # this size from it is good enough. Other signatures have None.
    fair_error: ClassVar[float | None] = None

    @model_validator(mode="after")
    def _check_label(self) -> Self:
        if not _VALID_KEY.fullmatch(self.key):
            raise InputError("must be a letter, then up to 59 letters, digits or '_'", "label")
        if _RESERVED.fullmatch(self.key):
            raise InputError(f"{self.key!r} is taken by the run's own variables", "label")
        return self

    @property
    def key(self) -> str:
        """The name under which the results list this signature."""
        return self.label or self.name

    @property
    def process(self) -> str:
        """The part of a basin's behaviour that the signature reflects, given its options."""
        return self.reflects

    def daily_defaults_at(self, step_days: float) -> dict[str, float]:
        """Return the options left at a default for daily flows, converted to another time step."""
        return {}

    @abstractmethod
    def measure(self, hydrographs: Hydrographs) -> Floats:
        """Return a value for each lane, in `unit`, or NaN where the signature is undefined."""

    def measure_observed(self, hydrographs: Hydrographs) -> float:
        """Return the observed value, from a block that has the observed flows in every lane."""
        return float(self.measure(hydrographs)[0])


class SignatureSet:
    """This holds a spec's signatures for one period, with their `observed` values."""

    def __init__(self, signatures: Sequence[Signature], observations: Observations) -> None:
        self.signatures = tuple(signatures)
        self.names = tuple(signature.key for signature in signatures)
        self.observations = observations
        self._known_of_gauge: dict[object, Any] = {}
        gauge = Hydrographs(repeated_block(observations.discharge), observations)
        with np.errstate(all="ignore"):
            self.observed = np.array([each.measure_observed(gauge) for each in signatures])

    def hydrographs(self, flow: Floats, snow_water: SnowWater = lambda: None) -> Hydrographs:
        """Pick this period's observed steps from a block that starts where the record does."""
        observed = self.observations.select(flow)
        return Hydrographs(observed, self.observations, self._known_of_gauge, snow_water)

    def measure(self, hydrographs: Hydrographs) -> Floats:
        """Return every signature of every lane, as a (signatures, WIDTH) array."""
        values = np.empty((len(self.signatures), WIDTH))
        with np.errstate(all="ignore"):
            for row, signature in enumerate(self.signatures):
                values[row] = signature.measure(hydrographs)
        return values
