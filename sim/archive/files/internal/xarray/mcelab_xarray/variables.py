"""Chooses the variable of the forecasts, and that of the observations."""

from . import names
from .field import Field
from .request import Notes, Refusal, Request, listed, named, sides
from .sources import Opened


def _measurements(opened: Opened) -> list[str]:
    """Returns the variables of numbers that are no coordinates, bounds or map projections."""
    variables = {str(n): v.variable for n, v in opened.dataset.data_vars.items()}
    attributes = ("bounds", "climatology", "grid_mapping", "ancillary_variables")
    serving = " ".join(str(v.attrs.get(a, "")) for v in opened.dataset.variables.values() for a in attributes).split()
    found = [n for n, v in variables.items() if v.dtype.kind in "iufb" and n not in serving]
    # A name of one letter, like t for temperature, marks a coordinate only if the file declares it as one.
    placing = [n for part in names.PARTS for n in part.all(variables) if len(n) > 1]
    # The members' numbers lie along one dimension, so a variable like ens that has more holds their values.
    ensembles = [n for n in names.MEMBER.all(variables) if variables[n].ndim > 1]
    if found := [n for n in found if n not in placing or n in ensembles]:
        return found
    raise Refusal(f"{opened.name} has no variable of numbers at its top level; save the data outside any group")


def stated_variable(opened: Opened, flag: str, name: str) -> str:
    numbers = [str(n) for n, v in opened.dataset.data_vars.items() if v.dtype.kind in "iufb"]
    if found := named(name, numbers):
        return found
    raise Refusal(f'{flag} names "{name}", which is no variable of {opened.name}; choose from {listed(numbers)}')


def forecast_field(opened: Opened, request: Request, notes: Notes) -> Field:
    if request.ensemble:
        candidates = [stated_variable(opened, "--ensemble", request.ensemble)]
    else:
        spoken_for = [name.lower() for name in (*request.companions, *request.keep)]
        every = _measurements(opened)
        candidates = [n for n in every if n.lower() not in spoken_for and not names.is_observed(n)] or every
    fields = [Field(opened, name) for name in candidates]
    found = [f for f in fields if f.find_member(request.member)]
    found = [f for f in found if f.member and f.member.dims] or found
    if not found:
        lack = f'no dimension "{request.member}"' if request.member else "no dimension of members by a usual name"
        raise Refusal(
            f"{listed(candidates)} in {opened.name} has {lack}; name it with --member, from {listed(fields[0].index)}, "
            "and give any observations with --obs-file"
        )
    if len(found) > 1:
        raise Refusal(
            f"any of {listed(f.name for f in found)} in {opened.name} could be the forecast; choose with --ensemble"
        )
    found[0].find_times(sides(request.time)[0], notes)
    found[0].find_sites(sides(request.site)[0])
    return found[0]


def own_observation(forecast: Field, request: Request) -> str:
    """Returns the observed variable in a file of forecasts. Only its name can tell it from a mean or a control run."""
    if request.obs:
        found = [stated_variable(forecast.opened, "--obs", request.obs)]
    else:
        found = [n for n in _measurements(forecast.opened) if n != forecast.name and names.is_observed(n)]
    if len(found) == 1 and found[0] != forecast.name:
        return found[0]
    others = [n for n in _measurements(forecast.opened) if n != forecast.name]
    if not others:
        raise Refusal(f"{forecast.opened.name} has only the forecast {forecast.name}; give --obs-file FILE")
    raise Refusal(
        f"the observation in {forecast.opened.name} is not clear from the names; "
        f"choose it with --obs, from {listed(others)}, or give --obs-file FILE"
    )


def observed_variable(opened: Opened, request: Request, forecast: Field | None) -> str:
    """Returns the observed variable in a file of observations."""
    if request.obs:
        return stated_variable(opened, "--obs", request.obs)
    candidates = _measurements(opened)
    meaning = {n: opened.dataset.variables[n].attrs.get("standard_name", "unknown") for n in candidates}
    wanted = forecast.variable.attrs.get("standard_name", "unknown") if forecast else "unknown"
    for found in (
        [n for n in candidates if names.is_observed(n)],
        [n for n in candidates if forecast and n.lower() == forecast.name.lower()],
        [n for n in candidates if meaning[n] == wanted != "unknown"],
        [n for n in candidates if "unknown" in (meaning[n], wanted) and len(candidates) == 1],
    ):
        if len(found) == 1:
            return found[0]
    described = (n if meaning[n] == "unknown" else f"{n} ({meaning[n]})" for n in candidates)
    raise Refusal(
        f"it is not clear which variable of {opened.name} verifies {forecast.name if forecast else 'the forecasts'}; "
        f"choose with --obs, from {listed(described)}"
    )


def observed_field(opened: Opened, name: str, request: Request, notes: Notes, scalars: bool = True) -> Field:
    field = Field(opened, name)

    def stated(option: str) -> str:
        """A name that is given for the forecasts serves for the observations too, if they have it."""
        forecast, observed = sides(option)
        return observed or named(forecast.rpartition("=")[2], field.beside) or ""

    field.find_times(stated(request.time), notes, scalars)
    field.find_sites(stated(request.site))
    return field
