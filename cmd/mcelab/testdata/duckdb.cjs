// Prints, for each Parquet file named, what DuckDB finds in it.
const { DuckDBInstance } = require("@duckdb/node-api");

function plain(_, value) {
  if (typeof value === "bigint") return Number(value);
  if (typeof value === "number" && !Number.isFinite(value)) return String(value).replace("Infinity", "Inf");
  return value;
}

async function main() {
  const db = await (await DuckDBInstance.create(":memory:")).connect();
  const tables = {};
  for (const file of process.argv.slice(2)) {
    const query = (sql) => db.runAndReadAll(sql, [file]);
    const all = await query("SELECT * FROM read_parquet($1)");
    tables[file] = {
      Types: Object.fromEntries(all.columnNames().map((name, i) => [name, all.columnType(i).toString()])),
      Rows: all.getRowObjects(),
      Codecs: (await query("SELECT DISTINCT compression FROM parquet_metadata($1)")).getRows().flat(),
      Metadata: Object.fromEntries((await query("SELECT decode(key), decode(value) FROM parquet_kv_metadata($1)")).getRows()),
    };
  }
  console.log(JSON.stringify(tables, plain));
}

main();
