"""Writes one archive into a folder: as CSV, and as Parquet in each way that pyarrow has."""
import csv
import datetime
import os
import sys
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq

os.chdir(sys.argv[1])
cases = range(600)
columns = {
    "station": [Decimal(10**18 + i % 2) for i in cases],  # one float64
    "hour": [datetime.time(6 * (i % 3), 30) for i in cases],
    **{name: [(i * i * step) % 251 - 100 for i in cases] for name, step in (("obs", 3), ("m1", 5), ("m2", 7))},
    "m3": [None for _ in cases],
}
with open("want.csv", "w", newline="") as file:
    csv.writer(file).writerows([list(columns), *zip(*columns.values())])


def write(name, number=pa.float64(), clock=pa.time64("us"), encoding=None, listed=False, **options):
    types = {"station": pa.decimal128(22, 2), "hour": clock, "m3": pa.null()}
    table = pa.table({key: pa.array(values).cast(types.get(key, number)) for key, values in columns.items()})
    if listed:
        table = table.drop_columns(["m1", "m2", "m3"]).append_column("ens", [list(zip(columns["m1"], columns["m2"], columns["m3"]))])
    if encoding:
        options.update(use_dictionary=False, column_encoding=dict.fromkeys(["obs", "m1", "m2"], encoding))
    with pq.ParquetWriter(name + ".parquet", table.schema, data_page_size=100, write_batch_size=30, **options) as writer:
        for part in table[:0], table[:250], table[:0], table[250:]:
            writer.write_table(part)


for version in "1.0", "2.0":
    write("list" + version, listed=True, data_page_version=version)
    for codec in "none", "snappy", "gzip", "brotli", "zstd":
        write(codec + version, compression=codec, data_page_version=version, write_page_checksum=True)
write("full-dictionary", dictionary_pagesize_limit=100)
write("single", pa.float32(), pa.time32("ms"), "BYTE_STREAM_SPLIT")
write("delta", pa.int16(), pa.time64("ns"), "DELTA_BINARY_PACKED")
write("decimal", pa.decimal128(25, 4), encoding="DELTA_BYTE_ARRAY")
write("text", pa.string(), encoding="DELTA_LENGTH_BYTE_ARRAY")
