"""Gives a meaning to the values of a coordinate: dates in any calendar, lead times, or plain numbers and text."""

import datetime
import math
import re
import unicodedata
import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from .request import Refusal

# An array of numbers, or of text as objects.
Array = NDArray[Any]

DAY = 86400
STANDARD = "standard"
_EPOCH = "seconds since 1970-01-01"
_CALENDARS = {
    "gregorian": STANDARD,
    "proleptic_gregorian": STANDARD,
    "360": "360_day",
    "365_day": "noleap",
    "366_day": "all_leap",
}
_SECONDS = {
    word: seconds
    for words, seconds in [
        ("ns nanosecond nanoseconds", 1e-9),
        ("us microsecond microseconds", 1e-6),
        ("ms millisecond milliseconds", 1e-3),
        ("s sec secs second seconds", 1),
        ("min mins minute minutes", 60),
        ("h hr hrs hour hours fhr fhour", 3600),
        ("d day days", DAY),
        ("wk week weeks", 7 * DAY),
    ]
    for word in words.split()
}


@dataclass(frozen=True)
class Scale:
    """Dates are held as seconds since 1970 in their own calendar, and lead times of fixed length as seconds."""

    kind: Literal["plain", "date", "seconds", "months", "years"] = "plain"
    calendar: str = ""

    def labels(self, values: Array) -> list[str]:
        """Spells values as mcelab spells the cells of a table. A missing one is empty."""
        known = ~pd.isna(values)
        texts = np.full(len(values), "", dtype=object)
        if self.kind == "date":
            texts[known] = _date_labels(values[known], self.calendar)
        else:
            spell = duration_text if self.kind == "seconds" else _plain_text
            texts[known] = [spell(x) for x in values[known]]
        return list(texts)

    def shown(self, values: Array) -> list[str]:
        """Spells values for a message."""
        return [text.removesuffix(" 00:00:00") for text in self.labels(values)]


@dataclass(frozen=True, eq=False)
class Coordinate:
    """A variable that places the cases, read into memory."""

    name: str
    variable: xr.Variable
    scale: Scale = Scale()
    # The seconds that a lead time of 1 stands for in the file, or NaN if a bare number means nothing.
    unit: float = math.nan
    # The file gives no values, so these are the positions from 0.
    positional: bool = False

    @property
    def dims(self) -> set[str]:
        return {str(d) for d in self.variable.dims}


def _plain_text(x: object) -> str:
    return np.format_float_positional(x + 0.0, trim="-") if isinstance(x, float) else str(x)


def duration_text(seconds: float) -> str:
    """Writes 24h, 1h30m or 45s."""
    hours, rest = divmod(abs(int(seconds)), 3600)
    minutes, rest = divmod(rest, 60)
    text = f"{hours}h" if hours or not (minutes or rest) else ""
    text += f"{minutes}m" if minutes or (hours and rest) else ""
    return ("-" if seconds < 0 else "") + text + (f"{rest}s" if rest else "")


def duration_seconds(text: str) -> float:
    """Reads 24h, 3 days or 1h30m, and returns NaN for anything else."""
    part = r"(\d+(?:\.\d+)?) ?([a-z]+) ?"
    if not re.fullmatch(f"(?:{part})+", text := text.lower()):
        return math.nan
    units = _SECONDS | {"m": 60} if "h" in text else _SECONDS
    return sum(float(n) * units.get(unit, math.nan) for n, unit in re.findall(part, text))


def _dates(seconds: Array, calendar: str) -> Array:
    if calendar == STANDARD:
        return seconds.astype("int64").astype("datetime64[s]").astype(object)
    import cftime

    return np.asarray(cftime.num2date(seconds, _EPOCH, calendar))


def _date_labels(seconds: Array, calendar: str) -> list[str]:
    if calendar == STANDARD:
        return [t.replace("T", " ") for t in np.datetime_as_string(seconds.astype("int64").astype("datetime64[s]"))]
    return [date.isoformat(" ") for date in _dates(seconds, calendar)]


def _date_seconds(dates: Array) -> tuple[Array, str]:
    """Returns the seconds and the calendar of NumPy's, Python's or cftime's dates."""
    calendar = getattr(dates.flat[0], "calendar", None) if dates.size else None
    if calendar is None:
        since = dates.astype("datetime64[ms]") - np.datetime64("1970-01-01", "ms")
        return np.round(since / np.timedelta64(1, "s")), STANDARD
    import cftime

    seconds = np.asarray(cftime.date2num(dates.ravel(), _EPOCH, calendar), dtype=float).reshape(dates.shape)
    return np.round(seconds), _CALENDARS.get(calendar, calendar)


def is_dated(variable: xr.Variable) -> bool:
    if variable.dtype.kind == "O" and variable.ndim <= 1 and variable.size:
        return hasattr(variable.values.flat[0], "timetuple")
    return variable.dtype.kind == "M" or " since " in str(variable.attrs.get("units", ""))


def is_duration(variable: xr.Variable) -> bool:
    unit = str(variable.attrs.get("units", "")).strip().lower()
    return variable.dtype.kind == "m" or unit in _SECONDS or unit in ("month", "months", "year", "years")


def _numbers(values: Array) -> Array:
    """xarray writes a missing time or duration as the least whole number."""
    return np.where(values == np.iinfo(np.int64).min, np.nan, values) if values.dtype == np.int64 else values


def _decode_dates(name: str, variable: xr.Variable) -> tuple[Array, str]:
    """Returns the seconds and the calendar of numbers like those of days since a date."""
    attrs = {"units": variable.attrs["units"], "calendar": str(variable.attrs.get("calendar", STANDARD)).lower()}
    if attrs["calendar"] == "360":
        attrs["calendar"] = "360_day"
    # cftime would read a missing time as the date from which the others count.
    numbers = variable.values
    known = ~np.isnan(_numbers(numbers))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that dates before 1678 need cftime
            dates = xr.decode_cf(xr.Dataset({"t": ("n", numbers[known], attrs)}))["t"].values
    except (ValueError, OverflowError):
        raise Refusal(
            f'{name} is in "{attrs["units"]}" of the calendar {attrs["calendar"]}, which gives no dates; '
            "save it in days or hours since a date"
        ) from None
    seconds = np.full(numbers.shape, np.nan)
    seconds[known], calendar = _date_seconds(dates)
    return seconds, calendar


def plain_label(value: object) -> str:
    """Spells text as mcelab spells that of a table: as UTF-8 or else Windows-1252, with accents in one form."""
    if isinstance(value, bytes):
        try:
            value = value.decode()
        except UnicodeDecodeError as undecoded:
            value = undecoded.object.decode("cp1252", errors="replace")
    return unicodedata.normalize("NFC", str(value)).strip()


def read_coordinate(name: str, variable: xr.Variable, part: Literal["time", "lead", "other"]) -> Coordinate:
    """Reads a variable into memory. A number with a unit of time is a duration only if its part is the lead."""
    values, scale, unit = np.asarray(variable.values), Scale(), math.nan
    if is_dated(variable):
        values, calendar = _decode_dates(name, variable) if values.dtype.kind in "iuf" else _date_seconds(values)
        scale = Scale("date", calendar)
    elif values.dtype.kind == "m":
        values, scale = np.round(values / np.timedelta64(1, "s")), Scale("seconds")
    elif values.dtype.kind in "OSUT":
        texts = [plain_label(x) for x in values.flat]
        values = np.array(texts, dtype=object).reshape(values.shape)
        if part == "time" and all(re.fullmatch(r"\d{4}-\d\d-\d\d([ T][\d:]+)?", text) for text in texts):
            values, scale = _date_seconds(values.astype(str))[0], Scale("date", STANDARD)
    elif values.dtype.kind == "f" or part != "other":
        # Through text, a latitude of 47.1 in single precision stays 47.1.
        is_short = values.dtype == np.float32 and values.size <= 1 << 20
        values = (values.astype(str) if is_short else _numbers(values)).astype(float)
    if part == "lead" and values.dtype.kind == "f" and scale == Scale():
        values, scale, unit = _lead(name, variable, values)
    return Coordinate(name, xr.Variable(variable.dims, np.asarray(values)), scale, unit)


def _lead(name: str, variable: xr.Variable, values: Array) -> tuple[Array, Scale, float]:
    """Takes the unit from the attribute, or else from a name like lead_hours."""
    stated = str(variable.attrs.get("units", "")).strip().lower()
    words = [stated] if stated not in ("", "1") else re.findall("[a-z]{2,}", name.lower())
    for word in words:
        if word in _SECONDS:
            # For a duration, xarray chose the unit in the file, and a user who writes a bare 24 means hours.
            is_hidden = str(variable.attrs.get("dtype", "")).startswith("timedelta") and _SECONDS[word] != 3600
            return np.round(values * _SECONDS[word]), Scale("seconds"), math.nan if is_hidden else _SECONDS[word]
        if word in ("month", "months"):
            return values, Scale("months"), math.nan
        if word in ("year", "years", "yr"):
            return values, Scale("years"), math.nan
    if stated not in ("", "1"):
        raise Refusal(f'{name} has the unit "{stated}"; give it one from seconds to years, like "hours" or "months"')
    return values, Scale(), math.nan


def add_lead(start: Coordinate, lead: Coordinate) -> xr.Variable:
    """Returns the valid times, on the scale of the start times."""
    kind, leads, starts = lead.scale.kind, lead.variable.values, start.variable.values
    if leads.dtype.kind != "f" or starts.dtype.kind != "f":
        raise Refusal(f"{start.name} or {lead.name} holds text; save them as dates and durations")
    if start.scale.kind == "date" and kind == "seconds":
        return start.variable + lead.variable
    if start.scale.kind == "date" and kind == "plain":
        raise Refusal(
            f"{lead.name} has no unit, so the valid times are unknown; add a coordinate valid_time, "
            'or count it from 0 at the start and give it the attribute units, like "days"'
        )
    is_years = kind == "years" or (kind == "plain" and np.all((starts >= 1000) & (starts < 3000)))
    if start.scale.kind != "date" and not is_years:
        raise Refusal(
            f"{start.name} holds no dates, and {lead.name} cannot be added to it as years; "
            f'give {start.name} the attribute units, like "days since 2000-01-01"'
        )
    if np.any(leads != np.round(leads)):
        raise Refusal(
            f"{lead.name} has {leads[leads != np.round(leads)].flat[0]:g}, which may be the middle of a period; "
            f"add a coordinate valid_time, or make the leads whole, as by subtracting 0.5 if 0.5 is the start's own "
            + ("month" if kind == "months" else "year")
        )
    if start.scale.kind != "date":
        return start.variable + lead.variable
    return _add_months(start, lead.variable * (12 if kind == "years" else 1), lead.name)


def _add_months(start: Coordinate, months: xr.Variable, lead_name: str) -> xr.Variable:
    def later(date: datetime.datetime, n: float) -> datetime.datetime:
        if date.day > 28 and start.scale.calendar != "360_day":
            raise Refusal(
                f"{start.name} has a day after the 28th, which not every month has, so {lead_name} cannot be added "
                "to it; add a coordinate valid_time"
            )
        year, month = divmod(12 * date.year + date.month - 1 + int(n), 12)
        return date.replace(year=year, month=month + 1)

    seconds, months = start.variable + 0 * months, 0 * start.variable + months
    valid = np.array(seconds.values)
    known = ~np.isnan(valid)
    pairs = zip(_dates(valid[known], start.scale.calendar), months.values[known], strict=True)
    valid[known], _ = _date_seconds(np.array([later(date, n) for date, n in pairs], dtype=object))
    return xr.Variable(seconds.dims, valid)
