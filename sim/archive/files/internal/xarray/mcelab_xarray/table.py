"""The table of cases, and the form in which mcelab reads it."""

import json
from dataclasses import asdict, dataclass, field
from typing import BinaryIO, Literal

import numpy as np
import pandas as pd

from .request import Note
from .scales import Array, Scale

Role = Literal["start", "valid", "lead", "site", "label", "number", "obs", "ensemble", "companion"]

# A line of JSON follows this one, and then each row as little-endian doubles. A label is its place in a list.
SIGNATURE = b"\x89mcelab cases 1\n"


@dataclass
class Column:
    """A label for each case, or a row of numbers: one, or one for each member."""

    name: str
    role: Role
    values: Array
    scale: Scale = field(default_factory=Scale)
    single: bool = False


@dataclass
class Table:
    """Cases in order of start time, lead time and site, with the notes on how they were found."""

    columns: list[Column]
    notes: list[Note]
    # The names in --where that are left for a table of observations.
    unused: list[str] = field(default_factory=list)

    def write(self, file: BinaryIO) -> None:
        """Writes what mcelab reads as an archive. The same table always gives the same bytes."""
        rows, described, numbers = len(self.columns[0].values), [], []
        for c in self.columns:
            values = c.values.reshape(rows, -1)
            about: dict[str, object] = {"name": c.name, "role": c.role, "width": values.shape[1], "single": c.single}
            if c.role in ("start", "valid", "lead", "site", "label"):
                codes, distinct = pd.factorize(c.values, use_na_sentinel=False)
                values, about["labels"] = codes.reshape(rows, 1), c.scale.labels(distinct)
                if c.scale.kind == "date":
                    about["seconds"] = np.nan_to_num(distinct).tolist()
            described.append(about)
            numbers.append(values)
        head = {"rows": rows, "columns": described, "notes": [asdict(n) for n in self.notes], "unused": self.unused}
        file.write(SIGNATURE + json.dumps(head).encode() + b"\n")
        step = max(1, (1 << 17) // sum(values.shape[1] for values in numbers))
        for first in range(0, rows, step):
            file.write(np.hstack([values[first : first + step] for values in numbers], dtype="<f8").tobytes())
