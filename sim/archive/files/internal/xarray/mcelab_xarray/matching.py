"""Finds the observation of each case, by its valid time and site."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from . import names
from .cases import Cases, shortest_decimals
from .field import Field
from .request import Notes, Refusal, Request, counted, listed, sides
from .scales import DAY, Array, Coordinate, Scale, duration_text
from .table import Column
from .values import is_single, units_differ
from .where import tolerance


def check_units(forecast: Field, name: str, units: str, notes: Notes) -> None:
    if units_differ(forecast.units, units):
        raise Refusal(
            f'{forecast} is in "{forecast.units}", but {name} is in "{units}"; '
            "convert one of them, or correct its attribute units if they are the same"
        )
    if bool(forecast.units) != bool(units):
        lacking = name if forecast.units else forecast.name
        notes.say("matching", f"took {lacking}, which states no unit, to be in {forecast.units or units} too")


@dataclass
class _Key:
    """One thing that a case and its observation must agree in. Each distinct value of the cases has a code."""

    own: Coordinate
    distinct: Array
    codes: Array
    is_longitude: bool = False

    def codes_of(self, theirs: Coordinate) -> xr.Variable:
        """Returns the code of each value of the observations' coordinate, or -1."""
        where, values = pd.factorize(theirs.variable.values.ravel(), use_na_sentinel=False)
        if self.own.scale == theirs.scale == Scale() and "O" not in (self.distinct.dtype.kind, values.dtype.kind):
            codes = self._nearest(values.astype(float))
        else:
            known = {_canonical(text): i for i, text in enumerate(self.own.scale.labels(self.distinct)) if text}
            codes = np.array([known.get(_canonical(text), -1) for text in theirs.scale.labels(values)], dtype=int)
        return xr.Variable(theirs.variable.dims, codes[where].reshape(theirs.variable.shape))

    def _nearest(self, values: Array) -> Array:
        own = self.distinct.astype(float)
        slack = tolerance(values)
        if self.is_longitude:
            # The cut lies off every usual grid, so that rounding cannot move a point across it.
            own, values, slack = (own + 0.0123) % 360, (values + 0.0123) % 360, np.array(4e-5)
        order = np.argsort(own)
        after = np.searchsorted(own[order], values).clip(0, len(own) - 1)
        before = (after - 1).clip(0)
        gaps = [np.abs(own[order[side]] - values) for side in (before, after)]
        nearest = order[np.where(gaps[1] < gaps[0], after, before)]
        return np.where(np.abs(own[nearest] - values) <= slack, nearest, -1)


def _canonical(label: str) -> str:
    """Station 01001 in one file is 1001 in another."""
    return (label.lstrip("0") or "0") if label.isdigit() else label


def _site_pairs(forecast: Field, observed: Field, request: Request) -> list[tuple[Coordinate, Coordinate]]:
    """Returns the coordinates by which the two sides name the same sites, if there are any."""
    axes = ((forecast.latitude, observed.latitude), (forecast.longitude, observed.longitude))
    grid = [(a, b) for a, b in axes if a and b]
    stations = [(a, b) for a in forecast.stations for b in observed.stations]
    stations = [(a, b) for a, b in stations if a.name.lower() == b.name.lower()] or stations
    if grid and not any(sides(request.site)):
        # Stations that are only numbered from 0 need not be in the same order in both files.
        stations = [(a, b) for a, b in stations if not (_counts(a) or _counts(b))]
    pairs = stations[:1] + [(a, b) for a, b in grid if not (stations and a.dims <= stations[0][0].dims)]
    paired = {d for a, _ in pairs for d in a.dims}
    rest = [a for a in forecast.sites if not a.dims <= paired]
    return pairs + [(a, b) for a in rest for b in observed.sites if a.name.lower() == b.name.lower()]


def _counts(c: Coordinate) -> bool:
    values = c.variable.values
    return values.ndim == 1 and values.dtype.kind in "iu" and np.array_equal(values, np.arange(len(values)))


def _check_times(forecast: Field, observed: Field, valid_times: Array, notes: Notes) -> tuple[Coordinate, Coordinate]:
    own, theirs = forecast.valid, observed.valid
    if not own or not theirs:
        raise Refusal(observed.valid_from if own else forecast.valid_from)
    if (own.scale.kind == "date") != (theirs.scale.kind == "date"):
        raise Refusal(
            f"the valid times of {forecast} are like {_examples(own)}, but those of {observed} are like "
            f"{_examples(theirs)}; save both as dates, or both as plain years"
        )
    calendars = [own.scale.calendar, theirs.scale.calendar]
    if calendars[0] != calendars[1]:
        # Days of a 360-day year drift against real ones, but its months and years do not.
        if "360_day" in calendars and len({label[8:] for label in own.scale.labels(valid_times)}) > 1:
            raise Refusal(
                f"{forecast} has the calendar {calendars[0]}, but {observed} has {calendars[1]}; "
                "convert one of them, as with xarray's convert_calendar"
            )
        notes.say("matching", f"matched the calendars {calendars[0]} and {calendars[1]} by their dates")
    lead, gaps = forecast.lead, np.diff(np.unique(theirs.variable.values) if theirs.scale.kind == "date" else [])
    period = {"months": 28 * DAY, "years": 360 * DAY}.get(lead.scale.kind, 0) if lead else 0
    if lead and len(gaps) and np.nanmin(gaps) < period:
        raise Refusal(
            f"{lead.name} counts {lead.scale.kind}, but {observed} has times only {duration_text(np.nanmin(gaps))} "
            f"apart; average the observations over the forecasts' {lead.scale.kind}, as with xarray's resample"
        )
    return own, theirs


def _examples(c: Coordinate) -> str:
    values = np.unique(c.variable.values)
    return ", ".join(c.scale.shown(values[:2]))


def _span(c: Coordinate, values: Array) -> str:
    values = np.unique(values[~pd.isna(values)])
    if len(values) > 3 and values.dtype.kind != "O":
        first, second, last = c.scale.shown(values[[0, 1, -1]])
        return f"{first}, {second}, ..., {last}"
    return listed(c.scale.shown(values))


class Matcher:
    """Fills in the cases' observations, file by file, and reads only the times and sites that the cases have."""

    def __init__(self, cases: Cases, request: Request, notes: Notes, chosen: bool) -> None:
        self.cases, self.request, self.notes = cases, request, notes
        # The user picked the observations with --where, and so may pair a station with a grid point.
        self.chosen = chosen
        self.values = np.full(cases.count, np.nan)
        self.placed = np.zeros(cases.count, dtype=bool)
        self.pairs: list[tuple[Coordinate, Coordinate]] = []
        self._keys: dict[str, _Key] = {}

    def _key(self, own: Coordinate) -> _Key:
        if own.name not in self._keys:
            codes, distinct = pd.factorize(self.cases.coordinate(own.name), use_na_sentinel=False)
            self._keys[own.name] = _Key(own, distinct, codes, own is self.cases.first.longitude)
        return self._keys[own.name]

    def match(self, observed: Sequence[Field]) -> Column:
        first, singles = observed[0], [is_single(f.variable) for f in observed]
        for field, single in zip(observed, singles, strict=True):
            self._add(field, widen=single and not all(singles))
        self._check_sites(first)
        lacking = int(np.isnan(self.values).sum())
        if lacking == self.cases.count:
            raise self._no_time(observed)
        what = f"{first.name} in {counted(len(observed), 'file')}" if len(observed) > 1 else str(first)
        by = " and by " + " and ".join(theirs.name for _, theirs in self.pairs) if self.pairs else ""
        self.notes.say(
            "matching",
            f"matched {what} by its valid time ({first.valid_from}){by}; "
            f"{lacking} of {counted(self.cases.count, 'forecast')} found no observation{self._unobserved()}",
        )
        name = f"observed {first.name}" if first.name.lower() == self.cases.first.name.lower() else first.name
        return Column(name, "obs", self.values[:, None], single=all(singles))

    def _unobserved(self) -> str:
        """Names the first site that the observations lack, since its name may only be spelt otherwise there."""
        if self.placed.all() or not self.pairs:
            return ""
        case = int(np.argmin(self.placed))
        site = ", ".join(
            f"{own.name} {own.scale.shown(self.cases.coordinate(own.name)[case : case + 1])[0]}"
            for own, _ in self.pairs
        )
        return f", and the observations have nothing at all for {site}"

    def _add(self, field: Field, widen: bool) -> None:
        forecast = self.cases.first
        check_units(forecast, str(field) if forecast.name == field.name else field.name, field.units, self.notes)
        valid_times = self._key(forecast.valid).distinct if forecast.valid else np.zeros(0)
        times = _check_times(forecast, field, valid_times, self.notes)
        self.pairs = self._pair(field)
        for own, theirs in [times, *self.pairs]:
            if own.positional or theirs.positional:
                self._check_positions(own, theirs, field)
        keys = [self._key(own) for own, _ in [times, *self.pairs]]
        codes = [key.codes_of(theirs) for key, (_, theirs) in zip(keys, [times, *self.pairs], strict=True)]
        for code in codes[1:]:
            field.narrow(code >= 0)
        if field.is_empty():
            return
        self._check_leftovers(field)
        dims = [d for d in field.case_dims() if any(d in code.dims for code in codes[1:])]
        there = [field.column(code, dims)[field.wanted(dims)] for code in codes[1:]]
        self.placed |= np.isin(_mix(keys[1:], [key.codes for key in keys[1:]]), _mix(keys[1:], there))
        field.narrow(codes[0] >= 0)
        if field.is_empty():
            return
        self.request.check_room(str(field), field.size(field.index) // 4, field.size(field.index), field.shape())
        values = field.read(field.name, self.notes)[:, 0]
        known = field.wanted() & ~np.isnan(values)
        values = shortest_decimals(values[known]) if widen else values[known]
        self._fill(field, keys, _mix(keys, [field.column(code)[known] for code in codes]), values)

    def _pair(self, field: Field) -> list[tuple[Coordinate, Coordinate]]:
        forecast = self.cases.first
        pairs = _site_pairs(forecast, field, self.request)
        lone = all(len(self._key(c).distinct) == 1 for c in forecast.sites)
        if lone and self.chosen and all(len(field.distinct(c)) == 1 for c in field.sites):
            pairs = []
        paired = {d for own, _ in pairs for d in own.dims}
        for c in forecast.sites:
            if len(self._key(c).distinct) > 1 and not (pairs and c.dims <= paired):
                raise Refusal(
                    f"{forecast} has several sites by {c.name}, which {field} does not have; name the two "
                    f"coordinates with --site {c.name},obs.NAME, or choose one site with --where"
                )
        if not pairs and forecast.sites and field.sites:
            ours, theirs = (
                ", ".join(f"{c.name} {_span(c, f.distinct(c))}" for c in f.sites) for f in (forecast, field)
            )
            self.notes.say("matching", f"verified the forecasts for {ours} at {theirs}")
        for own in forecast.others:
            if not (other := field.find(own.name)):
                continue
            if own.dims or other.dims or len(self._key(own).distinct) > 1:
                pairs.append((own, other))
            elif own.variable.values != other.variable.values:
                text = f"{own.name} is {_examples(own)} for the forecasts, but {_examples(other)} for the observations"
                self.notes.say("matching", text, warning=True)
        return pairs

    def _check_positions(self, own: Coordinate, theirs: Coordinate, field: Field) -> None:
        if not (own.positional and theirs.positional and own.variable.size == theirs.variable.size):
            raise Refusal(
                f"{own.name} of {self.cases.first} and {theirs.name} of {field} are not both given values, "
                "nor both without values and of one length; give each its coordinate"
            )
        self.notes.say("matching", f"matched {own.name} by position, since neither side gives its values")

    def _check_leftovers(self, field: Field) -> None:
        used = {d for c in [*field.times(), *(theirs for _, theirs in self.pairs)] for d in c.dims}
        for c in field.sites + field.others:
            if not c.dims <= used and len(values := field.distinct(c)) > 1:
                raise Refusal(
                    f"{field} has {len(values)} values of {c.name}, and the forecasts do not say which is theirs; "
                    f"choose one with --where obs.{c.name}=VALUE, from {_span(c, values)}"
                )

    def _fill(self, field: Field, keys: Sequence[_Key], theirs: Array, values: Array) -> None:
        if not len(values):
            return
        distinct, firsts, same = np.unique(theirs, return_index=True, return_inverse=True)
        own = _mix(keys, [key.codes for key in keys])
        at = np.searchsorted(distinct, own).clip(0, len(distinct) - 1)
        found = np.where(distinct[at] == own, values[firsts][at], np.nan)
        clashes = np.isin(own, theirs[values != values[firsts][same]]) | (np.abs(found - self.values) > 0)
        if clashes.any():
            time = keys[0].own.scale.shown(keys[0].distinct[keys[0].codes[clashes][:1]])[0]
            mend = f"choose one lead with --where obs.{field.lead.name}=VALUE" if field.lead else "keep only one"
            raise Refusal(f"{field} gives one site two different observations that are valid at {time}; {mend}")
        self.values = np.fmax(self.values, found)

    def _check_sites(self, field: Field) -> None:
        """Stations may lack observations, but a grid point that the other grid lacks shows that the grids differ."""
        forecast = self.cases.first
        is_grid = not names.STATION.all(forecast.beside) and not forecast.stations
        is_grid = is_grid and any(own in forecast.sites for own, _ in self.pairs)
        if is_grid and self.placed.all():
            self._note_spacing()
        if self.placed.all() or (self.placed.any() and not is_grid):
            return
        ours = "; ".join(f"{own.name} {_span(own, self._key(own).distinct)}" for own, _ in self.pairs)
        theirs = "; ".join(f"{c.name} {_span(c, c.variable.values.ravel())}" for _, c in self.pairs)
        mend = "name them alike, or give the coordinates that agree with --site NAME,obs.NAME"
        if is_grid:
            mend = (
                "put both on one grid, as with xarray's interp, keep the points that they share with --where, "
                "or pair two points with --where NAME=VALUE,obs.NAME=VALUE"
            )
        raise Refusal(
            f"the {'grids' if is_grid else 'sites or levels'} differ: {forecast} has ({ours}), "
            f"but {field} has ({theirs}); {mend}"
        )

    def _note_spacing(self) -> None:
        for own, theirs in self.pairs:
            both = (own, theirs)
            if not all(c.dims == {c.name} and c.variable.size > 1 and c.variable.dtype.kind != "O" for c in both):
                continue
            steps = [float(np.median(np.diff(np.sort(c.variable.values)))) for c in both]
            if own in self.cases.first.sites and not np.isclose(steps[0], steps[1], rtol=0.01):
                text = (
                    f"the grids differ, with {own.name} in steps of {steps[0]:g} for the forecasts and {steps[1]:g} "
                    "for the observations; the values at the same points were compared, "
                    "so put both on one grid if they are means over its cells"
                )
                self.notes.say("matching", text, warning=True)

    def _no_time(self, observed: Sequence[Field]) -> Refusal:
        forecast, own, c = self.cases.first, self.cases.first.valid, observed[0].valid
        assert own and c  # they were checked before matching
        ours = self._key(own).distinct
        theirs = np.unique(np.concatenate([f.valid.variable.values.ravel() for f in observed if f.valid]))
        mend = "give observations of the same times, with values"
        if ours.dtype.kind == theirs.dtype.kind == "f" and own.scale == c.scale and not np.isin(ours, theirs).any():
            inside = ours[(ours > np.nanmin(theirs)) & (ours < np.nanmax(theirs))]
            if len(inside):
                late = inside[0] - theirs[np.searchsorted(theirs, inside[0]) - 1]
                shift = duration_text(late) if own.scale.kind == "date" else f"{late:g}"
                moved = f"{forecast.lead.name} or " if forecast.lead else ""
                mend = (
                    f"a forecast falls {shift} after an observation, as when one file dates a period by its middle; "
                    f"shift {moved}the times of one file so that both date it alike"
                )
        return Refusal(
            f"no forecast found an observation: {forecast} is valid at {_span(own, ours)} by {forecast.valid_from}, "
            f"and {observed[0]} at {_span(c, theirs)}; {mend}"
        )


def _mix(keys: Sequence[_Key], codes: Sequence[Array]) -> Array:
    """Returns one number for each combination of codes."""
    if not keys:
        return np.zeros(1, dtype=int)
    return np.asarray(np.ravel_multi_index(tuple(codes), [len(key.distinct) for key in keys]))
