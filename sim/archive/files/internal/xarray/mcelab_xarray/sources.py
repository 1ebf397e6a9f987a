"""Opens files and xarray objects alike, without reading their values."""

import importlib.util
import json
import math
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from .request import Refusal, listed

Source = xr.Dataset | xr.DataArray | str | os.PathLike[str]

# The keys of a GRIB message that --where can name, though they are no coordinates.
GRIB_KEYS = ("typeOfLevel", "stepType", "dataType", "gridType", "shortName")


@dataclass(frozen=True)
class Opened:
    """A dataset, and what messages call it."""

    name: str
    dataset: xr.Dataset
    is_grib: bool = False


def open_source(source: Source, called: str, variable: str, grib_keys: Mapping[str, Sequence[str]]) -> Opened:
    """Opens a source. The variable and the keys choose among the messages of a GRIB file."""
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=str(source.name or called))
    if isinstance(source, xr.Dataset):
        undecoded = ("_FillValue", "missing_value", "scale_factor", "add_offset")
        if any(key in v.attrs for v in source.variables.values() for key in undecoded):
            source = xr.decode_cf(source, decode_times=False, decode_timedelta=False)
        return Opened(f"the {called}", source)
    # A full path is never taken for a web address.
    name, path = json.dumps(os.fspath(source), ensure_ascii=False), os.path.abspath(source)
    try:
        if os.path.isdir(path):
            return Opened(name, _open(path, _engine(name, {"zarr": "zarr"})))
        with open(path, "rb") as file:
            start = file.read(4)
        if start[:3] == b"CDF":
            dataset = _open(path, _engine(name, {"netCDF4": "netcdf4", "scipy": "scipy"}))
            _check_length(name, path, dataset)
            return Opened(name, dataset)
        if start == b"\x89HDF":
            return Opened(name, _open(path, _engine(name, {"netCDF4": "netcdf4", "h5netcdf": "h5netcdf"})))
        _engine(name, {"cfgrib": "cfgrib"})
        return Opened(name, _open_grib(name, path, variable, grib_keys), is_grib=True)
    except Refusal:
        raise
    except Exception as error:  # each library has errors of its own
        raise unreadable(name, error) from error


def unreadable(name: str, error: Exception) -> Refusal:
    cause = " ".join(str(error).split())[:200] or type(error).__name__
    return Refusal(f"xarray cannot read {name} ({cause}); give a whole, undamaged file")


def _engine(name: str, engines: Mapping[str, str]) -> str:
    """Returns the first engine whose package is installed."""
    for package, engine in engines.items():
        if importlib.util.find_spec(package):
            return engine
    package = next(iter(engines))
    raise Refusal(f"{name} needs the Python package {package}; run: {sys.executable} -m pip install {package}")


def _open(store: str | xr.backends.AbstractDataStore, engine: str) -> xr.Dataset:
    # Times are decoded later, and only those that are needed, so that no unused one can stand in the way.
    return xr.open_dataset(store, engine=engine, decode_times=False, decode_timedelta=False, cache=False)


def _check_length(name: str, path: str, dataset: xr.Dataset) -> None:
    """The NetCDF library reads zeros from beyond the end of a classic file that was cut short."""
    sizes = (v.size * np.dtype(v.encoding.get("dtype", "S1")).itemsize for v in dataset.variables.values())
    # The header has at least the names and the attributes' text, and seven words for each variable.
    texts = [
        text
        for attrs in (dataset.attrs, *(v.attrs for v in dataset.variables.values()))
        for item in attrs.items()
        for text in item
        if isinstance(text, str)
    ]
    if os.path.getsize(path) < sum(sizes) + sum(map(len, texts)) + 28 * len(dataset.variables):
        raise Refusal(f"{name} is shorter than its variables, so it was cut off; copy or download it again")


def _open_grib(name: str, path: str, variable: str, keys: Mapping[str, Sequence[str]]) -> xr.Dataset:
    from cfgrib import DatasetBuildError
    from cfgrib.xarray_plugin import CfGribDataStore

    def store_of(chosen: Mapping[str, Sequence[str]]) -> CfGribDataStore:
        # The control run has a dataType of its own, and is a member. No index is read or left beside the file.
        # By default, cfgrib would pass over damaged messages and whole variables.
        ignored = [] if "dataType" in chosen else ["dataType"]
        filters = {key: list(values) for key, values in chosen.items()}
        return CfGribDataStore(path, indexpath="", errors="raise", ignore_keys=ignored, filter_by_keys=filters)

    try:
        try:
            store = store_of(keys)
        except DatasetBuildError:
            if not variable:
                raise
            store = store_of({**keys, "cfVarName": [variable]})
    except DatasetBuildError as error:
        if len(error.args) > 2 and error.args[1] in GRIB_KEYS:
            key, values = error.args[1], [choice[error.args[1]] for choice in error.args[2]]
            raise Refusal(
                f"{name} has messages of the {key} {listed(values)}; choose with --where {key}=VALUE"
            ) from None
        raise Refusal(
            f"{name} has messages on different levels, grids or times, which make no one array; name one variable "
            "with --ensemble or --obs, as xarray calls it (t2m for 2t), or choose with --where shortName=NAME"
        ) from None
    for key, field in store.ds.variables.items():
        index = getattr(field.data, "index", None)
        if index is None:
            continue
        # Of two messages for one place in the array, cfgrib takes one and says nothing.
        messages, places = sum(len(ids) for _, ids in index.iter_index()), len(field.data.field_id_index)
        if variable in ("", key) and (messages > places or len(index.get("md5GridSection", [])) > 1):
            raise Refusal(
                f"{name} has {messages} messages of {key} for {places} combinations of member, time and level, or "
                "has them on several grids; choose with --where dataType=cf,pf, or split them with grib_copy"
            )
    if not store.ds.variables:
        raise Refusal(f"{name} has no message that --where, --ensemble and --obs ask for; see its keys with grib_ls")
    return _open(store, "store")


def read_values(opened: Opened, name: str, index: Mapping[str, np.ndarray]) -> xr.Variable:
    """Reads some positions along each dimension of a variable, and no more of the file than that takes."""
    whole = opened.dataset.variables[name]
    part = whole.isel({d: _as_slice(index[str(d)]) for d in whole.dims})
    try:
        if not opened.is_grib:
            return xr.Variable(whole.dims, part.values)
        # cfgrib holds every whole field that a read touches, so the leading dimensions are read one index at a time.
        depth, most = 0, max(1 << 24, whole.attrs.get("GRIB_numberOfPoints", 0))
        while math.prod(whole.shape[depth:]) > most:
            depth += 1
        values = np.empty(part.shape, dtype=part.dtype)
        for at in np.ndindex(part.shape[:depth]):
            values[at] = part[(*at, ...)].values
        return xr.Variable(whole.dims, values)
    except Exception as error:  # each library has errors of its own
        raise unreadable(opened.name, error) from error


def _as_slice(positions: np.ndarray) -> slice | np.ndarray:
    """Libraries read a run of rising positions much faster as a slice."""
    is_run = len(positions) > 0 and positions[-1] - positions[0] == len(positions) - 1
    return slice(int(positions[0]), int(positions[-1]) + 1) if is_run else positions
