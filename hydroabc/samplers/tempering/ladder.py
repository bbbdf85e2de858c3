"""Non-reversible parallel tempering, with a ladder that tunes itself (Syed et al. 2022).

At inverse temperature β, chains sample posterior^β × reference^(1 - β). The reference is the
prior made wider in unbounded coordinates, so that hot chains often stand close to the bounds.
The best modes of conceptual models tend to lie there, where the prior itself has little mass.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.samplers.tempering.kernels import differential_jumps
from hydroabc.samplers.tempering.posterior import Draws
from hydroabc.samplers.trace import Trace

CHAINS_PER_TEMPERATURE = 6
# The reference's standard deviation, in those of the prior.
REFERENCE_SD = 3.0

_FIRST_SMALLEST_BETA = 0.002
_ARCHIVE_EVERY = 4  # steps
# Jumps are shortened at a temperature that accepts a smaller share than this.
_LEAST_ACCEPTANCE = 0.2


def _log_reference(draws: Draws) -> Floats:
    """Return the log density of the reference distribution, up to a constant."""
    coordinates = draws.rows[:, :-2]
    return np.einsum("ij,ij->i", coordinates, coordinates) * (-0.5 / REFERENCE_SD**2)


@dataclass(frozen=True)
class Ladder:
    """Chains at each of several temperatures, the coldest first."""

    # The number of steps taken.
    step: int
    # The inverse temperatures, from 1 down to 0.
    betas: Floats
    # The chains' states, temperature by temperature.
    states: Draws
    # Their past states, from which the jumps are made.
    archive: Trace
    # Each temperature's factor on the length of its jumps.
    scales: Floats
    # Since the last tuning: the steps taken, each temperature's accepted jumps, and the summed
    # probability of acceptance of each neighbouring pair's swaps.
    untuned_steps: int
    accepted_jumps: Floats
    accepted_swaps: Floats

    @classmethod
    def start(cls, parameters: int, temperatures: int, stream: Stream) -> Self:
        """Return a ladder whose chains are drawn from the reference, and not yet evaluated."""
        chains = range(temperatures * CHAINS_PER_TEMPERATURE)
        uniforms = stream.uniform("ladder start", chains, parameters)
        states = Draws.unevaluated(REFERENCE_SD * special.ndtri(uniforms))
        return cls(
            step=0,
            betas=np.append(np.geomspace(1, _FIRST_SMALLEST_BETA, temperatures - 1), 0),
            states=states,
            archive=Trace.starting_at(states.rows, _ARCHIVE_EVERY),
            scales=np.ones(temperatures),
            untuned_steps=0,
            accepted_jumps=np.zeros(temperatures),
            accepted_swaps=np.zeros(temperatures - 1),
        )

    @property
    def _recent_archive(self) -> Floats:
        """The last half of the archive, since early states would give wild jumps."""
        return self.archive.buffer[self.archive.length // 2 : self.archive.length]

    def cold_draws(self, temperatures: int, start: float, end: float = 1.0) -> Draws:
        """Return the coldest temperatures' past states, between two shares of the steps taken."""
        length = self.archive.length
        rows = self.archive.buffer[int(start * length) : math.ceil(end * length)]
        return Draws(rows[:, : temperatures * CHAINS_PER_TEMPERATURE]).valid

    @property
    def seeds(self) -> Draws:
        """The latest states of the three coldest temperatures, from which later phases start."""
        draws = self.cold_draws(3, 0.75)
        return draws if len(draws) else self.states

    def coldest_chains(self) -> Draws:
        """Return the last half of the chains on the posterior, as (chains, draws, columns)."""
        return Draws(self._recent_archive[:, :CHAINS_PER_TEMPERATURE].transpose(1, 0, 2))

    @property
    def is_climbing(self) -> bool:
        """Whether the coldest chains have risen markedly in the last third of their steps."""
        earlier = self.cold_draws(1, 0.55, 0.7).log_density
        latest = self.cold_draws(1, 0.85).log_density
        if not len(earlier):
            return True
        return bool(latest.mean() - earlier.mean() > 1 + self.states.parameters / 4)

    def propose(self, stream: Stream) -> tuple[Floats, Floats]:
        """Return each chain's proposal, and the log of the uniform draw that will judge it."""
        return differential_jumps(
            stream.key("jump"),
            self.step * len(self.states),
            self.states.coordinates,
            self._recent_archive,
            self.scales,
            REFERENCE_SD,
        )

    def advanced(self, proposals: Draws, log_uniforms: Floats, stream: Stream) -> "Ladder":
        """Accept or reject the evaluated proposals, and then let neighbours swap."""
        with np.errstate(invalid="ignore"):
            accepted = self._log_jump_ratios(proposals) > log_uniforms
            # A chain that cannot be simulated moves on, wherever the proposal leads.
            accepted |= self.states.log_density == -np.inf
            jumped = Draws(np.where(accepted[:, None], proposals.rows, self.states.rows))
            states, swap_chances = self._swapped(jumped, stream)
        step = self.step + 1
        return Ladder(
            step=step,
            betas=self.betas,
            states=states,
            archive=self.archive.extended(step, states.rows[None], bounded=True),
            scales=self.scales,
            untuned_steps=self.untuned_steps + 1,
            accepted_jumps=self.accepted_jumps + accepted.reshape(len(self.betas), -1).sum(axis=1),
            accepted_swaps=self.accepted_swaps + swap_chances.sum(axis=1),
        )

    def _log_jump_ratios(self, proposals: Draws) -> Floats:
        """Return the log Metropolis-Hastings ratios. That of a failure is NaN or minus infinity."""
        betas = self.betas.repeat(CHAINS_PER_TEMPERATURE)
        posterior = proposals.log_density - self.states.log_density
        reference = _log_reference(proposals) - _log_reference(self.states)
        # The hottest chains propose from the reference, so its density cancels.
        reference[-CHAINS_PER_TEMPERATURE:] = 0
        return betas * posterior + (1 - betas) * reference

    def _swapped(self, states: Draws, stream: Stream) -> tuple[Draws, Floats]:
        """Swap the even pairs of temperatures in one step, and the odd pairs in the next.

        This also returns the probability of acceptance for every pair, whether or not it is due.
        """
        log_ratios = (states.log_density - _log_reference(states)).reshape(len(self.betas), -1)
        gaps = self.betas[:-1] - self.betas[1:]
        log_chances = gaps[:, None] * (log_ratios[1:] - log_ratios[:-1])
        # Two failures give NaN, which fmin takes for a certain swap.
        chances = np.exp(np.fmin(log_chances, 0))
        uniforms = stream.uniform("swap", range(self.step, self.step + 1), chances.size)
        swaps = uniforms.reshape(chances.shape) < chances
        swaps[self.step % 2 :: 2] = False
        colder = np.flatnonzero(swaps)
        hotter = colder + CHAINS_PER_TEMPERATURE
        order = np.arange(len(self.states))
        order[colder] = hotter
        order[hotter] = colder
        return states[order], chances

    def tuned(self) -> "Ladder":
        """Space the temperatures so that all pairs swap equally often, and rescale the jumps."""
        tries = self.untuned_steps * CHAINS_PER_TEMPERATURE
        acceptance = self.accepted_jumps / tries
        factors = np.clip(acceptance / _LEAST_ACCEPTANCE, 0.25, 2)
        return replace(
            self,
            betas=_evenly_spaced(self.betas, self.accepted_swaps / tries),
            scales=np.clip(self.scales * factors, 1e-6, 1),
            untuned_steps=0,
            accepted_jumps=np.zeros_like(self.accepted_jumps),
            accepted_swaps=np.zeros_like(self.accepted_swaps),
        )


def _evenly_spaced(betas: Floats, swap_rates: Floats) -> Floats:
    """Return inverse temperatures that are equally far apart, as measured by their swap rates."""
    # For normal log densities, the rate is erfc(distance / 2). Unlike the rate of rejection, this
    # distance keeps growing when swaps are rare.
    distances = special.erfcinv(np.clip(swap_rates, 1e-6, 0.99))
    positions = np.append(0, np.cumsum(distances))
    # Zero has no logarithm, so the last gap is taken to be as wide in log β as its rate suggests.
    log_betas = np.log(betas[:-1])
    slope = (log_betas[-1] - log_betas[0]) / positions[-2]
    log_betas = np.append(log_betas, log_betas[-1] + slope * distances[-1])
    even = np.linspace(0, positions[-1], len(betas))
    return np.append(np.exp(np.interp(even[:-1], positions, log_betas)), 0)
