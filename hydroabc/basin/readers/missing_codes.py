"""The numbers that stand for "missing", since no measurement could give them."""

import re
from collections.abc import Iterable

import numpy as np

from hydroabc.arrays import Flags, Floats

_NINES = re.compile(r"9+\.?9*0*")
_FILL_VALUES = (-32768, -32767, 32767, 65535)
_ABSURD = 1e15
# No air is colder than this in °C, or hotter than this in K.
_COLDEST = -90
_HOTTEST = 400


def is_nines(value: float) -> bool:
    """Say whether a value is written with nines alone, like 99.9 or -9999."""
    return _NINES.fullmatch(f"{abs(value):f}") is not None


def _is_negative_code(value: float) -> bool:
    """Say whether a negative value is one like -1, -9.999 or -777."""
    repeated = re.fullmatch(r"(\d)\1{2,}", f"{-value:g}")
    return value <= -900 or value == -1 or is_nines(value) or repeated is not None


def _absurd(values: Floats) -> Flags:
    return (np.abs(values) > _ABSURD) | np.isin(values, _FILL_VALUES[:2])


def depth_codes(values: Floats) -> Flags:
    """Flag the codes among depths or flows."""
    codes = [value for value in np.unique(values[values < 0]) if _is_negative_code(value)]
    return _absurd(values) | np.isin(values, codes)


def temperature_codes(values: Floats, scale: float, codes_elsewhere: Iterable[float]) -> Flags:
    """Flag the codes among temperatures that are in `scale` degrees, such as tenths."""
    # -9 and -9.9 are ordinary frosts.
    shared = [code for code in codes_elsewhere if is_nines(code) and -10 < code < -9.995]
    degrees = values * scale
    return _absurd(values) | (degrees <= _COLDEST) | (degrees > _HOTTEST) | np.isin(values, shared)


def suspect_tops(values: Floats, scale: float, is_temperature: bool) -> tuple[list[float], bool]:
    """Return any largest values such as 9999, and whether they stand too far out to be real.

    Their size is judged after scaling, since 99 tenths of a millimetre are an ordinary rain.
    """
    scale = min(abs(scale), 1)
    levels = np.unique(values[~np.isnan(values)]).tolist()
    tops = []
    while len(levels) > 1 and _is_high_code(levels[-1], scale):
        tops.append(levels.pop())
    if is_temperature:
        certain = [top for top in tops if top > 2 * levels[-1]]
    else:
        certain = [top for top in tops if top > 5 * levels[-1] and top * scale >= 999]
    if certain:
        return certain, True
    repeated = [top for top in tops if top * scale >= 999 or (values == top).sum() > 2]
    return [top for top in repeated if top > 1.5 * levels[-1]], False


def _is_high_code(value: float, scale: float) -> bool:
    return value * scale >= 99 and (is_nines(value) or value in _FILL_VALUES)
