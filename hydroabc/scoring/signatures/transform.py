"""Square roots, logarithms and Box-Cox flows, on which an efficiency gives low flows more say."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.basin import Observations
from hydroabc.core.options import NonNegative, Number, Options
from hydroabc.errors import InputError
from hydroabc.scoring.residuals.base import OFFSET_SHARE
from hydroabc.scoring.residuals.box_cox import box_cox_block
from hydroabc.scoring.signatures.base import Hydrographs
from hydroabc.simd import WIDTH, repeated_block

_DEFAULT_LAMBDA = 0.3


class FlowTransform(Options):
    """These options choose the flows on which a measure of fit is taken."""

    transform: Literal["sqrt", "log", "box_cox"] | None = Field(
        default=None,
        description="The measure is taken on the flows' square roots, on their logarithms, or on "
        "Box-Cox flows. Each gives low flows more say.",
        json_schema_extra={"default_text": "the flows themselves"},
    )
    lambda_: Annotated[Number, Field(ge=0.01, le=2)] | None = Field(
        default=None,
        alias="lambda",
        description="This is the power of `transform: box_cox`.",
        json_schema_extra={"default_text": f"{_DEFAULT_LAMBDA}"},
    )
    offset: NonNegative | None = Field(
        default=None,
        description="This flow, in mm per step, is added to observed and simulated flows alike "
        "before the `transform`.",
        json_schema_extra={
            "default_text": f"{OFFSET_SHARE:.0%} of the period's mean observed flow for log, or "
            "else 0"
        },
    )

    @model_validator(mode="after")
    def _check_transform(self) -> Self:
        if self.lambda_ is not None and self.transform != "box_cox":
            raise InputError("applies only with 'transform: box_cox'", "lambda")
        if self.offset is not None and self.transform is None:
            raise InputError("applies only with a 'transform'", "offset")
        if self.offset == 0 and self.transform == "log":
            raise InputError("must be above 0, since a flow of zero has no logarithm", "offset")
        if self.transform == "box_cox" and self.lambda_ is None:
            self._fill(lambda_=_DEFAULT_LAMBDA)
        return self

    def transformed(self, hydrographs: Hydrographs) -> Hydrographs:
        """Return the hydrographs and their observations after the transform, if there is one."""
        if self.transform is None:
            return hydrographs
        lambda_ = self.lambda_ or (0.5 if self.transform == "sqrt" else 0.0)
        return hydrographs.shared(_BoxCoxFlows(lambda_, self.offset))

    def describe_measure(self, name: str) -> str:
        """Add the transform to the name of a measure, as in "NSE of square roots"."""
        flows = {"sqrt": "square roots", "log": "logarithms", "box_cox": "Box-Cox flows"}
        return f"{name} of {flows[self.transform]}" if self.transform else name


@dataclass(frozen=True)
class _BoxCoxFlows:
    """This is the Box-Cox transform, shifted so that a flow of zero stays zero.

    NSE does not notice the shift. KGE needs it, since it divides by the mean, which could otherwise
    lie near zero and would depend on the flows' unit (Santos, Thirel and Perrin 2018).
    """

    lambda_: float
    offset: float | None

    def __call__(self, hydrographs: Hydrographs) -> Hydrographs:
        offset = hydrographs.of_gauge(self._offset_for)
        observations = hydrographs.of_gauge(self._observations)
        return Hydrographs(self._block(hydrographs.flow, offset), observations)

    def _offset_for(self, observations: Observations) -> float:
        if self.offset is not None:
            return self.offset
        # A model may run dry though the river never does, so a logarithm always needs an offset.
        return 0.0 if self.lambda_ else OFFSET_SHARE * float(observations.discharge.mean())

    def _observations(self, observations: Observations) -> Observations:
        block = self._block(repeated_block(observations.discharge), self._offset_for(observations))
        return replace(observations, table=observations.table.assign(discharge=block[:, 0]))

    def _block(self, flow: Floats, offset: float) -> Floats:
        if self.lambda_ == 0.5 and offset == 0:
            return 2 * np.sqrt(flow)  # This is the same as below, but faster.
        lambdas = np.full((1, WIDTH), self.lambda_)
        transformed = box_cox_block(flow, lambdas, offset)
        transformed -= box_cox_block(np.zeros((1, WIDTH)), lambdas, offset)[0, 0]
        return transformed
