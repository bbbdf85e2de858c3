"""A rainfall multiplier for each storm of a continuous record (Vrugt et al. 2008)."""

from typing import Self

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import Forcing
from hydroabc.basin.periods import Period, instants, refuse_overlaps
from hydroabc.basin.record import MONTH, time_step
from hydroabc.core.options import Component, NonNegative, Positive, Registry
from hydroabc.errors import InputError, under
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, Parameter
from hydroabc.simd import WIDTH, kernel, load, splat, store

# The prior is that of Nourali (2020), Table 3.
MULTIPLIER = Parameter("multiplier", "1", (0.25, 2.5), NON_NEGATIVE, "true over recorded rain")

_MOST_STORMS = 200
_NO_STORM = -1
_WET = 1.0  # mm/d


@kernel
def _multiply(parameters: Floats, rain: Floats, storm: Indices) -> tuple[Floats, Floats]:
    corrected, added = np.empty((len(rain), WIDTH)), splat(0.0)
    for t in range(len(rain)):
        factor = splat(1.0) if storm[t] == _NO_STORM else load(parameters, storm[t])
        store(corrected, t, factor * rain[t])
        added += (factor - 1.0) * rain[t]
    return corrected, ledger(0.0, 0.0, added)


class StormMultipliers(Component):
    """Scales the rain of each storm by a parameter of its own.

    Without `storms`, they are the calibration period's wet spells of at least `min_depth` mm.
    """

    name: str = "storms"
    storms: tuple[Period, ...] | None = None
    min_depth: NonNegative = 50.0
    # A spell ends after this long without rain of 1 mm/d or more.
    dry_hours: Positive = 24.0

    def __str__(self) -> str:
        return f"for {len(self.storms or ())} storms"

    @property
    def table(self) -> tuple[Parameter, ...]:
        if not self.storms:
            return (MULTIPLIER,)
        with under("rainfall_multipliers", "storms"):
            refuse_overlaps(self.storms)
        return tuple(MULTIPLIER.of(str(i), f"from {s[0]}") for i, s in enumerate(self.storms, 1))

    def found_in(self, rain: pd.Series) -> Self:
        """With its storms listed, and each known to be among the steps of `rain`."""
        if self.storms:
            present = set(self._storm_of_each_step(rain.index).tolist())
            for number in sorted(set(range(len(self.storms))) - present):
                fault = "holds no time step that is fitted, so nothing could inform its multiplier"
                raise InputError(
                    f"the storm from {self.storms[number][0]} {fault}", "storms", number
                )
            return self
        step = time_step(rain.index)
        if step == MONTH:
            raise InputError("a monthly record shows no storms; list whole months under 'storms'")
        wet = rain.index[rain >= _WET * (step / pd.Timedelta(days=1))].tz_localize(None).to_series()
        spells = wet.groupby((wet.diff() - step >= pd.Timedelta(hours=self.dry_hours)).cumsum())
        depths, ends = rain.tz_localize(None), zip(spells.min(), spells.max(), strict=True)
        storms = [(a, b) for a, b in ends if depths[a:b].sum() >= self.min_depth]
        if not 0 < len(storms) <= _MOST_STORMS:
            message = f"finds {len(storms):,} storms, but there must be 1 to {_MOST_STORMS}"
            raise InputError(message, "min_depth")
        return self.model_validate(dict(self) | {"storms": storms})

    def _storm_of_each_step(self, times: pd.DatetimeIndex) -> Indices:
        storm, times = np.full(len(times), _NO_STORM), times.tz_localize(None)
        for number, period in enumerate(self.storms or ()):
            start, end = instants(period)
            storm[(times >= start) & (times <= end)] = number
        return storm

    def apply(self, parameters: Floats, rain: Floats, forcing: Forcing) -> tuple[Floats, Floats]:
        """A block of corrected rain, and the ledger."""
        storm = forcing.derived(self.storms, lambda: self._storm_of_each_step(forcing.times))
        return _multiply(parameters, rain, storm)


MULTIPLIERS: Registry[StormMultipliers] = Registry("kind of multiplier", StormMultipliers)
