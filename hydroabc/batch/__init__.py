"""Many runs from one command."""

from hydroabc.batch.matrix import Job
from hydroabc.batch.running import Batch

__all__ = ["Batch", "Job"]
