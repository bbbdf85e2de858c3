"""`hydroabc schema`: the spec, described for editors and for the manual."""

import json
from pathlib import Path
from typing import Annotated

from hydroabc.cli.declaring import command, folder_option
from hydroabc.cli.tables import print_facts


@command()
def schema(
    out: Annotated[
        Path | None,
        folder_option("Write or replace spec.schema.json and reference.md there."),
    ] = None,
) -> None:
    """Print the JSON Schema of a spec, for an editor to check and complete it."""
    from hydroabc.cli.reference import reference_page
    from hydroabc.output.folder import write_text
    from hydroabc.runs.spec.json_schema import json_schema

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
