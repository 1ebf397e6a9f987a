"""Data frames, arrays and xarray objects, into check and out of generate."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mcelab

pytestmark = pytest.mark.filterwarnings("ignore::mcelab.StudyWarning")


def check(data, **arguments):
    return mcelab.check(data, no_report=True, tests="pearson", **arguments)


def score(result, name):
    return result.scores.set_index("score").loc[name, "value"]


def crps(obs, ens):
    return np.mean(abs(ens - obs[:, None]).mean(axis=1) - abs(ens[:, None] - ens[:, :, None]).mean(axis=(1, 2)) / 2)


def test_every_form_of_an_archive_gives_its_ranks_and_its_crps():
    frame = mcelab.generate(cases=60, members=4, file="a.csv")
    pd.testing.assert_frame_equal(frame, mcelab.generate(cases=60, members=4))
    arrays, dataset = mcelab.to_arrays(frame), mcelab.to_xarray(frame)
    obs, ens = arrays["obs"], arrays["ens"]
    members = frame.filter(regex=r"^m\d")
    for data, observed in [
        ("a.csv", None),
        (frame, None),
        (members, frame["obs"]),
        (ens, obs),
        (arrays, None),
        (ens.tolist(), obs.tolist()),
        (dataset, None),
        (dataset["ens"].T, dataset["obs"][::-1]),
    ]:
        r = check(data, obs=observed)
        assert list(r.histograms["count"]) == list(np.bincount((ens < obs[:, None]).sum(axis=1), minlength=5))
        assert score(r, "crps") == pytest.approx(crps(obs, ens), rel=1e-12)


def test_a_field_keeps_its_sites_apart():
    frame = mcelab.generate(world="field:3:1", cases=30, members=4)
    arrays = mcelab.to_arrays(frame)
    assert arrays["ens"][6, 1, 2] == frame.query("case == 7 and component == 3")["m2"].item()
    for r in (check(arrays["ens"], obs=arrays["obs"], by="site"), check(mcelab.to_xarray(frame), by="site")):
        wanted = [crps(arrays["obs"][:, d], arrays["ens"][:, :, d]) for d in range(3)]
        assert list(score(r, "crps")) == pytest.approx(wanted, rel=1e-12)


def test_a_baseline_may_be_an_array_or_a_variable():
    frame = mcelab.generate(cases=50, members=4, baseline_flaw="bias:1")
    a = mcelab.to_arrays(frame)
    wanted = crps(a["obs"], a["ens"]) - crps(a["obs"], a["baseline"])
    for r in (
        check(a),
        check(a["ens"], obs=a["obs"], baseline=a["baseline"]),
        check(mcelab.to_xarray(frame), baseline="baseline"),
    ):
        assert score(r, "crps_difference") == pytest.approx(wanted, rel=1e-12)


def test_masked_values_are_missing_and_other_data_are_another_study():
    arrays = mcelab.to_arrays(mcelab.generate(cases=40))
    whole, again = (check(arrays["ens"], obs=arrays["obs"].copy()) for _ in range(2))
    masked = check(arrays["ens"], obs=np.ma.array(arrays["obs"], mask=np.arange(40) < 5))
    assert whole.folder == again.folder != masked.folder
    assert score(masked, "crps") == pytest.approx(crps(arrays["obs"][5:], arrays["ens"][5:]), rel=1e-12)


def test_forecasts_meet_the_observations_of_their_valid_time():
    days, steps = pd.date_range("2024-01-01", periods=33), pd.to_timedelta([1, 3], "D")
    observed = xr.DataArray(np.random.default_rng(1).normal(size=33), {"time": days}, name="flow")
    values = np.stack([observed.values[1:31], observed.values[3:] + 2], axis=1)[:, :, None] + [-1, 1]
    forecast = xr.DataArray(values, {"time": days[:30], "step": steps, "number": [1, 2]}, name="flow")
    forecast.to_netcdf("forecast.nc")
    observed.to_netcdf("observed.nc")
    from_files = check("forecast.nc", obs_file="observed.nc", by="step")
    assert list(score(from_files, "bias")) == pytest.approx([0, 2], abs=1e-12)
    for data, obs in [(forecast, observed), ("forecast.nc", observed), (forecast, "observed.nc")]:
        pd.testing.assert_frame_equal(check(data, obs_file=obs, by="step").scores, from_files.scores)
    assert score(check(forecast, obs=observed, where={"step": "72h"}), "bias") == pytest.approx(2)
    gauge = observed.to_pandas().to_frame("obs")
    assert list(score(check(forecast, obs=gauge, by="step"), "bias")) == pytest.approx([0, 2], abs=1e-12)
    assert score(check(forecast, obs=gauge, where={"step": "72h"}), "bias") == pytest.approx(2)
    table = pd.DataFrame(values[:, 1], days[3:].rename("valid_time"), ["m1", "m2"])
    assert score(check(table, obs=gauge), "bias") == pytest.approx(2)


@pytest.mark.parametrize(
    ("data", "obs", "cause"),
    [
        (np.ones((3, 9)), np.ones(9), "give data as 9 × members"),
        (np.ones((9, 3)), None, "needs an array of observations"),
        (np.ones((2, 3)) * 1j, np.ones(2), "data is no array of numbers"),
        (pd.DataFrame({"obs": [1, "a"], "m1": 1}), None, "data cannot be stored"),
        (pd.DataFrame({"m1": [1, 2]}), pd.Series([1, 2], index=[1, 0]), "another index"),
        (pd.DataFrame({"m1": [1]}), xr.DataArray([1], dims="time"), "need observations in one"),
        (xr.DataArray(np.ones((4, 3)), dims=["time", "member"]), np.ones(4), "no coordinates"),
        (xr.DataArray(np.broadcast_to(1.0, (10**4,) * 3), dims=["time", "member", "site"]), None, "of memory"),
        (xr.DataArray(np.ones((4, 3)), dims=["a", "b"]), None, "member"),
    ],
)
def test_data_that_make_no_archive_are_refused(data, obs, cause):
    with pytest.raises(mcelab.Refusal, match=cause):
        check(data, obs=obs)
