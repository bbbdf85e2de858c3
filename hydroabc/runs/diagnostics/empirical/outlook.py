"""The distribution of the flow at each step, as a band or as traces."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream, Workers
from hydroabc.runs.diagnostics.bands import band, tie_breakers
from hydroabc.runs.diagnostics.empirical.persistence import Persistence, ScoreSeries

# The errors' quantiles are kept at these normal scores.
SCORES = np.linspace(-3.5, 3.5, 71)
# So many equally likely flows stand for a step's distribution in its mean, its CRPS and its PIT.
_QUANTILES = 200


@dataclass(frozen=True)
class Outlook:
    """At each step, the transformed flow is `location` + a spread × a standardised error.

    `quantiles` holds the standardised errors, shaped (flow classes, SCORES). `place` is each
    step's place among the classes, which may lie between two. A normal score below `dry_below`
    gives a flow of zero.
    """

    location: Floats
    spread_down: Floats
    spread_up: Floats
    place: Floats
    dry_below: Floats
    quantiles: Floats
    persistence: Persistence
    signed: bool

    def flows_at(self, scores: Floats | float, window: slice = slice(None)) -> Floats:
        """Return the flows, in mm per step, that have these normal scores at a window's steps."""
        below, above, share = self._classes
        position = (scores - SCORES[0]) / (SCORES[1] - SCORES[0])
        position = np.clip(position, 0, len(SCORES) - 1)
        column = np.minimum(position.astype(np.intp), len(SCORES) - 2)

        def error_in(row: Indices) -> Floats:
            left = self.quantiles.take(row + column)
            return left + (position - column) * (self.quantiles.take(row + column + 1) - left)

        lower = error_in(below[window])
        error = lower + share[window] * (error_in(above[window]) - lower)
        spread = np.where(error > 0, self.spread_up[window], self.spread_down[window])
        value = self.location[window] + spread * error
        if self.signed:
            return value
        return np.square(np.maximum(value, 0)) * (scores >= self.dry_below[window])

    def band(
        self, observed: pd.Series, level: float, stream: Stream, workers: Workers
    ) -> pd.DataFrame:
        """Return the total band and its scores at each step, as `bands.band` does.

        The band is computed, not drawn. `stream` only breaks ties with an observed flow.
        """
        scores = ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)

        def flows_in(window: slice) -> Floats:
            flows = np.empty((_QUANTILES, window.stop - window.start))
            for row, score in enumerate(scores):
                flows[row] = self.flows_at(score, window)
            return flows

        weights = np.full(_QUANTILES, 1 / _QUANTILES)
        table = band(flows_in, weights, observed, level, tie_breakers(stream, observed), workers)
        edge = ndtri((1 + level) / 2)
        return table.assign(
            lower=self.flows_at(-edge), median=self.flows_at(0.0), upper=self.flows_at(edge)
        )

    def traces(self, numbers: Indices, stream: Stream) -> Floats:
        """Return equally likely (traces, time) hydrographs, whose errors persist as observed.

        A trace depends only on its number and the stream.
        """
        steps = len(self.location)
        key = stream.key("traces").tolist()
        flows = np.empty((len(numbers), steps))
        for row, number in enumerate(numbers):
            random = np.random.default_rng([*key, int(number)])
            flows[row] = self.flows_at(self._series.draw(random))
        return flows

    @cached_property
    def _series(self) -> ScoreSeries:
        return ScoreSeries(self.persistence, len(self.location))

    @cached_property
    def _classes(self) -> tuple[Indices, Indices, Floats]:
        """Return where each step's two classes start in `quantiles`, and the second's share."""
        below = self.place.astype(np.intp)
        above = np.minimum(below + 1, len(self.quantiles) - 1)
        return below * len(SCORES), above * len(SCORES), self.place - below
