"""Every value here is a formula of its valid time, site and member, so a wrong match shows as a wrong number."""

import io
import itertools
import tracemalloc

import eccodes
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from mcelab_xarray import Refusal, Request, tabulate

DAYS = pd.date_range("2020-01-01", periods=12)
STEPS = pd.to_timedelta([1, 2], "D")
LATS, LONS = [47.1, 47.2], [-10.0, 11.3, 11.4]


def truth(time, lat=0, lon=0):
    return time.dt.dayofyear + 100 * np.round(lat * 10) + 1e5 * np.round(lon % 360 * 10)


def forecast():
    """Member m is the truth plus m."""
    ds = xr.Dataset(coords={"time": DAYS[:4], "step": STEPS, "number": [0, 1, 2], "lat": LATS, "lon": LONS})
    return (truth(ds.time + ds.step, ds.lat, ds.lon) + ds.number).rename("t2m").assign_attrs(units="K")


def observed(lats=LATS, lons=LONS):
    ds = xr.Dataset(coords={"time": DAYS, "lat": lats, "lon": lons})
    return truth(ds.time, ds.lat, ds.lon).rename("t2m").assign_attrs(units="kelvin")


def point(array):
    return array.isel(lat=0, lon=0, drop=True)


def column(table, role):
    return next(c for c in table.columns if c.role == role)


def said(table):
    return "\n".join(n.text for n in table.notes)


def holds(table, cases, lacking=0, members=(0, 1, 2)):
    obs, ens = column(table, "obs").values, column(table, "ensemble").values
    assert (len(obs), np.isnan(obs).sum()) == (cases, lacking)
    found = ~np.isnan(obs[:, 0])
    np.testing.assert_array_equal((ens - obs)[found], np.tile(members, (cases - lacking, 1)))


def written(table):
    file = io.BytesIO()
    table.write(file)
    return file.getvalue()


def saved(array, path, **options):
    (array.to_zarr if path.suffix == ".zarr" else array.to_netcdf)(path, **options)
    return path


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.nc", {}),
        ("a.nc", {"format": "NETCDF3_64BIT"}),
        ("a.nc", {"engine": "h5netcdf"}),
        ("a.zarr", {}),
        ("a.zarr", {"zarr_format": 2}),
    ],
)
def test_files_give_the_cases_of_the_objects(tmp_path, name, options):
    table = tabulate(saved(forecast(), tmp_path / name, **options), saved(observed(), tmp_path / f"o{name}", **options))
    holds(table, 48)
    assert written(table).split(b"\n", 2)[2] == written(tabulate(forecast(), observed())).split(b"\n", 2)[2]


def test_no_order_of_dimensions_or_values_matters():
    random, want = np.random.default_rng(1), written(tabulate(forecast(), observed()))
    for _ in range(10):
        f, o = forecast(), observed()
        f = f.transpose(*random.permutation(f.dims)).isel(time=random.permutation(4), step=random.permutation(2))
        o = o.transpose(*random.permutation(o.dims)).isel({d: random.permutation(n) for d, n in o.sizes.items()})
        assert written(tabulate(f, o)) == want


@pytest.mark.parametrize("with_valid_time", [True, False])
def test_a_river_is_verified_at_the_end_of_the_observations_step(tmp_path, with_valid_time):
    o = point(observed()).assign_coords(time=DAYS - STEPS[0], step=STEPS[0])
    if with_valid_time:
        o = o.assign_coords(valid_time=o.time + o.step)
    holds(tabulate(point(forecast()), saved(o, tmp_path / "o.nc")), 8)


def test_observations_may_overlap_only_if_they_agree():
    o = point(forecast()).isel(number=0, drop=True)
    holds(tabulate(point(forecast()), o), 8)
    o.loc[{"step": STEPS[1]}] += 7
    with pytest.raises(Refusal, match=r"two different observations.*2020-01-03.*--where obs.step"):
        tabulate(point(forecast()), o)
    holds(tabulate(point(forecast()), o, Request(where=["obs.step=24h"])), 8, lacking=1)


@pytest.mark.parametrize(
    ("name", "values", "attrs"),
    [
        ("lead", [1, 2], {"units": "days"}),
        ("lead_hours", [24, 48], {}),
        ("L", np.float32([1, 2]), {"units": "days"}),
        ("ahead", [24.0, 48.0], {"units": "hours", "standard_name": "forecast_period"}),
    ],
)
def test_leads_may_be_numbers_with_units(name, values, attrs):
    f = forecast().rename(time="init", step=name).assign_coords({name: (name, values, attrs)})
    table = tabulate(f, observed())
    holds(table, 48)
    assert column(table, "lead").scale.labels(np.unique(column(table, "lead").values)) == ["24h", "48h"]


@pytest.mark.parametrize("calendar", ["360_day", "noleap"])
@pytest.mark.parametrize(("unit", "frequency"), [("days", "D"), ("months", "MS")])
def test_leads_are_added_in_the_calendar_of_the_file(tmp_path, calendar, unit, frequency):
    times = xr.date_range(
        "2000-02-26" if unit == "days" else "2000-10-01", periods=9, freq=frequency, calendar=calendar
    )
    coords = {"init": times[:6], "lead": ("lead", [1, 3], {"units": unit})}
    values = np.add.outer(np.add.outer(np.arange(6.0), [1, 3]), [0, 1, 2])
    f = xr.DataArray(values, coords, ("init", "lead", "member"), "x")
    o = xr.DataArray(np.arange(9.0), {"time": times}, name="x")
    holds(tabulate(saved(f, tmp_path / "f.nc"), saved(o, tmp_path / "o.nc")), 12)


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
@pytest.mark.parametrize("unit", ["days", "months"])
def test_a_forecast_without_a_time_finds_no_observation(calendar, unit):
    attrs = {"units": "days since 1500-01-01", "calendar": calendar}
    coords = {"init": ("init", [0, np.nan], attrs), "lead": ("lead", [0], {"units": unit})}
    f = xr.DataArray(np.tile([0.0, 1, 2], (2, 1, 1)), coords, ("init", "lead", "member"))
    holds(tabulate(f, xr.DataArray([0.0], {"time": ("time", [0], attrs)})), 2, lacking=1)


def test_time_beside_a_lead_is_what_the_user_says():
    f = point(forecast()).rename(step="lead")
    holds(tabulate(f, point(observed()), Request(time="start=time")), 8)
    shifted = f.sel(lead=[STEPS[0]]).assign_coords(time=DAYS[1:5])
    holds(tabulate(shifted, point(observed()), Request(time="valid=time")), 4)


def test_observations_may_stand_beside_the_forecasts():
    f = forecast()
    holds(tabulate(xr.Dataset({"t2m": f, "t2m_obs": f.isel(number=0, drop=True)})), 48)
    apart = xr.Dataset({"t2m": f.rename(time="init"), "obs": observed()})
    holds(tabulate(apart), 48)
    holds(tabulate(apart.isel(step=1)), 24)
    # Here one dimension is the forecasts' start and the observations' own time.
    holds(tabulate(xr.Dataset({"t2m": f, "obs": observed().isel(time=slice(4))})), 48, lacking=18)


def test_observations_beside_a_single_lead_are_what_the_user_says():
    f = forecast().isel(step=0)
    at_the_start = xr.Dataset({"t2m": f, "obs": observed().isel(time=slice(4))})
    with pytest.raises(Refusal, match=r"could be valid at time or at time \+ step"):
        tabulate(at_the_start)
    holds(tabulate(at_the_start, None, Request(time="obs.valid=time")), 24, lacking=6)
    at_the_end = xr.Dataset({"t2m": f, "obs": f.isel(number=0, drop=True)})
    holds(tabulate(at_the_end, None, Request(time="obs.start=time")), 24)


def test_sites_are_matched_by_value():
    o = observed([47.0, 47.2, 47.1], [11.3, 11.4, 350.0]).rename(lat="latitude", lon="longitude")
    holds(tabulate(forecast(), o.assign_coords(latitude=np.float32(o.latitude), longitude=np.float32(o.longitude))), 48)

    def stations(array, names):
        return array.stack(station=("lat", "lon")).reset_index("station").assign_coords(station_id=("station", names))

    f, o = stations(forecast(), [f"0{i}" for i in range(6)]), stations(observed(), np.arange(6))
    table = tabulate(f, o.isel(station=[5, 0, 3]))
    holds(table, 48, lacking=24)
    assert "24 of 48 forecasts found no observation" in said(table)
    holds(tabulate(f.drop_vars("station_id"), o.isel(station=slice(None, None, -1))), 48)


def test_a_curved_grid_is_sliced_and_matched_by_its_latitudes_and_longitudes():
    def curved(array):
        lat, lon = xr.broadcast(array.lat, array.lon)
        plain = array.drop_vars(["lat", "lon"]).rename(lat="y", lon="x")
        return plain.assign_coords(lat=(("y", "x"), lat.values), lon=(("y", "x"), lon.values))

    holds(tabulate(curved(forecast()), curved(observed().isel(lat=[1, 0]))), 48)
    holds(tabulate(curved(forecast()), observed(), Request(where=["lat=47.2", "lon=11..12"])), 16)


@pytest.mark.parametrize(
    ("where", "cases"),
    [
        ("step=24h", 24),
        ("lead=2 days", 24),
        ("time=2020-01-02..2020-01-03", 24),
        ("time=2020-01", 48),
        ("valid_time=2020-01-03", 12),
        ("latitude=47.1,lon=350,11.4", 16),
        ("lon=340..11.3", 32),
        ("lat=47.15..", 24),
    ],
)
def test_where_keeps_a_slice(where, cases):
    holds(tabulate(forecast(), observed(), Request(where=[where])), cases)


def test_files_are_joined_along_any_dimension():
    f, o, want = forecast(), observed(), written(tabulate(forecast(), observed())).split(b"\n", 2)[2]
    for dims in (["time"], ["step"], ["number"], ["time", "number"]):
        parts = [f.isel(dict(zip(dims, at, strict=True))) for at in np.ndindex(*(f.sizes[d] for d in dims))]
        assert written(tabulate(parts[::-1], [o[:3], o[2:]])).split(b"\n", 2)[2] == want
    renumbered = [f[:2], f[2:].assign_coords(number=[3, 4, 5])]
    holds(tabulate(renumbered, o, Request(where=["time=2020-01-02..2020-01-03"])), 24)


def test_levels_are_matched_when_they_are_parted():
    level = xr.DataArray([500, 850], {"level": [500, 850]})
    holds(tabulate(forecast() + level, observed() + level[::-1], Request(by=["level"])), 96)
    holds(tabulate(forecast() + level, observed() + level, Request(where=["level=850"])), 48)


def packed(tmp_path, values, **encoding):
    f = xr.Dataset({"x": (("time", "member"), np.c_[values, values]), "obs": ("time", values)}, {"time": DAYS[:4]})
    table = tabulate(saved(f, tmp_path / "f.nc", encoding={"x": {"dtype": "int16", "_FillValue": -32767, **encoding}}))
    return column(table, "ensemble").values[:, 0]


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_packing_keeps_ties_and_gaps(tmp_path, kind):
    values = np.array([0.3, 0.0, np.nan, 280.7])
    np.testing.assert_array_equal(packed(tmp_path, values, scale_factor=kind(0.1), add_offset=kind(273.1)), values)
    fitted = packed(tmp_path, values, scale_factor=kind(280.7 / 65001), add_offset=kind(140.31))
    assert fitted[1] == 0
    np.testing.assert_allclose(fitted, values, atol=280.7 / 65001)


def test_unwritten_and_invalid_values_are_missing():
    f = point(forecast()).astype("float32").assign_attrs(valid_max=1e9)
    f[0, 0, 0], f[1, 0, 0] = 9.969209968386869e36, 2e9
    ensemble = column(tabulate(f, point(observed())), "ensemble")
    assert ensemble.single
    assert np.argwhere(np.isnan(ensemble.values)).tolist() == [[0, 0], [2, 0]]
    del f.attrs["valid_max"]
    assert np.isnan(column(tabulate(f, point(observed())), "ensemble").values).sum() == 1


def lead_of(values, **attrs):
    return forecast().rename(time="init", step="lead").assign_coords(lead=("lead", values, attrs))


def years(array):
    return array.assign_coords(time=np.arange(2000, 2000 + array.sizes["time"]))


REFUSALS = {
    "falls 12h after.*shift lead": lambda: (lead_of([0.5, 1.5], units="days"), observed()),
    "lead has 0.5, which may be the middle": lambda: (lead_of([0.5, 1.5], units="months"), observed()),
    "lead has no unit": lambda: (lead_of([1, 2]), observed()),
    "counts months.*only 24h apart": lambda: (lead_of([0, 1], units="months"), observed()),
    "start or the valid time.*--time start=time": lambda: (forecast().rename(step="lead"), observed()),
    "since there is also ahead": lambda: (
        forecast().rename(step="ahead").assign_coords(ahead=("ahead", [1, 2], {"units": "days"})),
        observed(),
        Request(by=["ahead"]),
    ),
    "no lead time": lambda: (forecast().rename(time="init").isel(step=0, drop=True), observed()),
    r"is not time \+ step": lambda: (forecast().assign_coords(valid_time=DAYS[1]), observed()),
    "both as dates": lambda: (forecast(), years(observed())),
    "calendar standard.*360_day": lambda: (forecast(), observed().convert_calendar("360_day", align_on="date")),
    'in "K".*in "degC"': lambda: (forecast(), observed().assign_attrs(units="degC")),
    "grids differ.*interp": lambda: (forecast(), observed(lats=[47.1, 47.3])),
    "grids differ.*47.15": lambda: (forecast(), observed(lats=[47.15, 47.25])),
    "several sites by lat": lambda: (forecast(), point(observed())),
    "--where obs.lat=VALUE": lambda: (point(forecast()), observed()),
    "--where level=1, split them with --by level": lambda: (forecast().expand_dims(level=[1, 2]), observed()),
    "--where obs.expver": lambda: (forecast(), observed().expand_dims(expver=[1, 5])),
    "any of a, b .* --ensemble": lambda: (xr.Dataset({"a": forecast(), "b": forecast()}), observed()),
    "choose with --obs, from a, b": lambda: (forecast(), xr.Dataset({"a": observed(), "b": observed()})),
    "choose it with --obs, from ctrl": lambda: (
        xr.Dataset({"a": forecast(), "ctrl": forecast()[..., 0].drop_vars("number")}),
    ),
    "name it with --member": lambda: (forecast().rename(number="k"), observed()),
    "another file has too": lambda: ([forecast(), forecast()[:1]], observed()),
    "only one member": lambda: (forecast().isel(number=1), observed()),
    "nearest, give --where lat=47.2": lambda: (forecast(), observed(), Request(where=["lat=47.18"])),
    "give durations, like 24h": lambda: (forecast(), observed(), Request(where=["step=24"])),
    'names "height"': lambda: (forecast(), observed(), Request(where=["height=2"])),
    "write NAME=VALUE": lambda: (forecast(), observed(), Request(where=["lat"])),
    "'lat,lon' has several names for one file": lambda: (forecast(), observed(), Request(site="lat,lon")),
    "'obs.step,obs.time' has several names": lambda: (forecast(), observed(), Request(time="obs.step,obs.time")),
    "no forecast found an observation": lambda: (forecast(), observed()[8:]),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_what_is_in_doubt_is_refused(message):
    with pytest.raises(Refusal, match=message):
        tabulate(*REFUSALS[message]())


def test_a_finer_grid_gets_a_warning():
    table = tabulate(forecast(), observed(lats=[47.1, 47.15, 47.2]))
    assert [n.text[:26] for n in table.notes if n.warning] == ["the grids differ, with lat"]


def test_a_station_may_be_paired_with_a_grid_point():
    o = observed().assign_coords(lat=[47.12, 47.22])
    table = tabulate(forecast(), o, Request(where=["lat=47.1,lon=11.3,obs.lat=47.12,obs.lon=11.3"]))
    holds(table, 8)
    assert "for lat 47.1, lon 11.3 at lat 47.12, lon 11.3" in said(table)


@pytest.mark.parametrize(
    ("name", "lacking"), [("Zu\u0308rich", 0), ("Zürich".encode(), 0), ("Zürich  ".encode("latin1"), 0), ("Zurich", 8)]
)
def test_stations_match_in_any_encoding_and_one_that_does_not_is_named(name, lacking):
    def at(array, names):
        return array.isel(lon=0, drop=True).assign_coords(lat=names).rename(lat="station")

    f, o = at(forecast(), ["Bern", "Zürich"]), at(observed(), [b"Bern" if isinstance(name, bytes) else "Bern", name])
    table = tabulate(f, o)
    holds(table, 16, lacking)
    assert ("nothing at all for station Zürich" in said(table)) == bool(lacking)
    if not lacking:
        holds(tabulate(f, o, Request(where=["station=Zu\u0308rich"])), 8)


def test_a_file_that_was_cut_off_is_refused(tmp_path):
    for name, options in (("a.nc", {"format": "NETCDF3_CLASSIC"}), ("b.nc", {})):
        path = saved(forecast(), tmp_path / name, **options)
        path.write_bytes(path.read_bytes()[:-600])
        with pytest.raises(Refusal, match=r"cut off|undamaged"):
            tabulate(path, observed())


def test_one_point_of_a_terabyte_is_read_and_the_whole_is_refused(tmp_path):
    import netCDF4

    with netCDF4.Dataset(path := tmp_path / "large.nc", "w") as file:
        for name, n in (("time", 100), ("member", 3), ("lat", 30000), ("lon", 30000)):
            file.createDimension(name, n)
            file.createVariable(name, "f8", name)[:] = np.arange(n) / (1 if n <= 100 else 1000)
        x = file.createVariable("x", "f4", ("time", "member", "lat", "lon"), chunksizes=(100, 3, 4, 4))
        x[:, :, 7, 9] = np.add.outer(np.arange(100), [0, 1, 2])
        file.createVariable("obs", "f4", ("time", "lat", "lon"), chunksizes=(100, 4, 4))[:, 7, 9] = np.arange(100)
    point = Request(ensemble="x", where=["lat=0.007", "lon=0.009"], room=1e8)
    holds(tabulate(path, None, point), 100)
    holds(tabulate(path, path, point), 100)
    with pytest.raises(Refusal, match=r"needs about .* GB of memory, and 100 MB are free.*--where"):
        tabulate(path, None, Request(room=1e8))


def write_grib(path, edition, fields, size=(2, 3)):
    """Each field is a day, a step in days, a member, and further keys."""
    with open(path, "wb") as file:
        for day, step, member, more in fields:
            message = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
            keys = {"productDefinitionTemplateNumber": 1} if edition == 2 else {}
            keys |= {"setLocalDefinition": 1, "stream": "enfo", "type": "pf" if member else "cf", "number": member}
            keys |= {"paramId": 167, "dataDate": 20200101 + day, "dataTime": 0, "step": 24 * step, "bitsPerValue": 16}
            keys |= {"Nj": size[0], "Ni": size[1], "jScansPositively": 1}
            for axis, n, letter in (("latitude", size[0], "j"), ("longitude", size[1], "i")):
                keys |= {f"{axis}OfFirstGridPointInDegrees": 0, f"{axis}OfLastGridPointInDegrees": (n - 1) / 8}
                keys[f"{letter}DirectionIncrementInDegrees"] = 1 / 8
            for key, value in (keys | more).items():
                eccodes.codes_set(message, key, value)
            eccodes.codes_set_values(message, day + step + member + 16.0 * (np.arange(size[0] * size[1]) % 6))
            eccodes.codes_write(message, file)
            eccodes.codes_release(message)
    return path


FIELDS = list(itertools.product([0, 1], [1, 2], [0, 1, 2], [{}]))


@pytest.mark.parametrize("edition", [1, 2])
def test_grib_has_its_control_run_among_the_members(tmp_path, edition):
    o = write_grib(tmp_path / "o.grib", edition, [(day, 1, 0, {}) for day in range(3)])
    holds(tabulate(write_grib(tmp_path / "f.grib", edition, FIELDS), o), 24)
    by_member = [write_grib(tmp_path / f"{m}.grib", edition, [f for f in FIELDS if f[2] == m]) for m in range(3)]
    holds(tabulate(by_member, o, Request(where=["step=48", "longitude=0.125"])), 4)
    holds(tabulate(tmp_path / "f.grib", o, Request(where=["dataType=pf"])), 24, members=(1, 2))
    assert not list(tmp_path.glob("*.idx"))


def test_grib_messages_are_never_passed_over(tmp_path):
    o = write_grib(tmp_path / "o.grib", 2, [(day, 1, 0, {}) for day in range(3)])
    with pytest.raises(Refusal, match="13 messages of t2m for 12"):
        tabulate(write_grib(tmp_path / "twice.grib", 2, [*FIELDS, FIELDS[0]]), o)
    wind = write_grib(tmp_path / "two.grib", 2, [*FIELDS, (0, 1, 0, {"paramId": 165})])
    with pytest.raises(Refusal, match="name one variable with --ensemble"):
        tabulate(wind, o)
    holds(tabulate(wind, o, Request(ensemble="t2m")), 24)
    wind.write_bytes(wind.read_bytes()[:-300])
    with pytest.raises(Refusal, match="undamaged"):
        tabulate(wind, o, Request(ensemble="t2m"))


def test_one_point_of_a_grib_file_takes_less_memory_than_its_fields(tmp_path):
    size, fields = (600, 1200), list(itertools.product(range(5), [1, 2, 3, 4], range(3), [{"bitsPerValue": 8}]))
    path = write_grib(tmp_path / "f.grib", 2, fields, size)
    o = xr.DataArray(np.arange(12.0), {"time": DAYS}, name="t2m")
    tracemalloc.start()
    table = tabulate(path, o, Request(where=["lat=0,lon=0"]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    holds(table, 20)
    assert peak < 4 * size[0] * size[1] * len(fields) / 2


@pytest.mark.parametrize("name", ["ens", "ensemble"])
def test_the_forecast_may_be_named_like_a_dimension_of_members(name):
    holds(tabulate(point(forecast()).rename(name), point(observed())), 8)
