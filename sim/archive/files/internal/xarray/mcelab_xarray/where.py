"""Applies --where, by the same rules as mcelab has for tables."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from .field import Field
from .request import OBS_PREFIX, Notes, Refusal, listed
from .scales import Array, Coordinate, duration_seconds, plain_label
from .sources import GRIB_KEYS

_DATE = re.compile(r"\d{4}(-\d\d(-\d\d([ T]\d\d(:\d\d(:\d\d)?)?)?)?)?")


@dataclass
class Condition:
    """A coordinate must have one of some values, each of which may be a range LOW..HIGH."""

    name: str
    for_observations: bool
    values: list[str] = field(default_factory=list)


def parse(words: Sequence[str]) -> list[Condition]:
    conditions: dict[str, Condition] = {}
    last = None
    for word in (plain_label(word) for text in words for word in text.split(",")):
        name, is_named, value = map(str.strip, word.partition("="))
        if is_named and name:
            new = Condition(name.removeprefix(OBS_PREFIX), name.startswith(OBS_PREFIX))
            last = conditions.setdefault(name.lower(), new)
        if last is None or not name or (value if is_named else word) in ("", ".."):
            raise Refusal(f'--where has "{word}"; write NAME=VALUE or NAME=LOW..HIGH')
        last.values.append(value if is_named else word)
    return list(conditions.values())


def grib_keys(conditions: Sequence[Condition], for_observations: bool) -> dict[str, list[str]]:
    return {c.name: c.values for c in conditions if c.name in GRIB_KEYS and c.for_observations == for_observations}


def tolerance(values: Array) -> Array:
    """Returns how far a coordinate can be moved by a passage through single precision, or through GRIB."""
    return np.where(values == np.round(values), 0, 2e-7 * np.abs(values)) + 1e-6


def _number(c: Coordinate, text: str) -> float:
    try:
        number = float(text) * (c.unit if c.scale.kind == "seconds" else 1)
    except ValueError:
        number = duration_seconds(text) if c.scale.kind == "seconds" else math.nan
    if not math.isfinite(number):
        example = "durations, like 24h" if c.scale.kind == "seconds" else "numbers"
        raise Refusal(f'--where has "{text}" for {c.name}; give {example}')
    return number


def _matches(c: Coordinate, value: str, is_longitude: bool) -> Array:
    values = c.variable.values
    if values.dtype.kind == "O" and (".." not in value or np.any(values == value)):
        return np.asarray(values == value)
    low, high = map(str.strip, value.split("..", 1)) if ".." in value else (value, value)
    if values.dtype.kind == "O":
        raise Refusal(f"--where has a range for {c.name}, which holds text; list the values with commas")
    if c.scale.kind == "date":
        if not all(_DATE.fullmatch(end) for end in (low, high) if end):
            raise Refusal(f'--where has "{value}" for {c.name}; give dates like 2020, 2020-01 or 2020-01-31T12')
        # A date stands for the whole of its year, month or day.
        low, high = low.replace("T", " "), high.replace("T", " ")
        labels = c.scale.labels(values.ravel())
        inside = [label != "" and label >= low and label[: len(high)] <= high for label in labels]
        return np.array(inside, dtype=bool).reshape(values.shape)
    least, most = _number(c, low) if low else -math.inf, _number(c, high) if high else math.inf
    slack = tolerance(values.astype(float))
    if is_longitude and low and high:
        width = most - least if most >= least else (most - least) % 360
        return np.asarray((values - least + slack) % 360 <= width + 2 * slack)
    return np.asarray((values >= least - slack) & (values <= most + slack))


def apply(conditions: Sequence[Condition], fields: Sequence[Field], notes: Notes) -> list[Field]:
    """Narrows the fields of one side, and returns those that keep any values. Each value must occur in some file."""
    first = fields[0]
    for condition in conditions:
        found = [f.find(condition.name) for f in fields]
        pairs = [(f, c) for f, c in zip(fields, found, strict=True) if c]
        if len(pairs) < len(fields):
            lacking = fields[found.index(None)]
            raise Refusal(
                f'--where names "{condition.name}", which {lacking} does not have; choose from {listed(lacking.beside)}'
            )
        masks = [[_matches(c, value, c is f.longitude) for value in condition.values] for f, c in pairs]
        for i, value in enumerate(condition.values):
            if not any(mask[i].any() for mask in masks):
                raise _absent(value, first, [c for _, c in pairs])
        for (f, c), mask in zip(pairs, masks, strict=True):
            f.narrow(xr.Variable(c.variable.dims, np.logical_or.reduce(mask)))
    kept = [f for f in fields if not f.is_empty()]
    if not kept:
        rest = " that meet all of --where; ask for less" if conditions else "; give a file with data"
        raise Refusal(f"{first} has no values{rest}")
    if conditions:
        asked = " and ".join(f"{c.name} is {listed(c.values)}" for c in conditions)
        notes.say("skipped", f"read {first.name} only where {asked}")
    return kept


def _absent(value: str, first: Field, coordinates: Sequence[Coordinate]) -> Refusal:
    c = coordinates[0]
    values = np.unique(np.concatenate([c.variable.values.ravel() for c in coordinates]))
    if c.scale.kind == "plain" and values.dtype.kind == "f" and ".." not in value and len(values):
        distance = values - _number(c, value)
        distance = (distance + 180) % 360 - 180 if c is first.longitude else distance
        nearest = c.scale.shown(values[[np.nanargmin(np.abs(distance))]])[0]
        return Refusal(f"{first} has no {c.name} of {value}; for the nearest, give --where {c.name}={nearest}")
    return Refusal(f"{first} has no {c.name} of {value}; choose from {listed(c.scale.shown(values))}")
