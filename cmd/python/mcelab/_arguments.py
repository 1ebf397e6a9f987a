"""Writes Python's values as the text of flags."""

import datetime
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ._program import Refusal

# Text, a number, a path, a date or a function; or several, in a list, a dict, an array or a data frame.
Value: TypeAlias = str | float | os.PathLike[str] | datetime.date | Callable[..., object] | Iterable[Any]


def several(value: object) -> list[object]:
    """Returns the items of a list or an array, or else the one value in a list."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return [value[()]]
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        # A set's order changes from session to session, and would make another study.
        return sorted(value, key=repr) if isinstance(value, set | frozenset) else list(value)
    return [value]


def listed(value: object) -> list[Any]:
    """Unlike several, it leaves arrays and data frames whole."""
    return list(value) if isinstance(value, list | tuple) else [value]


def word(name: str, value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, np.floating):
        return str(value)  # a float32 of 0.1 stays 0.1
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[s]"))
    if isinstance(value, str | os.PathLike) and "\0" not in (text := os.fsdecode(value)):
        return os.path.expanduser(text) if text.startswith("~/") else text
    raise Refusal(f"{name} cannot take this {type(value).__name__}; give text or numbers")


def words(name: str, value: object) -> list[str]:
    """Returns the values of one argument. Each item of a dict becomes NAME=VALUES."""
    found = []
    for item in several(value):
        if isinstance(item, Mapping):
            found += [f"{key}={','.join(words(name, values))}" for key, values in item.items()]
        else:
            found.append(word(name, item))
    if not found:
        raise Refusal(f"{name} is empty; give a value, or leave it out")
    return found


def flag(name: str, value: object) -> str:
    """Commas part the values of a grid, and colons the limits of one cut."""
    return f"--{name.replace('_', '-')}={(':' if name == 'cut' else ',').join(words(name, value))}"


def operands(name: str, value: object) -> list[str]:
    """A file whose name begins with a hyphen must not be taken for a flag."""
    return [os.path.join(".", text) if text.startswith("-") else text for text in words(name, value)]
