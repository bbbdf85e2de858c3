"""Signatures of the snow pack, for a model with snow and a record with `swe`.

They use the steps at which both the snow water equivalent and the discharge were observed.
"""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import Observations
from hydroabc.scoring.signatures.base import Hydrographs, Signature
from hydroabc.simd import WIDTH, repeated_block


def _snow_rows(observations: Observations) -> Indices:
    """Return the positions, among the observed flows, of the steps with observed snow."""
    return np.flatnonzero(np.isfinite(observations.series("swe")))


def _observed_swe(observations: Observations) -> Floats:
    return observations.series("swe")[_snow_rows(observations)]


def _simulated_swe(hydrographs: Hydrographs) -> Floats | None:
    swe = hydrographs.snow_water()
    rows = hydrographs.observations.rows[hydrographs.of_gauge(_snow_rows)]
    return None if swe is None else swe[rows]


def _winter_starts(observations: Observations) -> Indices:
    """Return where each winter begins among the snow observations: in the month with least snow."""
    times = observations.table.index[_snow_rows(observations)]
    barest_month = pd.Series(_observed_swe(observations)).groupby(times.month).mean().idxmin()
    winters = times.year - (times.month < barest_month)
    return np.unique(winters, return_index=True)[1]


class SnowSignature(Signature):
    """A snow signature sums up the snow water equivalent in one number."""

    reflects: ClassVar[str] = "snow"

    @abstractmethod
    def of_snow(self, swe: Floats, hydrographs: Hydrographs) -> Floats:
        """Return a value for each lane of a block of snow water in mm, at the observed steps."""

    def _measured(self, swe: Floats | None, hydrographs: Hydrographs) -> Floats:
        if swe is None or len(swe) == 0:
            return np.full(WIDTH, np.nan)
        return self.of_snow(swe, hydrographs)

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return self._measured(hydrographs.shared(_simulated_swe), hydrographs)

    def measure_observed(self, hydrographs: Hydrographs) -> float:
        observed = repeated_block(hydrographs.of_gauge(_observed_swe))
        return float(self._measured(observed, hydrographs)[0])


class MeanSwe(SnowSignature):
    """The mean snow water equivalent."""

    name: str = "swe"
    unit: ClassVar[str] = "mm"

    def of_snow(self, swe: Floats, hydrographs: Hydrographs) -> Floats:
        return swe.mean(axis=0)


class PeakSwe(SnowSignature):
    """The mean of each winter's greatest snow water equivalent."""

    name: str = "swe_peak"
    unit: ClassVar[str] = "mm"

    def of_snow(self, swe: Floats, hydrographs: Hydrographs) -> Floats:
        return np.maximum.reduceat(swe, hydrographs.of_gauge(_winter_starts)).mean(axis=0)


class SweNse(SnowSignature):
    """The Nash-Sutcliffe efficiency of the snow water equivalent."""

    name: str = "swe_nse"
    fair_error: ClassVar[float | None] = 0.3

    def of_snow(self, swe: Floats, hydrographs: Hydrographs) -> Floats:
        observed = hydrographs.of_gauge(_observed_swe)
        return 1 - np.square(swe - observed[:, None]).mean(axis=0) / observed.var()
