"""What the user asks for, and what is said in reply."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

# This begins a part of --where, --time or --site that is meant for the observations.
OBS_PREFIX = "obs."


class Refusal(ValueError):
    """Says in one line why the data cannot be read, and how to mend that."""


@dataclass(frozen=True)
class Request:
    """mcelab's flags of the same names. What is left empty is found by CF attributes and usual names."""

    ensemble: str = ""
    obs: str = ""
    member: str = ""
    time: str = ""
    site: str = ""
    where: Sequence[str] = ()
    by: Sequence[str] = ()
    # The variables to stratify along, as --strata column:NAME names them.
    keep: Sequence[str] = ()
    # Further ensembles for the same cases, such as the one that --earlier names.
    companions: Sequence[str] = ()
    # The bytes of memory that reading may take.
    room: float = math.inf

    def check_room(self, what: str, cases: int, numbers: int, shape: str) -> None:
        """Refuses so many cases and numbers before they are read.

        A number is held as it was read, once more in the table, and twice by mcelab.
        """
        need = 32 * numbers + 300 * cases
        if need > self.room:
            raise Refusal(
                f"{what} has {shape}, which needs about {_size(need)} of memory, and {_size(self.room)} are free; "
                "read a part with --where NAME=VALUE or --where NAME=LOW..HIGH"
            )


def _size(size: float) -> str:
    return f"{size / 1e6:.0f} MB" if size < 1e9 else f"{size / 1e9:.1f} GB"


@dataclass(frozen=True)
class Note:
    """Tells of something that was taken, left out or doubted. docs/archives.md lists the kinds."""

    kind: str
    text: str
    warning: bool = False


class Notes:
    """Collects notes, each once, however many files give rise to it."""

    def __init__(self) -> None:
        self.all: list[Note] = []

    def say(self, kind: str, text: str, warning: bool = False) -> None:
        if (note := Note(kind, text, warning)) not in self.all:
            self.all.append(note)


def sides(option: str) -> tuple[str, str]:
    """Returns the parts of --time or --site that are for the forecasts and for the observations."""
    parts = [part.strip() for part in option.split(",")]
    forecast = [part for part in parts if not part.startswith(OBS_PREFIX)]
    observed = [part.removeprefix(OBS_PREFIX) for part in parts if part.startswith(OBS_PREFIX)]
    if len(forecast) > 1 or len(observed) > 1:
        raise Refusal(
            f"the site or time {option[:60]!r} has several names for one file; give one, as NAME or NAME,obs.NAME, "
            "or leave it out if the names are usual ones"
        )
    return "".join(forecast), "".join(observed)


def listed(items: Iterable[object]) -> str:
    """Joins names or values, and shortens a long run of them."""
    texts = [str(item)[:60] for item in items]
    if len(texts) > 8:
        texts = [*texts[:5], f"({len(texts) - 6} more)", texts[-1]]
    return ", ".join(texts) or "none"


def counted(n: int, noun: str) -> str:
    return f"{n} {noun}" if n == 1 else f"{n} {noun}s"


def named(name: str, names: Iterable[str]) -> str | None:
    """Returns the one of some names that is spelt so, or else spelt so in another letter case."""
    names = list(names)
    return name if name in names else next((n for n in names if n.lower() == name.lower()), None)
