"""The monthly distributed time-variant gain model, as in Table 2 of Li et al. (2010).

The table leaves out the curve f, which is Bagrov's, and how the soil water closes.
"""

from functools import cache, partial
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.options import Number, Options, Positive
from hydroabc.errors import InputError
from hydroabc.models.base import Model, ModelWithStores, SnowOption
from hydroabc.models.stores import EVAPORATION, Stores, Variable, record, starting
from hydroabc.models.tracker import Tracker, unit_prefix
from hydroabc.models.water import LEDGER_SHAPE, ledger
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, UNIT_INTERVAL, Parameter
from hydroabc.simd import (
    at,
    fraction_power,
    interpolate,
    kernel,
    load,
    maximum,
    minimum,
    splat,
    store,
)

TABLE = (
    Parameter("kaw", "1", (0, 1), UNIT_INTERVAL, "weight of soil water in evaporation"),
    Parameter("g1", "1", (0, 1), UNIT_INTERVAL, "runoff coefficient of a full soil"),
    Parameter("g2", "1", (0, 10), NON_NEGATIVE, "exponent of that coefficient"),
    Parameter("kr", "1/month", (0, 1), UNIT_INTERVAL, "subsurface outflow"),
    Parameter("wm", "mm", 300.0, POSITIVE, "soil capacity"),
    Parameter("wmi", "1", 0.1, UNIT_INTERVAL, "share of it below which runoff falls no further"),
)
VARIABLES = (Variable("soil", "soil water, AW", capacity=("wm",)), EVAPORATION)


@cache
def bagrov_curve(exponent: float) -> tuple[Floats, Floats]:
    """Return points (x, f) on the solution of df/dx = 1 - f^exponent from f(0) = 0.

    Here x is precipitation over PET, and f is evaporation over PET.
    """
    # With f = 1 - exp(-s), dx/ds is smooth and bounded, so the midpoint rule serves.
    s = 30 * np.linspace(0, 1, 20_001) ** 2
    gap = np.exp(-(s[1:] + s[:-1]) / 2)
    slopes = gap / -np.expm1(exponent * np.log1p(-gap))
    x = np.append(0, np.cumsum(slopes * np.diff(s)))
    f = -np.expm1(-s)
    return x, f


@kernel
def _dtvgm(
    parameters: Floats, rain: Floats, pet: Floats, f: Floats, flow: Floats, stores: Stores
) -> Floats:
    """Fill `flow` and return the ledger. `f` is Bagrov's curve at each month's wetness."""
    kaw = load(parameters, 0)
    g1 = load(parameters, 1)
    g2 = load(parameters, 2)
    half_kr = 0.5 * load(parameters, 3)
    wm = load(parameters, 4)
    wmi = load(parameters, 5)

    aw = starting(stores, 0, 0.5 * wm)  # This is the soil water.
    initial = aw
    evaporated = splat(0.0)
    for t in range(len(flow)):
        p = at(rain, t)
        etp = at(pet, t)
        # These are actual evaporation, surface runoff, next month's soil water and subsurface flow.
        eta = ((1.0 - kaw) * at(f, t) + kaw * aw / wm) * etp
        rs = g1 * fraction_power(maximum(maximum(aw / wm, wmi), 1e-300), g2) * p
        unbounded = (p - rs - eta + (1.0 - half_kr) * aw) / (1.0 + half_kr)
        next_aw = minimum(maximum(unbounded, 0.0), wm)
        rg = half_kr * (aw + next_aw)

        # Overflow raises evaporation up to PET, then joins Rs. A deficit cuts Rg, then evaporation.
        spare = aw + p - rs - eta - rg - next_aw
        overflow = maximum(spare, 0.0)
        deficit = maximum(-spare, 0.0)
        extra_eta = minimum(overflow, maximum(etp - eta, 0.0))
        withheld_rg = minimum(deficit, rg)

        aw = next_aw
        evaporated = evaporated + eta + extra_eta - (deficit - withheld_rg)
        store(flow, t, rs + (overflow - extra_eta) + (rg - withheld_rg))
        record(stores, t, 0, (aw, eta + extra_eta - (deficit - withheld_rg)))
    return ledger(evaporated, aw - initial)


class Unit(Options):
    """A part of the basin, and the columns that hold its own forcing."""

    area_km2: Positive = Field(description="This is the unit's area, in km².")
    precipitation: str = Field(
        "precipitation", description="This column holds the unit's precipitation."
    )
    pet: str = Field("pet", description="This column holds the unit's potential evaporation.")
    temperature: str = Field(
        "temperature", description="This column holds the unit's temperature, which snow needs."
    )


class Dtvgm(ModelWithStores):
    """This monthly model has four parameters, for one or more units. Its soil starts half full."""

    name: str = "dtvgm"
    snow: SnowOption | None = Field(
        None,
        description=Model.model_fields["snow"].description,
        json_schema_extra={"default_text": "degree_day in a spec with a temperature, or else none"},
    )
    bagrov: Annotated[Number, Field(ge=0.5, le=20)] = Field(
        2.0, description="This is the exponent N of Bagrov's evaporation curve, df/dx = 1 − f^N."
    )
    units: tuple[Unit, ...] | None = Field(
        None,
        description="These parts of the basin have their own forcing but share the parameters. "
        "Their flows add up by area.",
        json_schema_extra={"default_text": "the basin as one unit"},
    )

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    own_variables: ClassVar[tuple[Variable, ...]] = VARIABLES
    time_steps: ClassVar[Literal["monthly"]] = "monthly"
    citation: ClassVar[str] = "Xia et al. (2005); Li, Xia, Xu and Singh (2010)"

    @property
    def forcing(self) -> tuple[str, ...]:
        roles = super().forcing
        if not self.units:
            return roles
        columns = [getattr(unit, role) for unit in self.units for role in roles]
        return tuple(dict.fromkeys(columns))

    @property
    def evaporations(self) -> tuple[str, ...]:
        return ("pet", *(unit.pet for unit in self.units or ()))

    @property
    def temperatures(self) -> tuple[str, ...]:
        if not self.units:
            return super().temperatures
        return tuple(unit.temperature for unit in self.units)

    @property
    def area_km2(self) -> float | None:
        return self._area_of_units if self.units else None

    @property
    def _area_of_units(self) -> float:
        return sum(unit.area_km2 for unit in self.units or ())

    def areal_precipitation(self, record: pd.DataFrame) -> pd.Series | None:
        if not self.units:
            return super().areal_precipitation(record)
        total = sum(record[unit.precipitation] * unit.area_km2 for unit in self.units)
        return total / self._area_of_units

    @property
    def state_variables(self) -> dict[str, Variable]:
        variables = super().state_variables
        prefixes = [unit_prefix(number + 1) for number in range(len(self.units or ()))] or [""]
        return {prefix + name: each for prefix in prefixes for name, each in variables.items()}

    def snow_record(self, record: pd.DataFrame) -> pd.DataFrame:
        if not self.units:
            return super().snow_record(record)
        total = sum(record[unit.temperature] * unit.area_km2 for unit in self.units)
        return super().snow_record(record.assign(temperature=total / self._area_of_units))

    def check_structure(self) -> None:
        if self.units and self.snow_routine and len(self.snow_routine.temperatures) > 1:
            raise InputError("units have only a mean temperature", "snow", "extremes")

    def for_record(self, record: pd.DataFrame, in_spec: bool) -> Self:
        """In a spec, snowmelt is part of this model wherever there is a temperature."""
        # A column that a unit names must exist, which the record is then checked for.
        units_name_one = set(self.temperatures) != {"temperature"}
        has_temperature = units_name_one or "temperature" in record
        if in_spec and self.snow is None and has_temperature:
            with_snow = self.changed(snow="degree_day")
            is_complete = set(with_snow.forcing) <= set(record.columns)
            return with_snow.for_record(record, in_spec) if is_complete else with_snow
        return super().for_record(record, in_spec)

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        pet = forcing["pet"][: len(flow)]
        wetness = (rain.T / np.maximum(pet.T, 1e-100)).T
        wetness = np.ascontiguousarray(wetness)
        curve = bagrov_curve(self.bagrov)
        # Without snow, multipliers or factors, all the members have the same wetness.
        f = np.interp(wetness, *curve) if wetness.ndim == 1 else interpolate(wetness, *curve)
        return _dtvgm(parameters, rain, pet, f, flow, stores)

    def simulate_block(
        self, parameters: Floats, forcing: Forcing, flow: Floats, tracker: Tracker | None = None
    ) -> Floats:
        if not self.units:
            return super().simulate_block(parameters, forcing, flow, tracker)
        flow[:] = 0
        unit_flow = np.empty_like(flow)
        total_ledger = np.zeros(LEDGER_SHAPE)
        for number, unit in enumerate(self.units, 1):
            share = unit.area_km2 / self._area_of_units
            unit_forcing = forcing.derived(unit, partial(_forcing_of, unit, forcing))
            unit_tracker = tracker.for_unit(number) if tracker else None
            unit_ledger = super().simulate_block(parameters, unit_forcing, unit_flow, unit_tracker)
            total_ledger += share * unit_ledger
            flow += share * unit_flow
            if tracker and unit_tracker:
                tracker.add_unit(number, unit_tracker, share)
        return total_ledger


def _forcing_of(unit: Unit, forcing: Forcing) -> Forcing:
    """Return a unit's own series. Taking a part leaves behind what other units have derived."""
    return forcing.with_roles(dict(unit)).part(slice(0, forcing.steps))
