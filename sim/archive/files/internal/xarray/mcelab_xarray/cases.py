"""Lays out the cases of one or more files as rows, and reads their values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .field import Field
from .request import Notes, Refusal, Request, counted, listed
from .scales import Array, Coordinate
from .table import Column, Role
from .values import is_single, units_differ


def _placing(field: Field) -> list[tuple[Role, Coordinate]]:
    """Returns the coordinates that together tell a field's cases apart."""
    times: list[tuple[Role, Coordinate | None]] = [("start", field.start), ("lead", field.lead), ("valid", field.valid)]
    placing: list[tuple[Role, Coordinate]] = [(role, c) for role, c in times if c]
    placing += [("label", c) for c in field.others]
    placing += [("site", c) for c in field.sites]
    return placing


def _check_alike(fields: Sequence[Field]) -> None:
    def layout(field: Field) -> list[str]:
        return [f"{c.name} ({c.scale.calendar or c.scale.kind})" for _, c in _placing(field)]

    first = fields[0]
    for other in fields[1:]:
        if other.name != first.name or sorted(layout(other)) != sorted(layout(first)):
            raise Refusal(
                f"{other} has {listed(layout(other))}, but {first} has {listed(layout(first))}; "
                "join only files of one variable and layout, and give any observations with --obs-file"
            )
        if units_differ(other.units, first.units):
            raise Refusal(f"{other} is in {other.units}, but {first} is in {first.units}; convert one of them")


class Cases:
    """Files may differ in their times, sites or members. Those that share a case give it different members."""

    def __init__(self, fields: Sequence[Field], request: Request) -> None:
        _check_alike(fields)
        self.fields, self.first = fields, fields[0]
        self._check_others(request)
        cases, numbers = sum(f.size(f.case_dims()) for f in fields), sum(f.size(f.index) for f in fields)
        shape = self.first.shape() + (f" in the first of {len(fields)} files" if len(fields) > 1 else "")
        request.check_room(str(self.first), cases, numbers * (1 + len(request.companions)), shape)
        self._wanted = [f.wanted() for f in fields]
        self._placing = {c.name: role for role, c in _placing(self.first)}
        keys = pd.DataFrame({name: self._joined(name) for name in self._placing}, index=range(self._count()))
        # Repeats within one file stay apart, for mcelab to warn of.
        same = np.arange(len(keys))
        if len(fields) > 1 and self._placing:
            same = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
        firsts = np.unique(same, return_index=True)[1]
        times = [keys[c.name].to_numpy()[firsts] for c in self.first.times() if c.variable.dtype.kind == "f"]
        order = np.lexsort(times[::-1]) if times else np.arange(len(firsts))
        # Where each row first stands among all the files' cases, and the row of each case of each file.
        self._source = firsts[order]
        self._rows = np.split(np.argsort(order)[same], np.cumsum([w.sum() for w in self._wanted])[:-1])
        self.count = len(order)
        self._members, self.members = self._place_members()
        request.check_room(str(self.first), self.count, self.count * self.members, shape)

    def _check_others(self, request: Request) -> None:
        parted = [self.first.find(name) for name in request.by]
        for c in self.first.others:
            values = np.unique(np.concatenate([f.distinct(f.coordinates[c.name]) for f in self.fields]))
            if len(values) > 1 and not any(p and (p is c or p.dims == c.dims != set()) for p in parted):
                shown, side = c.scale.shown(values), "" if self.first.member else "obs."
                mend = f"split them with --by {c.name}, " if self.first.member else ""
                raise Refusal(
                    f"{self.first} has {len(values)} values of {c.name} ({listed(shown)}), which is no usual member, "
                    f"time or site; choose one with --where {side}{c.name}={shown[0]}, {mend}"
                    f"or name it with --{'site' if self.first.times() else 'time'} {side}{c.name}"
                )

    def _count(self) -> int:
        return sum(int(w.sum()) for w in self._wanted)

    def _joined(self, name: str) -> Array:
        parts = []
        for field, wanted in zip(self.fields, self._wanted, strict=True):
            c = field.find(name)
            if c is None or (field.member and c.dims & field.member.dims):
                usable = [n for n, v in field.beside.items() if set(v.dims) <= set(field.case_dims())]
                raise Refusal(f'{field} has no "{name}" with one value for each case; choose from {listed(usable)}')
            parts.append(field.column(c.variable)[wanted])
        return np.concatenate(parts)

    def _place_members(self) -> tuple[list[Array], int]:
        """Returns the columns of each file's members, and how many there are in all."""
        labels = [f.sliced(f.member.variable).values.ravel() if f.member else np.zeros(1) for f in self.fields]
        if self.count == self._count() and len({len(own) for own in labels}) == 1:
            # No case is shared, so it does not matter if the members' numbers run on from file to file.
            return [np.arange(len(own)) for own in labels], len(labels[0])
        distinct = np.unique(np.concatenate(labels))
        columns = [np.searchsorted(distinct, own) for own in labels]
        filled = np.zeros((self.count, len(distinct)), dtype=bool)
        for field, rows, own in zip(self.fields, self._rows, columns, strict=True):
            if len(set(own)) < len(own) or len(np.unique(rows)) < len(rows) or filled[np.ix_(rows, own)].any():
                raise Refusal(
                    f"{field} has a member, time and site that another file has too, or has it twice; "
                    "leave out the copy, or number the members differently if they are different runs"
                )
            filled[np.ix_(rows, own)] = True
        return columns, len(distinct)

    def coordinate(self, name: str) -> Array:
        return self._joined(name)[self._source]

    def label_column(self, name: str) -> Column:
        """Returns the column of a coordinate, under the name that was asked for."""
        values, c = self.coordinate(name), self.first.find(name)
        assert c is not None  # it has values
        return Column(name, self._placing.get(c.name, "label"), values, c.scale)

    def label_columns(self, asked: Sequence[str]) -> list[Column]:
        """Returns the columns that place the cases, and those of some further names."""
        columns = {c.name: self.label_column(c.name) for _, c in _placing(self.first)}
        for name in asked:
            column, c = self.label_column(name), self.first.find(name)
            columns[c.name if c else name] = column
        return list(columns.values())

    def values(self, name: str, role: Role, notes: Notes) -> Column:
        """Reads a variable that has a value for each case, or for each of its members."""
        is_ensemble = role in ("ensemble", "companion")
        values = np.full((self.count, self.members if is_ensemble else 1), np.nan)
        for field in self.fields:
            self._check_beside(field, name, is_ensemble)
        singles = [is_single(f.opened.dataset.variables[name]) for f in self.fields]
        for i, field in enumerate(self.fields):
            read = field.read(name, notes)
            read = read if self._wanted[i].all() else read[self._wanted[i]]
            read = shortest_decimals(read) if singles[i] and not all(singles) else read
            if is_ensemble:
                values[np.ix_(self._rows[i], self._members[i])] = read
                continue
            before = values[self._rows[i]]
            if np.any(np.abs(before - read) > 0):
                raise Refusal(f"{name} in {field.opened.name} differs from that of another file for the same case")
            values[self._rows[i]] = np.fmax(before, read)
        return Column(name, role, values, single=all(singles))

    @staticmethod
    def _check_beside(field: Field, name: str, is_ensemble: bool) -> None:
        variable = field.opened.dataset.variables.get(name)
        dims = set(variable.dims) if variable is not None else {None}
        if dims != set(field.index) if is_ensemble else not dims <= set(field.case_dims()):
            want = listed(field.index if is_ensemble else field.case_dims())
            raise Refusal(f"{name} in {field.opened.name} does not lie along {want}; choose a variable that does")

    def describe(self) -> str:
        """Says which coordinate was taken for what."""
        f = self.first
        parts = [(f.member, "the member"), (f.start, "the start time"), (f.lead, "the lead time")]
        taken = [f"{c.name} for {part}" for c, part in parts if c]
        taken += [f"{f.valid_from} for the valid time"] if f.valid else []
        taken += [f"{' and '.join(c.name for c in f.sites)} for the site"] if f.sites else []
        what = f"{f.name} in {counted(len(self.fields), 'file')}" if len(self.fields) > 1 else str(f)
        return f"read {what}{f', in {f.units}' if f.units else ''}, with {', '.join(taken)}"


def shortest_decimals(values: Array) -> Array:
    """Does for some values what mcelab does for a column that is wholly in single precision."""
    return values.astype(np.float32).astype(str).astype(float)
