"""Reads mcelab's request from standard input, and writes a table of cases, or else one line that refuses it."""

import json
import os
import sys
import warnings
from typing import BinaryIO

REFUSED = 3


def answer(reply: BinaryIO) -> str:
    """Writes the table, or returns why there is none."""
    try:
        from mcelab_xarray import Refusal, Request
        from mcelab_xarray.reading import tabulate, tabulate_forecasts, tabulate_observations
    except ImportError as error:
        return (
            f"NetCDF, GRIB and Zarr are read through xarray, and {sys.executable} cannot import {error.name}; "
            f"run: {sys.executable} -m pip install xarray netCDF4 zarr cfgrib, or name another Python with --python"
        )
    asked = json.loads(sys.stdin.buffer.read())
    forecast, observed, alone = asked.pop("forecast", None), asked.pop("observed", None), asked.pop("alone", False)
    try:
        if not forecast:
            table = tabulate_observations(observed, Request(**asked))
        elif alone:
            table = tabulate_forecasts(forecast, Request(**asked))
        else:
            table = tabulate(forecast, observed, Request(**asked))
    except Refusal as refusal:
        return str(refusal)
    except MemoryError:
        return "the memory ran out while xarray was reading; read a part with --where NAME=VALUE"
    table.write(reply)
    return ""


def main() -> None:
    warnings.simplefilter("ignore")
    # Whatever a library prints goes to standard error, and cannot get into the table.
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)
        too_old = "xarray needs Python 3.10 or later; name such a one with --python"
        refusal = too_old if sys.hexversion < 0x030A0000 else answer(reply)
        reply.write(refusal.encode(errors="replace"))
    sys.exit(REFUSED if refusal else 0)


main()
