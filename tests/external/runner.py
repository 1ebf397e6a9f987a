"""Loads a script that defines a test, a statistic or a world, and speaks version 2 of mcelab's pipe protocol for it."""
import os
import random
import re
import struct
import sys
import traceback
import types

MARK = os.environ["MCELAB_MARK"]
PATH = sys.argv[1]

# The script gets an empty standard input, and cannot close or redirect the replies.
# A buffer that holds only a request's head lets the rest go straight into its arrays.
requests, replies = os.fdopen(os.dup(0), "rb", buffering=32), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)


def say(text):
    os.write(replies, ("\n%s %s\n" % (MARK, " ".join(text.split()))).encode(errors="replace"))


def complain(error):
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == PATH]
    say("error %s%s: %s" % ("line %d: " % lines[-1] if lines else "", type(error).__name__, str(error)[:2000]))


def refuse(problem):
    say("error " + problem)
    sys.exit(1)


try:
    import numpy as np
except ImportError:
    refuse("%s has no NumPy; install it, or name another interpreter with --python" % sys.executable)

import mcelab_calls as calls


class NoPValue(Exception):
    pass


def number(x):
    x = getattr(x, "pvalue", x)
    value = np.asarray(x)
    if value.size != 1 or value.dtype.kind not in "fiu":
        raise NoPValue("it returned %s, not a p-value; return a number, or several in a dict" % type(x).__name__)
    # asarray drops a mask, and would make a masked p-value 0.
    return "NaN" if np.ma.is_masked(x) else repr(float(value.item()))


def answer(x):
    if isinstance(x, float):
        return "p " + repr(float(x))
    if hasattr(x, "_asdict") and not hasattr(x, "pvalue"):
        x = x._asdict()
    if not hasattr(x, "items") or len(x) == 0:
        return "p " + number(x)
    return "p " + " ".join("%s=%s" % (re.sub(r"[\s=]+", "-", str(name)), number(p)) for name, p in x.items())


def reseed(seed, generators):
    """Seeds the global generators, and those that the script made as it loaded."""
    random.seed(seed)
    np.random.seed(seed)
    for i, generator in enumerate(generators, 1):
        if isinstance(generator, random.Random):
            generator.seed(i << 32 | seed)
        elif isinstance(generator, np.random.RandomState):
            calls.seed_random_state(generator, [seed, i])
        else:
            # Setting the state alone would leave spawn counting on from the last archive.
            generator.bit_generator.__init__([seed, i])


def default_rng(seed=None, make=np.random.default_rng):
    """Without a seed, NumPy would take one from the operating system."""
    return make(np.random.randint(0, 2**31 - 1, 4) if seed is None else seed)


def load():
    module = types.ModuleType("mcelab_script")
    module.__file__, sys.modules[module.__name__] = PATH, module
    sys.path[0], sys.argv = os.path.dirname(PATH), [PATH]
    np.random.default_rng = default_rng
    reseed(0, [])
    try:
        with open(PATH, "rb") as source:
            exec(compile(source.read(), PATH, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        complain(error)
        sys.exit(1)
    functions = calls.find_functions(module)
    if not functions:
        refuse("it defines no test, statistic or world; write def test(obs, ens, stratum): ...")
    kinds = (random.Random, np.random.RandomState, np.random.Generator)
    return functions, [value for value in vars(module).values() if isinstance(value, kinds)]


def serve(functions, generators):
    while len(head := requests.read(32)) == 32:
        n, k, _, seed, number, sites, others, length = struct.unpack("<8i", head)
        name, params = calls.NAMES[number - 1], calls.parse_params(requests.read(length))
        if name != "world":
            values, stratum = np.empty(((1 + k + others) * sites, n), "<f8"), np.empty(n, "<i4")
            requests.readinto(values)
            requests.readinto(stratum)
        reseed(seed, generators)
        try:
            if name == "world":
                say(calls.answer_world(functions[name](n, k, **params)))
            else:
                obs, ens, baseline = calls.split_arrays(values, k, sites)
                result = functions[name](obs, ens, stratum.astype(int), **baseline, **params)
                say(answer(result) if name == "test" else calls.answer_statistic(result))
        except (NoPValue, calls.WrongResult) as error:
            say("error %s" % error)
        except (Exception, SystemExit) as error:
            complain(error)


loaded = load()
say(calls.offer(loaded[0]))
serve(*loaded)
