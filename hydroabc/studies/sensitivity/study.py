"""Simulating the design of a sensitivity study, and deciding which outputs can have indices."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.core.execution import Workers
from hydroabc.core.observer import Observer
from hydroabc.core.text import listed, percent
from hydroabc.errors import InputError, RunError
from hydroabc.models.ensemble import qualified
from hydroabc.runs.spec.document import Source
from hydroabc.scoring.problem import Problem
from hydroabc.studies.destination import Destination, check_destination
from hydroabc.studies.sensitivity import indices
from hydroabc.studies.sensitivity.result import (
    CONSTANT,
    HEAVY_TAILED,
    ON_RANKS,
    UNDEFINED,
    Sensitivity,
)
from hydroabc.studies.sensitivity.setup import Setup

_FEWEST_SAMPLES = 64
_MOST_SAMPLES = 262_144
# Leaving simulations out makes the priors dependent, so no more than this share may be.
_MOST_UNDEFINED = 0.05
_FEWEST_COMPLETE_ROWS = 0.5


def sensitivity(
    spec: Source, out: Destination = None, workers: int | None = None, *, samples: int = 4096
) -> Sensitivity:
    """Give the first-order and total Sobol indices of a spec's signatures and scores.

    spec: the path of a YAML file, or a mapping with the same content.
    out: a new or empty folder for the command's files. By default nothing is written.
    workers: the number of threads; by default one for each core.
    samples: the size of the base sample, which is rounded up to a power of two. A model with
        d free parameters is simulated samples × (d + 2) times.
    """
    check_destination(out)
    result = sensitivity_of(Setup.prepare(spec), samples, workers, Observer())
    if out is not None:
        result.write(out)
    return result


def sensitivity_of(
    setup: Setup, samples: int, workers: int | None, observer: Observer
) -> Sensitivity:
    """Study each of the set-up's models over its priors, in the calibration period."""
    if not isinstance(samples, Integral) or not _FEWEST_SAMPLES <= samples <= _MOST_SAMPLES:
        raise InputError(
            f"--samples must be a whole number from {_FEWEST_SAMPLES} to {_MOST_SAMPLES:,}"
        )
    rows = 2 ** (int(samples) - 1).bit_length()
    evaluations = sum(rows * (len(problem.prior) + 2) for problem in setup.problems.values())
    for notice in (*setup.notices, f"this takes {evaluations:,} simulations"):
        observer.note(notice)
    warnings = list(setup.cautions)
    for warning in warnings:
        observer.warn(warning)

    done = 0

    def count_sample() -> None:
        nonlocal done
        done += rows
        observer.advance("simulating", done / evaluations, done)

    index_tables = []
    output_tables = []
    residual_parameters = []
    for label, problem in setup.problems.items():
        with Workers(workers) as threads:
            outputs = _simulate(label, problem, rows, setup.seed, threads, count_sample)
        for warning in _about_undefined(problem, outputs):
            warnings.append(f"{label}: {warning}" if setup.is_ensemble else warning)
            observer.warn(warnings[-1])

        names = problem.prior.names
        shown = [qualified(label, name) if setup.is_ensemble else name for name in names]
        own = problem.simulator.model.parameters
        residual_parameters += [
            full for name, full in zip(names, shown, strict=True) if name not in own
        ]
        index_table, output_table = _analyse(outputs, shown, setup.seed)
        index_tables.append(index_table.assign(model=label))
        output_tables.append(output_table.assign(model=label))

    return Sensitivity(
        name=setup.name,
        samples=rows,
        evaluations=evaluations,
        indices=pd.concat(index_tables, ignore_index=True),
        signatures=pd.concat(output_tables, ignore_index=True),
        residual_parameters=residual_parameters,
        warnings=warnings,
    )


def _simulate(
    label: str,
    problem: Problem,
    rows: int,
    seed: int,
    workers: Workers,
    count_sample: Callable[[], None],
) -> dict[str, Floats]:
    """Return each output on the design, by its name. It is NaN wherever it is undefined."""
    by_sample = []
    for probabilities in indices.design(len(problem.prior), rows, seed):
        values = problem.measurements(problem.prior.marginal_quantile(probabilities), workers)
        values[~np.isfinite(values)] = np.nan
        if np.isnan(values).all():
            causes = "".join(f". {cause}" for cause in problem.causes_of_failure())
            raise RunError(f"no draw from the prior of {label} gave a signature or a score{causes}")
        by_sample.append(values)
        count_sample()
    names = [*problem.signatures["calibration"].names, *(each.name for each in problem.criteria)]
    return dict(zip(names, np.moveaxis(np.array(by_sample), -1, 0), strict=True))


def _is_too_often_undefined(output: Floats) -> bool:
    complete = len(indices.complete_rows(output)) / output.shape[1]
    return bool(np.isnan(output).mean() > _MOST_UNDEFINED or complete < _FEWEST_COMPLETE_ROWS)


def _remark_on(output: Floats) -> str:
    if _is_too_often_undefined(output):
        return UNDEFINED
    if indices.is_constant(output):
        return CONSTANT
    return HEAVY_TAILED if indices.is_heavy_tailed(output) else ""


def _analyse(
    outputs: Mapping[str, Floats], parameters: Sequence[str], seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return one model's rows of `Sensitivity.indices`, and of `Sensitivity.signatures`."""
    remarked = []
    for name, output in outputs.items():
        remark = _remark_on(output)
        remarked.append((name, output, remark))
        if remark == HEAVY_TAILED:
            remarked.append((f"{name} (ranks)", indices.ranks_of(output), ON_RANKS))

    tables = []
    facts = []
    for name, output, remark in remarked:
        if remark in (UNDEFINED, CONSTANT):
            table = pd.DataFrame(np.nan, range(len(parameters)), indices.COLUMNS)
        else:
            table = indices.sobol_table(output, seed)
        tables.append(pd.DataFrame({"signature": name, "parameter": parameters}).join(table))
        facts.append({"signature": name, "undefined": np.isnan(output).mean(), "remark": remark})
    return pd.concat(tables), pd.DataFrame(facts)


def _about_undefined(problem: Problem, outputs: Mapping[str, Floats]) -> list[str]:
    """Say how often outputs are undefined, what is done about it, and what it depends on."""
    # A failed simulation leaves every output undefined, so outputs are grouped by their gaps.
    groups: dict[bytes, list[str]] = {}
    for name, output in outputs.items():
        if np.isnan(output).any():
            groups.setdefault(np.isnan(output).tobytes(), []).append(name)

    warnings = []
    for names in groups.values():
        output = outputs[names[0]]
        is_missing = np.isnan(output)
        subject = "every output" if len(names) == len(outputs) else listed(names)
        warning = f"{percent(is_missing.mean())} of the simulations leave {subject} undefined"
        # These count how often a change of one parameter alone makes or mends a gap.
        flips = pd.Series((is_missing[2:] != is_missing[0]).sum(axis=1), problem.prior.names)
        if flips.any():
            leading = flips[flips >= flips.max() / 2].sort_values(ascending=False, kind="stable")
            warning += f", depending mostly on {listed(list(leading.index), most=3)}"
        if _is_too_often_undefined(output):
            warning += ". That is too many to give indices"
        else:
            kept = len(indices.complete_rows(output)) / output.shape[1]
            warning += f". The indices are from the {percent(kept)} of the sample without a gap"
        warnings.append(warning)
    return [*warnings, *problem.causes_of_failure()]
