"""Finds a script's functions for the runner, and turns the results of statistics and worlds into replies."""

from __future__ import annotations

import inspect
import os
import re
from collections.abc import Callable, Mapping
from types import ModuleType

import numpy as np

# The protocol numbers the functions in this order, from 1.
NAMES = ("test", "statistic", "world")
WORLD_PARTS = ("obs", "ens", "baseline", "consistent", "lead", "columns", "truth")
ARCHIVE_FILE = os.environ["MCELAB_ARCHIVE"]
NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e-?[0-9]+)?")


class WrongResult(Exception):
    """A function returned something that mcelab cannot use."""


def find_functions(script: ModuleType) -> dict[str, Callable[..., object]]:
    return {name: getattr(script, name) for name in NAMES if callable(getattr(script, name, None))}


def offer(functions: Mapping[str, Callable[..., object]]) -> str:
    """Returns the first reply, which names each function with the parameters that --param may set."""
    words = ["ready 2"]
    for name, function in functions.items():
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):  # a compiled function may not show its signature
            parameters = []
        positional = 2 if name == "world" else 3
        named = [p.name for p in parameters[positional:] if p.kind == p.POSITIONAL_OR_KEYWORD]
        named += [p.name for p in parameters if p.kind == p.KEYWORD_ONLY]
        words.append(f"{name}({','.join(named)})")
    return " ".join(words)


def parse_value(text: str) -> bool | int | float | str:
    if text in ("true", "false"):
        return text == "true"
    number = NUMBER.fullmatch(text)
    if number is None:
        return text
    return float(text) if any(number.groups()) else int(text)


def parse_params(text: bytes) -> dict[str, bool | int | float | str]:
    pairs = (param.split("=") for param in text.decode().split(",") if param)
    return {name: parse_value(value) for name, value in pairs}


def split_arrays(values: np.ndarray, k: int, sites: int) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Parts the rows of a request into obs, ens, and any argument baseline. Only a field has an axis of sites."""
    obs = values[0] if sites == 1 else values[:sites].T
    ens, baseline = values[sites : sites * (1 + k)].T, values[sites * (1 + k) :].T
    if sites > 1:
        ens, baseline = (x.reshape((len(x), x.shape[1] // sites, sites), order="F") for x in (ens, baseline))
    return obs, ens, {"baseline": baseline} if baseline.size else {}


def seed_random_state(generator: np.random.RandomState, seed: list[int]) -> None:
    """RandomState.seed works only for the Mersenne Twister."""
    bits = generator._bit_generator
    if isinstance(bits, np.random.MT19937):
        generator.seed(seed)
    else:
        # A state without the key has_gauss also drops the normal that the generator keeps in hand.
        generator.set_state(dict(type(bits)(seed).state))


def as_numbers(value: object, what: str) -> np.ndarray:
    """Returns an array of doubles, in which a masked value is NaN."""
    try:
        array = np.asanyarray(value)
    except ValueError:
        raise WrongResult(f"{what} has rows of different lengths; give an array") from None
    if array.dtype.kind not in "fiub":
        raise WrongResult(f"{what} holds {array.dtype.name} values; give numbers")
    return np.ma.filled(array.astype("<f8", copy=False), np.nan)


def one_number(value: object, what: str) -> str:
    array = as_numbers(value, what)
    if array.size != 1:
        raise WrongResult(f"{what} has {array.size} values; give one number, or several by name in a dict")
    return repr(float(array.item()))


def by_name(value: object) -> dict[str, object] | None:
    """Returns the items of a dict, a named tuple or a pandas object, under names without spaces."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if not hasattr(value, "items"):
        return None
    pairs = [(re.sub(r"[\s=]+", "-", str(name)), item) for name, item in value.items()]
    if len(dict(pairs)) < len(pairs):
        raise WrongResult("two of its values have the same name; give each its own")
    return dict(pairs)


def answer_statistic(result: object) -> str:
    values = by_name(result)
    if not values:
        return "value " + one_number(result, "its result")
    return "value " + " ".join(f"{name}={one_number(x, 'its value ' + name)}" for name, x in values.items())


def named_part(parts: Mapping[str, object], key: str) -> dict[str, object]:
    items = by_name(parts.get(key, {}))
    if items is None:
        raise WrongResult(f"its {key} has no names; give a dict")
    return items


def answer_world(result: object) -> str:
    """Writes the arrays to their file, and returns the reply that describes them. mcelab checks the shapes."""
    parts = {name: part for name, part in (by_name(result) or {}).items() if part is not None}
    if "obs" not in parts or "ens" not in parts:
        raise WrongResult("it did not return both obs and ens; return dict(obs=..., ens=...)")
    for name in parts:
        if name not in WORLD_PARTS:
            raise WrongResult(f"it returned {name}, which mcelab does not read; return only {', '.join(WORLD_PARTS)}")
    arrays = {name: as_numbers(parts[name], "its " + name) for name in ("obs", "ens", "baseline") if name in parts}
    for name, column in named_part(parts, "columns").items():
        arrays["column:" + name] = as_numbers(column, "its column " + name)
    words = [f"{name}={'x'.join(map(str, array.shape or (1,)))}" for name, array in arrays.items()]
    if "consistent" in parts:
        if not isinstance(parts["consistent"], (bool, np.bool_)):
            raise WrongResult("its consistent is neither True nor False; give one, or leave it out")
        words.append("consistent=" + ("true" if parts["consistent"] else "false"))
    if "lead" in parts:
        words.append("lead=" + one_number(parts["lead"], "its lead"))
    for name, value in named_part(parts, "truth").items():
        words.append(f"truth:{name}={one_number(value, 'its truth of ' + name)}")
    with open(ARCHIVE_FILE, "wb") as file:
        file.writelines(array.tobytes(order="F") for array in arrays.values())
    return "archive " + " ".join(words)
