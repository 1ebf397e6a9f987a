"""A Monte Carlo lab for ensemble forecast verification.

Each command of the program mcelab is a function, whose arguments are its flags:

    result = mcelab.calibrate(tests=[mytest, "exchange:2"], flaw=["none", "bias:0.1"])
    print(result)   # the findings
    result.rates    # a table, as a data frame

The program does all the statistics. docs/python.md in its repository is the manual.
"""

from ._archives import to_arrays, to_xarray
from ._calls import catalogue, load, version
from ._commands import (
    audit,
    calibrate,
    check,
    estimate,
    generate,
    merge,
    plan,
    report,
    reproduce,
    run,
    simulate,
    status,
    submit,
    theory,
)
from ._functions import swap
from ._program import Error, Refusal, StudyWarning
from ._result import Result

__all__ = [
    "Error",
    "Refusal",
    "Result",
    "StudyWarning",
    "audit",
    "calibrate",
    "catalogue",
    "check",
    "estimate",
    "generate",
    "load",
    "merge",
    "plan",
    "report",
    "reproduce",
    "run",
    "simulate",
    "status",
    "submit",
    "swap",
    "theory",
    "to_arrays",
    "to_xarray",
    "version",
]
