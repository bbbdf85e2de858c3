"""A straight line, with t from 0 to 10."""

from benchmarks.scalar.common import for_each_member


@for_each_member
def simulate(parameters, flow):
    slope, intercept = parameters
    spacing = 10 / (len(flow) - 1)
    for step in range(len(flow)):
        flow[step] = slope * step * spacing + intercept
