"""How much of an ensemble's spread comes from parameters, from structure and from other errors."""

from hydroabc.arrays import Floats


def split_spread(
    member_means: Floats, pooled_sd: Floats, total_sd: Floats
) -> dict[str, dict[str, float]]:
    """Return each source's mean `variance`, in (mm per step)², and its `share` of the total.

    `member_means` is (members, time). The other two are the standard deviations of the members'
    pooled flows, and of the total band.

    By the law of total variance, the pooled variance is that between the members' means, which is
    due to their structures, plus that within each member, which is due to its parameters. The
    remaining error is what the total band has beyond those, if anything.
    """
    pooled = float((pooled_sd**2).mean())
    structure = float(member_means.var(axis=0).mean())
    variances = {
        "parameters": max(pooled - structure, 0.0),
        "structure": structure,
        "remaining_error": max(float((total_sd**2).mean()) - pooled, 0.0),
    }
    total = sum(variances.values())
    return {
        source: {"variance": variance, "share": variance / total if total else float("nan")}
        for source, variance in variances.items()
    }
