"""Tells the part that a variable plays, by its CF attributes and its usual names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from .request import Refusal, listed


def letters(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())


@dataclass(frozen=True)
class Part:
    """The marks of a coordinate. Names are given without capitals and punctuation, the plainest first."""

    called: str
    attributes: Mapping[str, str]
    names: str

    def has_attribute(self, variable: xr.Variable) -> bool:
        return any(str(variable.attrs.get(key)) in values.split() for key, values in self.attributes.items())

    def all(self, variables: Mapping[str, xr.Variable]) -> list[str]:
        """Returns the variables that have a mark, the likeliest first."""
        usual = self.names.split()
        by_name = sorted((n for n in variables if letters(n) in usual), key=lambda n: usual.index(letters(n)))
        return list(dict.fromkeys([n for n, v in variables.items() if self.has_attribute(v)] + by_name))

    def one(self, variables: Mapping[str, xr.Variable], mend: str) -> str | None:
        """Returns the variable that plays the part, or None, and asks if there could be two."""
        found = self.all(variables)
        found = [n for n in found if self.has_attribute(variables[n])] or found
        found = [n for n in found if variables[n].dims == (n,)] or found
        if len(found) > 1:
            raise Refusal(f"any of {listed(found)} could be the {self.called}; {mend}")
        return found[0] if found else None


MEMBER = Part(
    "member",
    {"standard_name": "realization", "axis": "E", "_CoordinateAxisType": "Ensemble"},
    "member members number realization realisation ensemble ens ensemblemember ensmember memberid mem mbr "
    "perturbationnumber ensemblenumber nens sample draw trace m",
)
START = Part(
    "start time",
    {"standard_name": "forecast_reference_time"},
    "init inittime initdate initialtime initializationtime initialisationtime start starttime startdate sdate "
    "forecastreferencetime referencetime reftime issuetime issuedate basetime analysistime s",
)
VALID = Part("valid time", {}, "validtime valid validdate validitytime verificationtime targettime targetdate")
TIME = Part("time", {"standard_name": "time", "axis": "T"}, "time date datetime times dates year t")
LEAD = Part(
    "lead time",
    {"standard_name": "forecast_period"},
    "step lead leadtime forecastperiod predictiontimedelta horizon fhr fhour forecasthour forecastmonth l "
    + " ".join(stem + unit for stem in ("lead", "leadtime") for unit in ("hour", "day", "week", "month", "year"))
    + " "
    + " ".join(stem + unit for stem in ("lead", "leadtime") for unit in ("hours", "days", "weeks", "months", "years")),
)
STATION = Part(
    "station",
    {"cf_role": "timeseries_id station_id"},
    "stationid siteid gaugeid locationid basinid featureid rivid sid wmo wmoid stationname sitename basinname "
    "station stations stn site sites location locations gauge basin catchment region",
)
LATITUDE = Part(
    "latitude", {"standard_name": "latitude", "units": "degrees_north degree_north degrees_N"}, "latitude lat navlat"
)
LONGITUDE = Part(
    "longitude", {"standard_name": "longitude", "units": "degrees_east degree_east degrees_E"}, "longitude lon navlon"
)
# The other dimensions along which sites lie.
HORIZONTAL = Part(
    "grid",
    {"axis": "X Y", "standard_name": "projection_x_coordinate projection_y_coordinate grid_latitude grid_longitude"},
    "y x rlat rlon southnorth westeast northing easting values point points cell ncells nbasins nstations",
)
VERTICAL = Part("level", {"axis": "Z", "positive": "up down"}, "level lev plev pressurelevel depth")
PARTS = (MEMBER, START, VALID, TIME, LEAD, STATION, LATITUDE, LONGITUDE, HORIZONTAL, VERTICAL)


def is_observed(name: str) -> bool:
    words = re.findall("[a-z]+", name.lower())
    usual = ("obs", "observed", "observation", "observations", "truth", "verification", "verif", "analysis", "qobs")
    return any(word in usual for word in words) and not {"error", "err", "flag", "qc", "count", "sd"} & set(words)
