"""One file, as people have it, to dated series in its own units."""

from hydroabc.basin.readers.data_file import DataFile
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.series import Series
from hydroabc.basin.readers.settings import ALL_ROLES, ROLES, FileSpec

__all__ = ["ALL_ROLES", "ROLES", "DataFile", "FileSpec", "Question", "Series"]
