import random
import signal
import tempfile
from collections import Counter
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import experience as xp
from experience.engine import duck
from experience.engine.interruption import stopping_at_ctrl_c
from tests.support import (
    CASES,
    WINDOW,
    assert_cells,
    assert_counted,
    count_day_by_day,
    lives_frame,
    random_lives,
)


@pytest.fixture
def held_in_files(monkeypatch, tmp_path):
    """Makes any extract too large for memory, and lists the tables that went to a file."""
    scratch = tmp_path / "it's [scratch]" / "a=b"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setattr(duck, "_BYTES_A_ROW", 10**12)
    hold, held = duck.DuckEngine.hold, []

    def spy(engine, *arguments, **values):
        hold(engine, *arguments, **values)
        held.extend(engine._held_in_files)

    monkeypatch.setattr(duck.DuckEngine, "hold", spy)
    yield held
    assert not list(scratch.glob("experience-*"))


@pytest.mark.parametrize("kind", ["csv", "parquet"])
@pytest.mark.parametrize("date_format", [None, "day-first"], ids=["read once", "weighed"])
def test_rows_that_do_not_fit_in_memory_give_the_same_cells(
    kind, date_format, held_in_files, tmp_path
):
    edges = pl.read_csv(CASES / "edges.csv", infer_schema=False)
    rows = edges.vstack(edges[0]).vstack(edges[1].with_columns(birth_date=pl.lit("unknown")))
    path = tmp_path / f"edges.{kind}"
    getattr(rows, f"write_{kind}")(path)

    found = xp.expose(path, date_format=date_format, memory_limit="1GB", threads=1, **WINDOW)

    assert set(held_in_files) == {"scanned", "policies", *(["as_text"] if date_format else [])}
    assert_cells(found.cells.observed(), CASES / "edges.cells.csv")
    assert found.rejected["row"][-1] == rows.height + (kind == "csv")
    assert (
        found.records.duplicates == xp.expose(CASES / "edges.csv", **WINDOW).records.duplicates + 1
    )


def test_persons_that_do_not_fit_in_memory_give_the_same_cells(request):
    lives = lives_frame(random_lives(3, 90)).with_columns(person=pl.int_range(pl.len()) // 2)
    in_memory = xp.expose(lives, **WINDOW)
    held = request.getfixturevalue("held_in_files")
    assert_frame_equal(xp.expose(lives, **WINDOW).cells.frame, in_memory.cells.frame)
    assert "policies" in held


def test_a_study_whose_leavers_do_not_fit_in_memory_has_the_cells_of_a_plain_count(held_in_files):
    lives, by = random_lives(4, 200), ("product", "duration")
    start, end = date(2010, 5, 1), date(2016, 9, 30)
    found = xp.study(lives_frame(lives), start=start, end=end, by=by)
    assert "leavers" in held_in_files
    assert_counted(found.cells.observed(), count_day_by_day(lives, start, end, by), by)


@pytest.mark.parametrize("keys_in_memory", [10**6, 70], ids=["at once", "in slices"])
def test_repeated_keys_are_those_that_a_plain_count_finds(keys_in_memory, monkeypatch):
    monkeypatch.setattr(duck, "_KEYS_IN_MEMORY", keys_in_memory)
    draw = random.Random(7)
    keys = draw.choices([None, *(draw.getrandbits(64) for _ in range(400))], k=500) + [None] * 2
    with duck.DuckEngine() as engine:
        engine.load("scanned", pl.DataFrame({"id_key": pl.Series(keys, dtype=pl.UInt64)}))
        engine.find_repeated_keys("scanned", "id_key")
        found = engine.fetch_sql("FROM repeated_keys")["id_key"]
    assert sorted(found) == sorted(key for key, count in Counter(keys).items() if key and count > 1)


def test_a_memory_limit_allows_only_the_threads_that_fit_in_it():
    for memory, expected in ((500 * 10**6, 2), (10**10, 32)):
        with duck.DuckEngine(threads=32, memory=memory) as engine:
            assert engine.fetch_sql("SELECT current_setting('threads')").item() == expected


def test_a_long_query_reports_its_progress(monkeypatch):
    monkeypatch.setattr(duck, "_SECONDS_BETWEEN_REPORTS", 0.01)
    shares = []

    def stop_at_first_report(share):
        shares.append(share)
        engine.connection.interrupt()

    engine = duck.DuckEngine(on_progress=stop_at_first_report)
    with engine, pytest.raises(KeyboardInterrupt):
        engine.execute("SELECT max(hash(i)) FROM range(5_000_000_000) AS numbers(i)")
    assert 0 < shares[0] < 1


@pytest.fixture
def pressed_engine(monkeypatch):
    """Ctrl-C is pressed when a query first reports its progress."""
    monkeypatch.setattr(duck, "_SECONDS_BETWEEN_REPORTS", 0.01)
    presses = [signal.SIGINT]
    # A shell starts its background jobs with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with duck.DuckEngine(
        threads=3, on_progress=lambda _: presses and signal.raise_signal(presses.pop())
    ) as engine:
        engine.connection.execute("CREATE SEQUENCE ends")
        yield engine
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("run", ["execute", "fetch_sql"])
def test_ctrl_c_stops_a_query_before_its_end(run, pressed_engine):
    # A scan that gets to its last row takes a number, which no rollback gives back. There are
    # several, since DuckDB does abandon one that the calling thread happens to run.
    scan = """SELECT max(CASE WHEN i = 1_999_999_999 THEN nextval('ends') END)
        FROM range({}, 2_000_000_000) AS numbers(i)"""
    with pytest.raises(KeyboardInterrupt):
        getattr(pressed_engine, run)(" UNION ALL ".join(map(scan.format, range(3))))
    assert pressed_engine.fetch_sql("SELECT nextval('ends')").item() == 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_hosts_handler_that_does_not_raise_lets_the_query_finish():
    heard = []
    before = signal.signal(signal.SIGINT, lambda *_: heard.append("host"))
    try:
        with stopping_at_ctrl_c(lambda: heard.append("stop")):
            signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)
    assert heard == ["host"]
