"""What a residual model says of itself in the spec. `process.py` does the computing.

    g(observed) = g(expected) + e,    e[t] = Σ phi_j · e[t-j] + spread[t] · a[t]

with a transform g, and independent innovations a of mean 0 and variance 1.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.basin import Observations
from hydroabc.core.options import Component, NonNegative, WholeNumber, describe, to_number
from hydroabc.core.priors import Prior, Setting
from hydroabc.errors import InputError
from hydroabc.parameters import Parameter, Range, complete

# This maps each parameter's name to its values, as a block of one row.
Rows = Mapping[str, Floats]
# This takes a block of flows, and gives the innovations' sd: a row for each step, or one for all.
Spread = Callable[[Floats, Rows], Floats]
# This takes a block of flows and its block of parameters, and gives each lane's log-likelihood.
Density = Callable[[Floats, Floats], Floats]

OFFSET_SHARE = 0.01  # The default offset is this share of the mean flow (Pushpalatha et al. 2012).
_HIGHEST_ORDER = 4


def parameter_field(description: str, default_text: str, alias: str | None = None) -> Any:
    """Declare the option that fixes one parameter or gives its prior. `table` has its default."""
    return Field(
        default=None,
        alias=alias,
        description=description,
        json_schema_extra={"default_text": default_text},
    )


def _higher_lag_field(lag: int) -> Any:
    return parameter_field(
        f"This is the autoregressive coefficient of lag {lag}.",
        f"[-1, 1] if order is at least {lag}",
    )


def _to_power(given: Any) -> float | str:
    """Read a likelihood's power, which is a number or the word `auto`."""
    if isinstance(given, str) and given.lower() == "auto":
        return "auto"
    with suppress(InputError):
        if 0 < to_number(given) <= 1:
            return to_number(given)
    raise InputError(f"expected auto, or a number above 0 and at most 1, not {describe(given)}")


class Transform:
    """A transform g acts on blocks of flows in mm per step. This one is the identity.

    Only the methods whose names end in `in_place` may change their argument.
    """

    def forward(self, flow: Floats, rows: Rows) -> Floats:
        """Return g(flow)."""
        return flow

    def inverse(self, transformed: Floats, rows: Rows) -> Floats:
        """Return the flows that have these transformed values."""
        return transformed

    def forward_in_place(self, flow: Floats, rows: Rows) -> None:
        """Replace the flows with g(flow)."""
        flow[:] = self.forward(flow, rows)

    def inverse_in_place(self, transformed: Floats, rows: Rows, least: float) -> None:
        """Replace the transformed values with their flows, and raise those to at least `least`."""
        np.maximum(self.inverse(transformed, rows), least, out=transformed)

    def log_jacobian(self, observations: Observations, rows: Rows) -> Floats | float:
        """Return the sum of log g'(observed), for each lane or as one number for all."""
        return 0.0

    def log_slopes(self, observations: Observations, rows: Rows) -> Floats | float:
        """Return the terms of `log_jacobian`, as a block or as one number for all."""
        return 0.0


class ResidualModel(Component):
    """A residual model describes how the observed flows scatter about the simulated ones.

    Each row of `table` is also a key of the spec, which fixes that parameter or gives its prior.
    """

    power: Annotated[float | Literal["auto"], BeforeValidator(_to_power)] | None = Field(
        default=None,
        description="This multiplies the log-likelihood. Below 1, it widens the posterior to allow "
        "for autocorrelated errors. `auto` sets it to n_eff / n, from a pilot fit's residuals.",
        json_schema_extra={"default_text": "1"},
    )

    citation: ClassVar[str] = ""

    @model_validator(mode="after")
    def _complete_parameters(self) -> Self:
        self._complete_options()
        given = {name: value for name, value in self.settings.items() if value is not None}
        settings = complete(self.table, given)
        self._fill(**{self._field(name): setting for name, setting in settings.items()})
        return self

    def _complete_options(self) -> None:
        """Check and fill the options that `table` depends on."""

    @classmethod
    def _field(cls, key: str) -> str:
        """Return the attribute that holds a key. They differ for `lambda`, a Python keyword."""
        return dict(zip(cls.known_keys(), cls.model_fields, strict=True))[key]

    @property
    @abstractmethod
    def table(self) -> tuple[Parameter, ...]:
        """The residual model's parameters, with their units and default priors."""

    @property
    def settings(self) -> dict[str, Prior | float]:
        """Each parameter's fixed value or prior, in the order of the table."""
        return {row.name: getattr(self, self._field(row.name)) for row in self.table}

    @property
    def lags(self) -> tuple[str, ...]:
        """The names of the autoregressive coefficients, which come last in the table."""
        return ()

    @property
    def is_widened(self) -> bool:
        """Whether a `power` other than 1 is to widen the posterior."""
        return self.power not in (None, 1)

    def __str__(self) -> str:
        return self.described(without={self._field(row.name) for row in self.table})

    def for_gauge(self, calibration: Observations) -> Self:
        """Return this model with the defaults that depend on the observed flows filled in."""
        return self

    def transform(self, observations: Observations) -> Transform:
        """Return the transform g, which may be fitted to the observed flows."""
        return Transform()

    def spread(self, observations: Observations) -> Spread:
        """Return the function that gives the innovations' standard deviation."""
        return lambda flow, rows: rows["sigma"]

    @property
    def spread_follows_gauge(self) -> bool:
        """Whether the likelihood takes its spread from the observed flows, not the expected."""
        return False

    def fast_density(self, observations: Observations) -> Density | None:
        """Return a faster way to the log-likelihood than the general one, if there is any."""
        return None

    def expected(self, flow: Floats, rows: Rows) -> Floats:
        """Return a block of simulated flows after any correction of their bias."""
        return flow

    def shape(self, rows: Rows) -> Floats | None:
        """Return the innovations' `skew_power.constants`, or None if they are normal."""
        return None


class Autoregressive(ResidualModel):
    """These residuals follow an autoregressive process, AR(p)."""

    order: Annotated[WholeNumber, Field(le=_HIGHEST_ORDER)] | None = Field(
        default=None,
        description="Each residual depends on this many before it. With 0 they are independent.",
        json_schema_extra={
            "default_text": "the highest lag that is given, or else 1 (0 with a power other than 1)"
        },
    )
    phi1: Setting | None = parameter_field(
        "This is the autoregressive coefficient of lag 1.",
        "[0, 1], or [-1, 2] if order is above 1",
    )
    phi2: Setting | None = _higher_lag_field(2)
    phi3: Setting | None = _higher_lag_field(3)
    phi4: Setting | None = _higher_lag_field(4)

    def _complete_options(self) -> None:
        settings = enumerate((self.phi1, self.phi2, self.phi3, self.phi4), start=1)
        highest = max((lag for lag, setting in settings if setting is not None), default=0)
        if self.order is None:
            # A power allows for the autocorrelation already.
            self._fill(order=highest or (0 if self.is_widened else 1))
        elif highest > self.order:
            raise InputError(f"is beyond the order, {self.order}", f"phi{highest}")

    @property
    def lags(self) -> tuple[str, ...]:
        order = self.order or 0
        return tuple(f"phi{lag}" for lag in range(1, order + 1))

    @property
    def lag_table(self) -> tuple[Parameter, ...]:
        """The table's rows for the autoregressive coefficients."""
        if self.order == 1:
            return (Parameter("phi1", "1", (0, 1), Range(-1, 1), "residuals' autocorrelation"),)
        rows = []
        for name in self.lags:
            prior = (-1, 2) if name == "phi1" else (-1, 1)
            # No coefficient of a stationary process of order 4 or less lies beyond ±6.
            rows.append(Parameter(name, "1", prior, Range(-6, 6), "AR coefficient"))
        return tuple(rows)


class WithOffset(ResidualModel):
    """These residual models have a formula that a flow of zero would break."""

    offset: NonNegative | None = Field(
        default=None,
        description="This flow, in mm per step, is added to observed and simulated flows alike, "
        "so that none is zero. A gaussian model takes it only with scale: proportional.",
        json_schema_extra={
            "default_text": f"{OFFSET_SHARE:.0%} of the mean flow if any calibration flow is "
            "zero, or else 0"
        },
    )

    def for_gauge(self, calibration: Observations) -> Self:
        flow = calibration.discharge
        offset = self.offset
        if offset is None:
            offset = OFFSET_SHARE * float(abs(flow).mean()) if (flow == 0).any() else 0.0
        if flow.min() + offset <= 0:
            lowest = f"the lowest observed flow is {flow.min():g}"
            raise InputError(f"must lift every flow above zero, but {lowest}", "offset")
        return self.model_copy(update={"offset": offset})
