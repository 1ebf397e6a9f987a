"""Converts archives between data frames, arrays, xarray objects and the files that the program reads."""

import os
import re
import sys
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ._arguments import listed, several
from ._gridded import is_xarray, write_cases
from ._inputs import keep
from ._program import Refusal

if TYPE_CHECKING:
    import xarray

# The arguments that name the members of further forecasts of the same cases.
COMPANIONS = ("earlier", "baseline")


def is_text(value: object) -> bool:
    """Reports whether an argument names files or columns, and does not hold data itself."""
    return all(isinstance(item, str | os.PathLike) for item in listed(value))


def is_frame(value: object) -> bool:
    return isinstance(value, pd.DataFrame) or (hasattr(value, "__arrow_c_stream__") and hasattr(value, "columns"))


def replace_data(given: dict[str, Any]) -> None:
    """Puts files in the place of the data among the arguments of a check."""
    if isinstance(arrays := given["data"], dict):
        if not {"obs", "ens"} <= arrays.keys() or "obs" in given:
            raise Refusal("a dict needs the arrays obs and ens, and no further obs; or else give a data frame")
        given.update({name: arrays[name] for name in COMPANIONS if name in arrays} | given)
        given.update(data=arrays["ens"], obs=arrays["obs"])
    data, obs = given["data"], given.get("obs", "")
    if isinstance(data, list | tuple) and any(map(is_frame, data)):
        raise Refusal("data is a list of data frames; join them with pandas.concat")
    if not (is_text(data) or is_frame(data) or is_xarray(data)):
        given["data"] = data = frame_of_arrays(given)
    elif is_frame(obs) or (is_xarray(obs) and "obs_file" not in given):
        if "obs_file" in given:
            raise Refusal("obs and obs_file both hold observations; give them once")
        given["obs_file"] = given.pop("obs")
    elif not is_text(obs):
        given["data"], given["obs"] = with_observations(data, obs), "obs"
    for name in ("data", "obs_file"):
        if is_frame(given.get(name)):
            given[name] = write_frame(name, given[name])
    if is_xarray(given["data"]) or is_xarray(given.get("obs_file")):
        write_cases(given)


def numbers(name: str, value: object) -> np.ndarray:
    """Single precision is kept, so that the program can keep its ties. A masked value is missing."""
    try:
        array = value if isinstance(value, np.ma.MaskedArray) else np.asarray(value)
        if array.dtype.kind not in "fiubO":
            raise TypeError
        return np.ma.filled(array.astype(np.float32 if array.dtype == np.float32 else np.float64), np.nan)
    except (TypeError, ValueError):
        raise Refusal(f"{name} is no array of numbers; give one, with NaN where a value is missing") from None


def frame_of_arrays(given: dict[str, Any]) -> pd.DataFrame:
    """Lays out arrays as generate would, and names the columns in the arguments. A field has a row for each site."""
    if is_text(given.get("obs", "")):
        raise Refusal("an array of forecasts needs an array of observations; call it like check(ens, obs=obs)")
    obs = numbers("obs", given["obs"])
    if obs.ndim not in (1, 2):
        raise Refusal(f"obs has the shape {obs.shape}; give one value for each case, or cases × sites")
    columns = {}
    if obs.ndim == 2:
        time, site = np.indices(obs.shape) + 1
        columns = {"time": time.ravel(), "site": site.ravel()}
    columns["obs"], given["obs"] = obs.ravel(), "obs"
    for name in ("data", *(name for name in COMPANIONS if name in given)):
        ens = numbers(name, given[name])
        if ens.ndim != obs.ndim + 1 or ens.shape[:1] + ens.shape[2:] != obs.shape:
            wanted = " × ".join([str(len(obs)), "members", *map(str, obs.shape[1:])])
            raise Refusal(f"{name} has the shape {ens.shape} and obs {obs.shape}; give {name} as {wanted}")
        prefix = "m" if name == "data" else name
        columns |= {f"{prefix}{k + 1}": ens[:, k].ravel() for k in range(ens.shape[1])}
        given[name] = prefix + "*"
    given.setdefault("ensemble", "m*")
    return pd.DataFrame(columns)


def with_observations(frame: object, obs: object) -> pd.DataFrame:
    values = numbers("obs", obs)
    if is_xarray(frame):
        raise Refusal("obs has no coordinates to be matched by; give a DataArray, or the forecasts as an array too")
    if not isinstance(frame, pd.DataFrame) or values.shape != (len(frame),) or "obs" in frame:
        raise Refusal("obs does not hold the one observation of each row of a data frame; give its column's name")
    if isinstance(obs, pd.Series) and not obs.index.equals(frame.index):
        raise Refusal("obs has another index than the forecasts; align them, or give obs.to_frame() to match by time")
    return frame.assign(obs=values)


def write_frame(name: str, frame: Any) -> str:
    """An index that has a name or holds dates becomes a column. Any other only numbers the rows."""
    try:
        if isinstance(frame, pd.DataFrame):
            if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None and "time" not in frame:
                frame = frame.rename_axis("time")
            if levels := [level for level in frame.index.names if level is not None and level not in frame]:
                frame = frame.reset_index(levels)
            labels = ["_".join(filter(None, map(str, several(label)))) for label in frame.columns]
            table = pa.Table.from_pandas(frame.set_axis(labels, axis="columns"), preserve_index=False)
        else:
            table = pa.table(frame)
        return keep(f"{name}.parquet", lambda file: pq.write_table(table.replace_schema_metadata(), file))
    except (pa.ArrowException, ValueError) as error:
        cause = "; ".join(map(str, error.args))[:300]
        raise Refusal(f"{name} cannot be stored ({cause}); give each column one type and its own name") from None


def to_arrays(archive: pd.DataFrame) -> dict[str, np.ndarray]:
    """Returns what generate gave as arrays: obs, ens, any baseline, and each further column under its name.

    obs has a value for each case, and ens is cases × members. A field has a last axis of sites.
    """
    if not isinstance(archive, pd.DataFrame) or not {"case", "obs", "m1"} <= set(archive.columns):
        raise Refusal("this is no archive from generate; give a data frame with the columns case, obs and m1")
    shape = [archive["case"].nunique()]
    if "component" in archive:
        shape.append(archive["component"].nunique())
        archive = archive.sort_values(["case", "component"])
    if np.prod(shape) != len(archive):
        raise Refusal("the cases differ in their numbers of rows, and so make no array; use the data frame")
    arrays, rest = {}, archive.drop(columns=["case", "component"], errors="ignore")
    for name, pattern in (("ens", r"m\d+"), ("baseline", r"baseline\d+")):
        if members := [column for column in rest if re.fullmatch(pattern, column)]:
            arrays[name] = np.stack([rest.pop(column).to_numpy().reshape(shape) for column in members], axis=1)
    return {name: np.array(rest[name]).reshape(shape) for name in rest} | arrays


def to_xarray(archive: pd.DataFrame) -> "xarray.Dataset":
    """Returns what generate gave as a Dataset, whose dimensions are time, member, and for a field site."""
    try:
        import xarray
    except ImportError:
        raise Refusal(f"xarray is not installed; run: {sys.executable} -m pip install xarray") from None
    arrays = to_arrays(archive)
    sites = ["site"][: arrays["obs"].ndim - 1]
    members = {"ens": ["member"], "baseline": ["baseline_member"]}
    if "baseline" in arrays and arrays["baseline"].shape == arrays["ens"].shape:
        members["baseline"] = members["ens"]
    dataset = xarray.Dataset({name: (["time", *members.get(name, []), *sites], x) for name, x in arrays.items()})
    return dataset.assign_coords({name: np.arange(1, size + 1) for name, size in dataset.sizes.items()})
