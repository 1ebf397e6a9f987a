//go:build interpreters && unix

package main

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

var xarrayReader = check.Must(filepath.Abs("../../sim/archive/files/internal/xarray"))

func TestInterpretersPassTheTestsOfTheXarrayReader(t *testing.T) {
	cmd := exec.Command(xarrayPython, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", xarrayReader+"/tests")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}

// rainInEveryForm has ties, gaps, two leads and two stations.
const rainInEveryForm = `
import sys
random = np.random.default_rng(1)
days, steps, stations = pd.date_range("2020-01-01", periods=42), pd.to_timedelta([1, 2], "D"), ["A", "B"]
def rain(*shape):
    return np.round(random.gamma(0.4, 2, shape), 1)
coords = {"time": days[:40], "step": steps, "station": stations, "number": range(5)}
f = xr.DataArray(rain(40, 2, 2, 5), coords, name="tp")
o = xr.DataArray(rain(42, 2), {"time": days, "station": stations}, name="tp")
f[3, 0, 0, 1] = o[7, 1] = np.nan
extra = {"old": f.copy(data=rain(40, 2, 2, 5)), "wind": f[..., 0].drop_vars("number").copy(data=rain(40, 2, 2))}
ds = xr.Dataset({"tp": f, **extra})
ds.astype("float32").to_netcdf("f.nc")
o.to_netcdf("o.nc", encoding={"tp": {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1}})
ds.transpose("number", "station", ...).to_zarr("f.zarr")
o.astype("float32").to_zarr("o.zarr")
for i in (0, 1):
    ds.isel(time=slice(i, None, 2)).to_netcdf(f"part{i}.nc")
wide = [ds[name].to_series().unstack("number").add_prefix(stem) for name, stem in (("tp", "m"), ("old", "old"))]
wide = pd.concat([*wide, ds.wind.to_series()], axis=1).reset_index()
wide["valid_time"] = wide.time + wide.step
wide["step"] = [f"{24 * step.days}h" for step in wide.step]
wide.to_csv("f.csv", index=False)
o.to_series().reset_index().to_csv("o.csv", index=False)
wide["obs"] = o.to_series().reindex(zip(wide.valid_time, wide.station)).values
wide.to_csv("whole.csv", index=False)

sys.dont_write_bytecode = True
sys.path.insert(0, READER)
from mcelab_xarray import Request, tabulate
with open("objects", "wb") as file:
    tabulate(ds, o, Request(by=["step"], keep=["wind"], companions=["old"])).write(file)
`

func TestInterpretersGiveTheSameTablesInEveryFormat(t *testing.T) {
	inXarray(t, strings.Replace(rainInEveryForm, "READER", "'"+xarrayReader+"'", 1))
	tables := func(line string) (set map[string]json.RawMessage) {
		check.Must(0, json.Unmarshal([]byte(mustCall(t, line+" --format json --no-report")), &set))
		for name := range set {
			if !strings.Contains("histograms strata tests scores diagrams rates", name) {
				delete(set, name)
			}
		}
		return set
	}
	const flags, ofTable = " --by step --strata none,column:wind --earlier old", "* --ensemble m*"
	want := tables("check whole.csv" + flags + ofTable)
	if len(want) < 5 {
		t.Fatalf("there are only %d tables", len(want))
	}
	for _, files := range []string{
		"f.nc --obs-file o.nc", "f.zarr --obs-file o.zarr", "part1.nc part0.nc --obs-file o.csv", "objects",
		"f.csv --obs-file o.csv", "f.csv --obs-file o.nc",
	} {
		line := "check " + files + flags
		if strings.HasPrefix(files, "f.csv") {
			line += ofTable
		}
		for name, got := range tables(line) {
			if !reflect.DeepEqual(got, want[name]) {
				t.Errorf("%s: the table %s differs", files, name)
			}
		}
	}
	const world = " --where step=48h,station=B --cases 30 --replicates 20"
	fromTable := tables("calibrate --world archive:whole.csv --ensemble m*" + world)["rates"]
	fromParts := tables("calibrate --world archive:part?.nc --ensemble tp --obs-file o.zarr" + world)["rates"]
	if len(fromTable) == 0 || strings.ReplaceAll(string(fromParts), "part?.nc", "whole.csv") != string(fromTable) {
		t.Error("the world archive: gives other rates from NetCDF than from CSV")
	}
}

func TestInterpretersScoreTheManualsRiver(t *testing.T) {
	page := string(check.Must(os.ReadFile("../../docs/netcdf.md")))
	printed := inXarray(t, listing.FindStringSubmatch(page)[1]+`
ens, obs = forecast.isel(step=0).values, observed.values[1:191, None]
print(np.abs(ens - obs).mean() - np.abs(ens[:, None] - ens[:, :, None]).mean() / 2)
forecast[5, 0, 0] += 1
forecast.assign_attrs(flow.attrs).rename("dis24").to_netcdf("edited.nc")`)
	var want float64
	check.Must(0, json.Unmarshal(printed, &want))
	// Neither the working folder nor a PYTHONPATH that names it may supply a module.
	for _, name := range []string{"xarray.py", "sitecustomize.py", "json.py"} {
		write(t, name, "open('imported', 'w')")
	}
	t.Setenv("PYTHONPATH", ".::"+check.Must(os.Getwd()))
	got := scoresOf(t, "forecast.nc --obs-file observed.nc --by step --out river")["24h crps"]
	check.Near(t, "cases", got.Cases, 190, 0)
	check.Near(t, "CRPS", got.Value, want, 1e-12)
	// A consistent ensemble of K has the mean CRPS σ(1 + 1/K)/√π, and a case's CRPS has a spread below σ/2.
	check.Near(t, "CRPS", got.Value, 0.04*1.1/math.SqrtPi, 4*0.02/math.Sqrt(190))
	if _, err := os.Stat("imported"); err == nil {
		t.Error("a module in the working folder was imported")
	}
	check.Must(0, os.Rename("edited.nc", "forecast.nc"))
	_, _, said := call(t.Context(), "run river/study.toml --no-report")
	if !strings.Contains(said, "the data are not those") {
		t.Errorf("an edited file is taken for the same study: %s", said)
	}
}

func TestInterpretersSayHowToInstallXarray(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "f.nc", "CDF\x01")
	write(t, "bare", "#!/bin/sh\nexec '"+xarrayPython+"' -S \"$@\"\n")
	write(t, "broken", "#!/bin/sh\necho 'no licence' >&2; exit 1\n")
	for python, want := range map[string]string{"bare": "-m pip install xarray", "broken": "(no licence)"} {
		check.Must(0, os.Chmod(python, 0o700))
		status, _, said := call(t.Context(), "theory --world archive:f.nc --python ./"+python)
		if status != statusWrongCall || strings.Count(said, "\n") != 1 || !strings.Contains(said, want) {
			t.Errorf("%s: status %d: %s", python, status, said)
		}
	}
}
