"""Says when two functions, with all that they use, are the same.

A pickle cannot say so. It holds the name of a notebook's cell, line numbers, a random name for each class, and sets in
an order that changes from session to session. This walk leaves those out, and otherwise follows what pickle would.
"""

import dis
import functools
import hashlib
import random
import site
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
CACHED: Any = type(functools.cache(abs))
CODE_PARTS = "argcount posonlyargcount kwonlyargcount flags code consts names varnames freevars cellvars exceptiontable"
# Python fills these in by itself, some of them only once the class has been used.
CLASS_CACHES = {"__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl", "_value2member_map_"}


class Fingerprint:
    """A hash of some values, and the random generators among them.

    A generator's state is no part of it, since each is seeded anew before every call.
    """

    def __init__(self) -> None:
        self.hash = hashlib.sha256(sys.implementation.cache_tag.encode())
        self.generators: list[object] = []
        # Holding each object keeps its id from being used again.
        self.seen: dict[int, tuple[int, object]] = {}

    def add(self, value: Any) -> None:
        kind = type(value)
        if kind in (bytes, bytearray):
            self.hash.update(b"bytes %d " % len(value))
            self.hash.update(value)
        elif value is None or value is Ellipsis or kind in (bool, int, float, complex, str):
            self.hash.update(f"{hex(value) if kind is int else ascii(value)} ".encode())
        elif kind is tuple:
            self.add_all("tuple", value)
        elif kind in (set, frozenset):
            self.add_all(kind.__name__, sorted(value, key=order_in_set))
        elif kind is types.CodeType:
            self.add_all("code", (getattr(value, "co_" + part, None) for part in CODE_PARTS.split()))
        elif id(value) in self.seen:
            self.add_all("again", [self.seen[id(value)][0]])
        else:
            # Whether two arrays share one dtype object is an accident.
            if not isinstance(value, np.dtype):
                self.seen[id(value)] = len(self.seen), value
            self.add_all(kind.__name__, self.parts(value))

    def add_all(self, label: str, values: Iterable[object]) -> None:
        self.hash.update(f"{label}(".encode())
        for value in values:
            self.add(value)
        self.hash.update(b")")

    def parts(self, value: Any) -> Iterable[object]:
        kind = type(value)
        if kind is list:
            return tuple(value)
        if kind in (dict, types.MappingProxyType):
            return tuple(value.items())
        if isinstance(value, GENERATORS):
            self.generators.append(value)
            return [type(getattr(value, "bit_generator", None)).__name__]
        if isinstance(value, types.ModuleType):
            return module_parts(value)
        if isinstance(value, type | types.FunctionType):
            if module := imported_from(value):
                return [value.__qualname__, module]
            return class_parts(value) if isinstance(value, type) else function_parts(value)
        if kind is CACHED:
            return [imported_from(value), value.__wrapped__]
        reducer = cloudpickle.Pickler.dispatch_table.get(kind)
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            # A compiled or decorated function may be pickled by its name alone.
            return [reduced, sys.modules.get(getattr(value, "__module__", ""))]
        return [tuple(part) if isinstance(part, Iterator) else part for part in reduced]


def order_in_set(value: object) -> bytes:
    alone = Fingerprint()
    alone.add(value)
    return alone.hash.digest()


def imported_from(value: Any) -> types.ModuleType | None:
    """Returns the module from which a worker will import a function or a class, or None if it gets a copy."""
    name = value.__module__ or "__main__"
    by_value = any(f"{name}.".startswith(f"{other}.") for other in cloudpickle.list_registry_pickle_by_value())
    module = sys.modules.get(name)
    if name == "builtins":
        return module
    if name == "__main__" or by_value:
        return None
    found = functools.reduce(lambda holder, part: getattr(holder, part, None), value.__qualname__.split("."), module)
    return module if found is value else None


def function_parts(function: types.FunctionType) -> list[object]:
    used = [
        (name, function.__globals__[name]) for name in global_names(function.__code__) if name in function.__globals__
    ]
    defaults = function.__defaults__, function.__kwdefaults__
    return [function.__code__, defaults, function.__closure__, vars(function), *used]


def global_names(code: types.CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from global_names(constant)


def class_parts(kind: type) -> list[object]:
    # Python makes a class an empty dict of annotations when they are first asked for.
    own = {name: part for name, part in vars(kind).items() if name not in CLASS_CACHES and "__annotat" not in name}
    return [kind.__qualname__, kind.__bases__, *sorted(own.items())]


def module_parts(module: types.ModuleType) -> list[object]:
    """An installed module counts by its name. The user's own counts by its text, and by those that it imports."""
    if not is_users_own(module):
        return [module.__name__]
    names = {getattr(v, "__module__", None) for v in vars(module).values() if callable(v)}
    names |= {v.__name__ for v in vars(module).values() if isinstance(v, types.ModuleType)}
    others = [sys.modules.get(name) for name in sorted(name for name in names if isinstance(name, str))]
    return [module.__name__, Path(str(module.__file__)).read_bytes(), *filter(is_users_own, others)]


def is_users_own(module: types.ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    return bool(file) and module is not sys.modules["__main__"] and is_outside_libraries(str(file))


@functools.cache
def is_outside_libraries(file: str) -> bool:
    libraries = [sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"), site.getusersitepackages()]
    path = Path(file)
    installed = {"site-packages", "dist-packages"} & set(path.parts) or any(map(path.is_relative_to, libraries))
    return not installed and path.is_file()
