"""Warnings of records that no basin could have, each with the mistake that would explain it."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from hydroabc.basin.record import DAY, time_step
from hydroabc.basin.units import Unit, unit_named

# Means, in mm a day or °C, beyond which a series is doubted.
_RAIN, _PET, _TEMPERATURE = (0.1, 30.0), (0.3, 12.0), (-35.0, 38.0)
_OTHER_UNITS = {
    "discharge": ("m3/s", "ft3/s", "l/s", "mm", "mm/d", "ML/d", "in"),
    "precipitation": ("mm", "in", "m", "0.1 mm", "mm/d", "mm/h", "mm/s"),
    "pet": ("mm", "in", "m", "0.1 mm", "mm/d", "mm/month", "mm/s"),
}
_USUAL_RUNOFF_RATIO = 0.4


class Audit:
    def __init__(self, record: pd.DataFrame, units: Mapping[str, Unit], area: float | None) -> None:
        self._record, self._units, self._area = record, units, area
        self._days = time_step(record.index) / DAY

    def doubts(self) -> Iterator[str]:
        yield from self._runoff_doubts()
        for role, bounds in (("precipitation", _RAIN), ("pet", _PET)):
            if role in self._units and self._record[role].count() * self._days >= 360:
                mean = self._record[role].mean() / self._days
                if mean > 0 and not bounds[0] <= mean <= bounds[1]:
                    better = self._better(role, mean, bounds, 2.5)
                    yield f"{role} averages {365.25 * mean:,.4g} mm a year. {self._ask(better)}"
        if "temperature" in self._record:
            mean = self._record["temperature"].mean()
            if mean < _TEMPERATURE[0] or mean > _TEMPERATURE[1]:
                unit = "K" if mean > 200 else "degF" if mean > 0 else "degC"
                yield f"temperature averages {mean:.0f} °C. {self._ask([('temperature', unit)])}"

    def _runoff_doubts(self) -> Iterator[str]:
        if not {"precipitation", "discharge"} <= set(self._record):
            return
        both = self._record.dropna(subset=["precipitation", "discharge"])
        days, rain, runoff = (
            len(both) * self._days,
            both["precipitation"].sum(),
            both["discharge"].sum(),
        )
        if days < 28 or rain <= 0 or runoff <= 0:
            return
        # Over less than a year, stores and snow can give or keep a great deal.
        is_humid = days >= 360 and "pet" in both and rain > 0.7 * both["pet"].sum()
        ratio, lowest = runoff / rain, 0.04 if is_humid else 0.001
        if lowest <= ratio <= (1.2 if days >= 360 else 3):
            return
        better = self._better("discharge", ratio, (0.05, 1.05), _USUAL_RUNOFF_RATIO)
        if rain / days < 0.3 or rain / days > 12:
            inverse = self._better("precipitation", 1 / ratio, (0.95, 20), 1 / _USUAL_RUNOFF_RATIO)
            better = inverse + better
        area = ""
        if self._area and self._units["discharge"].kind == "volume":
            area = f" Check too that the area, {self._area:g}, is in km²."
        share = f"{ratio:,.3g} times" if ratio > 1 else f"only {100 * ratio:.2g}% of"
        yield f"the runoff is {share} the precipitation. {self._ask(better)}{area}"

    def _scale(self, unit: Unit) -> float:
        """What a value of 1 comes to."""
        ones = pd.Series(1.0, self._record.index[:2])
        return float(unit.convert(ones, self._area or 1).iloc[0])

    def _better(
        self, role: str, value: float, bounds: tuple[float, float], usual: float
    ) -> list[tuple[str, str]]:
        """The units under which `value` would fall within the bounds, the likeliest first."""
        if role not in self._units:
            return []
        units = [unit_named(name) for name in _OTHER_UNITS[role]]
        units = [unit for unit in units if unit.name != "mm/h" or self._days < 1]
        factors = {self._scale(u): u for u in reversed(units) if self._area or u.kind != "volume"}
        would_be = {
            unit.name: value * factor / self._scale(self._units[role])
            for factor, unit in factors.items()
        }
        names = [name for name in would_be if bounds[0] <= would_be[name] <= bounds[1]]
        names.sort(key=lambda name: abs(math.log(would_be[name] / usual)))
        if not names and not self._area and role == "discharge":
            names = ["m3/s"]
        return [(role, "inches" if name == "in" else name) for name in names]

    def _ask(self, better: list[tuple[str, str]]) -> str:
        if not better:
            return "Check the units."
        role, name = better[0]
        others = "".join(f", or {each} in {unit}" for each, unit in better[1:3])
        taken = f" rather than {self._units[role].name}" if role in self._units else ""
        return (
            f"Is {role} in {name}{taken}{others}? If so, give its file a line such as "
            f"'units: {{{role}: {name}}}'."
        )
