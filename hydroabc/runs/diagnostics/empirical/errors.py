"""The fitted errors, and their form in run.h5."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from hydroabc.arrays import Floats
from hydroabc.output import Group, Variable
from hydroabc.runs.diagnostics.empirical.outlook import SCORES, Outlook
from hydroabc.runs.diagnostics.empirical.persistence import Persistence
from hydroabc.runs.diagnostics.empirical.predictors import Centre, predictors, transformed
from hydroabc.runs.diagnostics.empirical.regression import Regression

# Upwards, the spread is at most this many typical errors, or this share of the transformed flow if
# that is more. A flow can be far below a doubtful flood, but there is no water for one far above.
_MOST_SIZES_UP = 2.0
_MOST_SHARE_UP = 0.15


@dataclass(frozen=True)
class EmpiricalErrors:
    """These say how the observed flows scatter about the members' mean.

    Errors are of the flows' square roots, unless the flows are `signed`. The simulated flows fall
    into overlapping classes, and each class has an entry in the next four arrays.
    """

    signed: bool
    # This is the largest transformed flow that was simulated in the calibration period.
    largest: float
    # This is the transformed simulated flow at the middle of each class.
    knots: Floats
    # This is the mean size of the errors. `bias` and `log_spread` are relative to it.
    sizes: Floats
    # This is the share of the observed flows that were zero.
    dry_shares: Floats
    # These are the standardised errors at each of the normal SCORES.
    quantiles: Floats
    bias: Regression
    log_spread: Regression
    persistence: Persistence

    def outlook(self, centre: Centre) -> Outlook:
        """Return the distribution of the flow about this centre, which may be of any forcing."""
        flow = transformed(centre.mean, self.signed)
        size = np.interp(flow, self.knots, self.sizes)
        of_bias, of_spread = predictors(centre, self.signed, self.knots, size)
        spread = size * np.exp(self.log_spread(of_spread))
        spread_up = spread
        if not self.signed and self.largest > 0:
            # Beyond the calibration's largest flow, errors keep their size relative to the flow.
            spread = spread * np.maximum(flow / self.largest, 1)
            spread_up = np.minimum(spread, np.maximum(_MOST_SIZES_UP * size, _MOST_SHARE_UP * flow))
        return Outlook(
            location=flow + size * self.bias(of_bias),
            spread_down=spread,
            spread_up=spread_up,
            place=np.interp(flow, self.knots, np.arange(len(self.knots))),
            dry_below=ndtri(np.interp(flow, self.knots, self.dry_shares)),
            quantiles=self.quantiles,
            persistence=self.persistence,
            signed=self.signed,
        )

    def to_group(self) -> Group:
        """Return the errors as a group of run.h5."""
        unit = "mm/step" if self.signed else "(mm/step)^0.5"
        group = {
            "score": Variable(("score",), SCORES),
            "signed": Variable((), int(self.signed)),
            "largest": Variable((), self.largest, unit),
            "knots": Variable(("flow_class",), self.knots, unit),
            "sizes": Variable(("flow_class",), self.sizes, unit),
            "dry_shares": Variable(("flow_class",), self.dry_shares),
            "quantiles": Variable(("flow_class", "score"), self.quantiles),
            "memories": Variable(("part",), self.persistence.memories, "step"),
            "shares": Variable(("part",), self.persistence.shares),
        }
        for name, regression in (("bias", self.bias), ("log_spread", self.log_spread)):
            group[f"{name}_lowest"] = Variable((f"{name}_predictor",), regression.lowest)
            group[f"{name}_highest"] = Variable((f"{name}_predictor",), regression.highest)
            group[f"{name}_coefficients"] = Variable((f"{name}_term",), regression.coefficients)
        return group

    @classmethod
    def from_group(cls, group: Group) -> Self:
        """Read what `to_group` wrote."""

        def read(name: str) -> Any:
            return np.asarray(group[name].values)

        def regression(name: str) -> Regression:
            return Regression(*(read(f"{name}_{field.name}") for field in fields(Regression)))

        return cls(
            signed=bool(read("signed")),
            largest=float(read("largest")),
            knots=read("knots"),
            sizes=read("sizes"),
            dry_shares=read("dry_shares"),
            quantiles=read("quantiles"),
            bias=regression("bias"),
            log_spread=regression("log_spread"),
            persistence=Persistence(read("memories"), read("shares")),
        )
