"""How many cores this process may use. A batch scheduler or a container may allow only some."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


def available_cores() -> int:
    """Count the cores that this process may run on, or fewer if its CPU quota is less."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    quotas = [_quota(folder) for folder in _control_groups()]
    return math.ceil(min([cores, *quotas]))


def _control_groups() -> Iterator[Path]:
    """Yield the folders of this process's Linux control groups, and those of their parents.

    A container sees its own group as the root, so the folders below that may not exist.
    """
    try:
        lines = os.fsdecode(_MEMBERSHIP.read_bytes()).splitlines()
    except OSError:
        return
    for line in lines:
        _, _, controllers_and_path = line.partition(":")
        controllers, _, path = controllers_and_path.partition(":")
        group = Path(path.lstrip("/"))
        if not controllers:  # Version 2 has one tree for all the controllers.
            roots = [_CGROUPS]
        elif "cpu" in controllers.split(","):
            roots = [_CGROUPS / controllers, _CGROUPS / "cpu"]
        else:
            continue
        for root in roots:
            yield from (root / each for each in (group, *group.parents))


def _quota(folder: Path) -> float:
    """Return a control group's CPU quota in cores, which is infinite if it has none."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        # Version 2 writes "max" for no quota, and version 1 writes -1.
        with suppress(OSError, ValueError):
            text = " ".join((folder / name).read_text() for name in names)
            quota, period = map(int, text.split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf
