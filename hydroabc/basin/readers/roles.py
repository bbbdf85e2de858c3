"""Which of a table's columns hold the precipitation, the discharge and the rest."""

from collections.abc import Collection
from functools import cached_property

from hydroabc.basin.readers.cells import kind_of
from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.formats import Layout
from hydroabc.basin.readers.settings import ALL_ROLES, ROLES, Columns
from hydroabc.basin.units import parse_unit

# A column matches a role best if the spec names it, then if it has the role's very name.
NAMED, EXACT, LIKELY = range(3)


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
        """Return the columns, other than those of the dates, that have any number in them."""
        return [
            column
            for column, cells in enumerate(self._table.columns)
            if column not in self._date_columns and any(kind_of(c) == "number" for c in cells)
        ]

    def unit_text(self, column: int) -> str:
        """Return a column's unit as its header, the row of units or the layout spells it."""
        own = parse_header(self._table.names[column]).unit or self._table.units[column]
        given = own if parse_unit(own) else self._layout.units.get(column, own)
        return given.strip("-()[] ")

    def _likely_role(self, column: int) -> str | None:
        if column in self._layout.roles:
            return self._layout.roles[column]
        role = parse_header(self._table.names[column]).role
        unit = parse_unit(self.unit_text(column))
        is_flow = unit and unit.kind == "volume" and unit.per and len(self.value_columns) == 1
        return role or ("discharge" if is_flow else None)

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
        free = [i for i in free if i not in self._named.values()]
        if exact := [i for i in exact if i in free]:
            return EXACT, exact
        free = [i for i in free if self._table.names[i].casefold() not in self._expected]
        likely = [i for i in free if self._likely_role(i) == role]
        return LIKELY, [i for i in likely if i in self.value_columns] or likely

    def candidates(self, role: str) -> list[int]:
        """Return the columns that could fill the role, the likeliest first."""
        return self.match(role)[1]

    def alternatives(self, role: str) -> list[int]:
        """Return the columns that seem to have the role, other than the one that is read."""
        chosen = self.candidates(role)
        seeming = [i for i in self.value_columns if self._likely_role(i) == role]
        return [i for i in dict.fromkeys(chosen + seeming) if i not in chosen[:1]]
