"""`hydroabc schema`: the spec, described for editors and for the manual."""

from pathlib import Path
from typing import Annotated

from hydroabc.cli.app import folder_option
from hydroabc.cli.tables import print_facts


def command(
    out: Annotated[
        Path | None, folder_option("Write or replace spec.schema.json and reference.md there.")
    ] = None,
) -> None:
    """Print the JSON Schema of a spec, for editors."""
    from hydroabc.runs.spec.json_schema import json_schema, schema_text
    from hydroabc.runs.spec.reference import write_reference

    if out is None:
        print(schema_text(json_schema()), end="")
        return
    for path in write_reference(out):
        print_facts({"Wrote": str(path)})
