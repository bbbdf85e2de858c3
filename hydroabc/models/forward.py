"""Running a model with given parameters: `simulate`, `states` and `water_balance`."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.basin.record import show_time
from hydroabc.core import limits
from hydroabc.core.execution import Workers
from hydroabc.core.options import first_mistake
from hydroabc.core.priors import Prior
from hydroabc.errors import InputError, unknown
from hydroabc.models import MODELS, Model
from hydroabc.models.base import Constraint
from hydroabc.models.factors import FACTORS
from hydroabc.models.simulator import Simulator, as_blocks
from hydroabc.models.states import States, checked_start, track
from hydroabc.models.water import ADDED, LOST, STORED
from hydroabc.parameters import accepted_names
from hydroabc.simd import column_sums, empty_block


def simulate(
    model: str | Mapping[str, Any],
    parameters: pd.DataFrame,
    forcing: pd.DataFrame,
    workers: int | None = None,
    start: pd.DataFrame | None = None,
) -> Floats:
    """Run a model for each member, and return a (members, time) array of flows in mm per step.

    model: a name, which means no routing and no snow, or a mapping like a spec's `model`.
    parameters: a row for each member, and a column for each parameter that `model` does not fix.
    forcing: a DatetimeIndex, with `precipitation` and `pet` in mm per step, and `temperature` in °C
        for snow. The event model takes it as one event.
    workers: the number of threads; by default one for each core.
    start: a saved state to go on from, such as `states(…).end`, with a row for each member or one
        for all. Any store that it leaves out starts as `model` says.

    A member that fails has NaN flows, and there is a warning.
    """
    simulator = _simulator(model, parameters, forcing)
    flows, failure = simulate_members(simulator, parameters, workers, start)
    if failure:
        warnings.warn(failure, stacklevel=2)
    return flows


def states(
    model: str | Mapping[str, Any],
    parameters: pd.DataFrame,
    forcing: pd.DataFrame,
    workers: int | None = None,
    start: pd.DataFrame | None = None,
) -> States:
    """Return each member's stores and fluxes, for the same arguments as `simulate`.

    The result maps names to (members, time) arrays in mm. It has every store at the end of each
    step, and their sums `soil` and `storage`. Its fluxes are `precipitation`, `evaporation`,
    `discharge` and any groundwater `exchange`. With snow it has `swe` and `rain_and_melt` too.
    Its attribute `end` is the state after the last step, to pass as `start`.
    """
    simulator = _simulator(model, parameters, forcing)
    values = _checked_values(simulator, parameters)
    if start is not None:
        start = checked_start(simulator.model, start, len(values))
    with Workers(workers) as threads:
        tracked = track(simulator, values, threads, start=start)
    tracked.end.index = parameters.index
    if tracked and (failure := _failures(simulator, tracked["discharge"])):
        warnings.warn(failure, stacklevel=2)
    return tracked


def simulate_members(
    simulator: Simulator,
    parameters: pd.DataFrame,
    workers: int | None,
    start: pd.DataFrame | None = None,
) -> tuple[Floats, str | None]:
    """Return the (members, time) flows in mm per step, and a sentence on any failures."""
    limits.refuse_flows(len(parameters), simulator.forcing.steps, limits.RETURNED_FLOWS)
    values = _checked_values(simulator, parameters)
    with Workers(workers) as threads:
        if start is None or len(values) == 0:
            flows = simulator.flows(values, slice(0, simulator.forcing.steps), threads)
        else:
            start = checked_start(simulator.model, start, len(values))
            flows = track(simulator, values, threads, ["discharge"], start)["discharge"]
    return flows, _failures(simulator, flows)


def _failures(simulator: Simulator, flows: Floats) -> str | None:
    """Return a sentence on the members that failed, if any did."""
    # A built-in model that has failed stays failed, so its last step tells.
    if simulator.first_failure is None and np.isfinite(flows[:, -1]).all():
        return None
    finite = np.isfinite(flows)
    failed = (~finite.all(axis=1)).sum()
    first_time = show_time(simulator.forcing.times[np.argmin(finite.all(axis=0))])
    cause = simulator.first_failure or "Check the forcing there"
    return f"{failed} members failed and have NaN flows, starting on {first_time}. {cause}"


def water_balance(
    model: str | Mapping[str, Any], parameters: pd.DataFrame, forcing: pd.DataFrame
) -> pd.DataFrame:
    """Return each member's totals in mm, for the same arguments as `simulate`.

    The columns are `precipitation`, after any multipliers; `losses`, to the air or the deep ground;
    `discharge`; `storage_gain`; and the `imbalance` between them.
    """
    simulator = _simulator(model, parameters, forcing)
    values = _checked_values(simulator, parameters)
    parsed = simulator.model
    if not parsed.holds_water:
        raise InputError(f"the model {parsed.name} holds no water")
    balance_forcing = replace(simulator.forcing, for_water_balance=True)
    columns = ["precipitation", "losses", "discharge", "storage_gain"]
    flow = empty_block(len(forcing))
    totals = [np.empty((len(columns), 0))]
    for block in as_blocks(values, np.arange(len(values))):
        ledger = parsed.simulate_block(block, balance_forcing, flow)
        totals.append(np.array([ledger[ADDED], ledger[LOST], column_sums(flow), ledger[STORED]]))
    without_padding = np.hstack(totals).T[: len(values)]
    table = pd.DataFrame(without_padding, parameters.index, columns)
    recorded = parsed.areal_precipitation(simulator.forcing.frame)
    table["precipitation"] += np.sum(np.asarray(recorded))
    accounted_for = table[["losses", "discharge", "storage_gain"]].sum(axis=1, skipna=False)
    return table.assign(imbalance=table["precipitation"] - accounted_for)


def _simulator(model: object, parameters: pd.DataFrame, forcing: pd.DataFrame) -> Simulator:
    """Check the arguments of `simulate`, and set the model up on the forcing."""
    for name, frame in {"parameters": parameters, "forcing": forcing}.items():
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}")
    try:
        parsed = _with_factors_among(MODELS.parse(model), parameters.columns)
        series = Forcing.from_frame(forcing, parsed.forcing, parsed.temperatures)
        return Simulator(parsed.for_record(series.frame, in_spec=False), series)
    except ValidationError as failure:
        mistake = first_mistake(failure)
        key = ".".join(str(part) for part in ("model", *mistake.key))
        raise InputError(f"{key}: {mistake}") from None


def _with_factors_among(model: Model, columns: pd.Index) -> Model:
    """Return the model with every factor for which the members have a column."""
    known = accepted_names(model.table)
    given = [key for key, row in FACTORS.items() if row.name in columns and row.name not in known]
    return model.changed(factors=(*(model.factors or ()), *given)) if given else model


def _checked_values(simulator: Simulator, parameters: pd.DataFrame) -> Floats:
    """Return a (members, parameters) array in table order, or name the first member at fault.

    A column takes the place of a value that is fixed in the model.
    """
    model = simulator.model
    members = parameters.index.tolist()
    _check_columns(model, parameters.columns)
    values = np.empty((len(parameters), len(model.table)))
    for column, row in zip(values.T, model.table, strict=True):
        name = row.name if row.name in parameters else row.family
        if name not in parameters:
            column.fill(model.parameters[row.name])
            continue
        column[:] = pd.to_numeric(parameters[name], errors="coerce").astype(float)
        outside = ~row.range.holds(column)
        if outside.any():
            first = int(outside.argmax())
            raise InputError(
                f"member {members[first]}: {parameters[name].iloc[first]} is outside the physical "
                f"range of {row.name} ({row.range})"
            )
        setting = model.parameters[row.name]
        if isinstance(setting, Prior) and setting.is_whole and (column % 1).any():
            first = int((column % 1).nonzero()[0][0])
            raise InputError(
                f"member {members[first]}: {row.name} has an integer prior, but "
                f"{parameters[name].iloc[first]} is not a whole number"
            )
    stated = [
        Constraint(f"the constraint {each.text!r} does not hold", each.holds)
        for each in model.inequalities()
    ]
    for constraint in (*model.constraints, *stated):
        broken = ~constraint.holds(simulator.columns(values))
        if broken.any():
            raise InputError(f"member {members[broken.argmax()]}: {constraint.rule}")
    return values


def _check_columns(model: Model, names: pd.Index) -> None:
    """Raise an InputError if a column is repeated, unknown or missing."""
    if names.has_duplicates:
        raise InputError(f"the parameters have two columns named {names[names.duplicated()][0]!r}")
    model.refuse_strays(names)
    known = accepted_names(model.table)
    for name in names:
        if name not in known:
            raise InputError(unknown("parameter", name, known))
    free = [row for row in model.table if isinstance(model.parameters[row.name], Prior)]
    missing = [row.name for row in free if row.name not in names and row.family not in names]
    if missing:
        raise InputError(f"the parameters have no column for {', '.join(missing)}")
