"""Warnings of records that no basin could have, each with the mistake that would explain it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from hydroabc.basin.record import DAY, time_step
from hydroabc.basin.units import Unit, temperature_units, unit_named


@dataclass(frozen=True)
class _Range:
    """A quantity is plausible from `lowest` to `highest`, and likeliest near `usual`."""

    lowest: float
    highest: float
    usual: float

    def __contains__(self, value: float) -> bool:
        return self.lowest <= value <= self.highest


# These are long-term means, in mm a day and in °C.
_MEAN_DEPTHS = {"precipitation": _Range(0.1, 30, 2.5), "pet": _Range(0.3, 12, 2.5)}
_MEAN_TEMPERATURE = _Range(-35, 38, 10)
# Another unit is suggested if it brings the ratio of runoff to rain, or its inverse, into range.
_RUNOFF_RATIO = _Range(0.05, 1.05, 0.4)
_INVERSE_RUNOFF_RATIO = _Range(0.95, 20, 2.5)
# A wrong runoff ratio may be the rain's fault if its mean, in mm a day, is outside this range.
_ORDINARY_RAIN = _Range(0.3, 12, 2.5)
# A basin is humid if its precipitation is more than this share of its PET.
_HUMID = 0.7
_YEAR_DAYS = 360
_MONTH_DAYS = 28
_OTHER_UNITS = {
    "discharge": ("m3/s", "ft3/s", "l/s", "mm", "mm/d", "ML/d", "in"),
    "precipitation": ("mm", "in", "m", "0.1 mm", "mm/d", "mm/h", "mm/s"),
    "pet": ("mm", "in", "m", "0.1 mm", "mm/d", "mm/month", "mm/s"),
}

# A suggestion is a role, and the name of a unit that it may really be in.
Suggestion = tuple[str, str]


def snowfall_share(record: pd.DataFrame) -> float:
    """Return the share of the precipitation that falls below 0 °C, or 0 if that is not known."""
    if not {"precipitation", "temperature"} <= set(record) or not record["precipitation"].any():
        return 0.0
    precipitation = record["precipitation"]
    return float(precipitation[record["temperature"] < 0].sum() / precipitation.sum())


class PlausibilityCheck:
    """This checks a record in mm per step and °C. `units` are those that its files had."""

    def __init__(self, record: pd.DataFrame, units: Mapping[str, Unit], area: float | None) -> None:
        self._record = record
        self._units = units
        self._area_km2 = area
        self._step_days = time_step(record.index) / DAY

    def warnings(self) -> Iterator[str]:
        """Yield a sentence for each implausible mean, with the units that would explain it."""
        yield from self.runoff_warnings()
        yield from self._depth_warnings()
        yield from self._temperature_warnings()

    def _depth_warnings(self) -> Iterator[str]:
        for role, plausible in _MEAN_DEPTHS.items():
            if role not in self._units or self._record[role].count() * self._step_days < _YEAR_DAYS:
                continue
            mean = self._record[role].mean() / self._step_days
            if mean > 0 and mean not in plausible:
                advice = self._advice(self._better_units(role, mean, plausible))
                yield f"{role} averages {365.25 * mean:,.4g} mm a year. {advice}"

    def _temperature_warnings(self) -> Iterator[str]:
        if "temperature" not in self._record:
            return
        mean = self._record["temperature"].mean()
        if math.isnan(mean) or mean in _MEAN_TEMPERATURE:
            return
        advice = self._advice([])
        # The mean may be that of the extremes, whose unit it shares.
        units = [unit for role, unit in self._units.items() if role.startswith("temperature")]
        if units:
            as_written = self._record["temperature"] / units[0].factor + units[0].zero
            names = temperature_units(as_written.round(6))
            advice = self._advice([("temperature", name) for name in names])
        yield f"temperature averages {mean:.0f} °C. {advice}"

    def runoff_warnings(self) -> Iterator[str]:
        """Yield a sentence if the runoff is an implausible share of the precipitation."""
        if not {"precipitation", "discharge"} <= set(self._record):
            return
        both = self._record.dropna(subset=["precipitation", "discharge"])
        days = len(both) * self._step_days
        rain = both["precipitation"].sum()
        runoff = both["discharge"].sum()
        if days < _MONTH_DAYS or rain <= 0 or runoff <= 0:
            return
        # Over less than a year, stores and snow can give or keep a great deal.
        is_long = days >= _YEAR_DAYS
        is_humid = is_long and "pet" in both and rain > _HUMID * both["pet"].sum()
        lowest = 0.04 if is_humid else 0.001
        highest = 1.2 if is_long else 3
        ratio = runoff / rain
        if lowest <= ratio <= highest:
            return
        better = self._better_units("discharge", ratio, _RUNOFF_RATIO)
        if rain / days not in _ORDINARY_RAIN:
            better = self._better_units("precipitation", 1 / ratio, _INVERSE_RUNOFF_RATIO) + better
        area = ""
        if self._area_km2 and self._units["discharge"].kind == "volume":
            area = f" Check too that the area, {self._area_km2:g}, is in km²."
        share = f"{ratio:,.3g} times" if ratio > 1 else f"only {100 * ratio:.2g}% of"
        yield f"the runoff is {share} the precipitation. {self._advice(better)}{area}"

    def _scale(self, unit: Unit) -> float:
        """Return the mm per step that a value of 1 in this unit comes to."""
        ones = pd.Series(1.0, self._record.index[:2])
        return float(unit.convert(ones, self._area_km2 or 1).iloc[0])

    def _better_units(self, role: str, value: float, plausible: _Range) -> list[Suggestion]:
        """Return the units under which `value` would be plausible, the likeliest first."""
        if role not in self._units:
            return []
        # Of units that come to the same, such as mm and mm/d by the day, the first is named.
        names_by_scale: dict[float, str] = {}
        for name in reversed(_OTHER_UNITS[role]):
            unit = unit_named(name)
            lacks_area = unit.kind == "volume" and not self._area_km2
            is_finer_than_record = name == "mm/h" and self._step_days >= 1
            if not lacks_area and not is_finer_than_record:
                names_by_scale[self._scale(unit)] = name
        present_scale = self._scale(self._units[role])
        would_be = {name: value * scale / present_scale for scale, name in names_by_scale.items()}
        names = [name for name in would_be if would_be[name] in plausible]
        names.sort(key=lambda name: abs(math.log(would_be[name] / plausible.usual)))
        if not names and not self._area_km2 and role == "discharge":
            names = ["m3/s"]
        return [(role, "inches" if name == "in" else name) for name in names]

    def _advice(self, better: list[Suggestion]) -> str:
        if not better:
            return "Check the units."
        role, name = better[0]
        others = "".join(f", or {each} in {unit}" for each, unit in better[1:3])
        taken = f" rather than {self._units[role].name}" if role in self._units else ""
        return (
            f"Is {role} in {name}{taken}{others}? If so, give its file a line such as "
            f"'units: {{{role}: {name}}}'."
        )
