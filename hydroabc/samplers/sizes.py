"""Refusing, before any work, a sampler whose options ask for more than a machine can do."""

from hydroabc.core import limits
from hydroabc.errors import InputError
from hydroabc.samplers.base import Sampler


def check_sizes(sampler: Sampler, steps: int) -> None:
    """Raise an InputError about an option that is too large, on a record of so many time steps.

    Every whole-number option has a limit, so a new sampler needs to declare none.
    """
    for key, value in sampler.model_dump().items():
        most = limits.EVALUATIONS if key == "max_evaluations" else limits.SAMPLER_OPTION
        if isinstance(value, int) and value > most:
            raise InputError(f"{value:,} is more than the limit of {most:,}", key)
    if sampler.sets_kept > limits.SETS_KEPT:
        raise InputError(
            f"these options would keep {sampler.sets_kept:,} parameter sets, which is more than "
            f"the limit of {limits.SETS_KEPT:,}"
        )
    if not sampler.gives_chains:  # The bands come from a whole population.
        limits.refuse_flows(sampler.sets_kept, steps, limits.BAND_FLOWS)
