"""What a command returns."""

import html
import importlib
import webbrowser
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ._program import Outcome, Refusal, in_notebook

NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


def read_table(path: Path) -> pd.DataFrame:
    """A column of whole numbers or booleans that may hold nulls gets pandas' nullable type, whether it does or not."""
    with open(path, "rb") as file:
        table = pq.read_table(file)
    frame = table.to_pandas(types_mapper=NULLABLE.get)
    return frame.astype(
        {f.name: f.type.to_pandas_dtype() for f in table.schema if f.type in NULLABLE and not f.nullable}
    )


class Result:
    """The findings, tables and report of a study. Each table is also an attribute, such as result.rates.

    Attributes
    ----------
    text
        The findings, as print shows them.
    tables
        A data frame for each table, by name. A table without rows is left out.
    folder
        The result folder, or None after a call that writes no tables, such as a dry run.
    report
        The path of report.html, or None.
    """

    __module__ = "mcelab"

    def __init__(self, outcome: Outcome) -> None:
        self.text = outcome.text.rstrip("\n")
        self.folder = None if outcome.folder is None else Path(outcome.folder).absolute()
        # They are read now, since a later run may add replicates to the folder.
        self.tables = {name: read_table(self.folder / f"{name}.parquet") for name in outcome.tables if self.folder}

    @property
    def report(self) -> Path | None:
        return path if self.folder and (path := self.folder / "report.html").is_file() else None

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f"this result has no table {name}; it has {', '.join(tables) or 'only text'}")
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str | None:
        """The frame keeps the report's styles and scripts apart from the notebook's."""
        if self.report is None:
            return None
        page = html.escape(self.report.read_text(encoding="utf-8"))
        return (
            f'<iframe title="mcelab report" sandbox="allow-scripts allow-downloads" srcdoc="{page}" '
            'style="width: 100%; height: 40em; border: 0; resize: vertical"></iframe>'
        )

    def show(self) -> None:
        """Shows the report in the notebook, or else in a browser."""
        if self.report is None:
            raise Refusal("this result has no report; run the study without no_report, or call mcelab.report on it")
        if in_notebook():
            importlib.import_module("IPython.display").display(self)
        elif not webbrowser.open(self.report.as_uri()):
            raise Refusal(f"no browser was found; open {self.report} in one")
