"""Whether two samplers found the same posterior, given the effective sizes of their samples."""

from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogi

from hydroabc.core.stats import weighted

FALSE_ALARMS = 0.01  # For all the parameters together.
# K-S is blind to a small share of draws far from the rest. The mean is not.
LARGEST_SHIFT = 0.5  # Of our sd.


@dataclass(frozen=True)
class Posterior:
    points: np.ndarray  # (draws, parameters)
    weights: np.ndarray  # They sum to 1.
    sizes: np.ndarray  # Each parameter's effective sample size.

    @property
    def size(self):
        return self.sizes.min()

    def moments(self):
        """Each parameter's mean and sd."""
        variances = np.diag(weighted.covariance(self.points, self.weights))
        return weighted.mean(self.points, self.weights), np.sqrt(variances)

    @classmethod
    def pooled(cls, parts):
        """Independent samples as one, each weighted by its effective size."""
        shares = np.array([part.size for part in parts]) / sum(part.size for part in parts)
        pairs = list(zip(shares, parts, strict=True))
        return cls(
            np.concatenate([part.points for part in parts]),
            np.concatenate([share * part.weights for share, part in pairs]),
            1 / sum(share**2 / part.sizes for share, part in pairs),
        )


def kolmogorov_smirnov(one, other):
    """For each parameter, the largest gap between the two weighted CDFs."""
    signed, gaps = np.concatenate([one.weights, -other.weights]), []
    for values in np.concatenate([one.points, other.points]).T:
        _, rank = np.unique(values, return_inverse=True)  # Chains repeat their states.
        gaps.append(np.abs(np.cumsum(np.bincount(rank, signed))).max())
    return np.array(gaps)


def critical_gaps(one, other):
    return kolmogi(FALSE_ALARMS / len(one.sizes)) * np.sqrt(1 / one.sizes + 1 / other.sizes)


def print_agreement(names, ours, theirs, finished=True):
    """A row for each parameter, and a verdict. Unless both sides finished, there can be none."""
    gaps, critical = kolmogorov_smirnov(ours, theirs), critical_gaps(ours, theirs)
    (our_mean, our_sd), (their_mean, their_sd) = ours.moments(), theirs.moments()
    shifts = (their_mean - our_mean) / our_sd
    print(f"{'':<14}{'K-S':>8}{'critical':>10}{'their mean - ours':>20}{'their sd / ours':>17}")
    for row in zip(names, gaps, critical, shifts, their_sd / our_sd, strict=True):
        print("{:<14}{:8.3f}{:10.3f}{:+17.2f} sd{:17.2f}".format(*row))
    differing = ", ".join(np.array(names)[(gaps > critical) | (abs(shifts) > LARGEST_SHIFT)])
    verdict = f"DIFFER in {differing}" if differing else "agree"
    print(
        ("The posteriors" if finished else "INCONCLUSIVE, as runs stopped short. So far they"),
        f"{verdict} (K-S at the {FALSE_ALARMS:.0%} level for all parameters together, and means "
        f"within {LARGEST_SHIFT} sd; effective sizes {ours.size:,.0f} and {theirs.size:,.0f}).",
    )
