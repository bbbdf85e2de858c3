"""The built-in models in plain numba, one parameter set at a time. SAC-SMA's is one folder up.

Each has the numerical scheme of hydroabc's kernel, with ordinary branches and the C library's
maths, and shares no code with it. Parameters are in the order of the model's table.
"""
