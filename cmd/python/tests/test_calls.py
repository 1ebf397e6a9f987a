"""The commands as functions: arguments, results, conditions and interrupts. Run them with make test-packages."""

import html
import inspect
import json
import os
import re
import signal
import subprocess
import sys
import time
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcelab
from mcelab._program import find_program

HERE = Path(__file__).parent


def test_tables_have_the_command_lines_values_and_nulls():
    r = mcelab.simulate(flaw=["none", "bias:0.1"], cases=np.array([50, 80]), strata="mean", cut=[-0.5, 0.5], seed=3)
    line = "simulate --flaw none,bias:0.1 --cases 50,80 --strata mean --cut -0.5:0.5 --seed 3 --format json --out cli"
    printed = json.loads(subprocess.check_output([find_program(), *line.split()]))
    assert set(r.tables) == set(printed)
    for name, rows in printed.items():
        frame = r.tables[name].astype(object)
        assert frame.where(frame.notna(), None).to_dict("records") == rows
    assert r.strata["low"].isna().sum() == 4
    assert [str(r.tests[c].dtype) for c in ("stratum", "valid", "p_value")] == ["int64", "boolean", "float64"]
    assert mcelab.theory().histograms["cases"].dtype == "Int64"


def test_a_result_prints_shows_and_reopens(monkeypatch):
    r = mcelab.calibrate(replicates=20, cases=50)
    assert "Rejection rates over 20 replicates" in str(r)
    assert html.unescape(re.search('srcdoc="([^"]*)"', r._repr_html_())[1]) == r.report.read_text(encoding="utf-8")
    opened = []
    monkeypatch.setattr("webbrowser.open", lambda address: opened.append(address) or True)
    r.show()
    assert opened == [r.report.as_uri()]
    again = mcelab.load(r.folder)
    assert r.text.startswith(again.text.partition("Parquet tables")[0])
    pd.testing.assert_frame_equal(again.rates, r.rates)
    with pytest.raises(AttributeError, match="no table rate; it has"):
        _ = r.rate


def test_shards_of_a_study_file_merge_to_the_whole():
    Path("-study.toml").write_text("cases = 50\nreplicates = 40\n")
    assert "The grid has" in mcelab.run("-study.toml", dry_run=True).text
    assert "--time=1:00" in mcelab.submit("-study.toml", dry_run=True, sbatch=["--time=1:00"]).text
    for shard in ("1/2", "2/2"):
        assert mcelab.run("-study.toml", shard=shard, out="parts").folder is None
    assert "2 of 2 shards" in mcelab.status("parts").text
    merged = mcelab.merge("parts", no_report=True)
    pd.testing.assert_frame_equal(merged.rates, mcelab.calibrate(cases=50, replicates=40).rates)
    assert merged.report is None
    mcelab.report(merged)
    assert merged.report.is_file()


def test_the_other_commands_return_their_tables():
    assert len(mcelab.plan(flaw="bias:0.2", tests="pearson", quick=True, no_report=True).plans) == 1
    assert set(mcelab.audit("pearson", replicates=2, no_report=True).audit["test"]) == {"pearson"}
    assert set(mcelab.reproduce("broecker2009", quick=True, no_report=True).claims["paper"]) == {"broecker2009"}
    assert {"none", "bias"} <= set(mcelab.catalogue("flaws")["name"])
    assert mcelab.version().startswith("mcelab ")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"flaw": "bais:1"}, "did you mean bias"),
        ({"flaw": []}, "flaw is empty"),
        ({"seed": [1, 2]}, "--seed"),
        ({"alpha": float("nan")}, "--alpha"),
        ({"members": [3, None]}, "members cannot take this NoneType"),
        ({"flaw": len}, "flaw cannot take"),
    ],
)
def test_a_wrong_call_is_refused_in_one_line(arguments, cause):
    with pytest.raises(mcelab.Refusal, match=cause) as refusal:
        mcelab.calibrate(**arguments)
    assert "\n" not in str(refusal.value)


def test_warnings_point_to_the_call_and_notes_can_be_hidden(capsys):
    frame = mcelab.generate(cases=100)
    frame.loc[3, "obs"] = -9999
    for quiet in (False, True):
        with pytest.warns(mcelab.StudyWarning) as caught:
            mcelab.check(frame, quiet=quiet, no_report=True)
        assert any("-9999" in str(w.message) and w.filename == __file__ for w in caught)
        assert ("note: " in capsys.readouterr().err) != quiet


SLOW = """
import os, sys, time, mcelab
sys.stderr.isatty = lambda: True
def slow(obs, ens, stratum):
    with open("calls", "a") as log:
        print(os.getpid(), os.getppid(), file=log)
    time.sleep(0.05 if os.path.exists("slowly") else 0)
    return abs(obs[0]) % 1
print(mcelab.calibrate(tests=slow, cases=20, replicates=600, workers=1, out=sys.argv[1]).pvalues.to_csv())
"""


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_session_leaves_no_process_and_the_next_resumes(ending):
    def session(folder):
        Path("calls").write_text("")
        # A shell has the jobs in its background ignore interrupts.
        code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + SLOW
        return subprocess.Popen([sys.executable, "-c", code, folder], stdout=-1, stderr=-1, text=True)

    Path("slowly").touch()
    with session("resumed") as first:
        while not re.match(r"([5-9]|\d\d)% done, about .* left", line := first.stderr.readline()):
            assert line, "it ended without showing progress"
        first.send_signal(ending)
        assert ("KeyboardInterrupt" in first.communicate()[1]) == (ending == signal.SIGINT)
    deadline = time.monotonic() + (60 if ending == signal.SIGKILL else 0)
    while any(map(is_running, set(Path("calls").read_text().split()))):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    Path("slowly").unlink()
    resumed, calls = session("resumed").communicate()[0], Path("calls").read_text().count("\n")
    assert session("whole").communicate()[0] == resumed != ""
    assert calls < Path("calls").read_text().count("\n")


def test_recorded_signatures_are_kept():
    lines = [line for line in (HERE / "signatures.txt").read_text().splitlines() if not line.startswith("#")]
    assert {re.match(r"\w+", line)[0] for line in lines} == set(mcelab.__all__)
    result = mcelab.theory()
    for line in lines:
        name, call, arguments = line.rstrip(")").partition("(")
        if name.startswith("Result.") and not call:
            assert hasattr(result, name.removeprefix("Result."))
            continue
        found = reduce(getattr, name.split("."), mcelab)
        if call:
            positional, _, named = (re.findall(r"\w+", part) for part in arguments.partition("*"))
            now = inspect.signature(found).parameters
            assert [n for n, p in now.items() if p.kind == p.POSITIONAL_OR_KEYWORD][: len(positional)] == positional
            assert set(named) <= set(now)
            assert all(p.default is not p.empty for n, p in now.items() if n not in positional[:1])


def test_the_manuals_examples_run():
    pages = "".join((HERE.parents[2] / page).read_text() for page in ["README.md", "docs/python.md"])
    examples = re.findall(r"(?ms)^```python\n(.*?)^```", pages)
    printed = subprocess.check_output([sys.executable, "-W", "error", "-c", "\n".join(examples)], text=True)
    assert len(examples) == 4
    assert "Rejection rates" in printed


def test_the_notebook_runs_and_shows_a_report():
    Path("tour.ipynb").write_bytes((HERE.parent / "example.ipynb").read_bytes())
    here = {"IPYTHONDIR": os.getcwd(), "JUPYTER_RUNTIME_DIR": os.getcwd()}
    convert = [sys.executable, "-m", "nbconvert", "--to=notebook", "--execute", "--stdout", "tour.ipynb"]
    on_path = {"PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])}
    cells = json.loads(subprocess.check_output(convert, env=os.environ | here | on_path))["cells"]
    assert "".join(cells[-1]["outputs"][-1]["data"]["text/html"]).startswith("<iframe")
