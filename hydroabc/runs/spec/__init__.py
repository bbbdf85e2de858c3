"""From YAML to a validated, immutable description of an experiment."""

from hydroabc.runs.spec.document import Document
from hydroabc.runs.spec.schema import DEFAULT_COMPONENTS, PredictionSpec, Spec

__all__ = ["DEFAULT_COMPONENTS", "Document", "PredictionSpec", "Spec"]
