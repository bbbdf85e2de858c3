"""Many runs from one command."""

from hydroabc.studies.batch.matrix import Job
from hydroabc.studies.batch.running import Batch

__all__ = ["Batch", "Job"]
