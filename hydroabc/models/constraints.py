"""A spec's `constraints`, read and checked against the model's parameters."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator

from hydroabc.core.options import describe
from hydroabc.core.priors import Prior
from hydroabc.core.priors.inequalities import Inequality, parse_inequalities
from hydroabc.core.text import listed
from hydroabc.errors import InputError, spelled_as, under, unknown
from hydroabc.parameters import Parameter

_MOST_CONSTRAINTS = 500


def _checked_texts(given: Any) -> Any:
    """Refuse whatever cannot be read as constraints. A lone one needs no list around it."""
    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, list | tuple):
        raise InputError(f'expected a list, as in ["ks < kq"], not {describe(given)}')
    if len(texts) > _MOST_CONSTRAINTS:
        raise InputError(f"there may be at most {_MOST_CONSTRAINTS} constraints")
    for position, text in enumerate(texts):
        with under(position):
            if not isinstance(text, str):
                raise InputError(f'expected text such as "ks < kq", not {describe(text)}')
            parse_inequalities(text)
    return texts


ConstraintTexts = Annotated[tuple[str, ...], BeforeValidator(_checked_texts)]


def names_in(text: str) -> list[str]:
    """List the parameters that a constraint names, as it spells them."""
    return [name for inequality in parse_inequalities(text) for name in inequality.names]


def inequalities_of(texts: Sequence[str], table: Sequence[Parameter]) -> tuple[Inequality, ...]:
    """Read constraints on the parameters in a table. Names may be in any letter case."""
    inequalities = []
    for position, text in enumerate(texts):
        with under(position):
            spellings = {name: _row_name(name, table) for name in names_in(text)}
            if not spellings:
                raise InputError(f"{text!r} names no parameter")
        inequalities += [each.substituted(spellings) for each in parse_inequalities(text)]
    return tuple(inequalities)


def _row_name(name: str, table: Sequence[Parameter]) -> str:
    known = [row.name for row in table]
    if spelled_as(name, known) in known:
        return spelled_as(name, known)
    family = [row.name for row in table if row.family == name.lower()]
    if family:
        raise InputError(f"{name} stands for {listed(family, most=3)}; name each on its own")
    raise InputError(unknown("parameter", name, known))


def with_fixed_values(
    inequalities: Sequence[Inequality], settings: Mapping[str, Prior | float]
) -> list[Inequality]:
    """Put in the fixed parameters' values, and refuse an inequality that these alone break."""
    fixed = {name: each for name, each in settings.items() if not isinstance(each, Prior)}
    filled = []
    for inequality in inequalities:
        filled.append(inequality.substituted(fixed))
        if not filled[-1].names and not filled[-1].holds({}):
            values = listed([f"{name} is fixed at {fixed[name]:g}" for name in inequality.names])
            cause = f", since {values}" if values else ""
            raise InputError(f"{inequality.text!r} does not hold{cause}")
    return filled
