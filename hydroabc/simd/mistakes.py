"""Saying in one line why a kernel does not compile, and what to write instead.

numba's own report runs to a hundred lines or more. It is read here for the operation that failed,
and the kernel's source is read for how that operation was spelled.
"""

import ast
import inspect
import linecache
import re
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numba.core.ir import Loc

from hydroabc.errors import CodeError
from hydroabc.simd.access import is_block

_PACKAGE = Path(__file__).parent.parent
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
# numba quotes a call for which it has no code as, for example, " >>> add(lanes, mask)".
_FAILED_CALL = re.compile(r">>> (.+)")
_LITERAL_TYPE = re.compile(r"Literal\[\w+\]\(([^)]*)\)")
_SERIES_TYPE = "array(float64, 1d"
# These functions of hydroabc.models.water are easily taken for one step's work.
_FOR_WHOLE_SERIES = ("drain", "drain_store", "convolve")


class KernelError(CodeError):
    """A mistake in the code of a kernel. The message starts with its file and line."""


@dataclass(frozen=True)
class FailedCompilation:
    """A function that numba could not compile for certain types of argument."""

    function: Callable[..., Any]
    argument_types: Sequence[Any]
    error: Exception

    @property
    def path(self) -> str:
        """This file defines the function."""
        return self.function.__code__.co_filename

    @property
    def line(self) -> int:
        """This is the line at which numba gave up, or else the function's first line."""
        # Not every error has its place, but the parts of numba that it passed through know theirs.
        frames = [frame for frame, _ in traceback.walk_tb(self.error.__traceback__)]
        for witness in [self.error, *(frame.f_locals.get("self") for frame in reversed(frames))]:
            place = getattr(witness, "loc", None)
            if isinstance(place, Loc) and place.filename == self.path and place.line:
                return place.line
        return self.function.__code__.co_firstlineno

    @property
    def report(self) -> str:
        """This is the whole of numba's message."""
        return _COLOUR_CODE.sub("", str(self.error))

    @property
    def updates_an_array(self) -> bool:
        """This is true for `array += lanes`, on which numba itself breaks down."""
        return isinstance(self.error, AttributeError) and "no attribute 'args'" in self.report


def _syntax(function: Callable[..., Any]) -> list[Any]:
    """List the nodes of a function's syntax tree. There are none if it has no source file."""
    try:
        module = ast.parse("".join(linecache.getlines(function.__code__.co_filename)))
    except SyntaxError:  # The file has been edited since it was imported.
        return []
    for node in ast.walk(module):
        if isinstance(node, ast.FunctionDef):
            first_line = node.decorator_list[0].lineno if node.decorator_list else node.lineno
            if first_line == function.__code__.co_firstlineno:
                return list(ast.walk(node))
    return []


def explain(kernel: FailedCompilation, helpers: Sequence[FailedCompilation]) -> KernelError:
    """Make the error for a kernel, given the helpers that failed with it, the innermost first."""
    failure = _at_fault(kernel, helpers)
    if advice := wrong_call(failure.function, failure.line) or _used_for_a_step(failure, helpers):
        return KernelError.at(failure.path, failure.line, advice)
    if _SERIES_TYPE in failure.report or failure.updates_an_array:
        for candidate in (failure, kernel):
            if error := _row_read_by_index(candidate):
                return error
    return KernelError.at(failure.path, failure.line, _advice(failure))


def outside_a_kernel(name: str, caller: traceback.FrameSummary) -> KernelError:
    """Make the error for a function of lanes that plain Python has called."""
    advice = f"only a kernel can call `{name}`; call it in a function with `@kernel` above it"
    return KernelError.at(caller.filename, caller.lineno or 0, advice)


def wrong_call(caller: Callable[..., Any], line: int) -> str | None:
    """Name a compiled function that this line gives the wrong arguments, and those it takes."""
    for call in _syntax(caller):
        if not isinstance(call, ast.Call) or not _covers(call, line):
            continue
        name = ast.unparse(call.func)
        signature = _signature(caller.__globals__.get(name))
        if signature is None or any(isinstance(each, ast.Starred) for each in call.args):
            continue
        try:
            signature.bind(*call.args, **{str(each.arg): each for each in call.keywords})
        except TypeError:
            advice = f"`{ast.unparse(call)}` does not fit `{name}{signature}`"
            return f"{advice}; {_once_only(name)}" if name in _FOR_WHOLE_SERIES else advice
    return None


def _signature(function: Any) -> inspect.Signature | None:
    """Return the arguments of a kernel, a helper or a function of lanes, without their types."""
    if not type(function).__module__.startswith(("numba.", "hydroabc.simd.")):
        return None
    if not hasattr(function, "__wrapped__"):
        return None
    arguments = list(inspect.signature(function).parameters.values())
    if not hasattr(function, "py_func"):
        del arguments[0]  # numba itself passes the first argument of a function such as `load`.
    return inspect.Signature([each.replace(annotation=each.empty) for each in arguments])


def _used_for_a_step(
    failure: FailedCompilation, helpers: Sequence[FailedCompilation]
) -> str | None:
    """Explain a function of whole series that was given something else."""
    for helper in helpers:
        name = helper.function.__name__
        if name in _FOR_WHOLE_SERIES and helper is not failure and helper.report in failure.report:
            return f"`{name}` cannot take these arguments; {_once_only(name)}"
    return None


def _once_only(name: str) -> str:
    return (
        f"`{name}` works on a whole series, so call it once, after the loop over time, "
        "as docs/adding-a-model.md shows"
    )


def _at_fault(kernel: FailedCompilation, helpers: Sequence[FailedCompilation]) -> FailedCompilation:
    """Find the innermost function that the kernel's author wrote, and that caused its failure."""
    for helper in helpers:
        is_authors = helper.path == kernel.path or _PACKAGE not in Path(helper.path).parents
        if is_authors and helper.report in kernel.report:
            return helper
    return kernel


def _row_read_by_index(failure: FailedCompilation) -> KernelError | None:
    """Find the first `block[row]`, which gives an array where lanes were meant."""
    arguments = zip(failure.function.__code__.co_varnames, failure.argument_types, strict=False)
    blocks = {name for name, numba_type in arguments if is_block(numba_type)}
    nodes = _syntax(failure.function)
    # These are meant as arrays, as in `block[3].max()`, or are only written to.
    intended = [node.value for node in nodes if isinstance(node, ast.Attribute | ast.Subscript)]
    intended += [each for node in nodes if isinstance(node, ast.Assign) for each in node.targets]
    reads = [
        node
        for node in nodes
        if isinstance(node, ast.Subscript)
        and ast.unparse(node.value) in blocks
        and not isinstance(node.slice, ast.Slice | ast.Tuple)
        and node not in intended
    ]
    if not reads:
        return None
    first = min(reads, key=lambda node: (node.lineno, node.col_offset))
    block = ast.unparse(first.value)
    row = ast.unparse(first.slice)
    # Rain and PET are blocks only after an addition, and `at` also reads a plain series.
    reader = "load" if block == "parameters" else "at"
    advice = f"`{block}[{row}]` gives an array, not lanes; write `{reader}({block}, {row})`"
    return KernelError.at(failure.path, first.lineno, advice)


def _advice(failure: FailedCompilation) -> str:
    """Say what is wrong on the line at which numba gave up."""
    if failure.updates_an_array:
        return (
            "an array cannot be updated with lanes; if it comes from np.where, "
            "write `where` from hydroabc.simd instead"
        )
    report = failure.report
    if found := re.search(r"name '(\w+)' is not defined", report):
        return f"`{found[1]}` is not defined; import it, or give it a value before this line"
    if found := re.search(r"Untyped global name '(\w+)'.*<class 'function'>", report):
        return f"a kernel cannot call the plain function `{found[1]}`; write `@inline` above it"
    if "non-precise type pyobject" in report:
        return "a kernel takes only numbers and numpy arrays; pass it, say, `forcing['pet']`"
    if re.search(r"positional argument|(missing a required|too many) argument", report):
        return "a function on this line is given too many arguments, or too few"

    found = _FAILED_CALL.search(report)
    call = _LITERAL_TYPE.sub(r"\1", found[1].strip()) if found else ""
    if re.match(r"(bool|not_|truth)\((mask|lanes)\)", call):
        return _advice_on_condition(failure)
    if call.startswith(f"setitem({_SERIES_TYPE}") and call.endswith("lanes)"):
        return "an element of a series cannot hold lanes; make the array `np.zeros((n, WIDTH))`"
    if re.search(r"(list|List|Dict)\w*[(\[].*(float|int)64", call or report) and "lanes" in report:
        return "a list of plain numbers cannot take lanes; start it as `[splat(0.0)] * n`"
    if re.search(r"array\(float64, [12]d", call) and "item(" not in call:
        return "a whole array is used as a number; read one step of it with `at(series, t)`"
    if re.match(r"i?(add|sub|mul|truediv)\(.*mask", call):
        return "a comparison of lanes is not a number; write `where(condition, value, 0.0)`"
    if re.match(r"i?(and_?|or_?)\(.*lanes", call):
        return "`&` and `|` need brackets around each comparison; write `(a > b) & (c > d)`"
    if "lanes" in call:
        return (
            f"`{call}` does not work on lanes; write it with the operations that "
            "docs/adding-a-model.md lists"
        )
    cause = f"there is no `{call}`" if call else _first_sentence(report)
    return f"numba cannot compile this: {cause} (NUMBA_FULL_TRACEBACKS=1 shows its whole report)"


def _advice_on_condition(failure: FailedCompilation) -> str:
    """Say what to write where Python wants one truth value, and each lane has its own."""
    on_the_line = [
        node
        for node in _syntax(failure.function)
        if isinstance(node, ast.expr | ast.While) and _covers(node, failure.line)
    ]
    if any(isinstance(node, ast.While) for node in on_the_line):
        remedy = "write `while any_lane(condition):`, and update each store with `where`"
    elif any(map(_joins_conditions, on_the_line)):
        remedy = (
            "for `and`, `or`, `not` and `a < b < c` write `&`, `|` and `~`, "
            "as in `where((a < b) & (b < c), value, otherwise)`"
        )
    else:
        remedy = "instead of `if`, write `x = where(condition, value, otherwise)`"
    return f"this condition differs between members; {remedy}"


def _covers(node: ast.expr | ast.While, line: int) -> bool:
    """Say whether an expression, or the head of a loop, reaches over a line."""
    last = node.test.end_lineno if isinstance(node, ast.While) else node.end_lineno
    return node.lineno <= line <= (last or node.lineno)


def _joins_conditions(node: ast.AST) -> bool:
    is_not = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    is_chain = isinstance(node, ast.Compare) and len(node.ops) > 1
    return isinstance(node, ast.BoolOp) or is_not or is_chain


def _first_sentence(report: str) -> str:
    """Return the first line of numba's report that tells of the cause."""
    for line in report.splitlines():
        if line.strip() and not line.startswith("Failed in"):
            return line.strip()
    return "it gives no reason"
