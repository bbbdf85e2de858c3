"""The top level of a spec. Each component's options are defined in that component's file."""

import math
from typing import Annotated, Literal, Self

import yaml
from pydantic import BeforeValidator, Field, SerializeAsAny, field_validator, model_validator

from hydroabc.basin import BasinSpec
from hydroabc.core.options import Count, Fraction, Options, Positive, WholeNumber
from hydroabc.errors import InputError
from hydroabc.models import MODELS, Model
from hydroabc.models.ensemble import Ensemble
from hydroabc.samplers import SAMPLERS, Sampler
from hydroabc.scoring.residuals import RESIDUAL_MODELS, ResidualModel
from hydroabc.scoring.signatures import DISTANCES, SIGNATURES, Distance, Signature

_Model = Annotated[SerializeAsAny[Model], BeforeValidator(MODELS.parse)]
_Signature = Annotated[SerializeAsAny[Signature], BeforeValidator(SIGNATURES.parse)]
_Distance = Annotated[SerializeAsAny[Distance], BeforeValidator(DISTANCES.parse)]
_Sampler = Annotated[SerializeAsAny[Sampler], BeforeValidator(SAMPLERS.parse)]
_Residuals = Annotated[SerializeAsAny[ResidualModel], BeforeValidator(RESIDUAL_MODELS.parse)]

DEFAULT_COMPONENTS = {"distance": "max_abs", "sampler": "abc_pmc"}
# These are the default signatures of a model that is not of a river, of one that is, and of events.
_LINE_SIGNATURES = ["mean", "std"]
_RIVER_SIGNATURES = ["runoff_ratio", "baseflow_index", "fdc_alpha", "fdc_n"]
_EVENT_SIGNATURES = ["peak_error", "volume_error", "peak_time_error"]
_FEWEST_DRAWS = 10


class PredictionSpec(Options):
    """These options say how the predictive bands are made."""

    level: Fraction = Field(
        default=0.95,
        description="The bands, and each parameter's interval, hold this central probability.",
    )
    draws: Annotated[Count, Field(ge=_FEWEST_DRAWS)] = Field(
        default=4000,
        description="About this many of the chains' states make the bands. A population is used "
        "whole.",
    )
    one_step: bool = Field(
        default=False,
        description="If true, the total band is a one-step forecast, given the observations "
        "before each step. It needs a residual model with autoregression.",
    )
    errors: Literal["empirical"] | None = Field(
        default=None,
        description="With empirical, the total band comes from errors that are fitted after the "
        "calibration. This works with any sampler, and leaves the posterior as it is.",
        json_schema_extra={
            "default_text": "empirical for an ensemble, or else those of any residual model"
        },
    )

    @model_validator(mode="after")
    def _check_one_step(self) -> Self:
        if self.one_step and self.errors:
            message = "needs a residual model's errors, but empirical errors never see the gauge"
            raise InputError(f"{message}; remove 'one_step' or 'errors'", "one_step")
        return self


class ReportSpec(Options):
    """These options say whether and how the report is drawn."""

    draw: bool = Field(
        default=True,
        description="If true, the run ends by drawing its figures and report. A batch of short "
        "runs is faster without, and `hydroabc report` can draw them later.",
    )
    formats: tuple[Literal["png", "pdf", "svg"], ...] = Field(
        default=("png",), description="The figures are saved in these formats, and always as PNG."
    )


class Spec(Options):
    """A spec describes one experiment: a basin, a model, and how its parameters are inferred."""

    name: str = Field(
        default="run",
        description="This names the run folder and titles the figures.",
        json_schema_extra={"default_text": "the file's name, or run if there is no file"},
    )
    seed: WholeNumber = Field(
        default=1, description="This decides every random draw, so one seed gives one result."
    )
    checkpoint_seconds: Positive = Field(
        default=30.0, description="A checkpoint is saved about this often, in seconds."
    )
    basin: BasinSpec = Field(description="This gives the record, and its periods.")
    model: _Model = Field(description="This gives the model, and its parameters' priors.")
    signatures: tuple[_Signature, ...] = Field(
        default=(),
        description="These are reported, observed against predicted, and every distance but "
        "limits calibrates on them. q10 is short for the quantile with exceedance 10.",
        json_schema_extra={
            "default_text": f"{', '.join(_RIVER_SIGNATURES)}; for events, "
            f"{', '.join(_EVENT_SIGNATURES)}; for the linear model, {', '.join(_LINE_SIGNATURES)}"
        },
    )
    distance: _Distance | None = Field(
        default=None,
        description="This says how far a simulation is from the observations.",
        json_schema_extra={
            "default_text": f"{DEFAULT_COMPONENTS['distance']}, if the sampler uses a distance"
        },
    )
    error_model: _Residuals | None = Field(
        default=None,
        description="A sampler that uses a distance adds this noise to every simulation.",
        json_schema_extra={"default_text": "no noise"},
    )
    likelihood: _Residuals | None = Field(
        default=None,
        description="A sampler that needs a likelihood takes it from this residual model.",
    )
    sampler: _Sampler = Field(
        default=DEFAULT_COMPONENTS["sampler"],
        validate_default=True,
        description="This method draws the posterior sample.",
    )
    prediction: PredictionSpec = Field(
        default=PredictionSpec(), description="This says how the predictive bands are made."
    )
    report: ReportSpec = Field(
        default=ReportSpec(), description="This says whether and how the report is drawn."
    )

    @field_validator("signatures")
    @classmethod
    def _check_distinct(cls, signatures: tuple[Signature, ...]) -> tuple[Signature, ...]:
        names = [signature.key for signature in signatures]
        for position, name in enumerate(names):
            if name in names[:position]:
                raise InputError(f"{name} is listed twice; give one a 'label'", position)
        return signatures

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        """Apply the rules, and fill in the defaults, that join several entries."""
        self._check_events()
        self._check_parameter_names()
        if "signatures" not in self.model_fields_set:
            self._fill(signatures=tuple(map(SIGNATURES.parse, self._default_signatures())))
        self._check_scoring()
        if isinstance(self.model, Ensemble):
            if self.prediction.one_step:
                raise InputError("an ensemble makes no one-step forecast", "prediction", "one_step")
            self._fill(prediction=self.prediction.model_copy(update={"errors": "empirical"}))
        if self.sampler.score_kind == "distance" and self.distance is None:
            self._fill(distance=DISTANCES.parse(DEFAULT_COMPONENTS["distance"]))
        if self.prediction.one_step and not (self.residual_model and self.residual_model.lags):
            message = "needs a residual model with an autoregressive term"
            raise InputError(message, "prediction", "one_step")
        return self

    def _check_events(self) -> None:
        if self.model.runs_events and self.basin.events is None:
            raise InputError("the event model needs 'events' under 'basin'", "model")
        if self.basin.events and not self.model.can_run_events:
            raise InputError(f"{self.model} is continuous; give 'periods'", "basin", "events")

    def _check_parameter_names(self) -> None:
        if self.residual_model is None:
            return
        models = self.model.members if isinstance(self.model, Ensemble) else (self.model,)
        for name in self.residual_model.settings:
            if any(name in model.parameters for model in models):
                message = "is a parameter of the residual model too"
                raise InputError(message, "model", "parameters", name)

    def _default_signatures(self) -> list[str]:
        if self.basin.events:
            return _EVENT_SIGNATURES
        return _RIVER_SIGNATURES if self.model.holds_water else _LINE_SIGNATURES

    def _check_scoring(self) -> None:
        """Refuse a likelihood that is lacking, or one that stands where a distance is needed."""
        sampler = self.sampler
        if sampler.score_kind == "likelihood" and self.likelihood is None:
            remedy = "rename 'error_model'" if self.error_model else "add 'likelihood: gaussian'"
            raise InputError(
                f"{sampler.name} needs a likelihood; {remedy}, or use dream_abc", "sampler"
            )
        if sampler.score_kind == "distance" and self.distance is None and self.likelihood:
            raise InputError(
                f"{sampler.name} uses a distance, not a likelihood; add 'distance', and to add "
                "this noise to the simulations, call it 'error_model'",
                "likelihood",
            )

    # Entries that the sampler does not use may stay, so that one line switches the method.

    @property
    def residual_key(self) -> str:
        """The entry from which this sampler would take a residual model."""
        return "likelihood" if self.sampler.score_kind == "likelihood" else "error_model"

    @property
    def residual_model(self) -> ResidualModel | None:
        """The likelihood or the error model, if the sampler uses one."""
        if self.sampler.score_kind == "likelihood":
            return self.likelihood
        # A search for the best set would take lucky noise for a good fit.
        if self.sampler.score_kind == "distance" and self.sampler.gives_posterior:
            return self.error_model
        return None

    @property
    def used_distance(self) -> Distance | None:
        """The distance, if the sampler uses one."""
        return self.distance if self.sampler.score_kind == "distance" else None

    @property
    def unused(self) -> list[str]:
        """The keys of the entries that are given, but that the sampler ignores."""
        entries = (
            ("distance", self.distance, "distance"),
            ("error_model", self.error_model, "distance" if self.sampler.gives_posterior else None),
            ("likelihood", self.likelihood, "likelihood"),
        )
        kind = self.sampler.score_kind
        return [key for key, entry, used_with in entries if entry and used_with != kind]

    @property
    def member_specs(self) -> dict[str, Self]:
        """The spec of each member of an ensemble, by its label. Any other model has none.

        The members share the ensemble's draws, and their reports are drawn only on request.
        """
        if not isinstance(self.model, Ensemble):
            return {}
        draws = max(math.ceil(self.prediction.draws / len(self.model.members)), _FEWEST_DRAWS)
        common = {
            "prediction": self.prediction.model_copy(update={"draws": draws}),
            "report": self.report.model_copy(update={"draw": False}),
        }
        return {
            label: self.model_copy(
                update={"name": f"{self.name}_{label}", "model": model, **common}
            )
            for label, model in self.model.by_label.items()
        }

    def to_yaml(self) -> str:
        """Write a spec that gives the same run, with every default filled in."""
        data = self.model_dump(mode="json")
        return yaml.safe_dump(
            data, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
        )
