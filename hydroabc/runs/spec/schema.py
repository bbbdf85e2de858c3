"""The top level of a spec. Each component's options are defined in that component's file."""

from typing import Annotated, Literal, Self

import yaml
from pydantic import BeforeValidator, Field, SerializeAsAny, field_validator, model_validator

from hydroabc.basin import BasinSpec
from hydroabc.core.options import Count, Fraction, Options, Positive, WholeNumber
from hydroabc.errors import InputError
from hydroabc.models import MODELS, Model
from hydroabc.samplers import SAMPLERS, Sampler
from hydroabc.scoring.residuals import RESIDUAL_MODELS, ResidualModel
from hydroabc.scoring.signatures import DISTANCES, SIGNATURES, Distance, Signature

_Model = Annotated[SerializeAsAny[Model], BeforeValidator(MODELS.parse)]
_Signature = Annotated[SerializeAsAny[Signature], BeforeValidator(SIGNATURES.parse)]
_Distance = Annotated[SerializeAsAny[Distance], BeforeValidator(DISTANCES.parse)]
_Sampler = Annotated[SerializeAsAny[Sampler], BeforeValidator(SAMPLERS.parse)]
_Residuals = Annotated[SerializeAsAny[ResidualModel], BeforeValidator(RESIDUAL_MODELS.parse)]

DEFAULT_COMPONENTS = {"distance": "max_abs", "sampler": "abc_pmc"}
_CURVE_SIGNATURES = ["mean", "std"]
_RIVER_SIGNATURES = ["runoff_ratio", "baseflow_index", "fdc_alpha", "fdc_n"]
_EVENT_SIGNATURES = ["peak_error", "volume_error", "peak_time_error"]


class PredictionSpec(Options):
    level: Fraction = Field(
        default=0.95,
        description="The probability inside the bands, and inside each parameter's interval.",
    )
    draws: Annotated[Count, Field(ge=10)] = Field(
        default=4000,
        description="How many of the chains' states make the bands. A population is used whole.",
    )
    one_step: bool = Field(default=False, description="Makes the total band a one-step forecast.")


class ReportSpec(Options):
    draw: bool = Field(default=True, description="A batch of short runs is faster without.")
    formats: tuple[Literal["png", "pdf", "svg"], ...] = Field(
        default=("png",), description="Of the figures. PNG is always written."
    )


class Spec(Options):
    name: str = Field(
        default="run",
        description="Names the run folder and titles the figures. A file's default is its name.",
    )
    seed: WholeNumber = Field(default=1, description="Decides every random draw.")
    checkpoint_seconds: Positive = Field(default=30.0, description="The time between checkpoints.")
    basin: BasinSpec = Field(description="The record, and its periods.")
    model: _Model = Field(description="The model, and its parameters' priors.")
    signatures: tuple[_Signature, ...] = Field(
        default=(),
        description="Always reported; most distances calibrate on them. q10 is short for a "
        f"quantile. By default {', '.join(_RIVER_SIGNATURES)}; for events, "
        f"{', '.join(_EVENT_SIGNATURES)}; for a line, {', '.join(_CURVE_SIGNATURES)}.",
    )
    distance: _Distance | None = Field(
        default=None,
        description="How far a simulation is from the observations. For ABC the default is "
        f"{DEFAULT_COMPONENTS['distance']}.",
    )
    error_model: _Residuals | None = Field(
        default=None, description="Noise that ABC adds to every simulation."
    )
    likelihood: _Residuals | None = Field(
        default=None, description="The residual model of the samplers that need a likelihood."
    )
    sampler: _Sampler = Field(
        default=DEFAULT_COMPONENTS["sampler"], validate_default=True, description="The method."
    )
    prediction: PredictionSpec = Field(default=PredictionSpec(), description="The bands.")
    report: ReportSpec = Field(default=ReportSpec(), description="Whether and how to draw.")

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        sampler, judges_by = self.sampler.name, self.sampler.judges_by
        if self.model.runs_events and self.basin.events is None:
            raise InputError("the event model needs 'events' under 'basin'", "model")
        if self.basin.events and not self.model.can_run_events:
            raise InputError(f"{self.model} is continuous; give 'periods'", "basin", "events")
        if self.residual_model:
            for name in set(self.residual_model.settings) & set(self.model.parameters):
                raise InputError(
                    "is a parameter of the residual model too", "model", "parameters", name
                )
        if "signatures" not in self.model_fields_set:
            names = _RIVER_SIGNATURES if self.model.holds_water else _CURVE_SIGNATURES
            names = _EVENT_SIGNATURES if self.basin.events else names
            self._fill(signatures=tuple(map(SIGNATURES.parse, names)))
        if judges_by == "likelihood" and self.likelihood is None:
            example = "rename 'error_model'" if self.error_model else "add 'likelihood: gaussian'"
            raise InputError(
                f"{sampler} needs a likelihood; {example}, or use dream_abc", "sampler"
            )
        if judges_by == "distance" and self.distance is None:
            if self.likelihood:
                raise InputError(
                    f"{sampler} uses a distance, not a likelihood; add 'distance', and to add this "
                    "noise to the simulations, call it 'error_model'",
                    "likelihood",
                )
            self._fill(distance=DISTANCES.parse(DEFAULT_COMPONENTS["distance"]))
        if self.prediction.one_step and not (self.residual_model and self.residual_model.lags):
            message = "needs a residual model with an autoregressive term"
            raise InputError(message, "prediction", "one_step")
        return self

    # Entries that the sampler does not use may stay, so that one line switches the method.

    @property
    def residual_key(self) -> str:
        return "likelihood" if self.sampler.judges_by == "likelihood" else "error_model"

    @property
    def residual_model(self) -> ResidualModel | None:
        return None if self.sampler.judges_by == "measure" else getattr(self, self.residual_key)

    @property
    def used_distance(self) -> Distance | None:
        return self.distance if self.sampler.judges_by == "distance" else None

    @property
    def unused(self) -> list[str]:
        given = {key: getattr(self, key) for key in ("distance", "error_model", "likelihood")}
        used = (self.used_distance, self.residual_model)
        return [key for key, entry in given.items() if entry and not any(entry is u for u in used)]

    @field_validator("signatures")
    @classmethod
    def _check_distinct(cls, signatures: tuple[Signature, ...]) -> tuple[Signature, ...]:
        names = [signature.key for signature in signatures]
        for position, name in enumerate(names):
            if name in names[:position]:
                raise InputError(f"{name} is listed twice; give one a 'label'", position)
        return signatures

    def to_yaml(self) -> str:
        """A spec that gives the same run, with every default filled in."""
        data = self.model_dump(mode="json")
        return yaml.safe_dump(
            data, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
        )
