"""Several model structures that are calibrated one by one, and predict together."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import (
    Field,
    SerializeAsAny,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.options import describe, first_mistake, respelled, without_empty
from hydroabc.core.priors.inequalities import Inequality
from hydroabc.errors import InputError, spelled_as, under, unknown
from hydroabc.models.base import Model
from hydroabc.models.constraints import names_in
from hydroabc.models.factors import FACTORS
from hydroabc.models.stores import Variable
from hydroabc.parameters import Parameter, accepted_names
from hydroabc.simd import WIDTH

NO_STORES = "an ensemble has no stores of its own; give one of its members instead"
# These keys are the ensemble's own. Any other is handed on to the members.
_OWN_KEYS = ("name", "members")


class Ensemble(Model):
    """Several models, each calibrated on its own, whose predictions are combined.

    A key beside `members`, such as `snow`, applies to each member that does not have its own. An
    entry of `parameters` applies to the members that have that parameter, and one of `constraints`
    to those that have all its parameters.
    """

    name: str = "ensemble"
    members: tuple[SerializeAsAny[Model], ...] = Field(
        description="These are the models, each a name or a mapping as for `model`. They have "
        "equal weights."
    )

    @field_validator("members", mode="before")
    @classmethod
    def _parse_members(cls, given: Any, info: ValidationInfo) -> tuple[Model, ...]:
        if not isinstance(given, list | tuple) or not given:
            raise InputError(
                f"expected a list of models, as in [gr4j, sacsma], not {describe(given)}"
            )
        shared = {key: value for key, value in info.data.items() if key not in _OWN_KEYS and value}
        constraints = shared.pop("stated_constraints", ())
        members: list[Model] = []
        for position, entry in enumerate(given):
            with under(position):
                member = _with_constraints(_parse_member(entry, shared), constraints)
                if member in members:
                    raise InputError(f"{member.name} is listed twice, with the same options")
            members.append(member)
        _refuse_overruled(shared, [_own_entries(entry) for entry in given], members)
        return tuple(members)

    @model_validator(mode="after")
    def _complete_parameters(self) -> Self:
        """Clear the keys that the members have taken, and gather the members' parameters."""
        settings = {
            qualified(label, name): setting
            for label, member in self.by_label.items()
            for name, setting in member.parameters.items()
        }
        if self.parameters == settings and not self.stated_constraints:
            return self  # pydantic checks a model again when it becomes part of a spec.
        known = _union(_settable(member) for member in self.members)
        for name in self.parameters:
            if spelled_as(name, known) not in known:
                raise InputError(unknown("parameter", name, known), "parameters", name)
        for position, text in enumerate(self.stated_constraints or ()):
            with under("constraints", position):
                _refuse_unused(text, self.members)
        for key, field in Model.model_fields.items():
            if key not in _OWN_KEYS:
                self._fill(**{key: field.get_default(call_default_factory=True)})
        self._fill(parameters=settings)
        return self

    @model_serializer(mode="wrap")
    def _only_own_keys(self, serialize: Any) -> dict[str, Any]:
        """Leave out the other keys, which are written out in each member."""
        return {key: value for key, value in serialize(self).items() if key in _OWN_KEYS}

    def __str__(self) -> str:
        return f"ensemble of {'; '.join(map(str, self.members))}"

    @property
    def by_label(self) -> dict[str, Model]:
        """These are the members by their labels: their names, with _2 and so on for a repeat."""
        uses: Counter[str] = Counter()
        labelled = {}
        for member in self.members:
            uses[member.name] += 1
            number = uses[member.name]
            labelled[member.name if number == 1 else f"{member.name}_{number}"] = member
        return labelled

    @property
    def own_rows(self) -> tuple[Parameter, ...]:
        """These are the members' parameters in turn, with names such as gr4j.x1."""
        return tuple(
            replace(row, name=qualified(label, row.name), family=None)
            for label, member in self.by_label.items()
            for row in member.table
        )

    def inequalities(self) -> tuple[Inequality, ...]:
        """Return the members' constraints, on names such as gr4j.x1."""
        return tuple(
            each.substituted({name: qualified(label, name) for name in each.names})
            for label, member in self.by_label.items()
            for each in member.inequalities()
        )

    @property
    def member_rows(self) -> list[slice]:
        """These are the rows of `table` that each member has."""
        stops = accumulate((len(member.table) for member in self.members), initial=0)
        return [slice(start, stop) for start, stop in pairwise(stops)]

    @property
    def forcing(self) -> tuple[str, ...]:
        return _union(member.forcing for member in self.members)

    @property
    def temperatures(self) -> tuple[str, ...]:
        return _union(member.temperatures for member in self.members)

    @property
    def evaporations(self) -> tuple[str, ...]:
        return _union(member.evaporations for member in self.members)

    def areal_precipitation(self, record: pd.DataFrame) -> pd.Series | None:
        return self.members[0].areal_precipitation(record)

    def for_site(self, latitude: float | None, elevations: tuple[float, ...] | None) -> Self:
        return self._with_each(lambda member: member.for_site(latitude, elevations))

    def for_record(self, record: pd.DataFrame, in_spec: bool) -> Self:
        return self._with_each(lambda member: member.for_record(record, in_spec))

    def _with_each(self, change: Callable[[Model], Model]) -> Self:
        members = []
        for position, member in enumerate(self.members):
            with under("members", position):
                members.append(change(member))
        return self.model_validate({"members": members})

    def check_step(self, forcing: Forcing) -> None:
        for position, member in enumerate(self.members):
            with under("members", position):
                member.check_step(forcing)

    @property
    def variables(self) -> tuple[Variable, ...]:
        """This is the snow water equivalent, if any member has snow. No other store is common."""
        packs = [each for member in self.members for each in member.variables if each.name == "swe"]
        return tuple(packs[:1])

    def snow_water(self, parameters: Floats, forcing: Forcing, steps: int) -> Floats | None:
        """Return a block of the members' mean snow water equivalent in mm, if any has snow.

        As with the flow, a member is left out of the lanes in which its parameters are NaN.
        """
        if not self.variables:
            return None
        total = np.zeros((steps, WIDTH))
        counts = np.zeros(WIDTH)
        for member, rows in zip(self.members, self.member_rows, strict=True):
            has_values = ~np.isnan(parameters[rows]).any(axis=0)
            if not has_values.any():
                continue
            # The other lanes borrow values, so that no kernel meets NaN.
            lanes = np.where(has_values, np.arange(WIDTH), has_values.argmax())
            pack = member.snow_water(parameters[rows].take(lanes, axis=1), forcing, steps)
            if pack is not None:
                total += np.where(has_values, pack, 0)
            counts += has_values
        return total / counts

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        """Refuse, since `Simulator` runs the members one by one."""
        raise InputError(NO_STORES)


def qualified(label: str, parameter: str) -> str:
    """Return the name that a member's parameter has in the ensemble, such as gr4j.x1."""
    return f"{label}.{parameter}"


def _union(groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for group in groups for name in group))


def _settable(member: Model) -> list[str]:
    """List the names that a member's `parameters` may have. Setting a factor adds it."""
    names = accepted_names(member.table)
    if "factors" in member.additions:
        usable = [key for key in FACTORS if key != "snowfall" or member.snow_routine]
        names += [FACTORS[key].name for key in usable if FACTORS[key].name not in names]
    return names


def _own_entries(entry: Any) -> dict[str, Any]:
    """Return the keys that a member's entry gives values to."""
    if not isinstance(entry, Mapping):
        return {"name": entry}
    return without_empty(respelled(entry, Model.known_keys()))


def _own_parameters(own: Mapping[str, Any], member: Model) -> dict[str, Any]:
    return without_empty(respelled(own.get("parameters", {}), _settable(member)))


def _parse_member(entry: Any, shared: Mapping[str, Any]) -> Model:
    """Read one member, with the `shared` keys wherever it does not have its own."""
    if not isinstance(entry, str | Mapping):
        return _parsed(entry)
    own = _own_entries(entry)
    options = {**shared, **own, "parameters": own.get("parameters")}
    member = _parsed(options)
    if "parameters" not in shared:
        return member
    known = _settable(member)
    common = respelled(shared["parameters"], known)
    settings = {name: setting for name, setting in common.items() if name in known}
    return _parsed(options | {"parameters": settings | _own_parameters(own, member)})


def _with_constraints(member: Model, shared: Sequence[str]) -> Model:
    """Add to a member's own constraints the `shared` ones whose parameters it has."""
    added = [text for text in shared if _has_parameters_of(text, member)]
    if not added:
        return member
    return member.changed(constraints=_union([member.stated_constraints or (), added]))


def _has_parameters_of(constraint: str, member: Model) -> bool:
    known = accepted_names(member.table)
    return all(spelled_as(name, known) in known for name in names_in(constraint))


def _refuse_unused(constraint: str, members: Sequence[Model]) -> None:
    """Refuse a shared constraint that applies to no member."""
    if any(_has_parameters_of(constraint, member) for member in members):
        return
    known = _union(accepted_names(member.table) for member in members)
    for name in names_in(constraint):
        if spelled_as(name, known) not in known:
            raise InputError(unknown("parameter", name, known))
    raise InputError(
        f"no member has all the parameters of {constraint!r}. The members are calibrated apart, "
        "so a constraint cannot tie one to another"
    )


def _refuse_overruled(
    shared: Mapping[str, Any], entries: Sequence[Mapping[str, Any]], members: Sequence[Model]
) -> None:
    """Refuse a shared entry that would be ignored, as when a run's own spec.yaml is changed."""
    overruled = [
        key for key in shared if key != "parameters" and all(key in own for own in entries)
    ]
    for name in shared.get("parameters", ()):
        has_own = []
        for own, member in zip(entries, members, strict=True):
            spelling = spelled_as(name, _settable(member))
            if spelling in _settable(member):
                has_own.append(spelling in _own_parameters(own, member))
        if has_own and all(has_own):
            overruled.append(f"parameters.{name}")
    if overruled:
        raise InputError(
            f"model.{overruled[0]} has no effect, since every member that has it gives its own. "
            f"Change a member's, as with model.members.0.{overruled[0]}"
        )


def _parsed(options: Any) -> Model:
    """Read a model that can be a member."""
    from hydroabc.models import MODELS  # The registry holds Ensemble, so it is made later.

    try:
        member = MODELS.parse(options)
    except ValidationError as failure:
        raise first_mistake(failure) from None
    if isinstance(member, Ensemble) or member.runs_events or not member.holds_water:
        raise InputError(f"{member.name} cannot be a member, which is one continuous river model")
    return member
