"""The session's functions as worlds, tests and statistics."""

import functools
import importlib
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcelab

SMALL = {"cases": 20, "members": 3, "replicates": 20, "no_report": True}

SESSION = """
import dataclasses, enum, functools, numpy as np, pandas as pd
from numpy.random import default_rng, normal
from mcelab._functions import write_script
SCALE, WORDS, unused = 2.0, {"a", "b", "c", "d"}, 0
TABLE = pd.DataFrame({"x": np.arange(3.0), "label": ["p", "q", "r"]})
rng = default_rng()
class Side(enum.Enum):
    LOW = 10
@dataclasses.dataclass
class Model:
    slope: float = 0.5
    def at(self, x):
        return self.slope * x + Side.LOW.value
@functools.cache
def factorial(n):
    return 1 if n < 2 else n * factorial(n - 1)
def make(shift, model=Model()):
    def own(obs, ens, stratum, power=1):
        fixed = SCALE * model.at(shift) ** power + len(WORDS) + factorial(3) + sum(x for x in TABLE["x"])
        return {"fixed": fixed, "a": rng.normal(), "b": normal(), "c": default_rng().normal()}
    return own
own = make(4)
"""


def script_in_new_session(code, hash_seed="0"):
    line = [sys.executable, "-c", code + "\nprint(write_script('own', {'statistic': own}))"]
    return subprocess.check_output(line, env=os.environ | {"PYTHONHASHSEED": hash_seed}, text=True)


def defined(code):
    names = {"__name__": "__main__"}
    exec(code, names)
    return names


def script_here(code):
    names = defined(code)
    return names["write_script"]("own", {"statistic": names["own"]})


def test_closures_globals_and_generators_reach_the_workers():
    own = defined(SESSION)["own"]
    one, two = (mcelab.estimate(statistics=own, workers=w, out=str(w), **SMALL).estimates for w in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    rows = one.set_index("statistic")
    assert rows.loc["own:fixed", "mean"] == 2 * (0.5 * 4 + 10) + 4 + 6 + 3
    assert (rows.loc[["own:a", "own:b", "own:c"], "sd"] > 0).all()
    assert rows["mean"].is_unique


def test_a_new_session_has_the_same_study():
    moved = (
        "\n\n# A comment.\n"
        + SESSION.replace('"d"}, 0', '"d"}, 1')
        + "own([], [], []); write_script('x', {'test': own})"
    )
    assert script_in_new_session(SESSION, "1") == script_in_new_session(moved, "2")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2.0", "2.5"),
        ('"d"', '"e"'),
        ("arange(3.0)", "arange(1.0, 4.0)"),
        ('"q"', '"z"'),
        ("LOW = 10", "LOW = 11"),
        ("0.5", "0.6"),
        ("slope * x", "slope / x"),
        ("n < 2", "n < 3"),
        ("power=1", "power=2"),
        ("make(4)", "make(5)"),
        ("x for x", "-x for x"),
        ("rng.normal", "rng.random"),
    ],
)
def test_an_edit_is_a_new_study(old, new):
    assert script_here(SESSION) == script_here(SESSION) != script_here(SESSION.replace(old, new))


def test_an_edit_to_a_module_that_is_imported_in_turn_is_a_new_study(monkeypatch):
    Path("library").mkdir()
    Path("library/outer.py").write_text("import inner\ndef level(obs, ens, stratum): return inner.LEVEL")
    Path("library/inner.py").write_text("LEVEL = 1")
    monkeypatch.syspath_prepend("library")
    level = importlib.import_module("outer").level
    assert list(mcelab.estimate(statistics=level, **SMALL).estimates["mean"]) == [1]
    Path("library/inner.py").write_text("LEVEL = 22")
    assert list(mcelab.estimate(statistics=level, **SMALL).estimates["mean"]) == [22]


def test_a_world_gives_what_its_file_gives():
    code = (
        "import numpy as np\ndef world(n, k, b=0):\n return dict(obs=np.random.randn(n) + b, ens=np.random.randn(n, k))"
    )
    Path("toy.py").write_text(code)
    from_file = mcelab.generate(external="toy.py", world="toy", param="b=2", cases=9)
    pd.testing.assert_frame_equal(
        mcelab.generate(world={"toy": defined(code)["world"]}, param={"b": 2}, cases=9), from_file
    )


def test_functions_are_named_and_see_the_built_in_archives():
    def error(obs, ens, stratum, power=1):
        return np.mean((ens.mean(axis=1) - obs) ** power)

    rows = mcelab.estimate(statistics=[functools.partial(error, power=1), "bias"], truth={"bias": 0}, **SMALL).estimates
    assert list(rows["statistic"]) == ["error", "bias"]
    assert rows["mean"][0] == pytest.approx(rows["mean"][1], abs=1e-12)
    rates = mcelab.calibrate(tests=[lambda *_: 0.01, mcelab.swap(error)], swaps=99, **SMALL).rates
    assert list(rates["test"]) == ["my_test", "swap:error"]
    assert rates["rate"][0] == 1


def test_functions_that_cannot_run_say_why():
    lock = threading.Lock()
    with pytest.raises(mcelab.Refusal, match=r"cannot be sent to the workers .*lock"):
        mcelab.calibrate(tests=lambda *_: lock.locked())
    with pytest.raises(mcelab.Refusal, match="both called my_test"):
        mcelab.calibrate(tests=[lambda *_: 0, lambda *_: 1])
    with pytest.raises(mcelab.Refusal, match="cannot name a test"):
        mcelab.calibrate(tests={"../up": len})
    with pytest.raises(mcelab.Error, match="ZeroDivisionError") as failure:
        mcelab.calibrate(tests=lambda *_: 1 / 0, **SMALL)
    assert not isinstance(failure.value, mcelab.Refusal)
