"""The run folder: creating it, writing its files and reading them back."""

from hydroabc.store.folder import RunFolder
from hydroabc.store.netcdf import Group, Variable, write_netcdf
from hydroabc.store.reading import FORMAT_VERSION, Run, open_run

__all__ = ["FORMAT_VERSION", "Group", "Run", "RunFolder", "Variable", "open_run", "write_netcdf"]
