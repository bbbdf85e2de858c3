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
from hydroabc.models.mistakes import checked_runoff
from hydroabc.models.routing import ROUTINGS, NashRouting
from hydroabc.models.snow import DegreeDay, parse_snow
from hydroabc.models.storms import MULTIPLIERS, StormMultipliers
from hydroabc.parameters import Parameter, accepted_names, complete
from hydroabc.simd import empty_block

# This maps each parameter's name to its values, one for each member.
Columns = Mapping[str, Floats]

SnowOption = Annotated[DegreeDay | Literal["none"], BeforeValidator(parse_snow)]
Settings = Annotated[dict[str, Setting], BeforeValidator(without_empty)]
_RoutingOption = Annotated[NashRouting, BeforeValidator(ROUTINGS.parse)]
_MultiplierOption = Annotated[StormMultipliers, BeforeValidator(MULTIPLIERS.parse)]

_ADDITIONS = {"routing": NashRouting, "snow": DegreeDay, "rainfall_multipliers": StormMultipliers}
_STEP_NAMES = {
    "fixed": "a fixed time step",
    "daily": "a daily record",
    "monthly": "a monthly record",
}


@dataclass(frozen=True)
class Constraint:
    """A physical limit that involves several parameters.

    `rule` states it for the user, and `holds` says which members keep it.
    """

    rule: str
    holds: Callable[[Columns], Flags]


class Model(Component):
    """The base of every model. docs/adding-a-model.md shows how to write one.

    Its fields are the spec's options. Its class variables say what kind of model it is.
    """

    routing: _RoutingOption | None = Field(
        None,
        description="The model's runoff passes through this channel routing.",
        json_schema_extra={"default_text": "no routing"},
    )
    snow: SnowOption | None = Field(
        None,
        description="Precipitation passes through this snow routine, which needs a temperature.",
        json_schema_extra={"default_text": "none"},
    )
    rainfall_multipliers: _MultiplierOption | None = Field(
        None,
        description="The recorded precipitation is scaled by calibrated factors of this kind.",
        json_schema_extra={"default_text": "no multipliers"},
    )
    sub_steps: tuple[str, ...] | None = Field(
        None,
        description="These columns hold the precipitation in mm of each equal part of a time step, "
        "and the model runs at that finer step. Only continuous models of any fixed step allow it.",
        json_schema_extra={"default_text": "whole steps"},
    )
    parameters: Settings = Field(
        default_factory=dict,
        description="Each entry gives a parameter a prior or a fixed value, in its own unit.",
        json_schema_extra={"default_text": "the default priors"},
    )

    # These are its parameters and the series that it reads, without those of any addition.
    own_table: ClassVar[tuple[Parameter, ...]] = ()
    own_forcing: ClassVar[tuple[str, ...]] = ("precipitation", "pet")
    constraints: ClassVar[tuple[Constraint, ...]] = ()
    # "fixed" is a step of any constant length, which a month is not.
    time_steps: ClassVar[Literal["fixed", "daily", "monthly", "any"]] = "fixed"
    # These are the keys of the parts that a spec may put around it.
    additions: ClassVar[tuple[str, ...]] = tuple(_ADDITIONS)
    # This is false for a curve that has no stores, needs no warm-up, and may be negative.
    holds_water: ClassVar[bool] = True
    # This is true for a model that starts afresh for each of `basin.events`.
    runs_events: ClassVar[bool] = False
    citation: ClassVar[str] = ""

    @model_validator(mode="after")
    def _complete_parameters(self) -> Self:
        """Check the options, and give every parameter that the spec leaves out its default."""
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
        """Raise an InputError for a parameter of an addition that the model lacks."""
        for name in set(names) - set(accepted_names(self.table)):
            for key, kind in _ADDITIONS.items():
                addition = kind()
                if key in self.additions and name in accepted_names(addition.table):
                    raise InputError(f"{name} needs '{key}: {addition.name}' in the model", name)

    def __str__(self) -> str:
        added = [f"{key} {getattr(self, key)}" for key in _ADDITIONS if getattr(self, key)]
        return ", ".join([self.name, *added])

    @property
    def _snow(self) -> DegreeDay | None:
        return self.snow if isinstance(self.snow, DegreeDay) else None

    @property
    def own_rows(self) -> tuple[Parameter, ...]:
        """These are its own parameters. A model overrides this if they depend on its options."""
        return self.own_table

    @cached_property
    def _tables(self) -> dict[str, tuple[Parameter, ...]]:
        """These are the parameter tables of the parts that are present, in the order of `table`."""
        tables = {"own": self.own_rows}
        if self.routing:
            tables["routing"] = self.routing.table
        if self._snow:
            tables["snow"] = self._snow.table
        if self.rainfall_multipliers:
            tables["rainfall_multipliers"] = self.rainfall_multipliers.table
        return tables

    @cached_property
    def _rows(self) -> dict[str, slice]:
        """These are the rows that each part has in a block of parameters."""
        rows = {}
        start = 0
        for key, table in self._tables.items():
            rows[key] = slice(start, start + len(table))
            start += len(table)
        return rows

    @property
    def table(self) -> tuple[Parameter, ...]:
        """These are all the parameters: its own, then those of routing, snow and multipliers."""
        return sum(self._tables.values(), ())

    @property
    def forcing(self) -> tuple[str, ...]:
        """These are the series that it needs: roles, or the names of other columns."""
        for_snow = ("temperature",) if self._snow else ()
        return self.own_forcing + for_snow + (self.sub_steps or ())

    @property
    def can_run_events(self) -> bool:
        """This is true if a spec may give it `basin.events`."""
        return self.runs_events

    @property
    def temperatures(self) -> tuple[str, ...]:
        """These series are temperatures, whether or not it needs them."""
        return ("temperature",)

    @property
    def evaporations(self) -> tuple[str, ...]:
        """These series are PET, whether or not it needs them."""
        return ("pet",)

    @property
    def area_km2(self) -> float | None:
        """This is the total area in km², if the model is made of parts with areas."""
        return None

    def areal_precipitation(self, record: pd.DataFrame) -> pd.Series | None:
        """Return the precipitation over the whole basin in mm per step, if the record has any."""
        if self.sub_steps:
            return record[list(self.sub_steps)].sum(axis=1)
        return record.get("precipitation")

    def for_record(self, record: pd.DataFrame, in_spec: bool) -> Self:
        """Return the model with the options that depend on the record filled in.

        `record` holds the steps that are fitted. `in_spec` is false for a call of `simulate`,
        whose forcing need not hold every listed storm.
        """
        multipliers = self.rainfall_multipliers
        if multipliers is None or (multipliers.storms and not in_spec):
            return self
        with under("rainfall_multipliers"):
            with_storms = multipliers.found_in(self.areal_precipitation(record))
            return self.changed(rainfall_multipliers=with_storms)

    def changed(self, **options: object) -> Self:
        """Return a checked copy in which these options are replaced."""
        present = {key: getattr(self, key) for key in self.known_keys()}
        return self.model_validate(present | options)

    def check_step(self, forcing: Forcing) -> None:
        """Raise an InputError if the model cannot run at the forcing's time step."""
        fits = {
            "fixed": not forcing.is_monthly,
            "daily": forcing.step_days == 1,
            "monthly": forcing.is_monthly,
            "any": True,
        }
        if fits[self.time_steps]:
            return
        step = "a month" if forcing.is_monthly else f"{24 * forcing.step_days:g} h"
        message = f"{self.name} needs {_STEP_NAMES[self.time_steps]}, but the step is {step}"
        if self.time_steps == "monthly":
            message += "; to sum the record to months, add 'step: month' under 'basin'"
        raise InputError(message)

    @abstractmethod
    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        """Fill the (time, WIDTH) block `flow` in mm per step, and return a `water.ledger`.

        `parameters` is a block whose rows follow the table. `rain`, in mm per step, is a series
        or a block; kernels read either with `at`. `flow` may be shorter than the forcing.
        A member that cannot be simulated gets NaN.
        """

    def sort_keys(self, columns: Columns) -> list[Floats]:
        """Return keys, the weightiest first, under which neighbours tend to take the same branches.

        Members are grouped into blocks by them. That saves masked work and changes no result.
        """
        return []

    def simulate_block(self, parameters: Floats, forcing: Forcing, flow: Floats) -> Floats:
        """Fill the block `flow` as `runoff` does, but with every addition. Return the ledger."""
        columns = self.sub_steps
        if not columns:
            return self._run_chain(parameters, forcing, flow)
        cache_key = (columns, forcing.for_water_balance)
        fine_forcing = forcing.derived(cache_key, lambda: forcing.divided(columns))
        fine_flow = empty_block(len(flow) * len(columns))
        ledger = self._run_chain(parameters, fine_forcing, fine_flow)
        # This sums the parts (p) of each time step (t), in every lane (l).
        np.einsum("tpl->tl", fine_flow.reshape(len(flow), len(columns), -1), out=flow)
        return ledger

    def _run_chain(self, parameters: Floats, forcing: Forcing, flow: Floats) -> Floats:
        """Run the multipliers, snow, the model and routing in turn, and add up their ledgers."""
        rain = forcing.series.get("precipitation", np.empty(0))[: len(flow)]
        ledgers = []
        if self.rainfall_multipliers:
            multipliers = parameters[self._rows["rainfall_multipliers"]]
            rain, ledger = self.rainfall_multipliers.apply(multipliers, rain, forcing)
            ledgers.append(ledger)
        if snow := self._snow:
            rain, ledger = snow.apply(parameters[self._rows["snow"]], rain, forcing)
            ledgers.append(ledger)
        own_ledger = checked_runoff(self.runoff, parameters, rain, forcing, flow)
        return sum(ledgers, own_ledger + self.route(parameters, forcing, flow))

    def route(self, parameters: Floats, forcing: Forcing, flow: Floats) -> Floats | float:
        """Route the block `flow` in place. Return the routing's ledger, or 0 if there is none."""
        if self.routing is None:
            return 0.0
        return self.routing.route(parameters[self._rows["routing"]], forcing.step_days, flow)
