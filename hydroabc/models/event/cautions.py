"""Warnings about the number of sub-reaches, which changes how much a reach flattens a flood."""

from collections.abc import Iterator

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.priors import Prior
from hydroabc.models.event.model import EventModel
from hydroabc.simd import empty_block, repeated_block

# Two ways of routing differ much if a flood's flows differ by this share of its peak.
_LARGE_DIFFERENCE = 0.1
# A flood's negative flows matter if they reach this share of its peak.
_LARGE_DIP = 0.01


def routing_cautions(model: EventModel, forcing: Forcing) -> Iterator[str]:
    """Catch a reach whose `steps` matter but are not given, and flows that dip below zero.

    The floods are simulated with each parameter at the median of its prior.
    """
    if not model.reaches:
        return
    floods = _central_floods(model, forcing)
    for name, reach in model.reaches.items():
        if reach.steps is not None:
            continue
        reaches = model.reaches | {name: reach.model_copy(update={"steps": 1})}
        undivided = _central_floods(model.changed(reaches=reaches), forcing)
        pairs = zip(floods, undivided, strict=True)
        difference = max(_share_of_peak(np.abs(ours - other), ours) for ours, other in pairs)
        if difference > _LARGE_DIFFERENCE:
            yield (
                f"the reach {name} has no 'steps', so it is cut into as many sub-reaches as keep "
                f"the Muskingum weights non-negative. With 'steps: 1' the outlet's flow would "
                f"differ by up to {difference:.0%} of a flood's peak. If K and X come from "
                f"HEC-HMS, set model.reaches.{name}.steps to its number of subreaches"
            )
    dip = max(_share_of_peak(-flood, flood) for flood in floods)
    if dip > _LARGE_DIP:
        yield (
            f"with these 'steps' a Muskingum weight is negative, and the direct runoff dips below "
            f"zero by {dip:.0%} of a flood's peak, which a Box-Cox or log transform cannot take; "
            "without 'steps' it never does"
        )


def _central_floods(model: EventModel, forcing: Forcing) -> list[Floats]:
    """Return each event's flow in mm per step, with the parameters at their priors' medians."""
    values = [_median(model.parameters[row.name]) for row in model.table]
    flow = empty_block(forcing.steps)
    model.simulate_block(repeated_block(np.array(values)), forcing, flow)
    return [flow[event, 0] for event in forcing.events]


def _median(setting: Prior | float) -> float:
    if isinstance(setting, Prior):
        return float(setting.to_value(setting.quantile(np.array([0.5])))[0])
    return setting


def _share_of_peak(amounts: Floats, flood: Floats) -> float:
    """Return the largest amount as a share of the flood's peak, or 0 if there is no flood."""
    peak = flood.max()
    return float(amounts.max() / peak) if peak > 0 else 0.0
