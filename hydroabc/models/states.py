"""The stores and fluxes of many members, and the state that they end in."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices
from hydroabc.core import limits
from hydroabc.core.execution import Workers
from hydroabc.errors import InputError, unknown
from hydroabc.models import Model
from hydroabc.models.simulator import Simulator
from hydroabc.models.tracker import Tracker, delay_of
from hydroabc.simd import WIDTH


class States(Mapping[str, Floats]):
    """This maps names to (members, time) arrays in mm: stores at the end of each step, and fluxes.

    `end` has a row for each member, with all that the model remembers after the last step.
    Pass it as `start` to `simulate` or `states` to go on from there.
    """

    def __init__(self, series: dict[str, Floats], end: pd.DataFrame) -> None:
        self._series = series
        self.end = end

    def __getitem__(self, name: str) -> Floats:
        if name not in self._series:
            raise KeyError(unknown("store or flux", name, self._series))
        return self._series[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    def __repr__(self) -> str:
        return f"States of {len(self.end):,} members: {', '.join(self)}"


def track(
    simulator: Simulator,
    values: Floats,
    workers: Workers,
    names: Collection[str] | None = None,
    start: pd.DataFrame | None = None,
) -> States:
    """Simulate each row of `values`, and return the series in `names`, or all, and the end state.

    A name that the model does not have is left out. `start` is a state to go on from, as numbers
    with a row for each member.
    """
    if not simulator.model.holds_water:
        raise InputError(f"the model {simulator.model.name} holds no water")
    steps = simulator.forcing.steps
    series: dict[str, Floats] = {}
    end: dict[str, Floats] = {}

    def keep(members: Indices, parameters: Floats, tracker: Tracker) -> None:
        blocks = tracker.series | _totals(simulator, parameters, tracker.series)
        wanted = [name for name in blocks if names is None or name in names]
        limits.refuse_flows(len(values), steps, limits.RETURNED_FLOWS // max(len(wanted), 1))
        # `setdefault` is safe among threads, which then write to different rows.
        for name in wanted:
            rows = series.setdefault(name, np.empty((len(values), steps)))
            rows[members] = blocks[name].T[: len(members)]
        for name, lanes in tracker.end.items():
            end.setdefault(name, np.zeros(len(values)))[members] = lanes[: len(members)]

    saved = {} if start is None else {str(name): start[name].to_numpy() for name in start}
    simulator.track(values, saved, workers, keep)
    return States(series, pd.DataFrame(end, range(len(values))))


def _totals(
    simulator: Simulator, parameters: Floats, series: Mapping[str, Floats]
) -> dict[str, Floats]:
    """Return blocks of the `evaporation`, the `soil` water and all the `storage`, in mm."""
    model = simulator.model
    if not model.own_variables:
        return {}
    shares = model.area_shares(simulator.columns(parameters.T))

    def total(names: Collection[str]) -> Floats:
        empty = np.zeros((simulator.forcing.steps, WIDTH))
        return sum((shares.get(name, 1.0) * series[name] for name in names), empty)

    below_snow = (*model.own_variables, *(model.routing.variables if model.routing else ()))
    stores = [each.name for each in below_snow if each.kind in ("store", "delay", "total")]
    totals = {"evaporation": series.get("evaporation", total([]))}
    totals["storage"] = total([*stores, "swe"] if model.snow_routine else stores)
    if model.soil_stores:
        totals["soil"] = total(model.soil_stores)
    return totals


def checked_start(model: Model, start: pd.DataFrame, members: int) -> pd.DataFrame:
    """Return a user's saved state as `track` takes it, or say what is wrong with it."""
    if not model.can_resume:
        raise InputError(f"the model {model.name} cannot go on from a saved state")
    if not isinstance(start, pd.DataFrame):
        raise InputError(
            f"start must be a DataFrame, such as `states(…).end`, not {type(start).__name__}"
        )
    if start.columns.has_duplicates:
        repeated = start.columns[start.columns.duplicated()][0]
        raise InputError(f"start has two columns named {repeated!r}")
    if len(start) not in (1, members):
        raise InputError(f"start has {len(start):,} rows, but there are {members:,} members")
    known = model.state_variables
    numbers = start.apply(pd.to_numeric, errors="coerce").astype(float)
    for name, column in numbers.items():
        delay = delay_of(str(name))
        variable = known.get(delay or str(name))
        if variable is None or (variable.kind == "delay") != (delay is not None):
            settable = [key for key, each in known.items() if each.kind != "delay"]
            raise InputError(f"start: {unknown('store', name, settable)}")
        # Rounding may leave a store a hair outside its range.
        outside = ~variable.range.holds(column.round(6).to_numpy())
        if outside.any():
            value = start[name].iloc[outside.argmax()]
            raise InputError(f"start: {name} must be {variable.range}, not {value}")
    return numbers if len(numbers) == members else numbers.iloc[[0] * members]
