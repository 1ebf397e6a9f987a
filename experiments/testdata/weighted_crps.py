"""Read an archive as JSON, and print its mean weighted CRPS, plain and fair, by scoringrules and then by scores."""

import json
import sys

import numpy as np
import scoringrules
import xarray
from scores.probability import tail_tw_crps_for_ensemble

archive = json.load(sys.stdin)
obs, ens, threshold = np.array(archive["Obs"]), np.array(archive["Ens"]), archive["Threshold"]
for estimator in ("nrg", "fair"):
    print(scoringrules.twcrps_ensemble(obs, ens, a=threshold, estimator=estimator, backend="numpy").mean())
forecast, observed = xarray.DataArray(ens, dims=["case", "member"]), xarray.DataArray(obs, dims=["case"])
for method in ("ecdf", "fair"):
    print(float(tail_tw_crps_for_ensemble(forecast, observed, "member", threshold, method=method)))
