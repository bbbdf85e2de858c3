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
from hydroabc.models.base import Model
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, UNIT_INTERVAL, Parameter
from hydroabc.simd import (
    WIDTH,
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
    """Points (x, f) on the solution of df/dx = 1 - f^exponent from f(0) = 0."""
    # With f = 1 - exp(-s), dx/ds is smooth and bounded, so the midpoint rule serves.
    s = 30 * np.linspace(0, 1, 20_001) ** 2
    gap = np.exp(-(s[1:] + s[:-1]) / 2)
    slopes = gap / -np.expm1(exponent * np.log1p(-gap))
    return np.append(0, np.cumsum(slopes * np.diff(s))), -np.expm1(-s)


@kernel
def _dtvgm(parameters: Floats, rain: Floats, pet: Floats, f: Floats, flow: Floats) -> Floats:
    kaw, g1, g2 = load(parameters, 0), load(parameters, 1), load(parameters, 2)
    half_kr, wm, wmi = 0.5 * load(parameters, 3), load(parameters, 4), load(parameters, 5)
    aw, evaporated = 0.5 * wm, splat(0.0)
    for t in range(len(flow)):
        p, etp = at(rain, t), pet[t]
        eta = ((1.0 - kaw) * at(f, t) + kaw * aw / wm) * etp
        rs = g1 * fraction_power(maximum(maximum(aw / wm, wmi), 1e-300), g2) * p
        unbounded = (p - rs - eta + (1.0 - half_kr) * aw) / (1.0 + half_kr)
        following = minimum(maximum(unbounded, 0.0), wm)
        rg = half_kr * (aw + following)
        # Overflow raises evaporation up to PET, then joins Rs. A deficit cuts Rg, then evaporation.
        spare = aw + p - rs - eta - rg - following
        overflow, deficit = maximum(spare, 0.0), maximum(-spare, 0.0)
        raised, cut = minimum(overflow, maximum(etp - eta, 0.0)), minimum(deficit, rg)
        aw, evaporated = following, evaporated + eta + raised - (deficit - cut)
        store(flow, t, rs + (overflow - raised) + (rg - cut))
    return ledger(evaporated, aw - 0.5 * wm)


class Unit(Options):
    """A part of the basin, and the columns that hold its own forcing."""

    area_km2: Positive
    precipitation: str = "precipitation"
    pet: str = "pet"
    temperature: str = "temperature"


class Dtvgm(Model):
    """Four parameters, monthly, for one unit or several. The soil starts half full."""

    name: str = "dtvgm"
    bagrov: Annotated[Number, Field(ge=0.5, le=20)] = 2.0
    units: tuple[Unit, ...] | None = None

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    time_steps: ClassVar[Literal["monthly"]] = "monthly"
    citation: ClassVar[str] = "Xia et al. (2005); Li, Xia, Xu and Singh (2010)"

    @property
    def forcing(self) -> tuple[str, ...]:
        roles = super().forcing
        return (
            tuple({getattr(unit, role): 0 for unit in self.units or () for role in roles}) or roles
        )

    @property
    def evaporations(self) -> tuple[str, ...]:
        return ("pet", *(unit.pet for unit in self.units or ()))

    @property
    def temperatures(self) -> tuple[str, ...]:
        return tuple(unit.temperature for unit in self.units or ()) or super().temperatures

    @property
    def area_km2(self) -> float | None:
        return sum(unit.area_km2 for unit in self.units or ()) or None

    def areal_precipitation(self, record: pd.DataFrame) -> pd.Series | None:
        if not self.units:
            return super().areal_precipitation(record)
        total = sum(record[unit.precipitation] * unit.area_km2 for unit in self.units)
        return total / (self.area_km2 or 1)

    def for_record(self, record: pd.DataFrame, in_spec: bool) -> Self:
        """In a spec, snowmelt is part of this model wherever there is a temperature."""
        # A column that a unit names must exist, which the record is then checked for.
        given = set(self.temperatures) != {"temperature"} or "temperature" in record
        melts = in_spec and self.snow is None and given
        return Model.for_record(self.changed(snow="degree_day") if melts else self, record, in_spec)

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        pet = forcing["pet"][: len(flow)]
        wetness, curve = (rain.T / np.maximum(pet, 1e-100)).T, bagrov_curve(self.bagrov)
        # Without snow or multipliers, all the members have the same rain.
        f = np.interp(wetness, *curve) if rain.ndim == 1 else interpolate(wetness, *curve)
        return _dtvgm(parameters, rain, pet, f, flow)

    def simulate_block(self, parameters: Floats, forcing: Forcing, flow: Floats) -> Floats:
        if not self.units:
            return super().simulate_block(parameters, forcing, flow)
        flow[:], part, account = 0, np.empty_like(flow), np.zeros((3, WIDTH))
        for unit in self.units:
            share, own = unit.area_km2 / (self.area_km2 or 1), forcing.with_roles(dict(unit))
            account += share * super().simulate_block(parameters, own, part)
            flow += share * part
        return account
