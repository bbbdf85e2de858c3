"""A rainfall multiplier for each storm of a continuous record (Vrugt et al. 2008)."""

from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import Forcing
from hydroabc.basin.periods import Period, instants, refuse_overlaps
from hydroabc.basin.record import MONTH, time_step
from hydroabc.basin.steps import usual_step
from hydroabc.core.options import Component, NonNegative, Positive, Registry
from hydroabc.errors import InputError, under
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, Parameter
from hydroabc.simd import WIDTH, kernel, load, splat, store

# The prior is that of Nourali (2020), Table 3.
MULTIPLIER = Parameter("multiplier", "1", (0.25, 2.5), NON_NEGATIVE, "true over recorded rain")

_MOST_STORMS = 200
_NO_STORM = -1
_WET_MM_PER_DAY = 1.0


@kernel
def _multiply(parameters: Floats, rain: Floats, storm: Indices) -> tuple[Floats, Floats]:
    """Scale each step's rain by the multiplier in row `storm[t]`. Return it and the ledger."""
    corrected = np.empty((len(rain), WIDTH))
    added = splat(0.0)
    for t in range(len(rain)):
        factor = splat(1.0) if storm[t] == _NO_STORM else load(parameters, storm[t])
        store(corrected, t, factor * rain[t])
        added += (factor - 1.0) * rain[t]
    return corrected, ledger(0.0, 0.0, added)


class StormMultipliers(Component):
    """The rain of each storm is scaled by a parameter of its own.

    Without `storms`, they are the calibration period's wet spells of at least `min_depth` mm.
    """

    name: str = "storms"
    storms: tuple[Period, ...] | None = Field(
        None,
        description="Each storm has a start and an end, and must touch the calibration period.",
        json_schema_extra={"default_text": "the wet spells of the calibration period"},
    )
    min_depth: NonNegative = Field(
        50.0,
        description="A wet spell counts as a storm if it brings at least this much rain, in mm.",
    )
    dry_hours: Positive = Field(
        24.0, description="A wet spell ends after this many hours with less than 1 mm/d of rain."
    )

    def __str__(self) -> str:
        return f"for {len(self.storms or ())} storms"

    @property
    def table(self) -> tuple[Parameter, ...]:
        """There is a multiplier for each storm, or one for them all until they have been found."""
        if not self.storms:
            return (MULTIPLIER,)
        with under("rainfall_multipliers", "storms"):
            refuse_overlaps(self.storms)
        return tuple(
            MULTIPLIER.of(str(number), f"from {start}")
            for number, (start, _) in enumerate(self.storms, 1)
        )

    def found_in(self, rain: pd.Series) -> Self:
        """Return this with its storms listed, each among the steps of `rain` (mm per step)."""
        if self.storms:
            self._refuse_absent_storms(rain.index)
            return self
        storms = self._find_storms(rain)
        if not 0 < len(storms) <= _MOST_STORMS:
            message = f"finds {len(storms):,} storms, but there must be 1 to {_MOST_STORMS}"
            raise InputError(message, "min_depth")
        return self.model_validate(dict(self) | {"storms": storms})

    def _refuse_absent_storms(self, times: pd.DatetimeIndex) -> None:
        present = set(self._storm_of_each_step(times).tolist())
        for number, (start, _) in enumerate(self.storms or ()):
            if number not in present:
                fault = "holds no time step that is fitted, so nothing could inform its multiplier"
                raise InputError(f"the storm from {start} {fault}", "storms", number)

    def _find_storms(self, rain: pd.Series) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
        """List the first and last wet step of each spell that brings enough rain."""
        # A calibration period of several spans has breaks.
        step = usual_step(rain.index) or time_step(rain.index)
        if step == MONTH:
            raise InputError("a monthly record shows no storms; list whole months under 'storms'")
        rain = rain.tz_localize(None)
        is_wet = rain >= _WET_MM_PER_DAY * (step / pd.Timedelta(days=1))
        wet_times = rain.index[is_wet].to_series()
        starts_a_spell = wet_times.diff() - step >= pd.Timedelta(hours=self.dry_hours)
        spells = wet_times.groupby(starts_a_spell.cumsum())
        return [
            (start, end)
            for start, end in zip(spells.min(), spells.max(), strict=True)
            if rain[start:end].sum() >= self.min_depth
        ]

    def _storm_of_each_step(self, times: pd.DatetimeIndex) -> Indices:
        """Return each step's position in `storms`, or _NO_STORM."""
        times = times.tz_localize(None)
        storm = np.full(len(times), _NO_STORM)
        for number, period in enumerate(self.storms or ()):
            start, end = instants(period)
            storm[(times >= start) & (times <= end)] = number
        return storm

    def apply(self, parameters: Floats, rain: Floats, forcing: Forcing) -> tuple[Floats, Floats]:
        """Return a (time, WIDTH) block of corrected rain in mm per step, and the ledger."""
        storm = forcing.derived(self.storms, lambda: self._storm_of_each_step(forcing.times))
        return _multiply(parameters, rain, storm)


MULTIPLIERS: Registry[StormMultipliers] = Registry("kind of multiplier", StormMultipliers)
