"""The verdict on a search for one best parameter set."""

from collections.abc import Iterator

import numpy as np

from hydroabc.core.text import listed
from hydroabc.output import Run
from hydroabc.output.priors import prior_of, prior_range
from hydroabc.output.verdict.point import Point

# These are shares of a prior's range. A value this near a bound is at it, and restarts whose
# values span more than this differ.
_AT_BOUND = 0.001
_DIFFERENT = 0.1


def best_set_points(run: Run) -> Iterator[Point]:
    """Say which parameters the fit leaves open, and which are at a bound."""
    yield _parameters(run)
    yield from _bounds(run)


def agreement(run: Run) -> Point:
    """Say whether the restarts of a finished search agree."""
    message = run.summary["message"]
    if run.is_ensemble:
        agreeing = min(member.summary["restarts_agreeing"] for member in run.members.values())
        text = f"For each member, at least {agreeing} of the restarts reached its best fit."
    else:
        agreeing = run.summary["restarts_agreeing"]
        text = f"{message[0].upper()}{message[1:]}."
    if agreeing > 1:
        return Point("Search", "good", text)
    return Point("Search", "doubt", f"{text} A better fit may exist.")


def _parameters(run: Run) -> Point:
    text = "This is one best set, which says nothing of how uncertain the parameters are."
    results = run.summary.get("restart_results", ())
    agreeing = [result["parameters"] for result in results if result["agrees"]]
    differing = []
    for name, variable in run.group("posterior").items():
        if agreeing and name in agreeing[0]:
            prior = prior_of(variable)
            found = prior.to_coordinate(np.array([values[name] for values in agreeing]))
            if np.ptp(found) > _DIFFERENT * np.ptp(prior_range(prior)):
                differing.append(name)
    if differing:
        text += f" Restarts that fit equally well differ on {listed(differing)}."
    return Point("Parameters", "doubt", text)


def _bounds(run: Run) -> Iterator[Point]:
    variables = run.group("posterior")
    at_bound = []
    for name, value in run.parameters["median"].items():
        prior = prior_of(variables[name])
        coordinate = prior.to_coordinate(np.array(value))
        ends = prior.to_coordinate(np.array(prior.support))
        for side, bound in zip(("lower", "upper"), ends, strict=True):
            if abs(coordinate - bound) < _AT_BOUND * np.ptp(prior_range(prior)):
                at_bound.append(f"{name} ({side}, {float(prior.to_value(np.array(bound))):g})")
    if at_bound:
        text = f"At a bound: {listed(at_bound)}. A wider prior may fit better."
        yield Point("Bounds", "doubt", text)
