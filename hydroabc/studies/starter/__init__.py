"""A first spec: drafted for the user's files, or copied from the examples."""
