"""Where work runs, and the random numbers that make the result independent of that."""

from hydroabc.core.execution.streams import Stream
from hydroabc.core.execution.threads import Workers

__all__ = ["Stream", "Workers"]
