"""Potential evapotranspiration for records that have none."""

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices
from hydroabc.basin.record import DAY, EXTREMES, HIGHEST_MEANS, durations, time_step
from hydroabc.basin.units import Unit
from hydroabc.errors import InputError

Formula = Literal["oudin", "hargreaves"]

_SOLAR_CONSTANT = 0.0820  # MJ/m²/min
_LATENT_HEAT = 2.45  # MJ/kg, so that MJ/m² over this is mm of water


def extraterrestrial_radiation(day_of_year: Floats, latitude: float) -> Floats:
    """Return the radiation at the top of the atmosphere in MJ/m²/d, at a latitude in degrees.

    The equations are 21 to 25 of FAO-56 (Allen et al. 1998).
    """
    phi = np.radians(latitude)
    angle = 2 * np.pi * day_of_year / 365
    inverse_distance = 1 + 0.033 * np.cos(angle)
    declination = 0.409 * np.sin(angle - 1.39)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    height = sunset * np.sin(phi) * np.sin(declination)
    height += np.cos(phi) * np.cos(declination) * np.sin(sunset)
    return 24 * 60 / np.pi * _SOLAR_CONSTANT * inverse_distance * height


def _evaporable(times: pd.DatetimeIndex, latitude: float) -> Floats:
    """Return the mm of water that each step's share of the day's radiation could evaporate."""
    lengths = durations(times)
    radiation = extraterrestrial_radiation((times + lengths / 2).day_of_year.to_numpy(), latitude)
    return radiation / _LATENT_HEAT * (lengths / DAY).to_numpy()


def oudin(temperature: pd.Series, latitude: float) -> pd.Series:
    """Estimate PET in mm per step from the mean air temperature in °C (Oudin et al. 2005)."""
    return _evaporable(temperature.index, latitude) * (temperature + 5).clip(lower=0) / 100


def hargreaves(record: pd.DataFrame, latitude: float) -> pd.Series:
    """Estimate PET in mm per step from the daily mean and range of temperature (FAO-56, Eq. 52)."""
    temperature = record["temperature"]
    days = record.index.normalize()
    if not set(EXTREMES) <= set(record) and time_step(record.index) > DAY / 4:
        raise InputError(
            "'pet: hargreaves' needs each day's lowest and highest temperature; name them with "
            "'columns: {temperature_min: …, temperature_max: …}', or use 'pet: oudin'"
        )
    lowest = record.get("temperature_min", temperature).groupby(days).transform("min")
    highest = record.get("temperature_max", temperature).groupby(days).transform("max")
    spread = highest - lowest
    if not spread.median() > 0:
        raise InputError(
            "the highest temperature of a day is mostly not above the lowest, so Hargreaves' "
            "formula gives no PET; use 'pet: oudin'"
        )
    warmth = (temperature + 17.8).clip(lower=0)
    return 0.0023 * _evaporable(record.index, latitude) * warmth * np.sqrt(spread.clip(lower=0))


def with_pet(
    record: pd.DataFrame, formula: Formula | None, needed: Collection[str], latitude: float | None
) -> pd.DataFrame:
    """Return the record with PET by the formula, or with its own if no formula is given.

    The extremes of temperature stay in the record only if they are `needed`.
    """
    kept = record.drop(columns=list(set(EXTREMES) - set(needed)), errors="ignore")
    if formula is None:
        if "pet" in needed and "pet" not in record:
            raise InputError(
                "the record has no PET; add 'pet: oudin' under 'basin' to estimate it "
                "from temperature, or name its column with 'columns: {pet: …}'"
            )
        return kept
    if "temperature" not in record:
        raise InputError(f"the record has no temperature, which 'pet: {formula}' needs")
    if latitude is None:
        raise InputError(f"'pet: {formula}' needs the latitude; add 'latitude:' under 'basin'")
    if formula == "oudin":
        return kept.assign(pet=oudin(record["temperature"], latitude))
    return kept.assign(pet=hargreaves(record, latitude))


def from_cycle(cycle: pd.Series, unit: Unit, times: pd.DatetimeIndex) -> pd.Series:
    """Return PET in mm per step, from a value for each month or each day of the year.

    A depth without a time is per day, as in HBV-light.
    """
    values = cycle.to_numpy()
    if not (values >= 0).all():
        raise InputError(f"value {np.argmin(values >= 0) + 1} of the cycle is missing or negative")
    if unit.per is None and values.mean() * unit.factor > HIGHEST_MEANS["pet"]:
        raise InputError(
            f"PET averages {values.mean():.3g}, which is too much for a day; if the values are "
            "totals for each month, add 'units: {pet: mm/month}' to the file's entry"
        )
    edges = times.append(times[-1:] + durations(times)[-1:])
    days = pd.date_range(edges[0].normalize(), edges[-1].normalize() + DAY, unit="s")
    rates = pd.Series(values[_places_in_cycle(days, len(values))], days)
    depths = replace(unit, per=unit.per or DAY).convert(rates, None).to_numpy()
    total = np.interp(edges.as_unit("s").asi8, days.asi8, np.cumsum(depths) - depths)
    return pd.Series(np.maximum(np.diff(total), 0), times)


def _places_in_cycle(days: pd.DatetimeIndex, length: int) -> Indices:
    """Return each day's position, from 0, in a cycle of 12, 365 or 366 values."""
    if length == 12:
        return days.month.to_numpy() - 1
    # A cycle of 365 gives 29 February the value of the 28th; one of 366 skips it in other years.
    leap_shift = int(length == 366) - days.is_leap_year.astype(int)
    is_past_28_february = days.day_of_year > 31 + 28
    return days.day_of_year.to_numpy() - 1 + np.where(is_past_28_february, leap_shift, 0)
