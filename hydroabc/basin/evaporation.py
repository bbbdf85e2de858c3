"""Potential evapotranspiration for records that have none."""

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin.record import DAY, durations

_SOLAR_CONSTANT = 0.0820  # MJ/m²/min
_LATENT_HEAT = 2.45  # MJ/kg, so that MJ/m² over this is mm of water


def extraterrestrial_radiation(day_of_year: Floats, latitude: float) -> Floats:
    """In MJ/m²/d (Allen et al. 1998, FAO-56, Eqs. 21 to 25)."""
    phi, angle = np.radians(latitude), 2 * np.pi * day_of_year / 365
    inverse_distance = 1 + 0.033 * np.cos(angle)
    declination = 0.409 * np.sin(angle - 1.39)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    height = sunset * np.sin(phi) * np.sin(declination)
    height += np.cos(phi) * np.cos(declination) * np.sin(sunset)
    return 24 * 60 / np.pi * _SOLAR_CONSTANT * inverse_distance * height


def oudin(temperature: pd.Series, latitude: float) -> pd.Series:
    """In mm per step, from the mean air temperature in °C (Oudin et al. 2005)."""
    lengths = durations(temperature.index)
    middles = temperature.index + lengths / 2
    radiation = extraterrestrial_radiation(middles.day_of_year.to_numpy(), latitude)
    daily = radiation / _LATENT_HEAT * (temperature + 5).clip(lower=0) / 100
    return daily * (lengths / DAY).to_numpy()
