"""The ranks and the CRPS of an archive, read by pyarrow on two cores and scored by NumPy.

Argument: a CSV or Parquet file from mcelab generate.
Prints the seconds without start-up, the mean CRPS, and the count of each rank.
"""

import re
import sys
import time

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from common import Counts

# A batch of so many cases stays in the processor's cache.
BATCH = 1024


def check(path: str) -> tuple[float, Counts]:
    """Return the mean CRPS and the rank histogram."""
    table = pyarrow.csv.read_csv(path) if path.endswith(".csv") else pyarrow.parquet.read_table(path)
    names = [name for name in table.column_names if re.fullmatch(r"m\d+", name)]
    members = len(names)
    # Half the mean distance between two members is a weighted sum of the ordered ones.
    weights = (2 * np.arange(members) - members + 1) / members**2
    total, counts = 0.0, np.zeros(members + 1, np.int64)
    for chunk in table.select(["obs", *names]).to_batches():
        columns = [column.to_numpy() for column in chunk.columns]
        for first in range(0, len(chunk), BATCH):
            values = np.array([column[first : first + BATCH] for column in columns])
            errors = values[1:] - values[0]
            counts += np.bincount(np.add.reduce((errors < 0).view(np.uint8)), minlength=members + 1)
            ordered = errors.T.copy()
            ordered.sort()
            total += np.abs(errors, out=errors).sum() / members - (ordered @ weights).sum()
    return total / len(table), counts


def main() -> None:
    """Time the check."""
    pa.set_cpu_count(2)
    start = time.perf_counter()
    crps, counts = check(sys.argv[1])
    print(time.perf_counter() - start, crps, *counts)


if __name__ == "__main__":
    main()
