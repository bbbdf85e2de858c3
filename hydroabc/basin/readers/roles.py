"""Which of a table's columns hold the precipitation, the discharge and the rest."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property

from hydroabc.basin.readers.cells import kind_of
from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.layout import Layout
from hydroabc.basin.readers.settings import ALL_ROLES, ROLES, Columns
from hydroabc.basin.units import parse_unit

# A column matches a role best if the spec names it, then if it has the role's very name.
NAMED, EXACT, LIKELY = range(3)

_NO_VALUE = re.compile(r"-9{2,}\.?9*0*")
_NO_FLOW = ("zfl", "dry")
# With a unit of flow, a header of only these words is that of the observed discharge.
_OBSERVED = set("obs observed measured gauged gaged mean daily value values".split())
# Over this many rows, a series of measurements takes more values than a flag has.
_LONG = 30
_MOST_FLAGS = 4


def _is_measurement(cell: str) -> bool:
    if kind_of(cell) == "number":
        return not _NO_VALUE.fullmatch(cell)
    return cell.casefold() in _NO_FLOW


def _looks_like_flag(cells: Sequence[str]) -> bool:
    distinct = set(cells) - {""}
    is_whole = all(len(cell) < 4 and cell.isalnum() for cell in distinct)
    return len(cells) >= _LONG and len(distinct) <= _MOST_FLAGS and is_whole


class Roles:
    """This finds the columns of one table that could fill each role.

    `expected` are headers that are wanted by name, and so are never taken for a role.
    """

    def __init__(
        self,
        layout: Layout,
        date_columns: Collection[int],
        given: Columns,
        expected: Collection[str],
    ) -> None:
        self._layout = layout
        self._table = layout.table
        self._date_columns = date_columns
        self._expected = {name.casefold() for name in expected}
        self._named = {
            role: layout.table.find(getattr(given, role), "columns", role)
            for role in ALL_ROLES
            if getattr(given, role) is not None
        }

    @cached_property
    def value_columns(self) -> list[int]:
        """Return the columns with measurements: no dates, identifiers, coordinates or flags."""
        return [
            column
            for column, cells in enumerate(self._table.columns)
            if column not in self._date_columns
            and not self._is_label(column)
            and (any(map(_is_measurement, cells)) or self._has_spoilt_numbers(column))
        ]

    def _has_spoilt_numbers(self, column: int) -> bool:
        """Say whether a column with a role has cells like `3 mm`, which must be reported."""
        cells = self._table.columns[column]
        return bool(self._named_role(column)) and any(
            cell[:1].isdecimal() and kind_of(cell) == "mixed" for cell in cells
        )

    def _is_label(self, column: int) -> bool:
        """Say whether a column only identifies, places or qualifies the rows."""
        if self._layout.roles.get(column):
            return False
        names = [name.casefold() for name in self._table.names]
        header = parse_header(self._table.names[column])
        if header.is_label or header.time_part in ("year", "month", "day", "day_of_year"):
            # A lone `mm` is a unit, and no month.
            return names[column] != "mm"
        cells = self._table.columns[column]
        if not header.role and len(cells) >= _LONG and cells[0].isdecimal():
            is_row_number = all(cell == str(i) for i, cell in enumerate(cells, int(cells[0][:9])))
            if is_row_number and int(cells[0][:9]) <= 1:
                return True
        # A station's number never changes, and nor do its northing and easting.
        is_place = names[column] in ("n", "e") and {"n", "e"} <= set(names)
        is_nameless = not names[column] and len(cells[0]) > 3
        is_fixed = len(cells) > 2 and all(cell == cells[0] for cell in cells)
        return (is_place or is_nameless) and is_fixed and bool(cells[0].strip("0."))

    def empty_columns(self) -> list[int]:
        """Return the columns whose headers name a role, but which have no values."""
        columns = range(len(self._table.names))
        others = {*self._date_columns, *self.value_columns}
        return [
            i for i in columns if i not in others and not self._is_label(i) and self._named_role(i)
        ]

    def states_unit(self, column: int) -> bool:
        """Say whether the column's own header, or the row of units, gives its unit."""
        return parse_unit(self._own_unit(column)) is not None

    def _own_unit(self, column: int) -> str:
        in_header = parse_header(self._table.names[column]).unit
        in_row = self._table.units[column]
        return in_header if parse_unit(in_header) else in_row or in_header

    def unit_text(self, column: int) -> str:
        """Return a column's unit as its header, the row of units or the layout spells it."""
        own = self._own_unit(column)
        text = own if parse_unit(own) else self._layout.units.get(column, own)
        return text if parse_unit(text) and text[0] not in "([" else text.strip("-()[] ")

    def _named_role(self, column: int) -> str | None:
        return self._layout.roles.get(column, parse_header(self._table.names[column]).role)

    def _likely_role(self, column: int) -> str | None:
        role = self._named_role(column)
        if role or column in self._layout.roles:
            return role
        unit = parse_unit(self.unit_text(column))
        words = set(parse_header(self._table.names[column]).words)
        is_observed = len(self.value_columns) == 1 or (words and words <= _OBSERVED)
        is_taken = any(self._named_role(i) == "discharge" for i in self.value_columns)
        is_flow = unit and unit.kind == "volume" and unit.per
        return "discharge" if is_flow and is_observed and not is_taken else None

    def match(self, role: str) -> tuple[int, list[int]]:
        """Return the match's rank, lowest for best, and the columns that could fill the role."""
        if role in self._named:
            return NAMED, [self._named[role]]
        free = [i for i in range(len(self._table.names)) if i not in self._date_columns]
        exact = [i for i in free if self._table.names[i].casefold() == role.casefold()]
        exact = [i for i in exact if self._table.names[i] == role] or exact
        # A user's model may be driven by a column called swe, which is then wanted by name.
        if role not in ROLES and (role != "swe" or role in self._expected):
            return NAMED, exact
        free = [i for i in self.value_columns if i not in self._named.values()]
        if exact := [i for i in exact if i in free and self._layout.roles.get(i, role) == role]:
            return EXACT, exact
        free = [i for i in free if self._table.names[i].casefold() not in self._expected]
        likely = self._seeming(role, free)
        best = min((self._layout.ranks.get(i, 0) for i in likely), default=0)
        return LIKELY, [i for i in likely if self._layout.ranks.get(i, 0) == best]

    def _seeming(self, role: str, columns: Sequence[int]) -> list[int]:
        """Return those that seem to have the role, without flags that are headed like it."""
        seeming = [i for i in columns if self._likely_role(i) == role]
        if len(seeming) < 2:
            return seeming
        return [i for i in seeming if not _looks_like_flag(self._table.columns[i])] or seeming

    def candidates(self, role: str) -> list[int]:
        """Return the columns that could fill the role, the likeliest first."""
        return self.match(role)[1]

    def alternatives(self, role: str) -> list[int]:
        """Return the columns that seem to have the role, other than the one that is read."""
        chosen = self.candidates(role)
        seeming = self._seeming(role, self.value_columns)
        return [i for i in dict.fromkeys(chosen + seeming) if i not in chosen[:1]]
