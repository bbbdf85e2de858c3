"""Snow routines, which turn precipitation into the rain and melt that reach the ground."""

from typing import Any

from hydroabc.core.options import Registry
from hydroabc.models.snow.base import Snow
from hydroabc.models.snow.cemaneige import CemaNeige
from hydroabc.models.snow.degree_day import DegreeDay
from hydroabc.models.snow.hbv import HbvSnow
from hydroabc.models.snow.snow17 import Snow17

SNOWS: Registry[Snow] = Registry("snow routine", DegreeDay, CemaNeige, Snow17, HbvSnow)


def parse_snow(given: Any) -> Snow | str:
    """Read a spec's `snow`, which names a routine or is "none"."""
    return "none" if str(given).lower() == "none" else SNOWS.parse(given)


__all__ = ["SNOWS", "Snow", "parse_snow"]
