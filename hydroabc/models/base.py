"""What every model provides, and the chain around it: multipliers, snow, the model, routing."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from hydroabc.arrays import Flags, Floats
from hydroabc.basin import Forcing
from hydroabc.core.options import Component, without_empty
from hydroabc.core.priors import Setting
from hydroabc.errors import InputError, under
from hydroabc.models.routing import ROUTINGS, NashRouting
from hydroabc.models.snow import DegreeDay, parse_snow
from hydroabc.models.storms import MULTIPLIERS, StormMultipliers
from hydroabc.parameters import Parameter, complete
from hydroabc.simd import empty_block

# Parameter values by name, one for each member.
Columns = Mapping[str, Floats]

_ADDITIONS = {"routing": NashRouting, "snow": DegreeDay, "rainfall_multipliers": StormMultipliers}
_STEP_NAMES = {
    "fixed": "a fixed time step",
    "daily": "a daily record",
    "monthly": "a monthly record",
}


@dataclass(frozen=True)
class Constraint:
    """A physical limit that involves several parameters."""

    rule: str
    holds: Callable[[Columns], Flags]


class Model(Component):
    routing: Annotated[NashRouting, BeforeValidator(ROUTINGS.parse)] | None = None
    snow: Annotated[DegreeDay | Literal["none"], BeforeValidator(parse_snow)] | None = None
    rainfall_multipliers: Annotated[StormMultipliers, BeforeValidator(MULTIPLIERS.parse)] | None = (
        None
    )
    # The precipitation of each equal part of a step. The model then runs at that finer step.
    sub_steps: tuple[str, ...] | None = None
    parameters: Annotated[dict[str, Setting], BeforeValidator(without_empty)] = Field(
        default_factory=dict
    )

    own_table: ClassVar[tuple[Parameter, ...]] = ()
    own_forcing: ClassVar[tuple[str, ...]] = ("precipitation", "pet")
    constraints: ClassVar[tuple[Constraint, ...]] = ()
    time_steps: ClassVar[Literal["fixed", "daily", "monthly", "any"]] = "fixed"
    additions: ClassVar[tuple[str, ...]] = tuple(_ADDITIONS)
    # False for a curve that has no stores, needs no warm-up, and may be negative.
    holds_water: ClassVar[bool] = True
    # True for a model that starts afresh for each of `basin.events`.
    runs_events: ClassVar[bool] = False
    citation: ClassVar[str] = ""

    @model_validator(mode="after")
    def _complete_parameters(self) -> Self:
        for key in _ADDITIONS:
            if getattr(self, key) and key not in self.additions:
                raise InputError(f"cannot be added to the model {self.name}", key)
        if self.sub_steps and (self.time_steps != "fixed" or self.runs_events):
            raise InputError(f"the model {self.name} cannot divide its steps", "sub_steps")
        self.check_structure()
        with under("parameters"):
            self.refuse_strays(self.parameters)
            self._fill(parameters=complete(self.table, self.parameters))
        return self

    def check_structure(self) -> None:
        """Raise an InputError if the options that the parameter table depends on make no sense."""

    def refuse_strays(self, names: Iterable[str]) -> None:
        """Name the addition that a parameter belongs to, if the model lacks it."""
        for name in set(names) - {key for row in self.table for key in (row.name, row.family)}:
            for key, kind in _ADDITIONS.items():
                if key in self.additions and name in {row.name for row in kind().table}:
                    raise InputError(f"{name} needs '{key}: {kind().name}' in the model", name)

    def __str__(self) -> str:
        added = [f"{key} {getattr(self, key)}" for key in _ADDITIONS if getattr(self, key)]
        return ", ".join([self.name, *added])

    @property
    def _snow(self) -> DegreeDay | None:
        return self.snow if isinstance(self.snow, DegreeDay) else None

    @property
    def own_rows(self) -> tuple[Parameter, ...]:
        """Overridden by a model whose parameters depend on its options."""
        return self.own_table

    @cached_property
    def _tables(self) -> list[tuple[Parameter, ...]]:
        parts = self.routing, self._snow, self.rainfall_multipliers
        return [self.own_rows, *(part.table if part else () for part in parts)]

    @cached_property
    def _first_rows(self) -> list[int]:
        return np.cumsum([len(table) for table in self._tables]).tolist()

    @property
    def table(self) -> tuple[Parameter, ...]:
        return sum(self._tables, ())

    @property
    def forcing(self) -> tuple[str, ...]:
        """The series that it needs: roles, or the names of other columns."""
        return self.own_forcing + (("temperature",) if self._snow else ()) + (self.sub_steps or ())

    @property
    def can_run_events(self) -> bool:
        return self.runs_events

    @property
    def temperatures(self) -> tuple[str, ...]:
        """The series that are temperatures, whether or not it needs them."""
        return ("temperature",)

    @property
    def evaporations(self) -> tuple[str, ...]:
        """The series that are PET."""
        return ("pet",)

    @property
    def area_km2(self) -> float | None:
        """Of a model that is made of parts with areas."""
        return None

    def areal_precipitation(self, record: pd.DataFrame) -> pd.Series | None:
        if self.sub_steps:
            return record[list(self.sub_steps)].sum(axis=1)
        return record.get("precipitation")

    def for_record(self, record: pd.DataFrame, in_spec: bool) -> Self:
        """With the options that depend on the record filled in. `record` is what gets fitted."""
        multipliers = self.rainfall_multipliers
        if multipliers is None or (multipliers.storms and not in_spec):
            return self
        with under("rainfall_multipliers"):
            return self.changed(
                rainfall_multipliers=multipliers.found_in(self.areal_precipitation(record))
            )

    def changed(self, **options: object) -> Self:
        return self.model_validate({key: getattr(self, key) for key in self.known_keys()} | options)

    def check_step(self, forcing: Forcing) -> None:
        fits = {"fixed": not forcing.is_monthly, "daily": forcing.step_days == 1}
        if not (fits | {"monthly": forcing.is_monthly, "any": True})[self.time_steps]:
            step = "a month" if forcing.is_monthly else f"{24 * forcing.step_days:g} h"
            hint = "; to sum the record to months, add 'step: month' under 'basin'"
            raise InputError(
                f"{self.name} needs {_STEP_NAMES[self.time_steps]}, but the step is {step}"
                + (hint if self.time_steps == "monthly" else "")
            )

    @abstractmethod
    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        """Fill the block `flow`, in mm per step, from a block of parameters in table order.

        `rain` is a series or a block; kernels read either with `at`. `flow` may be shorter than
        the forcing. A member that cannot be simulated gets NaN. Returns a `water.ledger`.
        """

    def sort_keys(self, columns: Columns) -> list[Floats]:
        """Keys, the weightiest first, under which neighbours tend to take the same branches.

        Members are grouped into blocks by them. That saves masked work and changes no result.
        """
        return []

    def simulate_block(self, parameters: Floats, forcing: Forcing, flow: Floats) -> Floats:
        """The whole chain. Returns its ledger."""
        if not (rains := self.sub_steps):
            return self._chain(parameters, forcing, flow)
        fine = forcing.derived((rains, forcing.for_water_balance), lambda: forcing.divided(rains))
        parts = empty_block(len(flow) * len(rains))
        ledger = self._chain(parameters, fine, parts)
        np.einsum("tpl->tl", parts.reshape(len(flow), len(rains), -1), out=flow)
        return ledger

    def _chain(self, parameters: Floats, forcing: Forcing, flow: Floats) -> Floats:
        _, snow_row, multiplier_row, _ = self._first_rows
        rain, accounts = forcing.series.get("precipitation", np.empty(0))[: len(flow)], []
        if self.rainfall_multipliers:
            rain, account = self.rainfall_multipliers.apply(
                parameters[multiplier_row:], rain, forcing
            )
            accounts.append(account)
        if snow := self._snow:
            rain, account = snow.apply(parameters[snow_row:], rain, forcing)
            accounts.append(account)
        return sum(
            accounts,
            self.runoff(parameters, rain, forcing, flow) + self.route(parameters, forcing, flow),
        )

    def route(self, parameters: Floats, forcing: Forcing, flow: Floats) -> Floats | float:
        if self.routing is None:
            return 0.0
        return self.routing.route(parameters[self._first_rows[0] :], forcing.step_days, flow)
