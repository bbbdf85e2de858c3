"""What a residual model says of itself in the spec. `process.py` does the computing.

    g(observed) = g(expected) + e,    e[t] = Σ phi_j · e[t-j] + spread[t] · a[t]

with a transform g, and independent innovations a of mean 0 and variance 1.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.basin import Observations
from hydroabc.core.options import Component, NonNegative, WholeNumber
from hydroabc.core.priors import Prior, Setting
from hydroabc.errors import InputError
from hydroabc.parameters import Parameter, Range, complete

# Each parameter's values by name, as a block of one row.
Rows = Mapping[str, Floats]
# From a block of flows, the innovations' standard deviation: a row for each step, or one for all.
Spread = Callable[[Floats, Rows], Floats]

_OFFSET_SHARE = 0.01  # Of the mean flow (Pushpalatha et al. 2012).


class Transform:
    """The identity. Only the methods that say so may change their argument."""

    def forward(self, flow: Floats, rows: Rows) -> Floats:
        return flow

    def inverse(self, transformed: Floats, rows: Rows) -> Floats:
        return transformed

    def forward_in_place(self, flow: Floats, rows: Rows) -> None:
        flow[:] = self.forward(flow, rows)

    def inverse_in_place(self, transformed: Floats, rows: Rows, least: float) -> None:
        """Flows below `least` are raised to it."""
        np.maximum(self.inverse(transformed, rows), least, out=transformed)

    def log_jacobian(self, observations: Observations, rows: Rows) -> Floats | float:
        """The sum of log g'(observed)."""
        return 0.0


class ResidualModel(Component):
    """Each row of `table` is also a key of the spec, which fixes it or gives its prior."""

    citation: ClassVar[str] = ""

    @model_validator(mode="after")
    def _complete_parameters(self) -> Self:
        self._settle_structure()
        given = {name: value for name, value in self.settings.items() if value is not None}
        settings = complete(self.table, given)
        self._fill(**{self._field(name): setting for name, setting in settings.items()})
        return self

    def _settle_structure(self) -> None:
        """Check and fill the options that `table` depends on."""

    @classmethod
    def _field(cls, key: str) -> str:
        return dict(zip(cls.known_keys(), cls.model_fields, strict=True))[key]

    @property
    @abstractmethod
    def table(self) -> tuple[Parameter, ...]: ...

    @property
    def settings(self) -> dict[str, Prior | float]:
        return {row.name: getattr(self, self._field(row.name)) for row in self.table}

    @property
    def lags(self) -> tuple[str, ...]:
        """The names of the autoregressive coefficients, which come last in the table."""
        return ()

    def __str__(self) -> str:
        return self.described(without={self._field(row.name) for row in self.table})

    def for_gauge(self, calibration: Observations) -> Self:
        """With the defaults that depend on the observed flows filled in."""
        return self

    def transform(self, observations: Observations) -> Transform:
        return Transform()

    def spread(self, observations: Observations) -> Spread:
        return lambda flow, rows: rows["sigma"]

    @property
    def spread_follows_gauge(self) -> bool:
        """Whether the likelihood takes its spread from the observed flows, not the expected."""
        return False

    def expected(self, flow: Floats, rows: Rows) -> Floats:
        """The simulated flow after any correction of bias."""
        return flow

    def shape(self, rows: Rows) -> Floats | None:
        """The innovations' distribution, as from `skew_power.constants`; None for the normal."""
        return None


class Autoregressive(ResidualModel):
    """`order` is by default the highest lag that is given a setting, and at least 1."""

    order: Annotated[WholeNumber, Field(le=4)] | None = None
    phi1: Setting | None = None
    phi2: Setting | None = None
    phi3: Setting | None = None
    phi4: Setting | None = None

    def _settle_structure(self) -> None:
        highest = max(
            (lag for lag in range(1, 5) if getattr(self, f"phi{lag}") is not None), default=0
        )
        if self.order is None:
            self._fill(order=max(highest, 1))
        elif highest > self.order:
            raise InputError(f"is beyond the order, {self.order}", f"phi{highest}")

    @property
    def lags(self) -> tuple[str, ...]:
        return tuple(f"phi{lag}" for lag in range(1, (self.order or 0) + 1))

    @property
    def lag_table(self) -> tuple[Parameter, ...]:
        if self.order == 1:
            return (Parameter("phi1", "1", (0, 1), Range(-1, 1), "residuals' autocorrelation"),)
        return tuple(
            Parameter(name, "1", (-1, 2 if name == "phi1" else 1), Range(-6, 6), "AR coefficient")
            for name in self.lags
        )


class WithOffset(ResidualModel):
    """`offset` is added to observed and simulated flows alike, where zero would break a formula."""

    offset: NonNegative | None = None

    def for_gauge(self, calibration: Observations) -> Self:
        flow, offset = calibration.discharge, self.offset
        if offset is None:
            offset = _OFFSET_SHARE * float(abs(flow).mean()) if (flow == 0).any() else 0.0
        if flow.min() + offset <= 0:
            lowest = f"the lowest observed flow is {flow.min():g}"
            raise InputError(f"must lift every flow above zero, but {lowest}", "offset")
        return self.model_copy(update={"offset": offset})
