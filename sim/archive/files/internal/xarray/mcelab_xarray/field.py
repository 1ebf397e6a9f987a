"""One variable of one file, with the coordinates that place its values, and the slice of it that is wanted."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from . import names
from .request import Notes, Refusal, listed, named
from .scales import Array, Coordinate, Scale, add_lead, duration_text, is_dated, is_duration, read_coordinate
from .sources import Opened, read_values
from .values import restore, units_of


def variables_of(opened: Opened) -> dict[str, xr.Variable]:
    """Returns a dataset's variables, with the positions from 0 for each dimension that has none of its name."""
    found = {str(name): v for name, v in opened.dataset.variables.items()}
    positions = {str(d): xr.Variable(d, np.arange(n)) for d, n in opened.dataset.sizes.items() if d not in found}
    return found | positions


class Field:
    """Nothing but coordinates is read until the slice is settled and known to fit in memory."""

    def __init__(self, opened: Opened, name: str) -> None:
        self.opened, self.name = opened, name
        self.variable = opened.dataset.variables[name]
        self.units = units_of(self.variable)
        # The positions that are wanted along each dimension, and what else narrows a coordinate of several.
        self.index = {str(d): np.arange(n) for d, n in self.variable.sizes.items()}
        self.masks: list[xr.Variable] = []
        # The variables that have a value for each of this one's, and so could place it.
        self.beside = {
            other: v for other, v in variables_of(opened).items() if other != name and set(v.dims) <= set(self.index)
        }
        self.coordinates: dict[str, Coordinate] = {}
        self.member: Coordinate | None = None
        self.start: Coordinate | None = None
        self.valid: Coordinate | None = None
        self.lead: Coordinate | None = None
        # How the valid time is known, or else why it is not.
        self.valid_from = ""
        self.stations: list[Coordinate] = []
        self.latitude: Coordinate | None = None
        self.longitude: Coordinate | None = None
        # These tell the sites apart. The others are neither member, time nor site, such as levels.
        self.sites: list[Coordinate] = []
        self.others: list[Coordinate] = []

    def __str__(self) -> str:
        return f"{self.name} in {self.opened.name}"

    def find(self, name: str) -> Coordinate | None:
        """Returns the coordinate that the user calls so. lead, step, lat and lon stand for any that plays the part."""
        if found := named(name, [*self.coordinates, *self.beside]):
            return self.coordinates.get(found) or self._take(found)
        if name.lower() in ("lead", "step") and not self.lead and self.start and self.valid:
            scale = Scale("seconds") if self.start.scale.kind == "date" else Scale()
            self.lead = self.coordinates[name] = Coordinate(name, self.valid.variable - self.start.variable, scale)
        aliases = {"lead step": self.lead, "lat latitude": self.latitude, "lon longitude": self.longitude}
        return next((c for words, c in aliases.items() if name.lower() in words.split()), None)

    def _take(self, name: str, is_time: bool = False, is_lead: bool = False) -> Coordinate:
        c = read_coordinate(name, self.beside[name], "time" if is_time else "lead" if is_lead else "other")
        if name not in self.opened.dataset.variables:
            c = Coordinate(name, c.variable, positional=True)
        self.coordinates[name] = c
        return c

    def _stated(self, flag: str, name: str) -> str:
        if found := named(name, self.beside):
            return found
        raise Refusal(f'{flag} names "{name}", which {self} does not have; choose from {listed(self.beside)}')

    def _free(self) -> dict[str, xr.Variable]:
        taken = self.member.dims if self.member else set()
        return {n: v for n, v in self.beside.items() if n not in self.coordinates and not taken & set(v.dims)}

    def find_member(self, stated: str) -> bool:
        """Finds the members: a dimension, or in a file of one member the number that it has."""
        lines = {n: v for n, v in self.beside.items() if v.ndim == 1}
        mend = "choose one with --member"
        found = named(stated, self.beside) if stated else names.MEMBER.one(lines, mend)
        if not found and not stated:
            found = names.MEMBER.one({n: v for n, v in self.beside.items() if v.ndim == 0}, mend)
        if found and self.beside[found].ndim <= 1:
            self.member = self._take(found)
        return self.member is not None

    def find_times(self, stated: str, notes: Notes, scalars: bool = True) -> None:
        """Finds the start, the lead and the valid time. stated is like NAME, start=NAME or valid=NAME."""
        free = {n: v for n, v in self._free().items() if scalars or v.ndim > 0}
        end, _, given = stated.rpartition("=")
        if end not in ("", "start", "valid"):
            raise Refusal(f'--time has "{stated}"; write NAME, start=NAME or valid=NAME')
        given = self._stated("--time", given) if given else ""
        rest = {n: v for n, v in free.items() if not (end and n == given)}
        mend = "choose one with --time start=NAME or --time valid=NAME"
        valid = given if end == "valid" else names.VALID.one(rest, mend)
        start = given if end == "start" else names.START.one({n: v for n, v in rest.items() if n != valid}, mend)
        rest = {n: v for n, v in rest.items() if n not in (start, valid)}
        lead = names.LEAD.one({n: v for n, v in rest.items() if n != given and not is_dated(v)}, "drop all but one")
        times = [given, *names.TIME.all(rest)]
        lead = lead or next((n for n, v in rest.items() if v.dims == (n,) and is_duration(v) and n not in times), None)
        rest.pop(lead or "", None)
        self.lead = self._take(lead, is_lead=True) if lead else None
        if not (start and valid):
            plain = given if given in rest else names.TIME.one(rest, "choose one with --time")
            plain = plain or next((n for n, v in rest.items() if v.dims == (n,) and is_dated(v)), None)
            # A plain "time" is whichever end the file does not name.
            if plain and (valid or (not start and self._is_start(plain))):
                start = plain
            elif plain:
                valid = plain
        self.start = self._take(start, is_time=True) if start else None
        self.valid = self._take(valid, is_time=True) if valid else None
        self._settle_valid(notes)

    def _is_start(self, time: str) -> bool:
        lead = self.lead
        if not lead or not np.any(lead.variable.values):
            return False
        # cfgrib and WeatherBench call the start "time". In the CF conventions, that is the valid time.
        by_habit = time == "time" and lead.name in ("step", "prediction_timedelta")
        by_cf = self.beside[time].attrs.get("standard_name") == "time"
        if by_habit and not by_cf:
            return True
        if by_cf and not by_habit and lead.dims <= set(self.beside[time].dims):
            return False
        side = "" if self.member else "obs."
        raise Refusal(
            f"{time} of {self} could be the start or the valid time, since there is also {lead.name}; "
            f"say which with --time {side}start={time} or --time {side}valid={time}"
        )

    def _settle_valid(self, notes: Notes) -> None:
        start, lead, valid = self.start, self.lead, self.valid
        if valid:
            self.valid_from = valid.name
        elif start and lead:
            try:
                self.valid = Coordinate("valid_time", add_lead(start, lead), start.scale)
            except Refusal as refusal:  # it matters only if observations have to be matched
                self.valid_from = f"in {self.opened.name}, {refusal}"
                return
            self.coordinates["valid_time"], self.valid_from = self.valid, f"{start.name} + {lead.name}"
            if lead.scale.kind == "months":
                mend = "subtract 1 from it if 1 is the start's own month"
                notes.say("matching", f"took {lead.name} 1 for the month after the start; {mend}")
        elif start:
            side = "" if self.member else "obs."
            self.valid_from = (
                f"{self} has the start time {start.name} but no lead time, so its valid times are unknown; "
                f"add a coordinate step or valid_time, or give --time {side}valid={start.name} if it is one"
            )
        else:
            flag = "--time NAME" if self.member else "--time obs.NAME"
            self.valid_from = f"{self} has no time of a usual name; give {flag}, from {listed(self.beside)}"
        if not (start and lead and valid and lead.scale.kind == "seconds" and start.scale.kind == "date"):
            return
        shifts = (valid.variable - start.variable - lead.variable).values
        shifts = np.unique(shifts[~np.isnan(shifts)])
        if len(shifts) > 1 or valid.scale != start.scale:
            raise Refusal(f"{valid.name} of {self} is not {start.name} + {lead.name}; correct or drop one of them")
        if np.any(shifts):
            shift = duration_text(shifts[0])
            text = f"took {valid.name} for the valid time, though it differs by {shift} from {start.name} + {lead.name}"
            notes.say("matching", text, warning=True)

    def find_sites(self, stated: str) -> None:
        """Finds the sites, once the members and the times are known. What dimensions remain are the others."""
        free = self._free()
        given = self._stated("--site", stated) if stated else ""
        stations = [given] if given else [n for n in names.STATION.all(free) if n in self.opened.dataset.variables]
        self.stations = [self._take(n) for n in stations]
        self.latitude, self.longitude = (
            next((self._take(n) for n in part.all(free) if n in self.opened.dataset.variables), None)
            for part in (names.LATITUDE, names.LONGITUDE)
        )
        self.sites = self.stations[:1]
        for c in (self.latitude, self.longitude):
            if c and not (self.stations and c.dims <= self.stations[0].dims):
                self.sites.append(c)
        parts = (names.STATION, names.LATITUDE, names.LONGITUDE, names.HORIZONTAL)
        horizontal = [n for part in parts for n in part.all(free)]
        for dim in self._unplaced():
            (self.sites if dim in horizontal else self.others).append(self._take(dim))
        self.others += [self._take(n) for n in names.VERTICAL.all(self._free()) if free[n].ndim == 0]

    def _unplaced(self) -> list[str]:
        placed = [self.member, self.start, self.valid, self.lead, *self.sites]
        return [d for d in self.index if not any(c and d in c.dims for c in placed)]

    def times(self) -> list[Coordinate]:
        return [c for c in (self.start, self.lead, self.valid) if c]

    def sliced(self, variable: xr.Variable) -> xr.Variable:
        return variable.isel({d: self.index[str(d)] for d in variable.dims})

    def distinct(self, c: Coordinate) -> Array:
        """Returns the values that a coordinate has in the slice, in order."""
        return np.unique(self.sliced(c.variable).values)

    def narrow(self, wanted: xr.Variable) -> None:
        """Keeps only the values where a mask on the whole of some dimensions is true."""
        if wanted.ndim == 0 and not wanted.values:
            self.index = {d: positions[:0] for d, positions in self.index.items()}
        # Two masks on the same dimensions, like those of a curved grid, narrow more together than each alone.
        for mask in self.masks:
            if set(mask.dims) == set(wanted.dims):
                wanted = wanted & mask
        if wanted.ndim != 1:
            self.masks.append(wanted)
        within = self.sliced(wanted)
        for dim in wanted.dims:
            self.index[str(dim)] = self.index[str(dim)][within.any([d for d in wanted.dims if d != dim]).values]

    def case_dims(self) -> list[str]:
        """Returns all dimensions but the members', with the times first and the sites last."""
        order = [*self.times(), *self.others, *self.sites]
        dims = dict.fromkeys([str(d) for c in order for d in c.variable.dims] + list(self.index))
        return [d for d in dims if not (self.member and d in self.member.dims)]

    def size(self, dims: Iterable[str]) -> int:
        return math.prod(len(self.index[d]) for d in dims)

    def is_empty(self) -> bool:
        return self.size(self.index) == 0 or not all(self.sliced(mask).values.any() for mask in self.masks)

    def shape(self) -> str:
        return " × ".join(f"{len(positions)} {d}" for d, positions in self.index.items())

    def column(self, variable: xr.Variable, dims: Sequence[str] | None = None) -> Array:
        """Returns a coordinate's value for each case of the slice, or for each combination of some dimensions."""
        return self._spread(self.sliced(variable), self.case_dims() if dims is None else dims).ravel()

    def _spread(self, sliced: xr.Variable, dims: Sequence[str]) -> Array:
        """Repeats values along the dimensions that they lack, without copying them."""
        values = sliced.transpose(*(d for d in dims if d in sliced.dims)).values
        values = np.expand_dims(values, tuple(i for i, d in enumerate(dims) if d not in sliced.dims))
        return np.broadcast_to(values, [len(self.index[d]) for d in dims])

    def wanted(self, dims: Sequence[str] | None = None) -> Array:
        """Marks the cases of the slice that no mask leaves out."""
        dims = self.case_dims() if dims is None else dims
        wanted = np.ones(self.size(dims), dtype=bool)
        for mask in self.masks:
            if set(mask.dims) <= set(dims):
                wanted &= self.column(mask, dims)
        return wanted

    def read(self, name: str, notes: Notes) -> Array:
        """Reads this variable or one beside it: a row for each case of the slice, and a column for each member."""
        variable = self.opened.dataset.variables[name]
        dims = self.case_dims()
        members = [d for d in self.index if d not in dims and d in variable.dims]
        values = self._spread(read_values(self.opened, name, self.index), dims + members)
        return restore(name, variable, values.reshape(self.size(dims), self.size(members)), notes)
