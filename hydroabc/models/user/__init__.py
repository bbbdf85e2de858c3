"""The user's own model, as a Python function or as any program."""

from hydroabc.models.user.base import MemberFailure, UserModel
from hydroabc.models.user.external import ExternalModel
from hydroabc.models.user.python import PythonModel

__all__ = ["ExternalModel", "MemberFailure", "PythonModel", "UserModel"]
