"""Turns the call of a function into a command line, and its outcome into a result."""

import io
import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ._archives import replace_data
from ._arguments import flag, operands, word, words
from ._functions import replace_functions
from ._program import Outcome, Refusal, execute
from ._result import Result, read_table

# The argument that each command takes without a flag.
OPERANDS = {
    "check": "data",
    "run": "study",
    "submit": "study",
    "status": "folder",
    "merge": "folder",
    "report": "folder",
}


def execute_command(command: str, arguments: Mapping[str, Any]) -> Outcome:
    given = {name: value for name, value in arguments.items() if value is not None}
    if "python" in arguments and sys.executable:
        given.setdefault("python", sys.executable)
    quiet = bool(given.pop("quiet", False))
    sbatch = ["--", *words("sbatch", given.pop("sbatch"))] if "sbatch" in given else []
    if isinstance(given.get("folder"), Result):
        given["folder"] = given["folder"].folder
    if (operand := OPERANDS.get(command)) and given.get(operand) is None:
        raise Refusal(f"{command} needs its {operand}; give that first")
    if command == "check":
        replace_data(given)
    replace_functions(given)
    first = operands(operand, given.pop(operand)) if operand else []
    return execute([command, *first, *(flag(name, value) for name, value in given.items()), *sbatch], quiet)


def call(command: str, arguments: Mapping[str, Any]) -> Result:
    return Result(execute_command(command, arguments))


def draw(arguments: Mapping[str, Any]) -> pd.DataFrame:
    if arguments["file"] is None:
        with tempfile.TemporaryDirectory() as folder:
            return draw({**arguments, "file": Path(folder, "archive.parquet")})
    path = Path(word("file", arguments["file"])).absolute()
    execute_command("generate", {**arguments, "file": path})
    return pd.read_csv(path, float_precision="round_trip") if path.suffix.lower() == ".csv" else read_table(path)


def load(folder: str | os.PathLike[str]) -> Result:
    """Opens a finished result folder, whether a package or the command line wrote it. It runs none of its code."""
    return Result(execute(["__findings", word("folder", folder)]))


def catalogue(kind: str | None = None) -> pd.DataFrame:
    """Explains every name, or those of one kind: worlds, families, flaws, criteria, tests or statistics."""
    listing = execute(["list", "--format=csv", *([] if kind is None else operands("kind", kind))]).text
    return pd.read_csv(io.StringIO(listing), keep_default_na=False, na_values=[""], dtype=str)


def version() -> str:
    """Returns the versions of the program, its tables and its random streams, to be quoted with results."""
    return execute(["version"]).text.strip()
