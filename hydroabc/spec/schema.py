"""The top level of a spec. Each component's options are defined in that component's file."""

from typing import Annotated, Any

import yaml
from pydantic import BeforeValidator, Field, SerializeAsAny, field_validator

from hydroabc.basin import BasinSpec
from hydroabc.errors import InputError
from hydroabc.models import MODELS, Model
from hydroabc.options import Fraction, Options, Positive, WholeNumber
from hydroabc.samplers import SAMPLERS, Sampler
from hydroabc.signatures import DISTANCES, SIGNATURES, Distance, Signature

_Model = Annotated[SerializeAsAny[Model], BeforeValidator(MODELS.parse)]
_Signature = Annotated[SerializeAsAny[Signature], BeforeValidator(SIGNATURES.parse)]
_Distance = Annotated[SerializeAsAny[Distance], BeforeValidator(DISTANCES.parse)]
_Sampler = Annotated[SerializeAsAny[Sampler], BeforeValidator(SAMPLERS.parse)]


def _default(value: Any) -> Any:
    """A default written as a user would write it."""
    return Field(default=value, validate_default=True)


class PredictionSpec(Options):
    level: Fraction = 0.95


class Spec(Options):
    name: str = "run"
    seed: WholeNumber = 1
    checkpoint_seconds: Positive = 30.0
    basin: BasinSpec
    model: _Model
    signatures: tuple[_Signature, ...] = _default(
        ("runoff_ratio", "baseflow_index", "fdc_alpha", "fdc_n")
    )
    distance: _Distance = _default("max_abs")
    sampler: _Sampler = _default("abc_pmc")
    prediction: PredictionSpec = PredictionSpec()

    @field_validator("signatures")
    @classmethod
    def _check_distinct(cls, signatures: tuple[Signature, ...]) -> tuple[Signature, ...]:
        names = [signature.name for signature in signatures]
        for position, name in enumerate(names):
            if name in names[:position]:
                raise InputError(f"{name} is listed twice", position)
        return signatures

    def to_yaml(self) -> str:
        """A spec that gives the same run, with every default filled in."""
        data = self.model_dump(mode="json")
        return yaml.safe_dump(
            data, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
        )
