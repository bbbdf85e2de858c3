"""Gaps in the forcing: filling them where the spec says how, and refusing them otherwise."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from hydroabc.basin.record import show_time
from hydroabc.basin.steps import clock_change_hint
from hydroabc.core.options import Options
from hydroabc.errors import InputError

Method = Literal["zero", "linear", "previous", "seasonal"]

_USUAL_METHODS = {"precipitation": "zero", "pet": "seasonal", "temperature": "linear"}
_LISTED = 5


def runs(flags: pd.Series) -> list[slice]:
    """Return the rows of each unbroken stretch in which `flags` is true."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags.to_numpy(dtype=int), [0]])))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def describe_gaps(absent: pd.Series) -> str:
    """List the dates of the first few stretches in which `absent` is true."""
    gaps = runs(absent)
    spans = []
    for gap in gaps[:_LISTED]:
        first = show_time(absent.index[gap.start])
        last = show_time(absent.index[gap.stop - 1])
        spans.append(first if first == last else f"{first} to {last}")
    more = f" and in {len(gaps) - _LISTED:,} later gaps" if len(gaps) > _LISTED else ""
    return ", ".join(spans) + more


class Fill(Options):
    """These say how to fill the gaps in each kind of forcing. Discharge is never filled."""

    precipitation: Method | None = Field(
        None,
        description="Gaps in precipitation are filled with `zero`, by `linear` interpolation, with "
        "the `previous` value, or with the `seasonal` mean of that month and hour of the day.",
        json_schema_extra={"default_text": "gaps are refused"},
    )
    pet: Method | None = Field(
        None,
        description="Gaps in PET are filled by this method; `seasonal` is the usual one.",
        json_schema_extra={"default_text": "gaps are refused"},
    )
    temperature: Method | None = Field(
        None,
        description="Gaps in temperature are filled by this method; `linear` is the usual one.",
        json_schema_extra={"default_text": "gaps are refused"},
    )

    def apply(self, values: pd.Series, role: str, name: str) -> tuple[pd.Series, str | None]:
        """Return a regular series with its gaps filled, and a note of that if any were."""
        method = getattr(self, role.partition("_")[0], None)
        if method is None or not values.hasnans:
            return values, None
        times = values.index
        if method == "seasonal":
            filled = values.fillna(values.groupby([times.month, times.hour]).transform("mean"))
        elif method == "linear":
            filled = values.interpolate(limit_area="inside")
        elif method == "previous":
            filled = values.ffill()
        else:
            filled = values.fillna(0.0)
        changed = values.isna() & filled.notna()
        if not changed.any():
            return filled, None
        note = f"{changed.sum():,} missing values of {name} were filled ({method})"
        return filled, f"{note}: {describe_gaps(changed)}"


def refuse_gaps(values: pd.Series, name: str, role: str, fill: Fill) -> None:
    """Raise an InputError that lists the gaps of a forcing series and says how to fill them."""
    absent = values.isna()
    if not absent.any():
        return
    remedy = f"add 'fill: {{{role}: {_USUAL_METHODS[role]}}}' under 'basin'"
    if method := getattr(fill, role):
        remedy = f"use another method than {method}, which cannot fill these"
    step = values.index[1] - values.index[0] if len(values) > 1 else None
    raise InputError(
        f"{name} is missing or not finite on {describe_gaps(absent)}. Choose periods that avoid "
        f"the gaps, warm-up included, or {remedy}{clock_change_hint(absent.idxmax(), step)}"
    )
