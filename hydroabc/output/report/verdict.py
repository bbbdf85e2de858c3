"""What a run shows, in plain words. docs/report.md gives the rules."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.priors import LogUniform, Uniform
from hydroabc.core.stats import weighted
from hydroabc.core.stats.convergence import CONVERGED_BELOW, SMALL_EFFECTIVE_SIZE, worst_reduction
from hydroabc.core.text import figure, listed, percent
from hydroabc.output import Run
from hydroabc.output.report.marginals import prior_of
from hydroabc.output.report.theme import widest_band, widest_prefix
from hydroabc.scoring.signatures import SIGNATURES, PythonSignature, Signature

_UNMOVED = 0.1  # The K-S distance from the prior below which the data said little.
_LEAST_COVERAGE_MARGIN = 0.02
# A posterior that is cut off at its mode has its 2.5% point under 0.06 of the way from the bound to
# its median. One that has room, such as a normal three sd away, has it at 0.35.
_PRESSED, _OUTER = 0.12, 0.2
_TAIL = 0.001
_FEWEST_DRAWS = 30


@dataclass(frozen=True)
class Point:
    topic: str
    mark: Literal["good", "doubt", "bad"]
    text: str


def verdict(run: Run) -> list[Point]:
    return [
        _convergence(run),
        *_coverage(run),
        _identified(run),
        *_bounds(run),
        *_signatures(run),
        *_residuals(run),
    ]


def _convergence(run: Run) -> Point:
    table, message = run.parameters, run.summary["message"]
    is_chains, size = "steps" in run.summary, f"{table['ess'].min():,.0f}"
    worst, who = worst_reduction(table, is_chains), "chains" if is_chains else "replicates"
    apart = list(worst.index[worst >= CONVERGED_BELOW])
    if apart:
        text = f"Not converged: the {who} disagree on {listed(apart)} (R up to {worst.max():.3g})."
        return Point(
            "Convergence", "bad", f"{text} Do not rely on what follows; run it for longer."
        )
    if run.status != "finished":
        return Point("Convergence", "bad", f"Not finished: {message}.")
    if worst.isna().all():
        text = f"Finished: {message}. One population, of effective size {size}, cannot show"
        return Point(
            "Convergence", "doubt", f"{text} whether it converged; use several replicates."
        )
    text = (
        f"Converged: the {who} agree (R at most {worst.max():.3f}), with an effective size "
        f"of {size}."
    )
    return Point(
        "Convergence", "good" if table["ess"].min() >= SMALL_EFFECTIVE_SIZE else "doubt", text
    )


def _coverage(run: Run) -> Iterator[Point]:
    level, table = run.summary["level"], run.record.join(run.prediction).dropna(subset="discharge")
    band, prefix = widest_band(run), widest_prefix(table)
    for period in run.summary["scores"]:
        rows = table[table["period"] == period]
        inside = rows["discharge"].between(rows[f"{prefix}lower"], rows[f"{prefix}upper"])
        share = inside.mean()
        text = (
            f"In the {period} period, the {100 * level:g}% {band} band holds "
            f"{percent(share)} of the observations"
        )
        if abs(share - level) <= _coverage_margin(inside.to_numpy(dtype=float), level):
            yield Point("Coverage", "good", f"{text}, which matches its level.")
        elif share > level:
            yield Point("Coverage", "doubt", f"{text}, so it is wider than it need be.")
        else:
            cause = "" if prefix else " It leaves out errors of the model and the data."
            yield Point("Coverage", "bad", f"{text}, so it is too narrow.{cause}")


def _coverage_margin(inside: Floats, level: float) -> float:
    """Two standard errors. Misses come in spells, which makes them fewer trials than steps."""
    centred = inside - inside.mean()
    memory = min(max(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-9), 0), 0.9)
    trials = len(inside) * (1 - memory) / (1 + memory)
    return max(2 * math.sqrt(level * (1 - level) / trials), _LEAST_COVERAGE_MARGIN)


def _identified(run: Run) -> Point:
    table = run.parameters
    if not table["ess"].min() >= _FEWEST_DRAWS:
        return Point(
            "Parameters", "doubt", "There are too few effective draws to tell which are identified."
        )
    chance = 1.36 / np.sqrt(table["ess"])  # What a sample of the prior stays below, 19 times in 20.
    unmoved = list(table.index[table["ks"] < np.fmax(chance, _UNMOVED)])
    if not unmoved:
        return Point("Parameters", "good", "The data moved every parameter from its prior.")
    text = (
        f"Unidentified: {listed(unmoved, most=40)}. Taken one at a time, they hardly differ "
        "from their priors."
    )
    return Point("Parameters", "doubt", text)


def _is_pressed(gaps: Floats, weights: Floats) -> bool:
    """`gaps` are the distances from a bound, as shares of the prior's range."""
    ranked = weighted.Ranked(gaps[None], weights)
    nearest, median = ranked.quantile(0.025)[0], ranked.quantile(0.5)[0]
    return bool(median < _OUTER and nearest <= _PRESSED * median)


def _bounds(run: Run) -> Iterator[Point]:
    sample, variables, pressed, remote = run.weighted_sample, run.group("posterior"), [], []
    for name in run.parameters.index:
        prior = prior_of(variables[name])
        places = prior.to_coordinate(sample[name].to_numpy())
        width = np.ptp(prior.quantile(np.array([1e-4, 1 - 1e-4])))
        sides = [
            f"{name} ({side}, {float(prior.to_value(np.array(bound))):g})"
            for side, bound in zip(("lower", "upper"), prior.bounds, strict=True)
            if _is_pressed(np.abs(places - bound) / width, sample["weight"].to_numpy())
        ]
        pressed += sides
        middle = prior.cdf(prior.to_coordinate(run.parameters.loc[[name], "median"].to_numpy()))[0]
        if (
            not sides
            and not isinstance(prior, Uniform | LogUniform)
            and min(middle, 1 - middle) < _TAIL
        ):
            remote.append(name)
    cause = (
        "Either the prior is too narrow, or the parameter makes up for a fault in the "
        "model or the data."
    )
    if pressed:
        yield Point(
            "Bounds", "doubt", f"Pressed against a bound: {listed(pressed, most=40)}. {cause}"
        )
    if remote:
        yield Point(
            "Priors", "doubt", f"Far out in the prior's tail: {listed(remote, most=40)}. {cause}"
        )
    if not pressed:
        yield Point("Bounds", "good", "No parameter is pressed against a bound of its prior.")


def _built_in(run: Run) -> dict[str, Signature]:
    """The user's own are left unparsed, since that would import them."""
    own = PythonSignature.model_fields["name"].default
    entries = [entry for entry in run.spec_of_results["signatures"] if entry["name"] != own]
    return {each.key: each for each in map(SIGNATURES.parse, entries)}


def _signatures(run: Run) -> Iterator[Point]:
    known, prefix = _built_in(run), "total_" if run.summary["residual_model"] else ""
    # A one-step forecast takes much of its shape from the observations.
    prefix = "" if run.summary["one_step"] else prefix
    for period, table in run.summary["signatures"].items():
        missed, judged = [], 0
        for name, row in table.items():
            observed, low, high = row["observed"], row[f"{prefix}lower"], row[f"{prefix}upper"]
            if None in (observed, low, high) or (name in known and known[name].fair_error):
                continue
            judged += 1
            if not low <= observed <= high:
                process = f"{known[name].process}; " if name in known else ""
                way = "too high" if observed < low else "too low"
                missed.append(
                    f"{name} ({process}{way}: {figure(low)} to {figure(high)}, against "
                    f"{figure(observed)})"
                )
        if missed:
            yield Point(
                "Signatures", "bad", f"Missed in the {period} period: {listed(missed, most=40)}."
            )
        elif judged:
            yield Point("Signatures", "good", f"In the {period} period, no signature is missed.")


def _residuals(run: Run) -> Iterator[Point]:
    if not run.summary["residual_model"]:
        return
    checks = run.residuals.loc["calibration"]
    count = run.summary["periods"]["calibration"]["observed"]
    if checks[["mean", "sd", "ljung_box_p", "jarque_bera_p"]].hasnans:
        yield Point("Residuals", "doubt", "The best member's errors could not be checked.")
        return
    faults = []
    if abs(checks["mean"]) > max(0.2, 3 / math.sqrt(count)):
        faults.append(f"have a bias of {checks['mean']:.2g} times the assumed spread")
    if abs(math.log(max(checks["sd"], 1e-9))) > max(math.log(1.2), 3 / math.sqrt(2 * count)):
        faults.append(f"have {checks['sd']:.2g} times the spread that it assumes")
    if checks["ljung_box_p"] < 0.01:
        faults.append(
            f"are not independent (lag-1 autocorrelation {checks['lag1_autocorrelation']:.2f})"
        )
    if checks["jarque_bera_p"] < 0.01 and run.summary["residual_model"] != "generalised":
        faults.append("are not normal")
    if faults:
        yield Point(
            "Residuals",
            "doubt",
            f"Under the residual model, the best member's errors {listed(faults)}.",
        )
    else:
        yield Point("Residuals", "good", "The best member's errors agree with the residual model.")
