"""What every model provides, and the chain around it: multipliers, snow, the model, routing."""

from abc import abstractmethod
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationError, model_validator

from hydroabc.arrays import Flags, Floats
from hydroabc.basin import Forcing
from hydroabc.core.options import Component, Registry, first_mistake, without_empty
from hydroabc.core.priors import Setting
from hydroabc.core.priors.inequalities import Inequality
from hydroabc.errors import InputError, under
from hydroabc.models.constraints import ConstraintTexts, inequalities_of
from hydroabc.models.factors import FACTORS, NO_FACTORS, PET, RAIN, ROWS, Factor, scaled
from hydroabc.models.initial import Levels, check_levels, stores_at
from hydroabc.models.mistakes import check_table, checked_runoff
from hydroabc.models.routing import ROUTINGS, Routing
from hydroabc.models.snow import SNOWS, Snow, parse_snow
from hydroabc.models.stores import Stores, Variable, default_stores
from hydroabc.models.storms import MULTIPLIERS, StormMultipliers
from hydroabc.models.tracker import Tracker
from hydroabc.parameters import Parameter, accepted_names, complete
from hydroabc.simd import empty_block

# This maps each parameter's name to its values, one for each member.
Columns = Mapping[str, Floats]

SnowOption = Annotated[SerializeAsAny[Snow | Literal["none"]], BeforeValidator(parse_snow)]
Settings = Annotated[dict[str, Setting], BeforeValidator(without_empty)]
_RoutingOption = Annotated[SerializeAsAny[Routing], BeforeValidator(ROUTINGS.parse)]
_MultiplierOption = Annotated[StormMultipliers, BeforeValidator(MULTIPLIERS.parse)]

_COMPONENTS: dict[str, Registry[Any]] = {
    "routing": ROUTINGS,
    "snow": SNOWS,
    "rainfall_multipliers": MULTIPLIERS,
}
_ADDITIONS = (*_COMPONENTS, "factors")
_STEP_NAMES = {
    "fixed": "a fixed time step",
    "hourly": "an hourly record",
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
    factors: tuple[Factor, ...] | None = Field(
        None,
        description="Each of these series is scaled by a parameter: `rain_factor`, "
        "`snowfall_factor` or `pet_factor`. For a built-in model, setting it is enough.",
        json_schema_extra={"default_text": "every factor is 1"},
    )
    initial_stores: Levels | None = Field(
        None,
        description="Each entry sets a store at the start of the record, as a depth in mm or as a "
        "share of its capacity such as `60%`.",
        json_schema_extra={"default_text": "the model's own starting stores"},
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
    # The name `constraints` is that of the limits which a model's class sets for itself.
    stated_constraints: ConstraintTexts | None = Field(
        None,
        alias="constraints",
        description="Each is an inequality between the model's parameters, such as `ks < kq`. "
        "The prior is cut to where they all hold.",
        json_schema_extra={"default_text": "no constraints"},
    )

    # These are its parameters and the series that it reads, without those of any addition.
    own_table: ClassVar[tuple[Parameter, ...]] = ()
    own_forcing: ClassVar[tuple[str, ...]] = ("precipitation", "pet")
    # Its kernel records these, of which `soil_stores` together are the soil water.
    own_variables: ClassVar[tuple[Variable, ...]] = ()
    soil_stores: ClassVar[tuple[str, ...]] = ("soil",)
    constraints: ClassVar[tuple[Constraint, ...]] = ()
    # "fixed" is a step of any constant length, which a month is not.
    time_steps: ClassVar[Literal["fixed", "hourly", "daily", "monthly", "any"]] = "fixed"
    # These are the keys of the parts that a spec may put around it.
    additions: ClassVar[tuple[str, ...]] = _ADDITIONS
    # This is false for a curve that has no stores, needs no warm-up, and may be negative.
    holds_water: ClassVar[bool] = True
    # This is true for a model that starts afresh for each of `basin.events`.
    runs_events: ClassVar[bool] = False
    citation: ClassVar[str] = ""

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: object) -> None:
        check_table(cls, cls.own_table)

    @model_validator(mode="after")
    def _complete_parameters(self) -> Self:
        """Check the options, and give every parameter that the spec leaves out its default."""
        for key in _ADDITIONS:
            if getattr(self, key) and key not in self.additions:
                raise InputError(f"cannot be added to the model {self.name}", key)
        if self.sub_steps and (self.time_steps != "fixed" or self.runs_events):
            raise InputError(f"the model {self.name} cannot divide its steps", "sub_steps")
        self.check_structure()
        self._check_factors()
        with under("initial_stores"):
            check_levels(self.initial_stores or {}, self.variables)
        with under("parameters"):
            self.refuse_strays(self.parameters)
            self._fill(parameters=complete(self.table, self.parameters))
        # Storms that are still to be found in the record have no parameters yet.
        if not self.rainfall_multipliers or self.rainfall_multipliers.storms:
            self.inequalities()
        return self

    def inequalities(self) -> tuple[Inequality, ...]:
        """Return the spec's constraints, or raise an InputError if one names no parameter."""
        with under("constraints"):
            return inequalities_of(self.stated_constraints or (), self.table)

    def check_structure(self) -> None:
        """Raise an InputError if the options that the parameter table depends on make no sense."""

    def _check_factors(self) -> None:
        for factor in self.scaled_series:
            name = FACTORS[factor].name
            key = ("factors",) if factor in (self.factors or ()) else ("parameters", name)
            if factor == "snowfall" and not self.snow_routine:
                raise InputError(f"{name} needs 'snow' in the model", *key)
            if factor == "pet" and not set(self.evaporations) & set(self.forcing):
                raise InputError(f"{name} has no use, since {self.name} reads no PET", *key)

    def refuse_strays(self, names: Iterable[str]) -> None:
        """Raise an InputError for a parameter of an addition that the model lacks."""
        for name in set(names) - set(accepted_names(self.table)):
            for key, registry in _COMPONENTS.items():
                for kind in registry.members.values():
                    addition = kind()
                    if key not in self.additions or name not in accepted_names(addition.table):
                        continue
                    if type(getattr(self, key)) is kind:
                        raise InputError(f"{name} has no use with {getattr(self, key)}", name)
                    raise InputError(f"{name} needs '{key}: {addition.name}' in the model", name)

    def __str__(self) -> str:
        added = [f"{key} {getattr(self, key)}" for key in _COMPONENTS if getattr(self, key)]
        if self.scaled_series:
            added.append(f"factors on {' and '.join(self.scaled_series)}")
        return ", ".join([self.name, *added])

    @property
    def snow_routine(self) -> Snow | None:
        """This is its snow routine, if it has one."""
        return self.snow if isinstance(self.snow, Snow) else None

    @property
    def scaled_series(self) -> tuple[Factor, ...]:
        """These series have a factor, since `factors` lists them or `parameters` sets it."""
        if "factors" not in self.additions:
            return ()
        listed = self.factors or ()
        named = {name.lower() for name in self.parameters}
        return tuple(key for key, row in FACTORS.items() if key in listed or row.name in named)

    @property
    def own_rows(self) -> tuple[Parameter, ...]:
        """These are its own parameters. A model overrides this if they depend on its options."""
        return self.own_table

    @property
    def added_tables(self) -> dict[str, tuple[Parameter, ...]]:
        """These are the parameter tables of the additions that are present, by their keys."""
        tables = {}
        if self.routing:
            tables["routing"] = self.routing.table
        if self.snow_routine:
            tables["snow"] = self.snow_routine.table
        if self.rainfall_multipliers:
            tables["rainfall_multipliers"] = self.rainfall_multipliers.table
        if self.scaled_series:
            tables["factors"] = tuple(FACTORS[factor] for factor in self.scaled_series)
        return tables

    @cached_property
    def _tables(self) -> dict[str, tuple[Parameter, ...]]:
        """These are the parameter tables of the parts that are present, in the order of `table`."""
        return {"own": self.own_rows} | self.added_tables

    @cached_property
    def _variables(self) -> dict[str, tuple[Variable, ...]]:
        """These are the variables of the parts that are present."""
        parts = {"snow": self.snow_routine, "routing": self.routing}
        added = {key: part.variables for key, part in parts.items() if part}
        return {"own": self.own_variables} | added

    @property
    def variables(self) -> tuple[Variable, ...]:
        """These are all the stores and fluxes: its own, then those of snow and routing."""
        return sum(self._variables.values(), ())

    @property
    def can_resume(self) -> bool:
        """This is true if a saved state holds all that it remembers."""
        return bool(self.own_variables) and not self.runs_events

    @property
    def state_variables(self) -> dict[str, Variable]:
        """A saved state may hold these, by name."""
        return {each.name: each for each in self.variables if each.kind not in ("total", "flux")}

    @property
    def altered_series(self) -> tuple[str, ...]:
        """The additions give each member its own version of these series."""
        alters_rain = self.snow_routine or self.rainfall_multipliers or "rain" in self.scaled_series
        altered = {"precipitation": alters_rain, "pet": "pet" in self.scaled_series}
        return tuple(role for role, is_altered in altered.items() if is_altered)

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
        """These are all the parameters: its own, then those of each addition."""
        return sum(self._tables.values(), ())

    @property
    def forcing(self) -> tuple[str, ...]:
        """These are the series that it needs: roles, or the names of other columns."""
        for_snow = self.snow_routine.temperatures if self.snow_routine else ()
        return self.own_forcing + for_snow + (self.sub_steps or ())

    @property
    def can_run_events(self) -> bool:
        """This is true if a spec may give it `basin.events`."""
        return self.runs_events

    @property
    def temperatures(self) -> tuple[str, ...]:
        """These series are temperatures, whether or not it needs them."""
        return self.snow_routine.temperatures if self.snow_routine else ("temperature",)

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

    def for_site(self, latitude: float | None, elevations: tuple[float, ...] | None) -> Self:
        """Return the model with the options that depend on the basin's site filled in."""
        if not self.snow_routine:
            return self
        with under("snow"):
            snow = self.snow_routine.for_site(latitude, elevations)
        # The site may make a parameter needless. Only one that the spec has set is then refused.
        needless = [row for row in self.snow_routine.table if row not in snow.table]
        defaults = complete(needless, {})
        kept = {name: each for name, each in self.parameters.items() if each != defaults.get(name)}
        return self.changed(snow=snow, parameters=kept)

    def for_record(self, record: pd.DataFrame, in_spec: bool) -> Self:
        """Return the model with the options that depend on the record filled in.

        `record` holds the steps that are fitted. `in_spec` is false for a call of `simulate`,
        whose forcing need not hold every listed storm.
        """
        filled: dict[str, object] = {}
        multipliers = self.rainfall_multipliers
        if multipliers and (in_spec or not multipliers.storms):
            with under("rainfall_multipliers"):
                filled["rainfall_multipliers"] = multipliers.found_in(
                    self.areal_precipitation(record)
                )
        if self.snow_routine:
            with under("snow"):
                filled["snow"] = self.snow_routine.for_record(self.snow_record(record))
        return self.changed(**filled) if filled else self

    def snow_record(self, record: pd.DataFrame) -> pd.DataFrame:
        """Return the record with the whole basin's `precipitation` and `temperature`."""
        return record.assign(precipitation=self.areal_precipitation(record))

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """Yield each option under its key in a spec, so that `dict(model)` can be parsed again."""
        for name, field in type(self).model_fields.items():
            yield field.alias or name, getattr(self, name)

    def changed(self, **options: object) -> Self:
        """Return a checked copy in which these options are replaced."""
        try:
            return self.model_validate(dict(self) | options)
        except ValidationError as failure:
            raise first_mistake(failure) from None

    def check_step(self, forcing: Forcing) -> None:
        """Raise an InputError if the model cannot run at the forcing's time step."""
        fits = {
            "fixed": not forcing.is_monthly,
            "hourly": forcing.step_days == 1 / 24,
            "daily": forcing.step_days == 1,
            "monthly": forcing.is_monthly,
            "any": True,
        }
        if fits[self.time_steps]:
            if self.snow_routine:
                self.snow_routine.check_step(forcing, len(self.sub_steps or ()) or 1)
            return
        step = "a month" if forcing.is_monthly else f"{24 * forcing.step_days:g} h"
        message = f"{self.name} needs {_STEP_NAMES[self.time_steps]}, but the step is {step}"
        if self.time_steps == "monthly":
            message += "; to sum the record to months, add 'step: month' under 'basin'"
        elif self.time_steps == "daily" and fits["hourly"]:
            message += "; gr4h is the hourly form of gr4j"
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

    def longest_delay(self, parameters: Floats, step_days: float) -> float:
        """Return how many steps its longest unit hydrograph lasts, for a block of parameters."""
        return 0

    def area_shares(self, columns: Columns) -> dict[str, Floats]:
        """Return each member's share of the area for the stores that cover only part of it."""
        return {}

    def simulate_block(
        self, parameters: Floats, forcing: Forcing, flow: Floats, tracker: Tracker | None = None
    ) -> Floats:
        """Fill the block `flow` as `runoff` does, but with every addition. Return the ledger.

        A `tracker` supplies a state to start from, and receives the stores and fluxes.
        """
        columns = self.sub_steps
        if not columns:
            return self._run_chain(parameters, forcing, flow, tracker)
        cache_key = (columns, forcing.for_water_balance)
        fine_forcing = forcing.derived(cache_key, lambda: forcing.divided(columns))
        fine_flow = empty_block(len(flow) * len(columns))
        ledger = self._run_chain(parameters, fine_forcing, fine_flow, tracker)
        # This sums the parts (p) of each time step (t), in every lane (l).
        np.einsum("tpl->tl", fine_flow.reshape(len(flow), len(columns), -1), out=flow)
        if tracker:
            tracker.join_steps(len(columns))
        return ledger

    def _run_chain(
        self, parameters: Floats, forcing: Forcing, flow: Floats, tracker: Tracker | None
    ) -> Floats:
        """Run the additions and the model in turn, and add up their ledgers."""
        rain, forcing, ledgers = self.forcing_at_ground(parameters, forcing, len(flow), tracker)
        own_ledger = self._run_own(parameters, rain, forcing, flow, tracker)
        return sum(ledgers, own_ledger + self.route(parameters, forcing, flow, tracker))

    def _run_own(
        self,
        parameters: Floats,
        rain: Floats,
        forcing: Forcing,
        flow: Floats,
        tracker: Tracker | None,
    ) -> Floats:
        """Run the model without its additions, and return its ledger."""
        return checked_runoff(self.runoff, parameters, rain, forcing, flow)

    def forcing_at_ground(
        self, parameters: Floats, forcing: Forcing, steps: int, tracker: Tracker | None = None
    ) -> tuple[Floats, Forcing, list[Floats]]:
        """Apply the multipliers, the factors and snow to the first `steps` steps.

        It returns the water that reaches the ground, the forcing with each member's own PET, and
        the ledgers. The water and the PET are each a series or a block, in mm per step.
        """
        rain = forcing.series.get("precipitation", np.empty(0))[:steps]
        ledgers = []
        if self.rainfall_multipliers:
            multipliers = parameters[self._rows["rainfall_multipliers"]]
            rain, ledger = self.rainfall_multipliers.apply(multipliers, rain, forcing)
            ledgers.append(ledger)
        factors = NO_FACTORS
        if self._factor_rows:
            factors = NO_FACTORS.copy()
            factors[self._factor_rows] = parameters[self._rows["factors"]]
        if snow := self.snow_routine:
            stores = self._stores("snow", parameters)
            if tracker:
                stores = tracker.follow(snow.variables, stores, steps, 0)
            rain, ledger = snow.apply(
                parameters[self._rows["snow"]], rain, factors, forcing, stores
            )
            ledgers.append(ledger)
        elif RAIN in self._factor_rows:
            rain, ledger = scaled(rain, factors, RAIN)
            ledgers.append(ledger)
        if PET in self._factor_rows:
            pet, _ = scaled(forcing["pet"][:steps], factors, PET)
            forcing = replace(forcing, series=forcing.series | {"pet": pet})
        if tracker and len(rain) and not self.runs_events:
            tracker.note_flux("rain_and_melt" if snow else "precipitation", rain)
        return rain, forcing, ledgers

    def snow_water(self, parameters: Floats, forcing: Forcing, steps: int) -> Floats | None:
        """Return a block of the snow water equivalent in mm, or None if the model has no snow."""
        if not self.snow_routine:
            return None
        tracker = Tracker({})
        # A model that divides its steps or its area must run whole, to put the parts together.
        if self.sub_steps or self.area_km2:
            self.simulate_block(parameters, forcing, empty_block(steps), tracker)
        else:
            self.forcing_at_ground(parameters, forcing, steps, tracker)
        return tracker.series["swe"]

    @cached_property
    def _factor_rows(self) -> list[int]:
        return [ROWS[factor] for factor in self.scaled_series]

    def _stores(self, part: str, parameters: Floats) -> Stores:
        """Return a part's stores as the spec starts them, for a block of parameters."""
        if not self.initial_stores:
            return default_stores(len(self._variables[part]))
        columns = {row.name: values for row, values in zip(self.table, parameters, strict=False)}
        return stores_at(self.initial_stores, self._variables[part], columns)

    def route(
        self, parameters: Floats, forcing: Forcing, flow: Floats, tracker: Tracker | None = None
    ) -> Floats | float:
        """Route the block `flow` in place. Return the routing's ledger, or 0 if there is none."""
        if self.routing is None:
            return 0.0
        own = parameters[self._rows["routing"]]
        stores = self._stores("routing", parameters)
        if tracker:
            longest = self.routing.longest_delay(own, forcing.step_days)
            stores = tracker.follow(self.routing.variables, stores, len(flow), longest)
        return self.routing.route(own, forcing.step_days, flow, stores)


class ModelWithStores(Model):
    """A model whose kernel takes `Stores`, so that its stores can be set, seen and saved."""

    @abstractmethod
    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        """Do as `runoff` does, starting from `stores` and recording `own_variables` in them."""

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        stores = self._stores("own", parameters)
        return checked_runoff(self.run, parameters, rain, forcing, flow, stores)

    def _run_own(
        self,
        parameters: Floats,
        rain: Floats,
        forcing: Forcing,
        flow: Floats,
        tracker: Tracker | None,
    ) -> Floats:
        if tracker is None:
            return self.runoff(parameters, rain, forcing, flow)
        longest = self.longest_delay(parameters, forcing.step_days)
        stores = self._stores("own", parameters)
        stores = tracker.follow(self.own_variables, stores, len(flow), longest)
        return checked_runoff(self.run, parameters, rain, forcing, flow, stores)
