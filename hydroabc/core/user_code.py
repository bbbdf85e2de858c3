"""Functions that a spec names, as `file.py:function` or `package.module:function`."""

import hashlib
import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from hydroabc.core.options import describe, to_path
from hydroabc.errors import InputError, unknown


def brief(error: BaseException) -> str:
    """Put an exception's type and message on one line."""
    return f"{type(error).__name__}: {' '.join(str(error).split())}"


@dataclass(frozen=True)
class NamedFunction:
    """This is a user's function, with the `reference` by which a spec names it."""

    reference: str
    call: Callable[..., Any] = field(compare=False)
    # Another process loads the function from this: its reference, or else the function itself.
    portable: object = field(compare=False)

    @property
    def name(self) -> str:
        """The function's own name, without its module or class."""
        return self.reference.rpartition(":")[2].rpartition(".")[2]

    @property
    def sources(self) -> list[Path]:
        """The function's file if a spec gave it by name, and otherwise no file."""
        module = sys.modules.get(getattr(self.call, "__module__", ""))
        path = getattr(module, "__file__", None)
        return [Path(path)] if path and isinstance(self.portable, str) else []

    def __reduce__(self) -> tuple[Any, ...]:
        return load_function, (self.portable,)


def _import_file(path: Path) -> ModuleType:
    # The name follows the content, so an edited file is read anew and an unchanged one only once.
    source = path.read_bytes()
    name = f"_hydroabc_user_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = ModuleType(name)
        sys.modules[name] = module
        module.__file__ = str(path)
        sys.path.append(str(path.parent))  # The file may import its neighbours.
        try:
            exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def load_function(given: Any) -> NamedFunction:
    """Import the function that `given` names, or wrap it if it is a function already."""
    if isinstance(given, NamedFunction):
        return given
    if callable(given):
        name = getattr(given, "__qualname__", type(given).__name__)
        return NamedFunction(f"{getattr(given, '__module__', '')}:{name}", given, given)
    place, _, name = str(given).rpartition(":")
    if not isinstance(given, str) or not place or not name.isidentifier():
        raise InputError(f"expected file.py:function or module:function, not {describe(given)}")
    try:
        if place.endswith(".py"):
            place = str(to_path(place))
            module = _import_file(Path(place))
        else:
            module = importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {place}: {brief(error)}") from error
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in functions:
        raise InputError(unknown("function", name, functions))
    reference = f"{place}:{name}"
    return NamedFunction(reference, functions[name], portable=reference)


# This is the type of an option that names a function.
UserFunction = Annotated[
    NamedFunction,
    PlainValidator(load_function),
    PlainSerializer(lambda function: function.reference),
]
