"""The run folder: creating it, writing its files and reading them back."""

from hydroabc.output.folder import RunFolder
from hydroabc.output.netcdf import Group, Variable, write_netcdf
from hydroabc.output.run import FORMAT_VERSION, Run, open_run

__all__ = ["FORMAT_VERSION", "Group", "Run", "RunFolder", "Variable", "open_run", "write_netcdf"]
