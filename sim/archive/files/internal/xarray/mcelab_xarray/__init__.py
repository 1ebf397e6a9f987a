"""Turns ensemble forecasts and observations in xarray into a table of cases that mcelab reads.

The program embeds this package to read NetCDF, GRIB and Zarr. It imports itself only relatively, so it also works
under another name, inside another package:

    table = tabulate(forecast, observed, Request(by=["step"]))
    with open(path, "wb") as file:
        table.write(file)

`mcelab check PATH --by step` then reads the cases, and the notes on how they were found. docs/netcdf.md has the rules.
"""

from .reading import tabulate
from .request import Note, Refusal, Request
from .sources import Source
from .table import Table

__all__ = ["Note", "Refusal", "Request", "Source", "Table", "tabulate"]
