"""The yardstick: read every column of the file once, and do nothing with it."""

import sys

import duckdb

duckdb.execute("SET enable_progress_bar = false")
reader = "read_parquet" if sys.argv[1].endswith("parquet") else "read_csv"
duckdb.execute(f"SELECT max(COLUMNS(*)) FROM {reader}(?)", [sys.argv[1]]).fetchall()
