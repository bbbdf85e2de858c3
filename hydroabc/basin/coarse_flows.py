"""Observed flows that are means or totals over several of the model's steps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroabc.basin.conversion import Column
from hydroabc.basin.needs import Request
from hydroabc.basin.record import DAY, MONTH
from hydroabc.basin.steps import Coarsening, step_name
from hydroabc.errors import InputError

_MIDDLE_DAYS = (14, 15, 16, 17)
_SHORTEST_MONTH = 28 * DAY


def scored_step_for(
    flows: Sequence[Column], model_step: pd.Timedelta, request: Request
) -> Coarsening | None:
    """Return the step on which to score flows that are coarser than the model, if they are.

    Daily and monthly flows are taken to be for whole days and months. Flows at any other interval
    are single gaugings, unless the spec gives a coarser `scored_step` than the model's.
    """
    is_asked_for = request.scored_step is not None and request.scored_step > model_step
    coarse = [
        column
        for column in flows
        if column.step > model_step and (is_asked_for or column.step in (DAY, MONTH))
    ]
    if not coarse:
        return None
    step = request.scored_step or max(column.step for column in coarse)
    for column in coarse:
        _refuse_misfit(column, step, model_step)
    for column in coarse:
        if column.step == step:
            first = by_date(column, model_step).values.index[0]
            return Coarsening.through(first, step, request.coverage)
    return Coarsening(step, request.coverage)


def doubts_about_gaugings(flows: Sequence[Column], model_step: pd.Timedelta) -> Iterator[str]:
    """Warn of flows in the middle of each month, which count as gaugings but may well be means."""
    for column in flows:
        times = column.values.index
        is_mid_month = times.day.isin(_MIDDLE_DAYS).all() and times.day.nunique() > 1
        if not is_mid_month or column.file.spec.step or column.step < _SHORTEST_MONTH:
            continue
        found = f"{column.file.name} has a flow in the middle of each month"
        remedy = "if they are monthly means or totals, add 'step: month' to its entry"
        if model_step == DAY and (times - times.normalize()).nunique() > 1:
            raise InputError(f"{found}; {remedy}", column.position)
        yield f"{found}, and each is taken as a single gauging; {remedy}"


def by_date(column: Column, model_step: pd.Timedelta) -> Column:
    """Drop the hour from the times of flows for several days, if the model's steps are days."""
    if column.step > model_step >= DAY:
        return replace(column, values=column.values.set_axis(column.values.index.normalize()))
    return column


def _refuse_misfit(column: Column, step: pd.Timedelta, model_step: pd.Timedelta) -> None:
    """Refuse flows from which those of the scored steps cannot be made."""
    name = column.file.name
    own = step_name(column.step)
    if_gaugings = f"if they are single gaugings, add 'step: {step_name(model_step)}' to its entry"
    if column.step != step and not Coarsening(step).is_made_of(column.step):
        remedy = f"If they are means or totals, set 'scored_step: {own}' under 'basin'"
        if step == MONTH and abs(column.step - MONTH) < DAY:
            remedy = "If they are for calendar months, add 'step: month' to its entry"
        raise InputError(
            f"{name} has a flow every {own}, which gives none for each {step_name(step)}. "
            f"{remedy}; {if_gaugings}",
            column.position,
        )
    if column.step == MONTH and not column.file.spec.step:
        # Yearly and quarterly flows look like monthly ones with gaps.
        times = column.values.dropna().index
        apart = np.diff(times.year * 12 + times.month)
        if len(apart) and apart.min() > 1:
            raise InputError(
                f"{name} has flows that are {apart.min()} months apart or more, and means over "
                "several months cannot be scored. If each is for its own month alone, add "
                f"'step: month' to the file's entry; {if_gaugings}",
                column.position,
            )
