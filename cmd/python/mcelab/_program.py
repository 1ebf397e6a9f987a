"""Runs the program, and turns its events into notes, progress, warnings and errors."""

import contextlib
import functools
import importlib.metadata
import inspect
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

WRONG_CALL = 2
# An interrupted run gets this many seconds to save its work.
PATIENCE = 30


class Error(Exception):
    """A run failed. The message gives the cause and the mend."""

    __module__ = "mcelab"


class Refusal(Error, ValueError):
    """The call or its input is wrong. The message gives the cause and the mend."""

    __module__ = "mcelab"


class StudyWarning(UserWarning):
    """The results may mislead. The result's table notes has the warning too, with its kind."""

    __module__ = "mcelab"


@dataclass
class Outcome:
    """What the program printed, and the folder and names of its tables if it wrote any."""

    text: str = ""
    folder: str | None = None
    tables: list[str] = field(default_factory=list)


@functools.cache
def find_program() -> Path:
    """Returns the program that was installed with this package. One on the PATH might be of another version."""
    name = "mcelab.exe" if os.name == "nt" else "mcelab"
    # pip install --target puts it beside the package, and records another place.
    places = [Path(__file__).parents[1] / "bin" / name]
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        places[:0] = [Path(file.locate()) for file in importlib.metadata.files("mcelab") or [] if file.name == name]
    for place in places:
        if place.is_file():
            return place.resolve()
    raise Error("the program mcelab was not installed with this package; install a wheel, or pip install ./cmd/python")


class Display:
    """Writes notes to standard error, with a line of progress below them in a terminal or a notebook."""

    def __init__(self, quiet: bool) -> None:
        self.stream = None if quiet else sys.stderr
        self.live = self.stream is not None and (self.stream.isatty() or in_notebook())
        self.width = 0

    def progress(self, text: str) -> None:
        if self.live and (text or self.width):
            print("\r" + text.ljust(self.width), end="" if text else "\r", file=self.stream, flush=True)
            self.width = len(text)

    def note(self, text: str) -> None:
        if self.stream is not None:
            self.progress("")
            print(text, file=self.stream, flush=True)


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def execute(words: Sequence[str], quiet: bool = False) -> Outcome:
    """Runs one command to its end. The program stops, and saves its work, when its standard input is closed."""
    outcome, display, doubts, failure = Outcome(), Display(quiet), [], []
    with tempfile.TemporaryFile() as printed:
        try:
            # In a session of its own it does not get the terminal's Ctrl-C, which a second time would end it unsaved.
            process = subprocess.Popen(
                [find_program(), "__events", *words],
                stdin=subprocess.PIPE,
                stdout=printed,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            raise Error(f"cannot start {find_program()}: {error.strerror}; shorten the call, or reinstall") from None
        try:
            for line in process.stderr or ():
                whole = line.decode(errors="replace").rstrip("\r\n")
                kind, _, text = whole.partition(" ")
                match kind:
                    case "message":
                        display.note(text)
                    case "progress":
                        display.progress(text)
                    case "warning":
                        doubts.append(text)
                    case "folder":
                        outcome.folder = text
                    case "table":
                        outcome.tables.append(text)
                    case _:
                        failure.append(text if kind == "error" else whole)
        finally:
            end(process)
            display.progress("")
        printed.seek(0)
        outcome.text = printed.read().decode(errors="replace")
    for text in doubts:
        warnings.warn(text, StudyWarning, stacklevel=depth_in_package())
    if process.returncode != 0:
        unexplained = f"mcelab was ended with status {process.returncode}; the same call goes on from what is saved"
        raise (Refusal if process.returncode == WRONG_CALL else Error)("\n".join(failure) or unexplained)
    return outcome


def end(process: "subprocess.Popen[bytes]") -> None:
    """Closes the program's input and waits for it. If that takes long, or is itself interrupted, it is killed."""
    try:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=PATIENCE)
    finally:
        process.kill()
        process.wait()


def depth_in_package() -> int:
    """Returns the stack level at which a warning points to the user's own line."""
    depth, frame = 0, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        depth, frame = depth + 1, frame.f_back
    return depth
