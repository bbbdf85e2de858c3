"""The commands. Each imports what it needs when it runs, so that --help is instant."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import hydroabc
from hydroabc.cli.exits import STOPPED_SHORT, reporting_errors
from hydroabc.cli.plan_view import print_plan
from hydroabc.cli.progress import Display
from hydroabc.cli.results_view import print_results
from hydroabc.cli.tables import print_facts
from hydroabc.errors import InputError

app = typer.Typer(
    help="How uncertain is your rainfall-runoff model, and where is it wrong?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="The experiment's YAML file.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Replace an entry, as in sampler.particles=500."
    ),
]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to use. By default, one for each core.")
]
Seed = Annotated[str | None, typer.Option(metavar="N", help="Replace the spec's seed.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hydroabc {hydroabc.__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@contextmanager
def _working(quiet: bool = False) -> Iterator[Display]:
    with Display(quiet) as display:
        from hydroabc.simd import on_first_compilation

        notice = "compiling kernels for this processor; later runs will reuse them"
        with on_first_compilation(lambda: display.note(notice)):
            yield display


@app.command()
def run(
    spec: SpecPath,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The run folder. By default, a new one under runs/."),
    ] = None,
    overrides: Overrides = None,
    seed: Seed = None,
    workers: Threads = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Run an experiment."""
    with reporting_errors():
        with _working(quiet) as display:
            from hydroabc.experiment import conduct
            from hydroabc.preparation import Experiment

            result = conduct(Experiment.prepare(spec, overrides or (), seed), out, workers, display)
        print_results(result, with_warnings=False)
    if result.status != "finished":
        raise typer.Exit(STOPPED_SHORT)


@app.command()
def check(spec: SpecPath, overrides: Overrides = None, seed: Seed = None) -> None:
    """Validate a spec and its data, and say what would run."""
    with reporting_errors():
        with _working() as display:
            from hydroabc.preparation import Experiment

            experiment = Experiment.prepare(spec, overrides or (), seed)
            for caution in experiment.cautions():
                display.warn(caution)
        print_plan(experiment)


@app.command()
def show(
    path: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print summary.json.")] = False,
) -> None:
    """Print a run's results."""
    with reporting_errors():
        result = hydroabc.open_run(path)
        if as_json:
            print(json.dumps(result.summary, indent=2))
            return
        try:
            print_results(result, with_warnings=True)
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{result.folder.summary} is damaged: {error!r}") from None


@app.command()
def simulate(
    spec: SpecPath,
    values: Annotated[
        list[str] | None,
        typer.Option("--parameter", "-p", metavar="NAME=VALUE", help="Give one parameter."),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option("--parameters", metavar="FILE", help="A CSV file with a row for each member."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The CSV file. By default, stdout.")
    ] = None,
    overrides: Overrides = None,
    workers: Threads = None,
) -> None:
    """Run a spec's model with given parameters, and write its flows in mm per step."""
    with reporting_errors():
        from hydroabc.cli.simulating import write_flows

        changes = [*(overrides or ()), *(f"model.parameters.{value}" for value in values or ())]
        write_flows(spec, changes, table, out, workers, Display())


@app.command("list")
def list_components(
    topic: Annotated[
        str | None, typer.Argument(help="A topic such as models, or a name such as gr4j.")
    ] = None,
) -> None:
    """List the models and their parameters, the samplers, the signatures and the rest."""
    with reporting_errors():
        from hydroabc.cli.listing import print_list

        print_list(topic)


@app.command()
def data(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Data sets to fetch.")
    ] = None,
) -> None:
    """List the named data sets, or fetch some for use offline."""
    with reporting_errors():
        from hydroabc.basin.datasets import DATASETS, dataset_named

        for name, dataset in {name: dataset_named(name) for name in names or ()}.items():
            print_facts({name: str(dataset.source.fetch())})
        if not names:
            for name, dataset in DATASETS.items():
                try:
                    where = str(dataset.source.find() or f"not here yet; run: hydroabc data {name}")
                except InputError as error:
                    where = str(error)
                where = where if dataset.source.base_url else "bundled"
                print_facts({name: dataset.title, "  file": where, "  credit": dataset.credit})
