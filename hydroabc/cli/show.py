"""`hydroabc show`: print a run's results again."""

import json

import hydroabc
from hydroabc.cli.app import AsJson, RunPath
from hydroabc.cli.progress import Display
from hydroabc.cli.summary import print_summary
from hydroabc.cli.tables import print_facts
from hydroabc.errors import InputError


def command(path: RunPath, as_json: AsJson = False) -> None:
    """Print a run's results."""
    run = hydroabc.open_run(path)
    if as_json:
        print(json.dumps(run.summary, indent=2))
        return
    try:
        print_summary(run)
        for warning in run.summary["warnings"]:
            print_facts({"warning:": warning})
        if run.is_outdated:
            Display().warn("these results are older than spec.yaml; see `hydroabc resume`")
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{run.folder.summary} is damaged: {error!r}") from None
