"""The way from sources to a table: open, find the parts, slice, lay out the cases, read, and match."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import numpy as np
import xarray as xr

from . import names, variables, where
from .cases import Cases
from .field import Field
from .matching import Matcher, check_units
from .request import Notes, Refusal, Request, named, sides
from .scales import STANDARD, Scale, is_dated
from .sources import GRIB_KEYS, Opened, Source, open_source
from .table import Column, Table
from .values import units_of

Sources = Source | Sequence[Source]


def tabulate(forecast: Sources, observed: Sources | None = None, request: Request | None = None) -> Table:
    """Returns a row for each forecast, with its observation. It raises Refusal, and leaves its arguments unchanged.

    Each side is a Dataset, a DataArray, the path of a NetCDF, GRIB or Zarr file, or a list of them to be joined.
    Without observed, the observations are a variable beside the forecasts. Only the slice that is asked for is loaded.
    """
    with _reading(request or Request()) as reading:
        cases, left = reading.forecasts(forecast)
        obs = reading.own_observations(cases, left) if observed is None else reading.match(cases, observed, left)
        return Table([*reading.forecast_columns(cases), obs], reading.notes.all)


def tabulate_forecasts(forecast: Sources, request: Request) -> Table:
    """Returns the forecasts alone, for mcelab to match with a table of observations."""
    with _reading(request) as reading:
        cases, left = reading.forecasts(forecast)
        _check_real_times(cases.first)
        columns = reading.forecast_columns(cases, _positions(cases.first))
        return Table(_in_real_calendar(columns), reading.notes.all, [c.name for c in left])


def tabulate_observations(observed: Sources, request: Request) -> Table:
    """Returns the observations alone, for mcelab to match with a table of forecasts.

    All of --where is meant for them, and --by has the columns that they may share with the forecasts.
    """
    with _reading(request) as reading:
        fields = reading.observed_fields(observed, None, reading.conditions)
        _check_real_times(fields[0])
        cases = Cases(fields, request)
        reading.notes.say("layout", cases.describe())
        obs = cases.values(cases.first.name, "obs", reading.notes)
        return Table(_in_real_calendar([*cases.label_columns(_positions(cases.first)), obs]), reading.notes.all)


def _positions(field: Field) -> list[str]:
    return [c.name for c in (field.latitude, field.longitude) if c]


def _check_real_times(field: Field) -> None:
    if not field.valid:
        raise Refusal(field.valid_from)
    if field.valid.positional:
        raise Refusal(f"{field.valid.name} of {field} has no values to match by; give it a coordinate")
    if field.valid.scale.calendar in ("360_day", "all_leap"):
        raise Refusal(
            f"{field} has the calendar {field.valid.scale.calendar}, whose dates a table cannot have; "
            "give both sides as NetCDF or Zarr, or convert it with xarray's convert_calendar"
        )


def _in_real_calendar(columns: list[Column]) -> list[Column]:
    """A table's dates are real ones, so those of a calendar without leap days are matched by their spelling."""
    for c in columns:
        if c.scale.kind == "date" and c.scale.calendar != STANDARD:
            distinct, places = np.unique(c.values, return_inverse=True)
            dates = np.array(c.scale.labels(distinct), dtype="datetime64[s]")
            seconds = (dates - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
            c.values, c.scale = seconds[places], Scale("date", STANDARD)
    return columns


@contextmanager
def _reading(request: Request) -> Iterator["_Reading"]:
    with ExitStack() as files:
        yield _Reading(request, files)


class _Reading:
    def __init__(self, request: Request, files: ExitStack) -> None:
        self.request, self.files, self.notes = request, files, Notes()
        self.conditions = where.parse(request.where)

    def _open(self, sources: Sources, observed: bool) -> list[Opened]:
        several = sources if isinstance(sources, Sequence) and not isinstance(sources, str) else [sources]
        called, variable = ("observations", self.request.obs) if observed else ("forecast", self.request.ensemble)
        if not several:
            raise Refusal(f"the list for the {called} is empty; give at least one dataset or file")
        opened = []
        for source in several:
            opened.append(open_source(source, called, variable, where.grib_keys(self.conditions, observed)))
            if not isinstance(source, xr.Dataset | xr.DataArray):
                self.files.enter_context(opened[-1].dataset)
        return opened

    def forecasts(self, sources: Sources) -> tuple[Cases, list[where.Condition]]:
        """Returns the cases, and the conditions that are left for the observations."""
        fields = [variables.forecast_field(o, self.request, self.notes) for o in self._open(sources, False)]
        first = fields[0]
        for name in self.request.by:
            for field in fields:
                field.find(name)  # which derives the lead time, if that is asked for
        rest = [c for c in self.conditions if c.for_observations or not (first.opened.is_grib and c.name in GRIB_KEYS)]
        own = [c for c in rest if not c.for_observations and first.find(c.name)]
        cases = Cases(where.apply(own, fields, self.notes), self.request)
        self.notes.say("layout", cases.describe())
        if cases.members == 1 and first.member and not first.member.dims:
            raise Refusal(f"{first} has only one member; give the files of all members, or a pattern like 'run*.grib'")
        if first.variable.attrs.get("GRIB_stepType") == "accum" and first.lead and first.lead.variable.size > 1:
            text = f"{first.name} is read as it is stored; if it accumulates from the start, take its differences first"
            self.notes.say("matching", text, warning=True)
        return cases, [c for c in rest if c not in own]

    def forecast_columns(self, cases: Cases, further: Sequence[str] = ()) -> list[Column]:
        field, request = cases.first, self.request
        columns = [cases.values(field.name, "ensemble", self.notes)]
        for name in request.companions:
            found = variables.stated_variable(field.opened, "an option", name)
            check_units(field, found, units_of(field.opened.dataset.variables[found]), self.notes)
            columns.append(cases.values(found, "companion", self.notes))
        labels = [*further, *request.by]
        for name in request.keep:
            measured = named(name, [n for n in field.beside if n not in field.coordinates])
            if measured and field.beside[measured].dtype.kind in "iuf" and not is_dated(field.beside[measured]):
                columns.append(cases.values(measured, "number", self.notes))
            else:
                labels.append(name)
        return cases.label_columns(labels) + columns

    def observed_fields(
        self, sources: Sources, forecast: Field | None, conditions: Sequence[where.Condition]
    ) -> list[Field]:
        fields = []
        for opened in self._open(sources, True):
            name = variables.observed_variable(opened, self.request, forecast)
            fields.append(variables.observed_field(opened, name, self.request, self.notes))
        is_grib = fields[0].opened.is_grib
        conditions = [c for c in conditions if not (is_grib and c.for_observations and c.name in GRIB_KEYS)]
        return self._slice(fields, forecast, conditions)

    def _slice(self, fields: list[Field], forecast: Field | None, conditions: Sequence[where.Condition]) -> list[Field]:
        for c in conditions:
            if forecast and not c.for_observations and not fields[0].find(c.name):
                where.apply([c], [forecast], self.notes)  # which refuses it, and lists the forecasts' coordinates
        return where.apply(conditions, fields, self.notes)

    def match(self, cases: Cases, sources: Sources, conditions: Sequence[where.Condition]) -> Column:
        return self._match(cases, self.observed_fields(sources, cases.first, conditions), conditions)

    def _match(self, cases: Cases, fields: Sequence[Field], conditions: Sequence[where.Condition]) -> Column:
        placing = [*fields[0].sites, *fields[0].stations, fields[0].latitude, fields[0].longitude]
        chosen = any(fields[0].find(c.name) in placing for c in conditions if fields[0].find(c.name))
        return Matcher(cases, self.request, self.notes, chosen).match(fields)

    def _has_own_time(self, forecast: Field, name: str) -> bool:
        """Says whether observations along the forecasts' start times are valid at those, or one lead time later.

        Once a single lead has been selected from a dataset, the two look alike.
        """
        start, lead = forecast.start, forecast.lead
        if not (start and lead and not lead.dims and lead.variable.values):
            return False
        end = sides(self.request.time)[1].partition("=")[0]
        if end not in ("start", "valid") and names.letters(start.name) in names.TIME.names.split():
            raise Refusal(
                f"{name} in {forecast.opened.name} could be valid at {start.name} or at {start.name} + {lead.name}; "
                f"give --time obs.valid={start.name} for the first, or --time obs.start={start.name} for the second"
            )
        return end == "valid"

    def own_observations(self, cases: Cases, conditions: Sequence[where.Condition]) -> Column:
        forecast = cases.first
        name = variables.own_observation(forecast, self.request)
        variable = forecast.opened.dataset.variables[name]
        timing = {d for c in forecast.times() for d in c.dims}
        placing = timing | {d for c in forecast.sites for d in c.dims if len(forecast.index[d]) > 1}
        if not placing <= set(variable.dims) <= set(forecast.case_dims()) or self._has_own_time(forecast, name):
            # The observations have times of their own, so a lone lead time in the file is the forecasts'.
            fields = []
            for f in cases.fields:
                own = variables.own_observation(f, self.request)
                fields.append(variables.observed_field(f.opened, own, self.request, self.notes, scalars=False))
            return self._match(cases, self._slice(fields, forecast, conditions), conditions)
        where.apply(conditions, [forecast], self.notes)
        check_units(forecast, name, units_of(variable), self.notes)
        self.notes.say("matching", f"took each value of {name} to verify the forecast at the same place in the array")
        return cases.values(name, "obs", self.notes)
