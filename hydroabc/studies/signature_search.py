"""Which sets of signatures a model can meet at once, found by search. It sees only numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.optimize import differential_evolution

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.samplers.hypercube import latin_hypercube

# Positions of signatures, in rising order.
Group = tuple[int, ...]

_POPULATION = 128
_ATTEMPTS = 2
# An attempt ends once so many generations have improved its best by less than this share.
_PATIENCE, _PROGRESS = 30, 0.005
_LARGEST_SURVEY = 20_000
_FAILED = 1e30


@dataclass
class Search:
    """`misses` takes points of the unit cube to (simulated - observed) / tolerance."""

    misses: Callable[[Floats], Floats]
    dimensions: int
    budget: int
    seed: int
    report: Callable[[float, int], None]
    spent: int = 0
    # The groups that have been searched for, and those that the budget did not reach.
    searched: list[Group] = field(default_factory=list)
    unsearched: list[Group] = field(default_factory=list)
    # Those whose search had levelled off before its share of the budget was spent.
    stalled: set[Group] = field(default_factory=set)

    def __post_init__(self) -> None:
        size = min(_LARGEST_SURVEY, self.budget // 10)
        self.survey = latin_hypercube(Stream(self.seed), range(size), self.dimensions, size)
        self.survey_misses = self._tried(self.survey)
        self._points, self._misses = self.survey, self.survey_misses
        self.everything: Group = tuple(range(self._misses.shape[1]))

    def _tried(self, points: Floats) -> Floats:
        self.spent += len(points)
        self.report(self.spent / self.budget, self.spent)
        return np.nan_to_num(self.misses(points), nan=_FAILED, posinf=_FAILED, neginf=-_FAILED)

    def _worst(self, misses: Floats, group: Group) -> Floats:
        return np.abs(misses[:, group]).max(axis=1)

    def best(self, group: Group) -> tuple[Floats, Floats]:
        """The point that comes closest to meeting the whole group, and all its misses."""
        row = self._worst(self._misses, group).argmin()
        return self._points[row], self._misses[row]

    def worst_miss(self, group: Group) -> float:
        """Of that point, in tolerances."""
        return float(self._worst(self._misses, group).min())

    def is_met(self, group: Group) -> bool:
        return self.worst_miss(group) <= 1

    @property
    def has_only_failures(self) -> bool:
        return self.worst_miss(self.everything) >= _FAILED

    def explore(self) -> None:
        """All together first, since success there settles the rest. Then from small to large."""
        self._pursue(self.everything)
        # A later search can stumble on a group that an earlier one missed, which opens larger ones.
        while group := next(
            (each for each in self._open() if each not in self.searched + self.unsearched), None
        ):
            self._pursue(group)

    def _open(self) -> Iterator[Group]:
        """The groups that are not met, though each part of them is."""
        if self.is_met(self.everything):
            return
        met = np.unique(np.abs(self._misses) <= 1, axis=0)
        level: set[Group] = {()}
        while level:
            larger = {(*group, i) for group in level for i in self.everything if (i,) > group[-1:]}
            whole = sorted(
                g for g in larger if all(p in level for p in combinations(g, len(g) - 1))
            )
            level = {group for group in whole if met[:, group].all(axis=1).any()}
            yield from (group for group in whole if group not in level)

    def conflicts(self) -> list[Group]:
        """The smallest groups that were searched for and not found."""
        return [group for group in self._open() if group in self.searched]

    def undecided(self) -> list[Group]:
        return [group for group in self._open() if group not in self.searched]

    def _pursue(self, group: Group) -> None:
        share = max(self.budget // (5 * _ATTEMPTS), 2 * _POPULATION)
        for attempt in range(_ATTEMPTS):
            allowed = min(share, self.budget - self.spent)
            if self.is_met(group):
                break
            if allowed < 2 * _POPULATION:
                self.unsearched.append(group)
                return
            # The second attempt starts from the survey alone, in case the first led into a dead
            # end.
            points, misses = (
                (self.survey, self.survey_misses) if attempt else (self._points, self._misses)
            )
            self._evolve(group, points[self._starters(misses, group)], allowed)
        self.searched.append(group)

    def _starters(self, misses: Floats, group: Group) -> Indices:
        """Half are the best so far, and half the best of the survey, which are far more varied."""
        rows = np.argsort(self._worst(misses, group), kind="stable")[: _POPULATION // 2]
        varied = np.argsort(self._worst(self.survey_misses, group), kind="stable")
        return np.concatenate([rows, varied[~np.isin(varied, rows)]])[:_POPULATION]

    def _evolve(self, group: Group, start: Floats, allowed: int) -> None:
        """Differential evolution (Storn and Price 1997) on the group's largest miss."""
        points, misses, bests = [], [], list[float]()

        def objective(columns: Floats) -> Floats:
            points.append(columns.T.copy())
            misses.append(self._tried(points[-1]))
            worst = self._worst(misses[-1], group)
            bests.append(min([worst.min(), *bests[-1:]]))
            return worst

        def is_done(intermediate_result: object) -> bool:
            has_stalled = (
                len(bests) > _PATIENCE and bests[-1] > (1 - _PROGRESS) * bests[-1 - _PATIENCE]
            )
            self.stalled |= {group} if has_stalled else set()
            return bests[-1] <= 1 or has_stalled

        differential_evolution(
            objective,
            [(1e-9, 1 - 1e-9)] * self.dimensions,
            strategy="currenttobest1bin",
            maxiter=allowed // len(start) - 1,
            tol=0,
            mutation=(0.4, 0.9),
            recombination=0.9,
            seed=np.random.default_rng([self.seed, self.spent]),
            callback=is_done,
            polish=False,
            init=start,
            updating="deferred",
            vectorized=True,
        )
        self._keep(np.concatenate(points), np.concatenate(misses), group)

    def _keep(self, points: Floats, misses: Floats, group: Group) -> None:
        """The best for this group and for each pair, and one of each pattern of signatures met."""
        rows = list(np.argsort(self._worst(misses, group), kind="stable")[:_POPULATION])
        pairs = combinations_with_replacement(self.everything, 2)
        rows += [self._worst(misses, each).argmin() for each in (*pairs, self.everything)]
        rows += list(np.unique(np.abs(misses) <= 1, axis=0, return_index=True)[1])
        kept = np.unique(rows)
        self._points = np.concatenate([self._points, points[kept]])
        self._misses = np.concatenate([self._misses, misses[kept]])
