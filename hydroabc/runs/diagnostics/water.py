"""The water inside a calibrated model: bands of its stores and fluxes, and each year's balance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT, Basin
from hydroabc.basin.record import DAY, durations
from hydroabc.core.execution import Workers
from hydroabc.core.stats import weighted
from hydroabc.models.simulator import Simulator, as_blocks
from hydroabc.models.states import track
from hydroabc.output import Group, Variable

# So many equally likely members give the bands.
_MEMBERS = 128
# The record is simulated so many steps at a time, to bound the memory.
_WINDOW_STEPS = 2048
_EDGES = ("lower", "median", "upper")
# These fluxes make up the balance, with the sign that they have for the stores.
_TERMS = {"precipitation": 1, "exchange": 1, "evaporation": -1, "discharge": -1}
# A year's observed flow is scaled up from its observed steps if they are at least this share.
_LEAST_OBSERVED = 0.95


@dataclass(frozen=True)
class Water:
    """This holds the spread, over the posterior, of the stores and fluxes of a model."""

    # By name, a table by time of the `lower` edge, the `median` and the `upper` edge.
    bands: dict[str, pd.DataFrame]
    # These are the names of the fluxes, in mm per step. The rest are stores, in mm.
    fluxes: frozenset[str]
    # By each whole year's first day, the members' mean totals in mm, and the observed discharge.
    years: pd.DataFrame

    def to_group(self) -> Group:
        """Return the group `states` of run.h5."""
        times = next(iter(self.bands.values())).index
        group = {"time": Variable(("time",), times)}
        for name, band in self.bands.items():
            unit = FLOW_UNIT if name in self.fluxes else "mm"
            for edge in _EDGES:
                group[f"{name}_{edge}"] = Variable(("time",), band[edge].astype(np.float32), unit)
        if len(self.years):
            group["year"] = Variable(("year",), self.years.index)
            for name, totals in self.years.items():
                group[f"yearly_{name}"] = Variable(("year",), totals, "mm")
        return group


def water_of(
    simulator: Simulator,
    basin: Basin,
    values: Floats,
    weights: Floats,
    level: float,
    workers: Workers,
) -> Water | None:
    """Follow some of the members through the record, if the model has any stores to show.

    `values` is (members, parameters). A member that fails must have no weight.
    """
    chosen, copies = np.unique(
        weighted.systematic_resample(weights / weights.sum(), 0.5, _MEMBERS), return_counts=True
    )
    shares = copies / _MEMBERS
    year_of_step = _whole_years(basin)
    pieces: dict[str, list[pd.DataFrame]] = {}
    means: dict[str, list[Floats]] = {}
    fluxes = {each.name for each in simulator.model.variables if each.kind == "flux"}
    fluxes |= {*_TERMS, "rain_and_melt"}
    for series in _by_scored_step(simulator, basin, values[chosen], workers, fluxes):
        for name, members in series.items():
            edges = weighted.Ranked(members.T, shares).interval(level)
            pieces.setdefault(name, []).append(pd.DataFrame(edges, columns=list(_EDGES)))
            if name in _TERMS:
                means.setdefault(name, []).append(np.einsum("m,mt->t", shares, members))
    if not pieces:
        return None
    times = basin.record.index
    # The run has a band of the discharge already, from all its members.
    bands = {
        name: pd.concat(parts).set_axis(times)
        for name, parts in pieces.items()
        if name != "discharge"
    }
    terms = pd.DataFrame({name: np.concatenate(parts) for name, parts in means.items()})
    years = _yearly_balance(terms, basin, year_of_step) if means else pd.DataFrame()
    return Water(bands, frozenset(fluxes), years)


def _by_scored_step(
    simulator: Simulator, basin: Basin, values: Floats, workers: Workers, fluxes: set[str]
) -> Iterator[dict[str, Floats]]:
    """Yield `_windows` at the record's step, over which fluxes are summed and stores averaged."""
    steps = basin.scored_steps
    total = simulator.forcing.steps
    if steps is None:
        yield from _windows(simulator, values, workers, [*range(0, total, _WINDOW_STEPS), total])
        return
    every = max(_WINDOW_STEPS * len(steps.times) // total, 1)
    start = 0
    for series in _windows(simulator, values, workers, [0, *steps.edges[every:-1:every], total]):
        stop = start + next(iter(series.values())).shape[1]
        part = steps.part(slice(start, stop))
        yield {
            name: (part.sums(members.T) if name in fluxes else part.means(members.T)).T
            for name, members in series.items()
        }
        start = stop


def _windows(
    simulator: Simulator, values: Floats, workers: Workers, cuts: Sequence[int]
) -> Iterator[dict[str, Floats]]:
    """Yield the (members, time) stores and fluxes, between the `cuts` if the model can resume."""
    model = simulator.model
    forcing = simulator.forcing
    if not model.own_variables:
        # Only the snow ahead of it can be seen, which takes no further call of a user's model.
        blocks = as_blocks(values, np.arange(len(values)))
        packs = [model.snow_water(block, forcing, forcing.steps) for block in blocks]
        if found := [pack for pack in packs if pack is not None]:
            swe = np.hstack(found).T[: len(values)]
            if np.isfinite(swe).all():
                yield {"swe": swe}
        return
    # The packs of single bands would outweigh all the rest.
    by_band = {each.name for each in model.variables if each.name.startswith("swe_")}
    names = {each.name for each in model.variables} - by_band
    names |= {*_TERMS, "soil", "storage", "rain_and_melt"}
    if not model.can_resume:
        yield dict(track(simulator, values, workers, names))
        return
    state = None
    for start, stop in pairwise(cuts):
        part = forcing.part(slice(start, stop))
        states = track(Simulator(model, part), values, workers, names, state)
        state = states.end
        yield dict(states)


def _whole_years(basin: Basin) -> pd.Series:
    """Return the first day of each step's year, or NaT if the record has only part of that year.

    Years begin in the month in which the calibration period does. The warm-up is left out, since
    the stores are then still filling.
    """
    times = basin.record.index.tz_localize(None)
    if "event" in basin.record:
        return pd.Series(pd.NaT, range(len(times)), dtype=times.dtype)
    month = basin.observations["calibration"].first_month
    years = times.year - (times.month < month)
    first_days = pd.to_datetime(pd.DataFrame({"year": years, "month": month, "day": 1}))
    first_days.iloc[basin.rows.get("warmup", slice(0))] = pd.NaT
    days = pd.Series(durations(times) / DAY).groupby(first_days).transform("sum")
    return first_days.where(days > 364.5)


def _yearly_balance(terms: pd.DataFrame, basin: Basin, year_of_step: pd.Series) -> pd.DataFrame:
    """Sum the terms of the balance by year, and add the stores' gain and the observed flow."""
    years = terms.groupby(year_of_step).sum()
    years["storage_gain"] = sum(_TERMS[name] * years[name] for name in terms)
    observed = basin.record["discharge"].reset_index(drop=True).groupby(year_of_step)
    is_gauged = observed.count() >= _LEAST_OBSERVED * observed.size()
    return years.assign(observed_discharge=(observed.mean() * observed.size()).where(is_gauged))
