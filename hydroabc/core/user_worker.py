"""The process that calls a user's Python model: pickled requests in, pickled answers out."""

import io
import os
import pickle
import sys
import traceback

import numpy as np

from hydroabc.core.user_code import brief, load_function


def serve() -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever the model prints or reads must not touch the pipes.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Or printing "→" would be a failure on Windows.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.path[:] = pickle.load(requests)
    given, forcing = pickle.load(requests)
    function = load_function(given).call
    answer: object = "ready"
    while True:
        sys.stdout.flush()
        pickle.dump(answer, answers)
        answers.flush()
        try:
            parameters = pickle.load(requests)
        except EOFError:
            return
        try:
            answer = np.asarray(function(parameters, forcing.copy()), dtype=float)
        except Exception as error:
            traceback.print_exception(error.with_traceback(error.__traceback__.tb_next))  # type: ignore[union-attr]
            answer = f"it raised {brief(error)}"


if __name__ == "__main__":
    serve()
