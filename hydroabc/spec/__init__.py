"""From YAML to a validated, immutable description of an experiment."""

from hydroabc.spec.document import Document
from hydroabc.spec.schema import Spec

__all__ = ["Document", "Spec"]
