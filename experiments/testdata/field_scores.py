"""Read fields as JSON, and print their mean energy score, plain and fair, and variogram score, by scoringrules."""

import json
import sys

import numpy as np
import scoringrules

# The axes are the case, the field and the site. A case's first field is the verification.
fields = np.array(json.load(sys.stdin))
obs, ens = fields[:, 0], fields[:, 1:]
for estimator in ("nrg", "fair"):
    print(scoringrules.es_ensemble(obs, ens, estimator=estimator, backend="numpy").mean())
print(scoringrules.vs_ensemble(obs, ens, p=0.5, backend="numpy").mean())
