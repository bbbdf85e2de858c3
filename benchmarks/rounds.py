"""The command line of a benchmark whose only option is how often to measure."""

import argparse


def parse_rounds(argv, documentation, default):
    parser = argparse.ArgumentParser(description=documentation.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=default)
    rounds = parser.parse_args(argv).rounds
    if rounds < 1:
        parser.error("--rounds must be at least 1")
    return rounds
