"""Exposure and deaths by sex, age and calendar year with actxps: FILE START END."""

import json
import sys
from datetime import date

import polars as pl
from actxps import ExposedDF

start, end = map(date.fromisoformat, sys.argv[2:4])
# actxps fails on a frame that is in several chunks.
lives = (
    pl.read_parquet(sys.argv[1])
    .rechunk()
    .rename({"policy_id": "pol_num", "entry_date": "issue_date", "exit_date": "term_date"})
)
# With no target status, a death is not exposed to the end of its year: central exposure.
rows = ExposedDF.expose_cy(lives, end, start_date=start, default_status="active").data
year = pl.col("cal_yr").dt.year()
cells = rows.group_by("sex", year, age=year - pl.col("birth_date").dt.year()).agg(
    pl.col("exposure").sum(), deaths=(pl.col("status") == "death").sum()
)
print(json.dumps({"exposure": cells["exposure"].sum(), "deaths": cells["deaths"].sum()}))
