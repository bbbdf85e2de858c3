"""Saltelli's design, and Sobol indices with their intervals from the outputs on it.

The design has two independent samples of the prior, A and B. Each parameter adds a third, which is
A with that parameter's column from B. So outputs have the shape (2 + parameters, rows).
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from hydroabc.arrays import Floats, Indices

LEVEL = 0.95
COLUMNS = ("first", "first_lower", "first_upper", "total", "total_lower", "total_upper")

_RESAMPLES = 200
# A range of less than this, times the output's size if that is above 1, is only rounding.
_ROUNDING = 1e-11
# A tail is heavy if the farthest 1% of the values hold more than a third of the variance. Those of
# a normal distribution hold 8%.
_TAIL_SHARE = 0.01
_HEAVY_SHARE = 1 / 3


def design(parameters: int, rows: int, seed: int) -> Iterator[Floats]:
    """Yield A, B and each mixed sample as (rows, parameters) probabilities. `rows` is 2ⁿ."""
    random = np.random.default_rng(seed)
    both = stats.qmc.Sobol(2 * parameters, bits=52, seed=random).random(rows)
    a, b = np.hsplit(both, 2)
    yield a
    yield b
    for column in range(parameters):
        mixed = a.copy()
        mixed[:, column] = b[:, column]
        yield mixed


def complete_rows(output: Floats) -> Indices:
    """Return the rows in which the output is defined for every sample of the design."""
    return np.flatnonzero(np.isfinite(output).all(axis=0))


def is_constant(output: Floats) -> bool:
    """Say whether the output has no variance over A and B, beyond that of rounding."""
    values = output[:2, complete_rows(output)]
    return bool(np.ptp(values) <= _ROUNDING * max(np.abs(values).max(), 1))


def is_heavy_tailed(output: Floats) -> bool:
    """Say whether a few simulations hold much of the output's variance."""
    values = _scaled(output)[:2, complete_rows(output)].ravel()
    squares = np.sort(np.square(values - values.mean()))
    farthest = squares[-max(round(_TAIL_SHARE * len(squares)), 1) :]
    return bool(farthest.sum() > _HEAVY_SHARE * squares.sum())


def ranks_of(output: Floats) -> Floats:
    """Replace each value with its rank among all the design's. Undefined values stay so."""
    return stats.rankdata(output, nan_policy="omit").reshape(output.shape)


def sobol_table(output: Floats, seed: int) -> pd.DataFrame:
    """Return the `COLUMNS` for each parameter, from the output's complete rows.

    The intervals are percentile bootstraps over those rows. scipy's own bootstrap takes no seed,
    and its time grows with the square of the rows.
    """
    output = _scaled(output)
    rows = complete_rows(output)
    random = np.random.default_rng(seed)
    resampled = [_estimate(output, random.choice(rows, len(rows))) for _ in range(_RESAMPLES)]
    lower, upper = np.quantile(resampled, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    first, total = _estimate(output, rows)
    columns = (first, lower[0], upper[0], total, lower[1], upper[1])
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def _scaled(output: Floats) -> Floats:
    """Bring the values within ±1, so that their squares cannot overflow. No index changes."""
    return output / np.nanmax(np.abs(output))


def _estimate(output: Floats, rows: Indices) -> Floats:
    """Return the first-order and the total indices from these rows, as (2, parameters)."""
    # scipy takes only a power of two of rows, so any that are lacking are made up by repeats.
    count = output.shape[1]
    chosen = output.take(np.resize(rows, count), axis=1)
    parameters = len(output) - 2
    # With one output and one parameter, scipy 1.17 fails. A repeat of the parameter avoids that.
    mixed = chosen[2:] if parameters > 1 else chosen[[2, 2]]
    outputs = {"f_A": chosen[:1], "f_B": chosen[1:2], "f_AB": mixed[:, None]}
    result = stats.sobol_indices(func=outputs, n=count)
    return np.array([result.first_order, result.total_order])[:, :parameters]
