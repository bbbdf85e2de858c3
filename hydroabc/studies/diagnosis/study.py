"""Setting up a diagnosis, and doing its search."""

from collections.abc import Iterable, Mapping, Sequence

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.observer import Observer
from hydroabc.core.options import to_number
from hydroabc.errors import InputError, RunError
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.spec.document import Source
from hydroabc.scoring.problem import Problem
from hydroabc.studies.destination import Destination, check_destination
from hydroabc.studies.diagnosis.result import Diagnosis
from hydroabc.studies.diagnosis.search import SignatureSearch
from hydroabc.studies.diagnosis.tolerances import tolerances_of

# These replace the entries of a spec that a diagnosis does not use, so that they cannot hinder it.
_WITHOUT_METHOD = ("sampler=glue", "distance=", "error_model=", "likelihood=", "prediction=")
_FEWEST_EVALUATIONS = 5000
# The number of sets to consider doubles with each signature.
_MOST_SIGNATURES = 14


def diagnose(
    spec: Source,
    out: Destination = None,
    workers: int | None = None,
    *,
    tolerance: str | Sequence[str] | Mapping[str, float | str] = (),
    budget: float = 1_000_000,
) -> Diagnosis:
    """Find which of a spec's signatures its model can meet together, and which conflict.

    spec: the path of a YAML file, or a mapping with the same content.
    out: a new or empty folder for the command's files. By default nothing is written.
    workers: the number of threads; by default one for each core.
    tolerance: what counts as met, by default 5% of the observed value. Give "10%" for all the
        signatures, {"q90": 0.02, "q10": "20%"} for some, or ["10%", "q90=0.02"] for both.
    budget: the largest number of simulations to make.
    """
    check_destination(out)
    diagnosis = diagnose_experiment(
        prepare_diagnosis(spec), _as_entries(tolerance), budget, workers, Observer()
    )
    if out is not None:
        diagnosis.write(out)
    return diagnosis


def _as_entries(tolerance: object) -> list[str]:
    """Put the tolerances into the form that they have on the command line."""
    if isinstance(tolerance, Mapping):
        return [f"{name}={value}" for name, value in tolerance.items()]
    if isinstance(tolerance, list | tuple):
        return [str(each) for each in tolerance]
    return [] if tolerance is None else [str(tolerance)]


def prepare_diagnosis(
    spec: Source, overrides: Iterable[str] = (), seed: str | None = None
) -> Experiment:
    """Read a spec and its data, without regard to its sampler, distance and residual model."""
    return Experiment.prepare(spec, [*overrides, *_WITHOUT_METHOD], seed)


def diagnose_experiment(
    experiment: Experiment,
    given_tolerances: Sequence[str],
    budget: float,
    workers: int | None,
    observer: Observer,
) -> Diagnosis:
    """Diagnose the model alone, without any noise, over the calibration period."""
    experiment = experiment.of_one_model()
    spec = experiment.spec
    warnings = list(experiment.cautions())
    for warning in warnings:
        observer.warn(warning)
    if not 1 <= len(spec.signatures) <= _MOST_SIGNATURES:
        raise InputError(
            f"a diagnosis takes 1 to {_MOST_SIGNATURES} signatures, not {len(spec.signatures)}"
        )
    evaluations = int(to_number(budget))
    if evaluations < _FEWEST_EVALUATIONS:
        raise InputError(f"--budget must be at least {_FEWEST_EVALUATIONS:,}")

    # The search needs only the signatures: no distance, no residual model and no criteria.
    problem = Problem(
        experiment.problem.basin, spec.model, spec.signatures, None, None, "", lambda _: ()
    )
    signatures = problem.signatures["calibration"]
    tolerances = tolerances_of(signatures, given_tolerances)

    def report(fraction: float, spent: int) -> None:
        observer.advance("searching", fraction, spent)

    def within_constraints(hypercube: Floats) -> Floats:
        members = range(len(hypercube))
        return problem.prior.within_constraints(hypercube, Stream(spec.seed), "hypercube", members)

    with Workers(workers) as threads:

        def misses(probabilities: Floats) -> Floats:
            simulated = problem.signature_values(problem.prior.quantile(probabilities), threads)
            return (simulated - signatures.observed) / tolerances

        search = SignatureSearch(
            misses, len(problem.prior), evaluations, spec.seed, report, within_constraints
        )
        if search.has_only_failures:
            causes = "".join(f". {cause}" for cause in problem.causes_of_failure())
            raise RunError(f"no draw from the prior gave all the signatures{causes}")
        search.explore()
    return Diagnosis(spec.name, problem.prior, signatures, tolerances, search, warnings)
