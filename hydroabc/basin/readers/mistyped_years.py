"""Finding a row whose year is mistyped, before it stretches the record over centuries."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from hydroabc.basin.record import DAY
from hydroabc.errors import InputError

_JUMP = 300 * DAY
# So few rows at one end of a file are a slip, and no record of their own.
_FEW_ROWS = 3
_FEWEST_ROWS = 5
# No record resumes for a few rows after a break as long as this.
_LIFETIME = 36_500 * DAY


def refuse_mistyped_year(
    times: pd.DatetimeIndex, cells: Sequence[str], lines: Sequence[int]
) -> None:
    """Raise an InputError that names the line of a date whose year does not fit its neighbours."""
    if len(times) < _FEWEST_ROWS:
        return
    intervals = pd.Series(times[1:] - times[:-1]).abs()
    step = intervals.median()
    jumps = np.flatnonzero(intervals > _JUMP) + 1
    if step < _JUMP and len(jumps):
        stretches = list(pairwise([0, *jumps.tolist(), len(times)]))
        # Both a slip and the good rows between two slips are out of line, so the shorter is named.
        for start, stop in sorted(stretches, key=lambda rows: rows[1] - rows[0])[:100]:
            if year := _year_that_fits(times, start, stop, step):
                later = f", as may the next {stop - start - 1:,} rows" if stop - start > 1 else ""
                raise InputError(
                    f"line {lines[start]}: the year of {cells[start]!r} seems to be mistyped, "
                    f"since the rows around it make it {year}{later}"
                )
    # The rows may be in any order.
    ordered = times.sort_values()
    ends = (ordered[_FEW_ROWS], ordered[-1 - _FEW_ROWS])
    first = min(ends)
    last = max(ends)
    reach = max(_LIFETIME, 10 * step) if step < _JUMP else max(_LIFETIME, last - first)
    is_far = (times < first - reach) | (times > last + reach)
    if is_far.any():
        row = int(np.argmax(is_far))
        raise InputError(
            f"line {lines[row]}: the year of {cells[row]!r} seems to be mistyped, since the other "
            f"rows are from {times[~is_far].min().year} to {times[~is_far].max().year}"
        )


def _year_that_fits(
    times: pd.DatetimeIndex, start: int, stop: int, step: pd.Timedelta
) -> int | None:
    """Return the year in which these rows would join those on both sides of them, if any."""
    joints = []
    if start > 0:
        joints.append((times[start], times[start - 1]))
    if stop < len(times):
        joints.append((times[stop - 1], times[stop]))
    is_at_end = len(joints) == 1
    if 2 * (stop - start) > len(times) or (is_at_end and stop - start > _FEW_ROWS):
        return None
    own, neighbour = joints[0]
    years = round((neighbour.toordinal() - own.toordinal()) / 365.2425)
    # A year's break before the last months of a monthly record is ordinary.
    if is_at_end and step > DAY and abs(years) < 2:
        return None
    reach = 1.5 * max(step, DAY)
    shift = pd.DateOffset(years=years)
    fits = all(abs(own + shift - neighbour) <= reach for own, neighbour in joints)
    return times[start].year + years if fits else None
