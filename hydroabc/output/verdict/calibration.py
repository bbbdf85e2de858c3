"""The verdict on the calibration: its convergence, parameters, signatures and residuals."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.priors import LogUniform, Prior, Uniform
from hydroabc.core.stats import weighted
from hydroabc.core.stats.convergence import CONVERGED_BELOW, SMALL_EFFECTIVE_SIZE, worst_reduction
from hydroabc.core.text import figure, listed, percent
from hydroabc.output import Run, Variable
from hydroabc.output.bands import widest_band
from hydroabc.output.priors import prior_cdf, prior_of, prior_range
from hydroabc.output.verdict.constraints import CUT_OFF, constraint_points
from hydroabc.output.verdict.point import Point
from hydroabc.output.verdict.search import agreement, best_set_points

if TYPE_CHECKING:
    from hydroabc.scoring.signatures import Signature

_MOST_NAMES = 40  # A sentence lists at most this many parameters or signatures.

# Below this K-S distance from the prior, the data said little.
_UNIDENTIFIED_BELOW = 0.1
# 19 times in 20, the K-S distance of n draws from the prior itself is below this over √n.
_KS_CRITICAL_VALUE = 1.36
_FEWEST_DRAWS = 30

# A posterior is near a bound if its median is within this share of the prior's range from it.
_NEAR_BOUND = 0.2
# A median is far out if the prior has less than this probability beyond it.
_FAR_TAIL = 0.001

# A mode with a smaller share of the posterior is not mentioned.
_FAIR_WEIGHT = 0.05

# Standardised innovations may have this mean, and an sd that is off by this factor.
_ALLOWED_BIAS = 0.2
_ALLOWED_SD_FACTOR = 1.2
_SIGNIFICANCE = 0.01


def calibration_points(run: Run) -> list[Point]:
    """Judge the calibration. The points are in the order in which a reader should take them."""
    if run.is_best_set:
        search = agreement(run) if run.status == "finished" else _convergence(run)
        parameters = [*best_set_points(run), *constraint_points(run)]
        return [search, *parameters, *_signatures(run), *_residuals(run)]
    return [
        _convergence(run),
        *_modes(run),
        _identifiability(run),
        *_bounds(run),
        *constraint_points(run),
        *_signatures(run),
        *_residuals(run),
    ]


def _convergence(run: Run) -> Point:
    """Say whether the run finished, and whether its chains or replicates agree."""
    message = run.summary["message"]
    size = run.parameters["ess"].min()
    has_chains = any("steps" in summary for summary in run.calibrations)
    r = worst_reduction(run.parameters, has_chains)
    samples = "chains" if has_chains else "replicates"
    if any(each.get("mode_check", {}).get("found_better_mode") for each in run.calibrations):
        return Point("Convergence", "bad", f"Do not rely on the parameters: {message}.")
    unconverged = list(r.index[r >= CONVERGED_BELOW])
    if unconverged:
        text = (
            f"Not converged: the {samples} disagree on {listed(unconverged)} "
            f"(R up to {r.max():.3g}). Do not rely on the parameters. {_how_to_go_on(run)}"
        )
        return Point("Convergence", "bad", text)
    if run.status != "finished":
        return Point("Convergence", "bad", f"Not finished: {message}. {_how_to_go_on(run)}")
    if r.isna().all():
        has_replicates = "replicates" in run.spec_of_results["sampler"]
        remedy = "use several replicates" if has_replicates else "run it with several seeds"
        text = (
            f"Finished: {message}. One population, of effective size {size:,.0f}, cannot show "
            f"whether it converged; {remedy}."
        )
        return Point("Convergence", "doubt", text)
    text = (
        f"Converged: the {samples} agree (R at most {r.max():.3f}), with an effective size "
        f"of {size:,.0f}."
    )
    return Point("Convergence", "good" if size >= SMALL_EFFECTIVE_SIZE else "doubt", text)


def _modes(run: Run) -> Iterator[Point]:
    """Say so if more than one mode holds a fair part of the posterior."""
    weights = [mode["weight"] for mode in run.summary.get("modes", ())]
    shares = [percent(weight) for weight in weights if weight >= _FAIR_WEIGHT]
    if len(shares) > 1:
        text = (
            f"Separate modes hold {listed(shares)} of the posterior. Quote each one's "
            "parameters, since their means may lie between them."
        )
        yield Point("Modes", "doubt", text)


def _how_to_go_on(run: Run) -> str:
    """Name the line of the spec that would give the sampler more to go on."""
    sampler = run.spec_of_results["sampler"]
    if run.status == "interrupted":
        return "Go on with `hydroabc resume`."
    if run.status == "finished" and "particles" in sampler:
        return "Run it again with more `sampler.particles`."
    if sampler.get("samples"):
        return "Raise `sampler.samples`, or loosen the threshold."
    key = "steps" if sampler.get("steps") else "max_evaluations"
    return f"Resume it with a larger `sampler.{key}`."


def _identifiability(run: Run) -> Point:
    """Name the parameters whose posteriors hardly differ from their priors."""
    table = run.parameters
    has_enough_draws = table["ess"].min() >= _FEWEST_DRAWS  # This is false for NaN too.
    if not has_enough_draws:
        text = "There are too few effective draws to tell which are identified."
        return Point("Parameters", "doubt", text)
    by_chance = _KS_CRITICAL_VALUE / np.sqrt(table["ess"])
    unidentified = list(table.index[table["ks"] < np.fmax(by_chance, _UNIDENTIFIED_BELOW)])
    if not unidentified:
        return Point("Parameters", "good", "The data moved every parameter from its prior.")
    text = (
        f"Unidentified: {listed(unidentified, most=_MOST_NAMES)}. Taken one at a time, they "
        "hardly differ from their priors."
    )
    return Point("Parameters", "doubt", text)


def _bounds(run: Run) -> Iterator[Point]:
    """Name the parameters that are pressed against a bound, or lie far out in their prior."""
    sample = run.weighted_sample
    variables = run.group("posterior")
    pressed = []
    far_out = []
    for name in run.parameters.index:
        prior = prior_of(variables[name])
        sides = _pressed_sides(prior, sample[name].to_numpy(), sample["weight"].to_numpy())
        pressed += [f"{name} ({side}, {bound:g})" for side, bound in sides.items()]
        if not sides and _is_far_out(variables[name], run.parameters.loc[name, "median"]):
            far_out.append(name)
    cause = (
        "Either the prior is too narrow, or the parameter makes up for a fault in the "
        "model or the data."
    )
    if pressed:
        names = listed(pressed, most=_MOST_NAMES)
        yield Point("Bounds", "doubt", f"Pressed against a bound: {names}. {cause}")
    if far_out:
        names = listed(far_out, most=_MOST_NAMES)
        yield Point("Priors", "doubt", f"Far out in the prior's tail: {names}. {cause}")
    if not pressed:
        yield Point("Bounds", "good", "No parameter is pressed against a bound of its prior.")


def _pressed_sides(prior: Prior, values: Floats, weights: Floats) -> dict[str, float]:
    """Return the bounds that cut the posterior off, under the keys "lower" and "upper"."""
    coordinates = prior.to_coordinate(values)
    width = np.ptp(prior_range(prior))
    sides = _pressed_whole_sides(prior, values, weights) if prior.is_whole else {}
    for side, bound in zip(("lower", "upper"), prior.bounds, strict=True):
        gaps = np.abs(coordinates - bound) / width
        ranked = weighted.Ranked(gaps[None], weights)
        nearest = ranked.quantile(0.025)[0]
        median = ranked.quantile(0.5)[0]
        if median < _NEAR_BOUND and nearest <= CUT_OFF * median:
            sides[side] = float(prior.to_value(np.array(bound)))
    return sides


def _pressed_whole_sides(prior: Prior, values: Floats, weights: Floats) -> dict[str, float]:
    """Return the end that holds most of the posterior. A switch of two values has only ends."""
    low, high = prior.support
    if high - low < 2:
        return {}
    ends = {"lower": low, "upper": high}
    half = weights.sum() / 2
    return {side: end for side, end in ends.items() if weights[values == end].sum() > half}


def _is_far_out(variable: Variable, median: float) -> bool:
    """Tell whether the posterior's median lies far out in a tail. A flat prior has no tails."""
    prior = prior_of(variable)
    if isinstance(prior, Uniform | LogUniform):
        return False
    below = prior_cdf(variable, prior.to_coordinate(np.array([median])))[0]
    return bool(min(below, 1 - below) < _FAR_TAIL)


def _built_in_signatures(run: Run) -> dict[str, "Signature"]:
    """Return the run's signatures by key, but not the user's own: parsing would import them."""
    from hydroabc.scoring.signatures import SIGNATURES, PythonSignature  # numba is slow to import.

    own = PythonSignature.model_fields["name"].default
    entries = [entry for entry in run.spec_of_results["signatures"] if entry["name"] != own]
    return {signature.key: signature for signature in map(SIGNATURES.parse, entries)}


def _signatures(run: Run) -> Iterator[Point]:
    """Name, for each period, the signatures whose observed value is outside their interval."""
    built_in = _built_in_signatures(run)
    # A one-step forecast takes much of its shape from the observations, so it is not judged.
    prefix = "total_" if widest_band(run) == "total" else ""
    sentences = []
    judged = 0
    for period, table in run.summary["signatures"].items():
        missed = []
        for name, row in table.items():
            observed = row["observed"]
            low = row[f"{prefix}lower"]
            high = row[f"{prefix}upper"]
            # The "observed" value of an error or an efficiency is an ideal that no model meets.
            is_ideal = name in built_in and built_in[name].fair_error
            if is_ideal or None in (observed, low, high):
                continue
            judged += 1
            if not low <= observed <= high:
                process = f"{built_in[name].process}; " if name in built_in else ""
                direction = "too high" if observed < low else "too low"
                predicted = figure(low) if low == high else f"{figure(low)} to {figure(high)}"
                missed.append(
                    f"{name} ({process}{direction}: {predicted}, against {figure(observed)})"
                )
        if missed:
            sentences.append(f"Missed in the {period} period: {listed(missed, most=_MOST_NAMES)}.")
    # Even true intervals miss one signature in twenty, so a miss is a doubt and not a fault.
    if sentences:
        yield Point("Signatures", "doubt", " ".join(sentences))
    elif judged:
        yield Point("Signatures", "good", "Every observed signature is within its interval.")


def _residuals(run: Run) -> Iterator[Point]:
    """Say whether the best member's errors agree with the residual model, if there is one."""
    if not run.summary["residual_model"]:
        return
    checks = run.residuals.loc["calibration"]
    if checks[["mean", "sd", "ljung_box_p", "jarque_bera_p"]].hasnans:
        yield Point("Residuals", "doubt", "The best member's errors could not be checked.")
        return

    # In a short record, the mean and the sd may also be off by three standard errors.
    count = run.summary["periods"]["calibration"]["observed"]
    allowed_bias = max(_ALLOWED_BIAS, 3 / math.sqrt(count))
    allowed_log_sd = max(math.log(_ALLOWED_SD_FACTOR), 3 / math.sqrt(2 * count))
    assumes_normal = run.summary["residual_model"] != "generalised"
    faults = []
    if abs(checks["mean"]) > allowed_bias:
        faults.append(f"have a bias of {checks['mean']:.2g} times the assumed spread")
    if abs(math.log(max(checks["sd"], 1e-9))) > allowed_log_sd:
        faults.append(f"have {checks['sd']:.2g} times the spread that it assumes")
    # A power below 1 is there to allow for errors that are not independent.
    is_allowed_for = (run.summary.get("power") or 1) < 1
    if checks["ljung_box_p"] < _SIGNIFICANCE and not is_allowed_for:
        autocorrelation = checks["lag1_autocorrelation"]
        faults.append(f"are not independent (lag-1 autocorrelation {autocorrelation:.2f})")
    if assumes_normal and checks["jarque_bera_p"] < _SIGNIFICANCE:
        faults.append("are not normal")
    if faults:
        text = f"Under the residual model, the best member's errors {listed(faults)}."
        yield Point("Residuals", "doubt", text)
    else:
        yield Point("Residuals", "good", "The best member's errors agree with the residual model.")
