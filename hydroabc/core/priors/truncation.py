"""The part of a prior that a spec's constraints keep, and how to draw from that part alone."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.core.priors.base import Prior
from hydroabc.core.priors.inequalities import Inequality
from hydroabc.core.text import listed
from hydroabc.errors import InputError, RunError

# Constraints must keep this share of the prior, or drawing would take longer than simulating.
_LEAST_SHARE = 1e-3
# The prior is surveyed by so many draws at a time, until enough are kept or the rounds run out.
_SURVEY_DRAWS = 200_000
_ENOUGH_KEPT = 50_000
_SURVEY_ROUNDS = 20
# A member that needs redrawing gets twice as many tries in each round, up to this number.
_MOST_TRIES = 64
_MOST_ROUNDS = 5000

# This makes (members, columns) random draws, given their purpose and the members' indices.
Propose = Callable[[str, Indices], Floats]


def redrawn(
    draws: Floats,
    purpose: str,
    members: range | Indices,
    propose: Propose,
    keeps: Callable[[Floats], Flags],
) -> Floats:
    """Return the draws, with each that is not kept replaced by the first new try that is.

    A member's tries are addressed by its own index, so they do not depend on its batch.
    """
    draws = draws.copy()
    indices = np.asarray(members)
    waiting = np.flatnonzero(~keeps(draws))
    tries = 1
    for number in range(_MOST_ROUNDS):
        if not len(waiting):
            return draws
        addresses = indices[waiting, None] * tries + np.arange(tries)
        candidates = propose(f"{purpose}, redraw {number}", addresses.ravel())
        is_kept = keeps(candidates).reshape(addresses.shape)
        first_kept = tries * np.arange(len(waiting)) + is_kept.argmax(axis=1)
        draws[waiting] = candidates[first_kept]
        waiting = waiting[~is_kept.any(axis=1)]
        tries = min(2 * tries, _MOST_TRIES)
    raise RunError("hardly any proposal keeps the model's constraints; loosen them")


class Truncation:
    """Some parameters' priors, cut by inequalities that involve no other inferred parameter.

    Its arrays have a column for each of its own parameters. `columns` gives their places among all.
    """

    def __init__(self, marginals: Mapping[str, Prior], inequalities: Sequence[Inequality]) -> None:
        self.inequalities = tuple(inequalities)
        named = {name for each in inequalities for name in each.names}
        self._priors = {name: prior for name, prior in marginals.items() if name in named}
        self.names = tuple(self._priors)
        self.columns = [list(marginals).index(name) for name in self.names]

    def keeps(self, points: Floats) -> Flags:
        """Say which points, in the priors' coordinates, keep every inequality."""
        values = self._values(points)
        return np.logical_and.reduce([each.holds(values) for each in self.inequalities])

    def keeps_quantiles(self, probabilities: Floats) -> Flags:
        """Say the same of the points at these (members, columns) probabilities of the priors."""
        return self.keeps(self._points(probabilities))

    def _values(self, points: Floats) -> dict[str, Floats]:
        priors = enumerate(self._priors.items())
        return {name: prior.to_value(points[..., i]) for i, (name, prior) in priors}

    def _points(self, probabilities: Floats) -> Floats:
        priors = enumerate(self._priors.values())
        return np.column_stack([prior.quantile(probabilities[:, i]) for i, prior in priors])

    @cached_property
    def _survey(self) -> tuple[Floats, int]:
        """The probabilities of the draws that are kept, and the number drawn, for any seed."""
        random = np.random.default_rng(0)
        kept: list[Floats] = []
        while len(kept) < _SURVEY_ROUNDS and sum(map(len, kept)) < _ENOUGH_KEPT:
            probabilities = random.random((_SURVEY_DRAWS, len(self.names)))
            kept.append(probabilities[self.keeps_quantiles(probabilities)])
        return np.concatenate(kept), len(kept) * _SURVEY_DRAWS

    @property
    def share(self) -> float:
        """The share of the priors, as written, that is kept."""
        kept, drawn = self._survey
        return len(kept) / drawn

    @property
    def log_share_error(self) -> float:
        """The standard error of the logarithm of `share`."""
        kept, _ = self._survey
        return float(np.sqrt((1 - self.share) / len(kept)))

    @cached_property
    def kept_values(self) -> dict[str, Floats]:
        """Many draws from the truncated priors, by name, in the parameters' own units."""
        kept, _ = self._survey
        return self._values(self._points(kept))

    @cached_property
    def ranked(self) -> Floats:
        """Each parameter's kept draws in rising order, as probabilities of its prior as written."""
        kept, _ = self._survey
        return np.sort(kept, axis=0)

    def check(self) -> None:
        """Raise an InputError if too little of the priors is kept."""
        if self.share >= _LEAST_SHARE:
            return
        # Blame one inequality if it is enough by itself.
        if len(self.inequalities) > 1:
            for each in self.inequalities:
                Truncation(self._priors, [each]).check()
        texts = listed([repr(each.text) for each in self.inequalities])
        names = listed(self.names)
        if not self.share:
            raise InputError(f"no draw from the prior of {names} keeps {texts}")
        raise InputError(
            f"only 1 in {1 / self.share:,.0f} draws from the prior of {names} keeps {texts}, and "
            f"1 in {1 / _LEAST_SHARE:,.0f} must. Narrow the prior to where that holds"
        )


def truncations(
    marginals: Mapping[str, Prior], inequalities: Sequence[Inequality]
) -> tuple[Truncation, ...]:
    """Sort inequalities into groups that share no parameter, and so stay independent."""
    groups: list[list[Inequality]] = []
    for inequality in inequalities:
        if not inequality.names:
            continue
        joined = []
        apart = []
        for group in groups:
            if any(name in each.names for each in group for name in inequality.names):
                joined += group
            else:
                apart.append(group)
        groups = [*apart, [*joined, inequality]]
    return tuple(Truncation(marginals, group) for group in groups)
