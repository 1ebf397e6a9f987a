"""Read two systems as JSON, and print the corrected Diebold-Mariano statistic of their fair CRPS, by scores."""

import json
import sys

import numpy as np
import xarray
from scores.probability import crps_for_ensemble
from scores.stats.statistical_tests import diebold_mariano

archive = json.load(sys.stdin)
observed = xarray.DataArray(np.array(archive["Obs"]), dims=["case"])
system, baseline = (
    crps_for_ensemble(
        xarray.DataArray(np.array(archive[name]), dims=["member", "case"]),
        observed,
        "member",
        method="fair",
        preserve_dims=["case"],
    )
    for name in ("Ens", "Baseline")
)
differences = (system - baseline).expand_dims(series=[0]).assign_coords(h=("series", [archive["Lead"]]))
found = diebold_mariano(differences, "series", "h", method="HLN", statistic_distribution="t")
below = found["confidence_gt_0"].item()
print(found["dm_test_stat"].item(), 2 * min(below, 1 - below))
