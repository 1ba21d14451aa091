import shutil
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import experience as xp
from experience.exposure.holdings import Usual, holdings_of
from experience.exposure.observed import observe
from experience.lag.window import choose_period
from experience.workflows.opening import opened
from experience.workflows.sample.pensions import Portfolio, simulate
from experience.workflows.settings import resolve_settings
from tests.expression_cases import COLUMNS, RESULTS
from tests.files.test_typed import in_zone
from tests.pricing.test_terms import synthetic
from tests.support import CASES, WINDOW, assert_cells, lives_frame, random_lives, write_odd_exits

ENGINES = ("spark", "duckdb")

pytest.importorskip("pyspark", reason='install the Spark extra: pip install ".[spark]"')
pytestmark = [
    pytest.mark.skipif(not shutil.which("java"), reason="Spark needs Java 17"),
    pytest.mark.xdist_group("spark"),
]


@pytest.fixture(scope="module")
def spark():
    from experience.engine.spark import start_session

    with pytest.MonkeyPatch.context() as patch:
        # These jobs end before Java's optimising compiler has paid for itself.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
        session = start_session(threads=2, memory=2 << 30)
    yield session
    session.stop()


def assert_same(in_spark, in_duckdb):
    assert_frame_equal(in_spark.cells.frame, in_duckdb.cells.frame, rel_tol=1e-10)
    assert in_spark.records == in_duckdb.records
    assert in_spark.warnings == in_duckdb.warnings
    columns = ("row", "id", "reason")
    assert in_spark.rejected.select(columns).rows() == in_duckdb.rejected.select(columns).rows()
    for key in ("window", "lag", "checks", "roll_forward"):
        assert in_spark.summary()[key] == in_duckdb.summary()[key]


def test_edge_cases_as_text_in_a_catalogue_table(spark, tmp_path):
    edges = pl.read_csv(CASES / "edges.csv", infer_schema=False)
    edges = edges.vstack(edges[0]).vstack(edges[1].with_columns(birth_date=pl.lit("1948")))
    edges.write_parquet(tmp_path / "edges.parquet")
    spark.read.parquet(str(tmp_path / "edges.parquet")).createOrReplaceTempView("records")

    found = xp.expose("table:records", engine="spark", **WINDOW)

    assert_cells(found.cells.observed(), CASES / "edges.cells.csv")
    assert_same(found, xp.expose(tmp_path / "edges.parquet", **WINDOW))
    assert [table.name for table in spark.catalog.listTables()] == ["records"]


def test_a_whole_study_of_a_dataframe_with_lags_and_segments(spark, tmp_path):
    simulate(Portfolio(), 5000, seed=3).write_parquet(tmp_path / "lives.parquet")
    settings = {"by": "region", "method": "gompertz", "age_basis": "nearest"}
    found = xp.study(spark.read.parquet(str(tmp_path / "lives.parquet")), **settings)
    expected = xp.study(tmp_path / "lives.parquet", **settings)
    assert_same(found, expected)
    for name in ("survival", "in_force"):
        profiles = (getattr(study._counted.profiles, name) for study in (found, expected))
        assert_frame_equal(*profiles, check_dtypes=False)
    assert found.tables["male"].qx == pytest.approx(expected.tables["male"].qx)


def test_snapshots_persons_ages_and_spanish_text(spark, tmp_path):
    lives = lives_frame(random_lives(7, 80)).select(
        "policy_id",
        "status",
        pl.col("entry_date", "exit_date").dt.strftime("%d/%m/%y"),
        edad_entrada=60.25 + pl.int_range(pl.len()) % 7,
        renta=pl.col("amount").cast(pl.String).str.replace(".", ",", literal=True) + " €",
        person=pl.int_range(pl.len()) // 2,
    )
    ends = date(2019, 12, 31), date(2020, 12, 31)
    snapshots = [lives[5 * n :].with_columns(snapshot_date=day) for n, day in enumerate(ends)]
    pl.concat(snapshots).write_parquet(tmp_path / "lives.parquet")
    settings = {"date_format": "day-first", **WINDOW}
    assert_same(*(xp.expose(tmp_path / "lives.parquet", engine=e, **settings) for e in ENGINES))


def test_words_years_and_a_row_for_each_policy_year(spark, tmp_path):
    lives = lives_frame(random_lives(8, 40)).select(
        "policy_id", "status", pl.col("^.*_date$").dt.year().name.replace("date", "yr")
    )
    earlier = lives.with_columns(status=pl.lit("active"), exit_yr=pl.lit(None, pl.Int32))
    years = (rows.with_columns(pol_year=n) for n, rows in enumerate((earlier, lives), 1))
    pl.concat(years).write_parquet(tmp_path / "lives.parquet")
    assert_same(*(xp.expose(tmp_path / "lives.parquet", engine=e, **WINDOW) for e in ENGINES))


def test_typed_exits_in_impossible_years(spark, tmp_path):
    path = write_odd_exits(tmp_path / "odd.parquet")
    assert_same(*(xp.expose(path, engine=engine, **WINDOW) for engine in ENGINES))


def test_where_and_derive(spark, tmp_path):
    from experience.records.expressions.extracts import sift_extract
    from experience.records.expressions.parser import parse_all
    from experience.workflows.opening import opened_source
    from experience.workflows.settings import Settings

    pl.DataFrame(COLUMNS).write_parquet(path := tmp_path / "values.parquet")
    derive = {f"r{n}": f"text({formula})" for n, formula in enumerate(RESULTS)}
    settings = Settings(input=path, engine="spark")
    with opened_source(settings) as (engine, source):
        sift_extract(engine, source, parse_all(None, derive), settings)
        found = engine.fetch_sql("SELECT * FROM sifted_rows ORDER BY place")
    results = (found[f"c{len(COLUMNS) + n}"].to_list() for n in range(len(RESULTS)))
    assert dict(zip(RESULTS, results, strict=True)) == RESULTS

    lives = lives_frame(random_lives(7, 200)).with_columns(
        pl.col("entry_date").dt.strftime("%d/%m/%Y"), pl.col("amount").cast(pl.String)
    )
    lives[0, "product"], lives[5, "product"], lives[9, "product"] = "B", "A", "A"
    lives[5, "amount"], lives[9, "status"], lives[9, "entry_date"] = "?!", "odd", "13/01/2012"
    lives.write_parquet(path := tmp_path / "lives.parquet")
    chosen = {"where": "product = 'A' and entry_date > '2006-06-30'", "by": "big", **WINDOW}
    chosen["derive"] = {"big": "amount > 3000"}
    found, expected = (xp.expose(path, engine=engine, **chosen) for engine in ENGINES)
    assert_same(found, expected)
    assert found.rejected["row"].to_list() == [6, 10]


def test_a_folder_with_zones_gaps_and_unfinished_files(spark, tmp_path, write):
    lake, lives = tmp_path / "status=death" / "lake", in_zone("Europe/Madrid")
    lives = lives.with_columns(lives["amount"].scatter(0, float("nan")))
    lives.write_parquet(write(b"", lake / "_temporary" / "a.parquet"))
    for sex in ("male", "female"):
        lives.filter(sex=sex).drop("sex").write_parquet(write(b"", lake / f"sex={sex}/a.parquet"))
    found = xp.expose(lake, engine="spark", **WINDOW)
    assert_cells(found.cells.observed(), CASES / "extracts" / "expected.cells.csv")
    assert_same(found, xp.expose(lake, **WINDOW))

    lives.drop("sex", "exit_date").write_parquet(lake / "sex=male/b.parquet")
    with pytest.raises(xp.InputError, match="has no column 'exit_date'"):
        xp.expose(lake, engine="spark", **WINDOW)

    in_utc = lives.with_columns(pl.col(pl.Datetime).dt.convert_time_zone("UTC"))
    in_utc = in_utc.with_columns(pl.col("exit_date").dt.strftime("%FT%TZ"))
    in_utc.write_parquet(tmp_path / "utc.parquet")
    found = xp.expose(tmp_path / "utc.parquet", engine="spark", time_zone="+03:00", **WINDOW)
    assert_cells(found.cells.observed(), CASES / "extracts" / "expected.cells.csv")


def test_french_extract(spark, reference_data, tmp_path):
    path = tmp_path / "french.parquet"
    pl.read_csv(reference_data / "french_insurer.csv.gz", try_parse_dates=True).write_parquet(path)
    settings = {"start": "2002-01-01", "end": "2007-12-31", "codes": {"active": "other"}}
    found = xp.expose(path, engine="spark", **settings)
    assert_cells(found.cells.observed(), reference_data / "french_insurer.cells.csv")
    assert_same(found, xp.expose(path, **settings))


@pytest.mark.parametrize("source", [CASES / "edges.csv", "table:nowhere"])
def test_what_spark_cannot_read_is_an_input_error(source, spark):
    with pytest.raises(xp.InputError, match="Parquet"):
        xp.expose(source, engine="spark")


def test_a_decrement_with_no_ages(spark, tmp_path):
    lives = lives_frame(random_lives(5, 200)).drop("birth_date", "sex", "policy_id")
    status = pl.col("status").replace({"withdrawal": "L", "death": "X"})
    lives.with_columns(status, basis=pl.lit("5%")).write_parquet(tmp_path / "lives.parquet")
    settings = {"event": "L", "period": "month", "by": "product", "expected": "basis", **WINDOW}
    found, expected = (
        xp.decrement(tmp_path / "lives.parquet", engine=e, **settings) for e in ENGINES
    )
    assert_frame_equal(found.rates, expected.rates, rel_tol=1e-7)
    assert (found.records, found.warnings) == (expected.records, expected.warnings)


def test_the_records_in_force_with_their_terms(spark, tmp_path):
    synthetic(200).with_columns(
        maturity_date=pl.when(pl.col("term").is_not_null()).then(date(2040, 3, 1)),
        death_date=pl.lit(None, pl.Date),
    ).write_parquet(tmp_path / "terms.parquet")
    given = {"start": "2024-01-01", "end": "2024-12-31", "as_of": "2024-12-31", "by": "smoker"}
    found = []
    for source in (spark.read.parquet(str(tmp_path / "terms.parquet")), tmp_path / "terms.parquet"):
        settings = resolve_settings(source, given)
        with opened(settings) as records:
            observed = observe(records, choose_period(records, settings), "last")
            groups = holdings_of(observed, ["smoker"], Usual(True, True), settings).groups
            found.append(groups.sort(groups.columns))
    assert_frame_equal(*found, check_dtypes=False, abs_tol=1e-5)
