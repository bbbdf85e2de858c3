"""Whether the spec's constraints hold the calibration back."""

from collections.abc import Iterator

import numpy as np

from hydroabc.core.priors import JointPrior
from hydroabc.core.priors.inequalities import parse_inequalities
from hydroabc.core.stats import weighted
from hydroabc.core.text import listed
from hydroabc.errors import spelled_as
from hydroabc.output import Run
from hydroabc.output.priors import prior_of
from hydroabc.output.verdict.point import Point

# A posterior that is cut off at its mode has its 2.5% point under 0.06 of the way from the bound to
# its median. One that has room, such as a normal three sd away, has it at 0.35.
CUT_OFF = 0.12
# These are shares of the prior's median gap between a constraint's two sides. With a smaller median
# gap, a posterior is near the constraint, or on it.
_NEAR = 0.4
_ON = 0.002


def constraint_points(run: Run) -> Iterator[Point]:
    """Name the constraints that the posterior, or the best set, is pressed against."""
    pressed = list(_pressed(run))
    for label, member in run.members.items():
        pressed += [f"{text} in {label}" for text in _pressed(member)]
    if pressed:
        text = (
            f"Pressed against {listed(pressed)}. The data ask for more room than that allows, so "
            "the result rests on it."
        )
        yield Point("Constraints", "doubt", text)


def _pressed(run: Run) -> Iterator[str]:
    if not run.spec_of_results["model"].get("constraints"):
        return
    sample = run.weighted_sample
    columns = {name: sample[name].to_numpy() for name in run.parameters.index}
    for truncation in _constrained_prior(run).truncations:
        for inequality in truncation.inequalities:
            gaps = weighted.Ranked(inequality.gap(columns)[None], sample["weight"].to_numpy())
            median = gaps.quantile(0.5)[0]
            is_cut_off = gaps.quantile(0.025)[0] <= CUT_OFF * median
            under_prior = np.median(inequality.gap(truncation.kept_values))
            if median < (_NEAR if is_cut_off else _ON) * under_prior:
                yield f"`{inequality.text}`"


def _constrained_prior(run: Run) -> JointPrior:
    """Rebuild the run's prior without parsing its model, which could import the user's code."""
    variables = run.group("posterior")
    marginals = {name: prior_of(variables[name]) for name in run.parameters.index}
    inequalities = []
    for text in run.spec_of_results["model"]["constraints"]:
        for each in parse_inequalities(text):
            spellings = {name: spelled_as(name, run.summary["units"]) for name in each.names}
            named = each.substituted(spellings)
            inequalities.append(named.substituted(run.summary["fixed_parameters"]))
    return JointPrior(marginals, inequalities=inequalities)
