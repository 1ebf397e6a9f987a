"""Turns the session's functions into scripts that the program runs as worlds, tests and statistics."""

import functools
import io
import os
import pickle
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

from ._arguments import several
from ._fingerprint import CACHED, Fingerprint, imported_from
from ._inputs import keep
from ._program import Refusal

Function = Callable[..., object]

# The arguments that take functions, and what a script calls each.
ROLES = {"world": "world", "tests": "test", "statistics": "statistic"}
MAX_BYTES = 1 << 30

# A study is known by the hash of its script, so a change to this text would keep users' saved work from resuming.
SCRIPT = """\
# The Python package mcelab wrote this script. It loads the functions, and all that they use, from the file beside it.
# Their fingerprint is {}.
import pickle
import sys

with open(__file__.removesuffix("py") + "pickle", "rb") as file:
    sys.path[:] = pickle.load(file)
    globals().update(pickle.load(file))
"""


@dataclass(frozen=True)
class Swap:
    statistic: Function
    name: str | None


def swap(statistic: Function, name: str | None = None) -> Any:
    """Makes a test of consistency from a function statistic(obs, ens, stratum), to be given among the tests.

    It is two-sided, and is called swap:NAME. The name is by default the function's.
    """
    if not callable(statistic):
        raise Refusal('swap takes a function; name a built-in statistic in text, like "swap:crps"')
    return Swap(statistic, name)


def replace_functions(given: dict[str, Any]) -> None:
    """Puts names in the place of the functions among some arguments, and adds their scripts to the external ones."""
    scripts: dict[str, dict[str, Function]] = {}
    swapped = set()

    def name_of(item: object, role: str, name: str | None = None) -> object:
        if isinstance(item, Swap) and role == "test":
            swapped.add(own := name_of(item.statistic, "statistic", name or item.name))
            return f"swap:{own}"
        if not callable(item):
            if name is not None:
                raise Refusal(f"{name} is no function; give built-in names in a list, beside the dict of your own")
            return item
        name = usual_name(item, role) if name is None else name
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]{0,59}", name):
            raise Refusal(f"{name!r} cannot name a {role}; use up to 60 letters, digits, - and _")
        if scripts.setdefault(name, {}).setdefault(role, item) != item:
            raise Refusal(f'two functions are both called {name}; name each in a dict, like {{"a": f, "b": g}}')
        return name

    for argument, role in ROLES.items():
        if argument in given:
            names = []
            for item in several(given[argument]):
                named = item.items() if isinstance(item, Mapping) else [(None, item)]
                names += [name_of(function, role, name) for name, function in named]
            given[argument] = names
    for name, functions in scripts.items():
        if name in swapped and "test" in functions:
            raise Refusal(f"{name} is both a test and the statistic of a swap; give swap another name for it")
        given["external"] = [*several(given.get("external", [])), write_script(name, functions)]


def usual_name(function: object, role: str) -> str:
    """That of a partial function is the whole one's. A lambda has none."""
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    return f"my_{role}" if name == "<lambda>" else name


def make_cached() -> Function:
    """A nested function is pickled as a copy, so a worker need not import this package."""
    return lambda function, parameters: functools.lru_cache(**parameters)(function)


cached = make_cached()


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]  # cloudpickle has no types
    def reducer_override(self, value: Any) -> object:
        # A worker puts a seeded one in its place, which "from numpy.random import default_rng" would miss.
        if value is np.random.default_rng:
            return getattr, (np.random, "default_rng")
        # pickle would look for a cached function by its name, which a worker lacks.
        if isinstance(value, CACHED) and imported_from(value) is None:
            return cached, (value.__wrapped__, value.cache_parameters())
        # cloudpickle would copy what the file holds now, and what a worker wrote to it would be lost.
        if isinstance(value, io.TextIOWrapper) and value not in (sys.stdout, sys.stderr):
            raise TypeError("it uses an open file")
        return super().reducer_override(value)


def write_script(name: str, functions: Mapping[str, Function]) -> str:
    fingerprint = Fingerprint()
    payload = io.BytesIO()
    pickle.dump([os.path.abspath(folder) for folder in sys.path], payload)
    try:
        fingerprint.add(tuple(sorted(functions.items())))
        # Before each call, a worker seeds the generators that are among the script's globals.
        generators = {f"generator{i}": generator for i, generator in enumerate(fingerprint.generators)}
        Pickler(payload).dump({**functions, **generators})
    except Exception as error:  # any object may have its own way to refuse
        raise Refusal(
            f"{name} cannot be sent to the workers ({error}); make that object inside the function, or in a module"
        ) from None
    if payload.tell() > MAX_BYTES:
        raise Refusal(f"{name} uses over 1 GiB of data, which each worker would copy; give it only what it needs")
    digest = fingerprint.hash.hexdigest()
    keep(f"{name}.pickle", lambda file: file.write(payload.getbuffer()), digest)
    return keep(f"{name}.py", lambda file: file.write(SCRIPT.format(digest).encode()), digest)
