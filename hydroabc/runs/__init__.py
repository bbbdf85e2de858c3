"""One run, from its spec to its results."""
