"""The monthly distributed time-variant gain model, as in Table 2 of Li et al. (2010).

The table leaves out the curve f, which is Bagrov's, and how the soil water closes.
"""

from functools import cache
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.options import Number, Options, Positive
from hydroabc.models.base import Model, SnowOption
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
def _dtvgm(parameters: Floats, rain: Floats, pet: Floats, f: Floats, flow: Floats) -> Floats:
    """Fill `flow` and return the ledger. `f` is Bagrov's curve at each month's wetness."""
    kaw = load(parameters, 0)
    g1 = load(parameters, 1)
    g2 = load(parameters, 2)
    half_kr = 0.5 * load(parameters, 3)
    wm = load(parameters, 4)
    wmi = load(parameters, 5)

    aw = 0.5 * wm  # This is the soil water.
    evaporated = splat(0.0)
    for t in range(len(flow)):
        p = at(rain, t)
        etp = pet[t]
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
    return ledger(evaporated, aw - 0.5 * wm)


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


class Dtvgm(Model):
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

    def for_record(self, record: pd.DataFrame, in_spec: bool) -> Self:
        """In a spec, snowmelt is part of this model wherever there is a temperature."""
        # A column that a unit names must exist, which the record is then checked for.
        units_name_one = set(self.temperatures) != {"temperature"}
        has_temperature = units_name_one or "temperature" in record
        if in_spec and self.snow is None and has_temperature:
            return self.changed(snow="degree_day").for_record(record, in_spec)
        return super().for_record(record, in_spec)

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        pet = forcing["pet"][: len(flow)]
        wetness = (rain.T / np.maximum(pet, 1e-100)).T
        curve = bagrov_curve(self.bagrov)
        # Without snow or multipliers, all the members have the same rain.
        f = np.interp(wetness, *curve) if rain.ndim == 1 else interpolate(wetness, *curve)
        return _dtvgm(parameters, rain, pet, f, flow)

    def simulate_block(self, parameters: Floats, forcing: Forcing, flow: Floats) -> Floats:
        if not self.units:
            return super().simulate_block(parameters, forcing, flow)
        flow[:] = 0
        unit_flow = np.empty_like(flow)
        total_ledger = np.zeros(LEDGER_SHAPE)
        for unit in self.units:
            share = unit.area_km2 / self._area_of_units
            unit_forcing = forcing.with_roles(dict(unit))
            total_ledger += share * super().simulate_block(parameters, unit_forcing, unit_flow)
            flow += share * unit_flow
        return total_ledger
