"""The search for sets of signatures that a model can meet at once. It sees only numbers."""

from collections.abc import Callable, Iterator
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.optimize import differential_evolution

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.samplers.hypercube import latin_hypercube

# A set of signatures, as their positions in rising order.
Group = tuple[int, ...]

# The first Latin hypercube takes a tenth of the budget, up to this size.
_LARGEST_HYPERCUBE = 20_000
# The population of differential evolution. An attempt needs at least two generations.
_POPULATION = 128
_FEWEST_PER_ATTEMPT = 2 * _POPULATION
_ATTEMPTS = 2
# The budget is shared out as though this many groups would each need all their attempts.
_EXPECTED_GROUPS = 5
# An attempt has stalled once this many generations have improved its best by less than this share.
_STALL_GENERATIONS = 30
_LEAST_IMPROVEMENT = 0.005
# The miss that stands for a failed simulation.
_FAILED = 1e30
# Points keep this far inside the unit cube, where every prior's quantiles are finite.
_MARGIN = 1e-9


def _worst_misses(misses: Floats, group: Group) -> Floats:
    """Return each point's largest absolute miss among the group's signatures."""
    return np.abs(misses[:, group]).max(axis=1)


class SignatureSearch:
    """A search of the unit cube for points whose misses are all at most 1 in size.

    `misses` takes (points × dimensions) to (points × signatures) of (simulated - observed) over
    the tolerance. `report` is given the share of the budget that is spent, and the number of
    evaluations. Making the search evaluates a Latin hypercube, and `explore` does the rest.
    `mend` may first replace some of the hypercube's points.
    """

    def __init__(
        self,
        misses: Callable[[Floats], Floats],
        dimensions: int,
        budget: int,
        seed: int,
        report: Callable[[float, int], None],
        mend: Callable[[Floats], Floats] = lambda hypercube: hypercube,
    ) -> None:
        self._misses_of = misses
        self._dimensions = dimensions
        self._seed = seed
        self._report = report
        self.budget = budget
        self.spent = 0
        # The groups that have been searched for, and those that the budget did not reach.
        self.searched: list[Group] = []
        self._unsearched: list[Group] = []
        # The groups whose search levelled off before its share of the budget was spent.
        self.stalled: set[Group] = set()

        size = min(_LARGEST_HYPERCUBE, budget // 10)
        self.hypercube = mend(latin_hypercube(Stream(seed), range(size), dimensions, size))
        self.hypercube_misses = self._evaluate(self.hypercube)
        self.everything: Group = tuple(range(self.hypercube_misses.shape[1]))
        # The points that are kept, and their misses: the hypercube, then the best of each attempt.
        self._points = self.hypercube
        self._misses = self.hypercube_misses

    def best(self, group: Group) -> tuple[Floats, Floats]:
        """Return the point that comes closest to meeting the whole group, and all its misses."""
        row = _worst_misses(self._misses, group).argmin()
        return self._points[row], self._misses[row]

    def worst_miss(self, group: Group) -> float:
        """Return the largest miss of the group's best point, in tolerances."""
        return float(_worst_misses(self._misses, group).min())

    def is_met(self, group: Group) -> bool:
        """Say whether some point has met every signature of the group."""
        return self.worst_miss(group) <= 1

    @property
    def has_only_failures(self) -> bool:
        """Whether every point so far has failed to give some signature."""
        return self.worst_miss(self.everything) >= _FAILED

    def conflicts(self) -> list[Group]:
        """Return the smallest groups that were searched for and not found."""
        return [group for group in self._smallest_unmet() if group in self.searched]

    def undecided(self) -> list[Group]:
        """Return the smallest groups that are not met, and that the budget did not reach."""
        return [group for group in self._smallest_unmet() if group not in self.searched]

    def explore(self) -> None:
        """Search for all the signatures together, and then for smaller groups, from small to large.

        Success with all together settles the rest.
        """
        group: Group | None = self.everything
        while group is not None:
            self._search_for(group)
            # A search can stumble on a group that an earlier one missed, which opens larger ones.
            tried = self.searched + self._unsearched
            group = next((each for each in self._smallest_unmet() if each not in tried), None)

    def _evaluate(self, points: Floats) -> Floats:
        self.spent += len(points)
        self._report(self.spent / self.budget, self.spent)
        return np.nan_to_num(self._misses_of(points), nan=_FAILED, posinf=_FAILED, neginf=-_FAILED)

    def _smallest_unmet(self) -> Iterator[Group]:
        """Yield, from small to large, the groups that are not met though all their parts are."""
        if self.is_met(self.everything):
            return
        patterns = np.unique(np.abs(self._misses) <= 1, axis=0)
        met: set[Group] = {()}
        while met:
            candidates = self._one_larger(met)
            met = {group for group in candidates if patterns[:, group].all(axis=1).any()}
            yield from (group for group in candidates if group not in met)

    def _one_larger(self, groups: set[Group]) -> list[Group]:
        """Return the groups of one more signature, all of whose parts are among `groups`."""
        larger = []
        for group in sorted(groups):
            first = group[-1] + 1 if group else 0
            for signature in self.everything[first:]:
                candidate = (*group, signature)
                if all(part in groups for part in combinations(candidate, len(group))):
                    larger.append(candidate)
        return larger

    def _search_for(self, group: Group) -> None:
        per_attempt = max(self.budget // (_EXPECTED_GROUPS * _ATTEMPTS), _FEWEST_PER_ATTEMPT)
        for attempt in range(_ATTEMPTS):
            if self.is_met(group):
                break
            allowed = min(per_attempt, self.budget - self.spent)
            if allowed < _FEWEST_PER_ATTEMPT:
                self._unsearched.append(group)
                return
            if attempt == 0:
                start = self._points[self._starting_rows(self._misses, group)]
            else:  # The first attempt may have led into a dead end, so its points are not used.
                start = self.hypercube[self._starting_rows(self.hypercube_misses, group)]
            self._evolve(group, start, allowed)
        self.searched.append(group)

    def _starting_rows(self, misses: Floats, group: Group) -> Indices:
        """Take half from the best of `misses`, and half from the more varied hypercube's best."""
        best = np.argsort(_worst_misses(misses, group), kind="stable")[: _POPULATION // 2]
        varied = np.argsort(_worst_misses(self.hypercube_misses, group), kind="stable")
        return np.concatenate([best, varied[~np.isin(varied, best)]])[:_POPULATION]

    def _evolve(self, group: Group, start: Floats, allowed: int) -> None:
        """Minimise the group's largest miss by differential evolution (Storn and Price 1997)."""
        # These have an entry for each generation.
        points: list[Floats] = []
        misses: list[Floats] = []
        best_so_far: list[float] = []

        def objective(columns: Floats) -> Floats:
            points.append(columns.T.copy())
            misses.append(self._evaluate(points[-1]))
            worst = _worst_misses(misses[-1], group)
            previous = best_so_far[-1] if best_so_far else np.inf
            best_so_far.append(min(worst.min(), previous))
            return worst

        def is_done(intermediate_result: object) -> bool:
            if _has_stalled(best_so_far):
                self.stalled.add(group)
                return True
            return best_so_far[-1] <= 1

        differential_evolution(
            objective,
            [(_MARGIN, 1 - _MARGIN)] * self._dimensions,
            strategy="currenttobest1bin",
            maxiter=allowed // len(start) - 1,
            tol=0,
            mutation=(0.4, 0.9),
            recombination=0.9,
            seed=np.random.default_rng([self._seed, self.spent]),
            callback=is_done,
            polish=False,
            init=start,
            updating="deferred",
            vectorized=True,
        )
        self._keep(np.concatenate(points), np.concatenate(misses), group)

    def _keep(self, points: Floats, misses: Floats, group: Group) -> None:
        """Keep the best points for this group and for each pair, and one for each set met."""
        for_group = np.argsort(_worst_misses(misses, group), kind="stable")[:_POPULATION]
        others = [*combinations_with_replacement(self.everything, 2), self.everything]
        for_others = [_worst_misses(misses, each).argmin() for each in others]
        _, for_patterns = np.unique(np.abs(misses) <= 1, axis=0, return_index=True)
        kept = np.unique([*for_group, *for_others, *for_patterns])
        self._points = np.concatenate([self._points, points[kept]])
        self._misses = np.concatenate([self._misses, misses[kept]])


def _has_stalled(best_so_far: list[float]) -> bool:
    if len(best_so_far) <= _STALL_GENERATIONS:
        return False
    return best_so_far[-1] > (1 - _LEAST_IMPROVEMENT) * best_so_far[-1 - _STALL_GENERATIONS]
