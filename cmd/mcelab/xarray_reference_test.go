//go:build reference && unix

package main

import (
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/mcelab/mcelab/internal/check"
)

// The answers for NetCDF are those of the README beside the files. NumPy works out the one for GRIB.
func TestRealNetCDFAndGRIBFilesGiveNumPysScores(t *testing.T) {
	folder := check.Must(filepath.Abs("../../../shared/archives")) + "/"
	printed := inXarray(t, `
runs = [xr.open_dataset("`+folder+`ens_50.grib", engine="cfgrib", indexpath="", filter_by_keys={"dataType": kind}).z
        for kind in ("cf", "pf")]
ens = np.concatenate([runs[0].values[None], runs[1].values]).astype(float)
obs = runs[0].drop_vars("number") + np.arange(6).reshape(2, 3) * 20.5
obs.assign_attrs(units="m2/s2").assign_coords(longitude=obs.longitude % 360).sortby("longitude").to_netcdf("obs.nc")
print(np.abs(ens - obs.values).mean() - np.abs(ens[:, None] - ens).mean() / 2)`)
	inGRIB := check.Must(strconv.ParseFloat(strings.TrimSpace(string(printed)), 64))
	for line, want := range map[string]map[string]scored{
		"CESM-DP-LE.SST.global.nc --by lead --obs-file " + folder + "ERSSTv4.global.mean.nc": {
			"1 crps": {61, 18.165217}, "1 bias": {61, -18.182476}, "10 crps": {52, 18.169150},
		},
		"XSS_fcst_ens.nc --obs-file " + folder + "XSS_obs.nc": {" crps": {3, 0.179197}},
		"ens_50.grib --obs-file obs.nc":                       {" crps": {6, inGRIB}},
	} {
		// The answers have six decimals. A decimal of single precision is within 2⁻⁹ of a geopotential near 55,000.
		got, tolerance := scoresOf(t, folder+line), 1e-6
		if strings.Contains(line, "grib") {
			tolerance = 3.0 / 512
		}
		for name, w := range want {
			check.Near(t, line+": cases of "+name, got[name].Cases, w.Cases, 0)
			check.Near(t, line+": "+name, got[name].Value, w.Value, tolerance)
		}
	}
}
