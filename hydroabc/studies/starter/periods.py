"""Choosing a first spec's warm-up, calibration and evaluation periods."""

from collections.abc import Sequence

import pandas as pd

from hydroabc.basin.gaps import runs
from hydroabc.basin.record import DAY, MONTH, durations, time_step
from hydroabc.errors import InputError
from hydroabc.runs.diagnostics.empirical import FEWEST_OBSERVATIONS

# A warm-up takes at least this, or a third of a short record, and at most the longest.
_USUAL_WARMUP = pd.DateOffset(years=1)
_LONGEST_WARMUP = 3 * _USUAL_WARMUP
_FEWEST_FLOWS = 9
_FEWEST_EVALUATED = 2


def best_stretch(record: pd.DataFrame, forcing: Sequence[str]) -> slice:
    """Return the rows of the stretch of unbroken `forcing` that has the most observed flows."""
    stretches = runs(record[list(forcing)].notna().all(axis=1))
    discharge = record["discharge"]
    return max(stretches, key=lambda rows: discharge.iloc[rows].count(), default=slice(0, 0))


def choose_periods(record: pd.DataFrame, forcing: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Return each period's first and last date, as text.

    They lie in the `best_stretch`. After a warm-up, two thirds of its observed flows go to the
    calibration, and the rest to the evaluation.
    """
    is_observed = record["discharge"].notna()
    stretch = best_stretch(record, forcing)
    if stretch.start == stretch.stop:
        raise InputError("no time step has all of the forcing")
    times = record.index[stretch]
    warm = min(times[0] + _USUAL_WARMUP, times[len(times) // 3])
    gauged = times[is_observed.iloc[stretch]]
    gauged = gauged[gauged >= warm]
    if len(gauged) < _FEWEST_FLOWS:
        raise InputError("too few flows are observed where the forcing is unbroken")

    # These are positions in `times`.
    warmup = times.searchsorted(gauged[0] - _LONGEST_WARMUP)
    calibration = times.get_loc(gauged[0])
    fitted = 2 * len(gauged) // 3
    if len(gauged) >= FEWEST_OBSERVATIONS + _FEWEST_EVALUATED:
        fitted = max(fitted, FEWEST_OBSERVATIONS)  # The recipe's empirical errors need so many.
    evaluation = times.get_loc(gauged[fitted])
    last = times.get_loc(gauged[-1])
    starts = times[[warmup, calibration, evaluation]]
    ends = times[[calibration - 1, evaluation - 1, last]]

    step = time_step(record.index)
    if step == MONTH:
        ends += durations(ends, MONTH) - DAY
    form = "%Y-%m-%d" if step >= DAY else "%Y-%m-%d %H:%M"
    spans = zip(starts.strftime(form), ends.strftime(form), strict=True)
    return dict(zip(("warmup", "calibration", "evaluation"), spans, strict=True))
