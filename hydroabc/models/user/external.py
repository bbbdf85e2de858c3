"""A model that is any program: input from templates, flows from a file that it writes."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core import processes
from hydroabc.core.execution import Workers
from hydroabc.core.options import FilePath, to_path
from hydroabc.core.user_random import SEEDS
from hydroabc.errors import InputError, Key, under, unknown
from hydroabc.models.user.base import MemberFailure, OwnSeries, UserModel, only_member
from hydroabc.models.user.output import LocalPath, Output
from hydroabc.models.user.placeholders import Placeholder, filled, in_full, placeholders_in

_PYTHON = "{{python}}"
# This placeholder needs no parameter.
_SEED = "seed"


class ExternalModel(UserModel):
    """Any program is run, without a shell, in a new folder for each evaluation."""

    name: str = "external"
    command: tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...] = Field(
        description="This lists the program, which is beside the spec or on the PATH, and then its "
        "arguments. `{{python}}` is the Python that runs hydroabc."
    )
    templates: dict[LocalPath, FilePath] = Field(
        default_factory=dict,
        description="Each entry names a file to write into the folder, and the template for it. "
        "There and in the arguments, `{{name}}` or `{{name:format}}` is a parameter's value, "
        "and `{{seed}}` is a seed for the program's random numbers.",
        json_schema_extra={"default_text": "no templates"},
    )
    files: tuple[FilePath, ...] = Field(
        (),
        description="These files and folders are copied in unchanged. An old output among them "
        "is removed.",
        json_schema_extra={"default_text": "no files"},
    )
    forcing_file: LocalPath = Field(
        "forcing.csv",
        description="The `inputs` are written to this file, as CSV with a `date` column.",
    )
    output: Output = Field(description="This says where the program writes its flows, and how.")

    def check_structure(self) -> None:
        super().check_structure()
        with under("command"):
            self._fill(command=(self._program(), *self.command[1:]))
        for position, path in enumerate(self.files):
            if not path.exists():
                raise InputError(f"{path} does not exist", "files", position)
        self._check_placeholders()

    def _check_placeholders(self) -> None:
        """Raise an InputError unless the placeholders and the parameters match one another."""
        names = [row.name for row in self.own_rows]
        for key, placeholder in self._placeholders():
            with under(*key):
                if placeholder.name in names:
                    placeholder.check(self.parameters[placeholder.name])
                elif placeholder.name == _SEED:
                    placeholder.check(SEEDS - 1)
                else:
                    raise InputError(unknown("parameter", placeholder.name, names))
        used = {placeholder.name for _, placeholder in self._placeholders()}
        for name in names:
            if name not in used:
                placeholder = Placeholder(name, "")
                raise InputError(f"no template or argument has {placeholder}", "parameters", name)

    def _placeholders(self) -> Iterator[tuple[Key, Placeholder]]:
        """Yield every placeholder, with its place in the spec."""
        texts: dict[Key, str] = {("templates", name): text for name, text in self._texts.items()}
        texts |= {("command", i): text for i, text in enumerate(self.command[1:], start=1)}
        for key, text in texts.items():
            for placeholder in placeholders_in(text):
                yield key, placeholder

    def cautions(self) -> Iterator[str]:
        for placeholder in dict.fromkeys(each for _, each in self._placeholders()):
            if placeholder.name in self.parameters:
                yield from placeholder.cautions(self.parameters[placeholder.name])

    @property
    def sources(self) -> list[Path]:
        program = [] if self.command[0] == _PYTHON else [Path(self.command[0])]
        return [*program, *self.templates.values(), *self.files]

    def _program(self) -> str:
        """Find the program's full path, beside the spec or else on the PATH."""
        if not self.command or any("\0" in argument for argument in self.command):
            raise InputError("expected the program and its arguments, as a list")
        program = self.command[0]
        if program == _PYTHON:
            return program
        found = shutil.which(str(to_path(program)))  # Windows needs text here before Python 3.12.
        if found is None and Path(program).name == program:
            found = shutil.which(program)
        if found is None:
            hint = "; give each argument as its own list item" if " " in program else ""
            raise InputError(f"{program!r} is not a program beside the spec or on the PATH{hint}")
        return str(Path(found).absolute())

    @cached_property
    def _texts(self) -> dict[str, str]:
        """These are the templates' texts, by the name of the file that each becomes."""
        texts = {}
        for name, path in self.templates.items():
            try:
                # Latin-1 passes every byte through unchanged, whatever the real encoding.
                texts[name] = path.read_bytes().decode("latin-1")
            except OSError as error:
                raise InputError(
                    f"cannot read {path}: {error.strerror}", "templates", name
                ) from None
        return texts

    @property
    def code(self) -> str:
        return " ".join(self.command)

    def call(
        self, members: pd.DataFrame, forcing: Forcing, own: OwnSeries, seed: int, workers: Workers
    ) -> Floats:
        values = {_SEED: seed} | only_member(members)
        with (
            tempfile.TemporaryDirectory(prefix="hydroabc-", ignore_cleanup_errors=True) as folder,
            tempfile.TemporaryFile() as stderr,
        ):
            self._write_inputs(Path(folder), values, forcing, own)
            try:
                self._run(folder, values, stderr, workers)
                return self.output.read(Path(folder), forcing)
            except MemberFailure as failure:
                raise MemberFailure(processes.with_stderr(str(failure), stderr)) from None

    def _write_inputs(
        self, folder: Path, values: Mapping[str, float], forcing: Forcing, own: OwnSeries
    ) -> None:
        """Put the copied files, the forcing and the filled templates in an evaluation's folder."""
        for path in self.files:
            if path.is_dir():
                shutil.copytree(path, folder / path.name)
            else:
                shutil.copy(path, folder / path.name)

        def as_csv() -> str:
            return forcing.frame.assign(**own).to_csv(index_label="date", float_format=in_full)

        table = as_csv() if own else forcing.derived("csv", as_csv)
        contents = {self.forcing_file: table.encode()}
        for name, text in self._texts.items():
            contents[name] = filled(text, values).encode("latin-1")
        for name, content in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        # A copied project may hold an old result, which must never pass for this evaluation's.
        (folder / self.output.path).unlink(missing_ok=True)

    def _run(self, folder: str, values: Mapping[str, float], stderr: Any, workers: Workers) -> None:
        """Run the program to its end, and raise a MemberFailure if it does not succeed."""
        program = sys.executable if self.command[0] == _PYTHON else self.command[0]
        arguments = [program, *(filled(argument, values) for argument in self.command[1:])]
        # Many models print their errors on stdout, so that is kept too.
        streams = {"stdin": subprocess.DEVNULL, "stdout": stderr, "stderr": stderr}
        try:
            process = processes.start(arguments, cwd=folder, **streams)
        except OSError as error:
            raise MemberFailure(f"it could not be started: {error.strerror}") from None
        with processes.watched(process, self.timeout_seconds, workers.cancelled) as timed_out:
            status = process.wait()
            processes.kill(process)  # This ends whatever it left running.
            if status:
                raise MemberFailure(
                    processes.describe_end(process, timed_out, self.timeout_seconds)
                )
