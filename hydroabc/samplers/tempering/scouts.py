"""Lone chains that climb from the prior into whichever mode is nearest.

A ladder favours wide modes: when hot, a narrow one holds almost nothing, however much of the
posterior is there. A scout stays in the mode that it reaches, so some end in the narrow ones.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.samplers.tempering.posterior import Draws
from hydroabc.samplers.tempering.student_mixture import StudentMixture

_ACCEPTANCE = 0.25
_MOST_FINDS = 4
# A scout has found something if its log importance weight is this far above the usual one.
_SURPRISE = 5


def scouting_steps(parameters: int) -> int:
    """Return the steps in which a scout comes some fifty times closer to a round mode."""
    return 20 * parameters + 50


@dataclass(frozen=True)
class Scouts:
    """A party of random-walk Metropolis chains, each of which tunes the size of its own jumps."""

    states: Draws
    # The sd of each chain's jumps, in every coordinate.
    sizes: Floats
    steps_left: int

    @classmethod
    def start(cls, parameters: int, count: int, stream: Stream) -> Self:
        """Return scouts that are spread like the prior, and not yet evaluated."""
        coordinates = special.ndtri(stream.uniform("scouts' start", range(count), parameters))
        sizes = np.full(count, 0.2 / math.sqrt(parameters))
        return cls(Draws.unevaluated(coordinates), sizes, scouting_steps(parameters))

    def propose(self, step: int, stream: Stream) -> tuple[Floats, Floats]:
        """Return the scouts' proposals, and the logs of the uniform draws that will judge them.

        There are none once the scouts have taken all their steps.
        """
        count = len(self.states) if self.steps_left else 0
        members = range(step * count, (step + 1) * count)
        uniforms = stream.uniform("scout", members, self.states.parameters + 1)
        jumps = self.sizes[:count, None] * special.ndtri(uniforms[:, 1:])
        return self.states[:count].coordinates + jumps, np.log(uniforms[:, 0])

    def advanced(self, proposals: Draws, log_uniforms: Floats) -> Self:
        """Accept or reject the evaluated proposals."""
        if not self.steps_left:
            return self
        states, accepted = self.states.after_metropolis(proposals, log_uniforms)
        growth = np.exp((accepted - _ACCEPTANCE) / (2 + states.parameters / 3))
        sizes = np.minimum(self.sizes * growth, 1.0)
        return replace(self, states=states, sizes=sizes, steps_left=self.steps_left - 1)

    def finds(self, known: Draws, mixture: StudentMixture) -> tuple[Draws, StudentMixture]:
        """Return the scouts that stand as high as the known draws, but where those have not been.

        `mixture` is fitted to the known draws. It is returned with a component for each find.
        """

        def log_weights(draws: Draws) -> Floats:
            return draws.log_density - mixture.at(draws.coordinates).log_density

        parameters = known.parameters
        is_high = self.states.log_density > np.median(known.log_density) - parameters
        found: list[int] = []
        while len(found) < _MOST_FINDS:
            weights = np.where(is_high, log_weights(self.states), -np.inf)
            best = int(weights.argmax())
            if not weights[best] > np.quantile(log_weights(known), 0.9) + _SURPRISE:
                break
            # A well-tuned jump is 2.38 / √d times as wide as its mode (Gelman et al. 1996).
            factor = np.eye(parameters) * self.sizes[best] * math.sqrt(parameters) / 2.38
            around = StudentMixture(
                np.ones(1), self.states[best : best + 1].coordinates, factor[None]
            )
            mixture = mixture.blended(around, 0.2)
            is_high[best] = False
            found.append(best)
        return self.states[np.array(found, dtype=int)], mixture
