"""Restores the ties and the gaps that storage hides, and compares units."""

import re
from collections import Counter
from decimal import Decimal

import numpy as np
import xarray as xr

from .request import Notes
from .scales import Array

# NetCDF puts this where nothing was written, in a variable that names no fill value of its own.
_DEFAULT_FILL = float(np.float32(9.969209968386869e36))


def is_single(variable: xr.Variable) -> bool:
    """Reports whether mcelab is to read the values as the shortest decimals of single precision."""
    return variable.dtype == np.float32 and not _is_packed(variable)


def _is_packed(variable: xr.Variable) -> bool:
    is_whole = np.dtype(variable.encoding.get("dtype", float)).kind in "iu"
    return is_whole and bool({"scale_factor", "add_offset"} & variable.encoding.keys())


def restore(name: str, variable: xr.Variable, read: Array, notes: Notes) -> Array:
    """Returns in double precision what was read of a variable, with NaN for all that is missing."""
    values = np.array(read, dtype=float)
    values[values == _DEFAULT_FILL] = np.nan
    stored = values
    if _is_packed(variable):
        values, stored = _unpack(name, variable, values, notes)
    low, high = np.ravel(variable.attrs.get("valid_range", [-np.inf, np.inf]))[[0, -1]]
    for limit, beyond in (
        (np.asarray(variable.attrs.get("valid_min", low)), np.less),
        (np.asarray(variable.attrs.get("valid_max", high)), np.greater),
    ):
        if limit.dtype.kind not in "iuf":
            continue
        # CF gives the limits of a packed variable in its whole numbers, but some files give them unpacked.
        bound = limit.astype(np.float32) if is_single(variable) else limit
        if np.any(outside := beyond(stored if limit.dtype.kind in "iu" else values, bound)):
            values[outside] = np.nan
            notes.say("dropped", f"took the values of {name} outside its valid range for missing", warning=True)
    return values


def _decimal(number: float) -> Decimal:
    """Returns what the writer of a file meant by a factor that may have passed through single precision."""
    x = float(np.ravel(number)[0])
    return Decimal(str(np.float32(x)) if float(np.float32(x)) == x else repr(x))


def _unpack(name: str, variable: xr.Variable, values: Array, notes: Notes) -> tuple[Array, Array]:
    """Returns the values as decimals, and the whole numbers that were stored.

    Unpacked in binary, 3 × 0.1 is 0.30000000000000004, which ties with no observation of 0.3.
    """
    step, offset = _decimal(variable.encoding.get("scale_factor", 1)), _decimal(variable.encoding.get("add_offset", 0))
    stored = np.round((values - float(offset)) / float(step))
    exact = stored * float(step) + float(offset)
    if np.any(np.abs(exact - values) > 5e-7 * (np.abs(values) + abs(float(offset)))):
        return values, stored  # they were changed in memory, and the encoding no longer describes them
    if len(step.normalize().as_tuple().digits) <= 4:
        places = max(-int(step.as_tuple().exponent), -int(offset.as_tuple().exponent))
        notes.say("encoding", f"unpacked {name} to exact steps of {step:f}, so that equal values tie")
        return (np.round(exact, places) if places <= 12 else exact), stored
    # A step that was fitted to the range of the data has no decimals to restore, but a dry day must stay at 0.
    if np.any(zero := np.abs(values) < abs(float(step)) / 2):
        values[zero] = 0
        notes.say("encoding", f"read the packed value of {name} that is nearest to 0 as 0, so that zeros tie")
    return values, stored


_SPELLINGS = {
    spelling: names.split()[0]
    for names in (
        "K k kelvin kelvins degk degreek degreesk degreekelvin degreeskelvin",
        "degC c °c ℃ degc degreec degreesc celsius degcelsius degreecelsius degreescelsius",
        "degF f °f degf degreef degreesf fahrenheit degreefahrenheit degreesfahrenheit",
        "m meter meters metre metres",
        "mm millimeter millimeters millimetre millimetres",
        "s sec second seconds",
        "h hr hour hours",
        "d day days",
        "Pa pa pascal pascals",
        "hPa hpa mb mbar millibar millibars",
        "% percent",
    )
    for spelling in names.split()[1:]
}


def _powers(units: str) -> Counter[str]:
    """Returns the power of each unit in a product such as m**3 s**-1 or m3/s."""
    if whole := _SPELLINGS.get(re.sub("[ _]", "", units).lower()):
        return Counter({whole: 1})
    plain = re.sub(r"\*\*|\^", "", units.replace(" per ", "/")).translate(str.maketrans("¹²³⁻−", "123--"))
    powers: Counter[str] = Counter()
    for divides, unit, power in re.findall(r"(/?)\s*([\d.]+(?:e-?\d+)?|[^\s\d/.*·-]+)(-?\d+)?", plain):
        powers[_SPELLINGS.get(unit.lower(), unit)] += int(power or 1) * (-1 if divides else 1)
    return powers


def units_of(variable: xr.Variable) -> str:
    units = str(variable.attrs.get("units", "")).strip()
    return "" if units.lower() in ("unknown", "none", "-") else units


def units_differ(one: str, other: str) -> bool:
    """Reports whether two units are both given, and are not two spellings of one."""
    return bool(one and other) and _powers(one) != _powers(other)
