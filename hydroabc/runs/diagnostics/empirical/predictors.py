"""What the errors may depend on. All of it is known without a gauge."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.stats import weighted

DAYS_PER_YEAR = 365.25
# The simulated flow, the rain and the temperature are averaged over about this many past days.
_FLOW_MEMORIES = (3, 10, 30, 120)
_RAIN_MEMORIES = (3, 15)
_TEMPERATURE_MEMORIES = (3, 30)


@dataclass(frozen=True)
class Centre:
    """The members' weighted mean and standard deviation at each step, and their forcing.

    Both are in mm per step. Errors are measured from this mean, so they already hold the error
    that is due to the parameters.
    """

    mean: Floats
    sd: Floats
    forcing: Forcing

    @classmethod
    def of_members(cls, flows: Floats, weights: Floats, forcing: Forcing) -> Self:
        """Sum up (members, time) flows, whose weights sum to 1."""
        mean = weighted.mean(flows, weights)
        return cls(mean, np.sqrt(weighted.mean(np.square(flows - mean), weights)), forcing)

    @classmethod
    def of_band(cls, band: pd.DataFrame, forcing: Forcing) -> Self:
        """Take the mean and the standard deviation from the members' band."""
        return cls(band["mean"].to_numpy(), band["sd"].to_numpy(), forcing)


def transformed(flow: Floats, signed: bool) -> Floats:
    """Return the square roots of flows, or the flows themselves if they may be negative."""
    return flow if signed else np.sqrt(np.maximum(flow, 0))


def class_shares(flow: Floats, knots: Floats) -> Floats:
    """Share each flow between the two knots beside it, as a (time, knots) array."""
    return np.column_stack([np.interp(flow, knots, row) for row in np.eye(len(knots))])


def predictors(
    centre: Centre, signed: bool, knots: Floats, typical_error: Floats
) -> tuple[Floats, Floats]:
    """Return the (time, predictors) arrays for the errors' bias, and for their spread.

    `typical_error` is the size of the transformed errors at each step, from its flow alone.
    """
    forcing = centre.forcing
    flow = transformed(centre.mean, signed)
    classes = class_shares(flow, knots).T
    rain = forcing.series.get("precipitation", np.zeros(forcing.steps))
    before = _shifted(flow, 1, forcing)
    after = _shifted(flow, -1, forcing)

    angle = 2 * np.pi * forcing.times.day_of_year.to_numpy() / DAYS_PER_YEAR
    yearly = [np.sin(angle), np.cos(angle)]
    half_yearly = [np.sin(2 * angle), np.cos(2 * angle)]
    height = np.interp(flow, knots, np.linspace(-1, 1, len(knots)))

    # A model that is early, late, too flashy or too smooth errs in step with these differences.
    neighbours = [before, after, *(_recent(flow, days, forcing) for days in _FLOW_MEMORIES)]
    changes = [neighbour - flow for neighbour in neighbours]
    changes += [np.maximum(flow - before, 0), np.maximum(after - flow, 0)]
    latest_rains = [rain, _shifted(rain, 1, forcing)]
    rains = [*latest_rains, *(_recent(rain, days, forcing) for days in _RAIN_MEMORIES)]
    # Spells that are warm or cold for the month show the errors in snowfall and melt.
    temperature = forcing.series.get("temperature", np.zeros(forcing.steps))
    of_spell, of_month = (_recent(temperature, days, forcing) for days in _TEMPERATURE_MEMORIES)
    # The bias is fitted relative to the typical error. What is divided by that here adds the same
    # to a low flow as to a high one, and the rest acts in proportion.
    of_bias = [
        *classes,
        *yearly,
        *half_yearly,
        *(wave * height for wave in yearly),
        *(change / typical_error for change in changes),
        *(np.sqrt(depth) / typical_error for depth in rains),
        *(depth / typical_error for depth in latest_rains),
        *(np.sqrt(depth) for depth in latest_rains),
        temperature - of_month,
        of_spell - of_month,
        of_month,
    ]

    disagreement = transformed(centre.mean + centre.sd, signed) - flow
    of_spread = [
        *classes,
        *yearly,
        *half_yearly,
        np.log1p(np.maximum(flow - knots[-1], 0) / typical_error),
        np.log1p(np.maximum(flow - before, 0) / typical_error),
        np.log1p(np.abs(after - flow) / typical_error),
        np.log1p(disagreement / typical_error),
        np.log1p(_recent(rain, _RAIN_MEMORIES[0], forcing) / forcing.step_days),
    ]
    return np.column_stack(of_bias), np.column_stack(of_spread)


def _shifted(series: Floats, steps: int, forcing: Forcing) -> Floats:
    """Return the series as it was `steps` earlier. At an event's ends, its own value stands in."""
    out = np.empty(len(series))
    for event in forcing.events:
        rows = np.arange(event.start, event.stop)
        out[event] = series[np.clip(rows - steps, rows[0], rows[-1])]
    return out


def _recent(series: Floats, days: float, forcing: Forcing) -> Floats:
    """Return the exponentially weighted mean of the series' past, afresh in each event."""
    share = -np.expm1(-forcing.step_days / days)
    means = [pd.Series(series[event]).ewm(alpha=share).mean() for event in forcing.events]
    return np.concatenate(means)
