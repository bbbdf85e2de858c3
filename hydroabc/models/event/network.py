"""Sub-basins, reaches and junctions, each of which drains `to` the next."""

import re
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from pydantic import Field

from hydroabc.core.options import Count, NonNegative, Options, Positive
from hydroabc.errors import InputError, unknown

OUTLET = "outlet"


class Junction(Options):
    """A point at which flows add up."""

    to: str = Field(OUTLET, description="It drains to this reach or junction, or to the outlet.")


class Reach(Junction):
    """A stretch of river with Muskingum routing."""

    k_hours: NonNegative = Field(
        description="This is the travel time K in hours, unless `parameters` sets `k`."
    )
    steps: Count | None = Field(
        None,
        le=1000,
        description="The reach is routed in this many sub-reaches, as in HEC-HMS. Weights may "
        "then be negative, and the flow may dip below zero ahead of a flood.",
        json_schema_extra={"default_text": "the fewest that keep the weights non-negative"},
    )


class SubBasin(Junction):
    """An area with its own rain, losses and unit hydrograph."""

    area_km2: Positive = Field(description="This is the sub-basin's area, in km².")
    tc_hours: Positive = Field(
        description="This is the time of concentration in hours, unless `parameters` sets `tc`."
    )
    precipitation: str = Field(
        "precipitation", description="This column holds the sub-basin's rain."
    )


# This maps the spec's keys `subbasins`, `reaches` and `junctions` to their elements, by name.
Groups = Mapping[str, Mapping[str, Junction]]


def downstream_order(groups: Groups) -> list[str]:
    """List every element's name after those of all that drain to it.

    A bad name, a cycle or a dangling element raises an InputError.
    """
    group_of = _group_of_each_element(groups)
    receivers = [name for name, group in group_of.items() if group != "subbasins"]
    feeders: dict[str, list[str]] = {name: [] for name in group_of}
    for name, group in group_of.items():
        target = groups[group][name].to
        if target in receivers:
            feeders[target].append(name)
        elif target != OUTLET:
            fault = unknown("reach or junction", target, [*receivers, OUTLET])
            raise InputError(f"{name} is dangling: {fault}", group, name, "to")
    try:
        order = list(TopologicalSorter(feeders).static_order())
    except CycleError as error:
        cycle = error.args[1]
        fault = f"water would flow in a cycle: {' -> '.join(cycle)}"
        raise InputError(fault, group_of[cycle[0]], cycle[0]) from None
    for name in receivers:
        if not feeders[name]:
            raise InputError(f"{name} is dangling: nothing drains to it", group_of[name], name)
    return order


def _group_of_each_element(groups: Groups) -> dict[str, str]:
    """Check the elements' names, which become parts of parameter names, and note their groups."""
    group_of: dict[str, str] = {}
    for group, elements in groups.items():
        for name in elements:
            if not re.fullmatch(r"[a-z0-9_]+", name):
                raise InputError("a name may have lower-case letters, digits and '_'", group, name)
            if name in group_of or name == OUTLET:
                raise InputError(f"the name {name!r} is taken", group, name)
            group_of[name] = group
    return group_of
