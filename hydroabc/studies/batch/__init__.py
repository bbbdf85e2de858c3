"""Many runs from one command."""

from hydroabc.studies.batch.batch import Batch
from hydroabc.studies.batch.matrix import Job

__all__ = ["Batch", "Job"]
