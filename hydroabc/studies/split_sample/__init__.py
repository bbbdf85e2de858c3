"""Split-sample tests (Klemeš 1986): does a calibration carry over to other years?"""

from hydroabc.studies.split_sample.result import SplitSample
from hydroabc.studies.split_sample.study import SplitBatch, split_sample

__all__ = ["SplitBatch", "SplitSample", "split_sample"]
