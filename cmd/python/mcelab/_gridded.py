"""Reads xarray objects with the module by which the program reads NetCDF, GRIB and Zarr."""

import glob
import os
import sys
from typing import Any

from ._arguments import listed, words
from ._inputs import keep
from ._program import Refusal, execute


def is_xarray(value: object) -> bool:
    xr = sys.modules.get("xarray")
    return xr is not None and any(isinstance(item, xr.Dataset | xr.DataArray) for item in listed(value))


def is_gridded(name: str, source: object) -> bool:
    """Tells xarray objects, and NetCDF, GRIB and Zarr files, from tables."""
    if is_xarray(source):
        return True
    path = words(name, source)[0]
    if os.path.isdir(path):
        return True
    if not os.path.isfile(path):
        mend = "beside an xarray object, give a list of files" if glob.has_magic(path) else "check the path"
        raise Refusal(f"{name} names {path}, which is no file; {mend}")
    with open(path, "rb") as file:
        return file.read(4).startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF", b"GRIB"))


def write_cases(given: dict[str, Any]) -> None:
    """Writes the cases as the program's own reader would get them, and takes away the arguments that this uses up."""
    import mcelab_xarray
    from mcelab_xarray.reading import tabulate_forecasts

    def each(name: str) -> list[str]:
        return [part.strip() for text in words(name, given[name]) for part in text.split(",")] if name in given else []

    forecast, observed = given["data"], given.get("obs_file")
    if not is_gridded("data", forecast):
        raise Refusal("forecasts in a table need observations in one; convert those with to_dataframe()")
    request = mcelab_xarray.Request(
        ensemble=",".join(each("ensemble")),
        obs=",".join(each("obs")),
        member=",".join(each("member")),
        time=",".join(each("time")),
        site=",".join(each("site")),
        where=each("where"),
        by=each("by"),
        keep=[name.removeprefix("column:") for name in each("strata") if name.startswith("column:")],
        companions=each("earlier") + each("baseline"),
        room=float(execute(["__room"]).text),
    )
    used = ["ensemble", "member", "where"]
    try:
        if observed is None or is_gridded("obs_file", observed):
            table = mcelab_xarray.tabulate(forecast, observed, request)
            used += ["obs", "obs_file", "time", "site"]
        else:
            table = tabulate_forecasts(forecast, request)  # the program matches a table of observations
    except mcelab_xarray.Refusal as refusal:
        raise Refusal(str(refusal)) from None
    if table.unused:
        raise Refusal(f"where names {table.unused[0]}, which the forecasts lack; choose the table's rows beforehand")
    for name in used:
        given.pop(name, None)
    given["data"] = keep("xarray.cases", table.write)
