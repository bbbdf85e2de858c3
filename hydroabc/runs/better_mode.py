"""After chains have stopped, the search for a better mode, and what a run makes of its findings."""

from dataclasses import replace

from hydroabc.core.observer import Observer
from hydroabc.errors import ResumableError, RunError
from hydroabc.samplers import Ending, Target
from hydroabc.samplers.driver import Outcome
from hydroabc.samplers.tempering.mode_check import ModeCheck, check_modes


def look_for_better_mode(outcome: Outcome, target: Target, observer: Observer) -> None:
    """Add the search's findings to the outcome's facts, and leave its chains as they are.

    Chains that have missed a better mode have not finished. An interruption or a failure of the
    search is recorded in the outcome, as the driver records its own.
    """
    sample = outcome.sample
    assert sample is not None

    def advance(fraction: float, evaluations: int) -> None:
        observer.advance("looking for a better mode", fraction, evaluations)

    try:
        check = check_modes(sample, outcome.evaluations, target, advance)
    except KeyboardInterrupt as interruption:
        outcome.interruption = interruption
        outcome.status = "interrupted"
        outcome.reason = "the search for a better mode was interrupted"
        return
    except RunError as error:
        outcome.fail(f"{outcome.reason}, but in the search for a better mode {error}")
        outcome.is_resumable = isinstance(error, ResumableError)
        return
    if check is None:
        observer.note("the chains could not be checked for a better mode")
        return
    outcome.sample = replace(sample, facts={**sample.facts, "mode_check": _facts(check, target)})
    if check.found_better_mode:
        reason = (
            f"{outcome.reason}, but a tempered search found a better mode, so use "
            f"`sampler: tempering`. That mode's log evidence is {check.log_mass_ratio:.0f} higher, "
            f"and its log-likelihood reaches {check.best_log_likelihood:.6g}"
        )
        outcome.end(Ending(False, reason))
    else:
        observer.note(f"a search of {check.evaluations:,} more evaluations found no better mode")


def _facts(check: ModeCheck, target: Target) -> dict[str, object]:
    """Return the entry `mode_check` of summary.json."""
    values = target.prior.to_values(check.best_point).tolist()
    return {
        "found_better_mode": check.found_better_mode,
        "evaluations": check.evaluations,
        "log_mass_ratio": check.log_mass_ratio,
        "best_log_likelihood": check.best_log_likelihood,
        "best_parameters": dict(zip(target.prior.names, values, strict=True)),
    }
