"""`hydroabc schema`: the spec, described for editors and for the manual."""

import json
from pathlib import Path
from typing import Annotated

import typer

from hydroabc.cli.app import app
from hydroabc.cli.exits import reporting_errors
from hydroabc.cli.tables import print_facts


@app.command()
def schema(
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write or replace spec.schema.json and reference.md there."
        ),
    ] = None,
) -> None:
    """Print the JSON Schema of a spec, for an editor to check and complete it."""
    with reporting_errors():
        from hydroabc.cli.reference import reference_page
        from hydroabc.spec.json_schema import json_schema
        from hydroabc.store.folder import write_text

        content = json_schema()
        text = json.dumps(content, indent=1) + "\n"
        if out is None:
            print(text, end="")
            return
        out.mkdir(parents=True, exist_ok=True)
        for name, each in {
            "spec.schema.json": text,
            "reference.md": reference_page(content),
        }.items():
            write_text(out / name, each)
            print_facts({"Wrote": str(out / name)})
