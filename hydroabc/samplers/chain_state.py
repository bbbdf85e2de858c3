"""The state of a set of Markov chains between two steps of their sampler."""

from dataclasses import dataclass

from hydroabc.arrays import Floats
from hydroabc.samplers.trace import Trace
from hydroabc.samplers.walkers import Tuning

# A review looks at this many draws of each chain. Thinning makes it cheap, and tends to
# understate the effective sample size.
REVIEWED_DRAWS = 400


@dataclass(frozen=True)
class ChainState:
    """Where the chains are, where they have been, and what they have learnt."""

    # Steps are counted from 0, which is the starting point. The chains stop at `last_step`.
    step: int
    last_step: int
    # The current points have the shape (chains, parameters), and each has one score.
    points: Floats
    scores: Floats
    trace: Trace
    tuning: Tuning
    # The first step of the posterior, or None while the burn-in lasts.
    burn_in: int | None
    # The step at which the chains were last reviewed.
    last_review: int
    # Each chain's mean log density up to the last review, to tell whether it is still climbing.
    levels: Floats
    # The counts of accepted and proposed moves: in all, at the last review, and at the end of the
    # burn-in.
    moves: tuple[int, int] = (0, 0)
    moves_at_review: tuple[int, int] = (0, 0)
    moves_at_burn_in: tuple[int, int] = (0, 0)

    @property
    def length(self) -> int:
        """The number of states that each chain has had, its starting point included."""
        return self.step + 1

    def acceptance_since(self, moves: tuple[int, int]) -> float:
        """Return the acceptance rate since the counts of moves were `moves`."""
        accepted = self.moves[0] - moves[0]
        proposed = self.moves[1] - moves[1]
        return accepted / max(proposed, 1)

    def draws_since(self, step: int, most: int = REVIEWED_DRAWS) -> Floats:
        """View at most `most` points a chain from `step` on, as (chains, draws, parameters)."""
        return self.trace.since(step, most)[..., :-1]

    def last_half(self) -> Floats:
        """View some points of the chains' last half, as (chains, draws, parameters)."""
        return self.draws_since(self.step // 2)
