"""The process that calls a user's Python model: pickled requests in, pickled answers out."""

import pickle
import sys
import traceback

import numpy as np

from hydroabc.core.processes import take_over_pipes
from hydroabc.core.user_code import brief, load_function
from hydroabc.core.user_random import Generators, replace_entropy


def serve() -> None:
    """Answer each member's parameters, own series and seed, or say why the model failed.

    The parent first sends its `sys.path`, and then the function and the forcing. An answer holds
    the flows, and whether the model drew random numbers.
    """
    requests, answers = take_over_pipes()
    sys.path[:] = pickle.load(requests)
    replace_entropy()
    Generators().seed(0)  # The model's file may draw numbers as it is imported.
    given, forcing = pickle.load(requests)
    function = load_function(given).call
    generators = Generators(function)
    answer: object = "ready"
    while True:
        sys.stdout.flush()
        pickle.dump(answer, answers)
        answers.flush()
        try:
            parameters, own_series, seed = pickle.load(requests)
        except EOFError:
            return
        try:
            generators.seed(seed)
            flows = np.asarray(
                function(parameters, forcing.copy().assign(**own_series)), dtype=float
            )
            answer = (flows, generators.have_drawn(seed))
        except Exception as error:
            assert error.__traceback__ is not None
            users_frames = error.__traceback__.tb_next
            traceback.print_exception(error.with_traceback(users_frames))
            answer = f"it raised {brief(error)}"


if __name__ == "__main__":
    serve()
