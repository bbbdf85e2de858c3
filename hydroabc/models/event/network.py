"""Sub-basins, reaches and junctions, each of which drains `to` the next."""

import re
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from hydroabc.core.options import NonNegative, Options, Positive
from hydroabc.errors import InputError, unknown

OUTLET = "outlet"


class Junction(Options):
    to: str = OUTLET


class Reach(Junction):
    k_hours: NonNegative


class SubBasin(Junction):
    area_km2: Positive
    tc_hours: Positive
    # The column that holds its rain.
    precipitation: str = "precipitation"


def downstream_order(groups: Mapping[str, Mapping[str, Junction]]) -> list[str]:
    """Every element after all that drain to it. `groups` are the spec's entries, by key."""
    group_of: dict[str, str] = {}
    for group, elements in groups.items():
        for name in elements:
            if not re.fullmatch(r"[a-z0-9_]+", name):
                raise InputError("a name may have lower-case letters, digits and '_'", group, name)
            if name in group_of or name == OUTLET:
                raise InputError(f"the name {name!r} is taken", group, name)
            group_of[name] = group
    feeders: dict[str, list[str]] = {name: [] for name in group_of}
    receivers = [name for name, group in group_of.items() if group != "subbasins"] + [OUTLET]
    for name, group in group_of.items():
        target = groups[group][name].to
        if target not in receivers:
            fault = f"{name} is dangling: {unknown('reach or junction', target, receivers)}"
            raise InputError(fault, group, name, "to")
        feeders.get(target, []).append(name)
    try:
        order = list(TopologicalSorter(feeders).static_order())
    except CycleError as error:
        cycle = error.args[1]
        fault = f"water would flow in a cycle: {' -> '.join(cycle)}"
        raise InputError(fault, group_of[cycle[0]], cycle[0]) from None
    for name in receivers[:-1]:
        if not feeders[name]:
            raise InputError(f"{name} is dangling: nothing drains to it", group_of[name], name)
    return order
