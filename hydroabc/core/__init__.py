"""What every other package builds on: options, priors, statistics and workers."""
