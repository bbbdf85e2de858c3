"""Gaps in the forcing: filling them where the spec says how, and refusing them otherwise."""

from typing import Literal

import numpy as np
import pandas as pd

from hydroabc.basin.record import show_time
from hydroabc.basin.steps import clock_change_hint
from hydroabc.core.options import Options
from hydroabc.errors import InputError

Method = Literal["zero", "linear", "previous", "seasonal"]

_USUAL_METHODS = {"precipitation": "zero", "pet": "seasonal", "temperature": "linear"}
_LISTED = 5


def runs(flags: pd.Series) -> list[slice]:
    """The unbroken stretches in which `flags` is true."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags.to_numpy(dtype=int), [0]])))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def describe_gaps(absent: pd.Series) -> str:
    gaps, times = runs(absent), absent.index
    ends = [
        dict.fromkeys(show_time(times[i]) for i in (gap.start, gap.stop - 1))
        for gap in gaps[:_LISTED]
    ]
    more = f" and in {len(gaps) - _LISTED:,} later gaps" if len(gaps) > _LISTED else ""
    return ", ".join(" to ".join(each) for each in ends) + more


class Fill(Options):
    """How to fill the gaps of each kind of forcing. Discharge is never filled."""

    precipitation: Method | None = None
    pet: Method | None = None
    temperature: Method | None = None

    def apply(self, values: pd.Series, role: str, name: str) -> tuple[pd.Series, str | None]:
        """The regular series with its gaps filled, and a sentence that says so."""
        method = getattr(self, role.partition("_")[0], None)
        if method is None or not values.hasnans:
            return values, None
        times = values.index
        if method == "seasonal":
            filled = values.fillna(values.groupby([times.month, times.hour]).transform("mean"))
        elif method == "linear":
            filled = values.interpolate(limit_area="inside")
        else:
            filled = values.ffill() if method == "previous" else values.fillna(0.0)
        changed = values.isna() & filled.notna()
        note = f"{changed.sum():,} missing values of {name} were filled ({method})"
        return filled, f"{note}: {describe_gaps(changed)}" if changed.any() else None


def refuse_gaps(values: pd.Series, name: str, role: str, fill: Fill) -> None:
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
