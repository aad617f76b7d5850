"""Against a real server: RESERVING_TEST_POSTGRES_URL names a throwaway database."""

import lzma
import os
import uuid

import psycopg
import pytest
import sqlalchemy as sa

from flows import ReservingError
from tests.support import DATA, ROOT, free_port, reserving
from warehouse.errors import TemporaryError
from warehouse.publishing import postgres
from warehouse.publishing.mart import mart_views
from warehouse.publishing.postgres import export_postgres
from warehouse.reader import reading

URL = os.environ.get("RESERVING_TEST_POSTGRES_URL")


@pytest.fixture
def server():
    if not URL:
        pytest.skip("no PostgreSQL server; set RESERVING_TEST_POSTGRES_URL to a throwaway database")
    with psycopg.connect(URL, autocommit=True) as connection:
        schema = f"test_{uuid.uuid4().hex}"
        connection.execute(f"set search_path = {schema}")
        yield connection, schema
        connection.execute(f"drop schema if exists {schema} cascade")


def one(connection, sql):
    return connection.execute(sql).fetchone()[0]


def test_the_mart_arrives_typed_and_commented(published, server):
    connection, schema = server
    reserving(
        "export",
        "postgres",
        "--schema",
        schema,
        "--project",
        published.folder,
        env={"RESERVING_POSTGRES_URL": URL},
    )
    summary = "select company, line, valuation_date, p99_5, booked_reserve from {}reserve_summary"
    assert set(connection.execute(summary.format(""))) == set(
        published.rows(summary.format("mart."))
    )
    assert one(connection, "select count(*) from reserve_draws") == published.one(
        "select count(*) from mart.reserve_draws"
    )
    assert "headline" in one(connection, "select obj_description('reserve_summary'::regclass)")
    assert one(connection, "select col_description('runs'::regclass, 1)") == "The run's number."
    assert one(connection, "select settings -> 'simulation' -> 'draws' from runs limit 1") == 100


def test_the_core_has_its_keys_and_can_be_exported_alone(published, server):
    connection, schema = server
    assert export_postgres(published.database, URL, schema, core=True) == 10
    assert one(connection, "select to_regclass('reserves')") is None
    export_postgres(published.database, URL, schema, draws=False)
    export_postgres(published.database, URL, schema, core=True)
    assert one(connection, "select count(*) from reserves") == 0
    closes = "select count(distinct valuation_date) from liability_history where company = '669'"
    assert one(connection, closes) == 2
    engine = sa.create_engine(sa.make_url(URL).set(drivername="postgresql+psycopg"))
    inspector = sa.inspect(engine)
    joined = {
        table: [(key["constrained_columns"], key["referred_table"]) for key in keys]
        for (_, table), keys in inspector.get_multi_foreign_keys(schema).items()
        if keys
    }
    assert list(joined.values()) == [[(["segment_id"], "segments")]] * 8
    key = inspector.get_pk_constraint("liabilities", schema)["constrained_columns"]
    engine.dispose()
    assert key == ["segment_id", "origin"]


def test_views_grants_and_open_readers_survive_a_new_export(space, server, monkeypatch):
    connection, schema = server
    monkeypatch.setenv("RESERVING_POSTGRES_URL", URL)
    space.load(DATA / "raa.csv", measure="paid")
    space.write("reserving.toml", "selections = [{ weights = { paid_chain_ladder = 1 } }]")
    space.run(export__postgres=True, export__postgres_schema=schema)
    connection.execute("create view mine as select round(selected_reserve) from reserve_summary")
    connection.execute(
        "grant select on reserve_summary to public; alter table runs drop column message"
    )
    with connection.transaction():
        connection.execute("set transaction isolation level repeatable read")
        assert one(connection, "select * from mine") == 52_135
        space.run(export__postgres=True, export__postgres_schema=schema, tail__factor=1.1)
        assert one(connection, "select * from mine") == 52_135
    assert one(connection, "select * from mine") == round(52_135.23 + 21_312.22)
    assert one(connection, "select has_table_privilege('public', 'reserve_summary', 'select')")
    assert one(connection, "select count(message) from runs") == 0


def test_a_locked_table_fails_the_whole_export(published, server, monkeypatch):
    connection, schema = server
    export_postgres(published.database, URL, schema, draws=False)
    connection.execute("delete from backtest")
    monkeypatch.setattr(postgres, "LOCK_SECONDS", 1)
    with connection.transaction(), pytest.raises(TemporaryError, match="lock"):
        connection.execute("lock table triangles")
        export_postgres(published.database, URL, schema, draws=False)
    assert one(connection, "select count(*) from backtest") == 0


def test_someone_elses_table_is_left_alone(published, server):
    connection, schema = server
    connection.execute(f"create schema {schema}; create table runs as select 26.2 as miles")
    with pytest.raises(ReservingError, match="left alone"):
        export_postgres(published.database, URL, schema, draws=False)
    assert one(connection, "select count(*) from runs") == 1


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hunter2@127.0.0.1:{}/db",
        "postgresql://me:x@hunter2@127.0.0.1:{}/db",
        "me:hunter2 {}",
    ],
)
def test_no_error_shows_the_password(published, url):
    with pytest.raises(ReservingError) as caught:
        export_postgres(published.database, url.format(free_port()), "mart")
    assert "hunter2" not in str(caught.value)
    assert caught.value.__context__ is None or caught.value.__suppress_context__


@pytest.mark.parametrize("kind", ["table", "view"])
def test_a_users_own_runs_table_is_not_touched(published, server, kind):
    connection, schema = server
    connection.execute(f"create schema {schema}")
    connection.execute(f"create {kind} runs as select 1 as run_id, 'mine' as status, '' as message")
    with pytest.raises(ReservingError, match="runs in PostgreSQL was not made by this export"):
        export_postgres(published.database, URL, schema)
    assert connection.execute("select * from runs").fetchall() == [(1, "mine", "")]
    assert one(connection, "select to_regclass('reserve_summary')") is None


def test_the_tables_that_an_earlier_release_made_are_taken_over(published, server, tmp_path):
    connection, schema = server
    old = tmp_path / "reserving.duckdb"
    old.write_bytes(lzma.decompress((ROOT / "tests/releases/0b1cf9f.duckdb.xz").read_bytes()))
    with reading(old) as source:
        views = mart_views(source)
    connection.execute(f"create schema {schema}")
    for view in views:
        names = (f'"{name}" {kind.replace("DOUBLE", "float8")}' for name, kind, _ in view.columns)
        connection.execute(f"create table {view.name} ({', '.join(names)})")
        comment = view.comment.replace("'", "''")
        connection.execute(f"comment on table {view.name} is '{comment}'")
    export_postgres(published.database, URL, schema, draws=False)
    assert one(connection, "select count(selected_reserve) from reserve_summary") > 0


def test_text_survives_a_database_that_is_not_utf8(space, server):
    connection, name = server
    url = sa.make_url(URL).set(database=name).render_as_string(hide_password=False)
    space.load(DATA / "raa.csv", measure="paid", company="Zürich")
    space.run()
    with pytest.raises(ReservingError, match="Create that database") as missing:
        export_postgres(space.database, url, "mart")
    assert not isinstance(missing.value, TemporaryError)
    connection.execute(f"create database {name} encoding 'WIN1252' locale 'C' template template0")
    try:
        export_postgres(space.database, url, "mart")
        with psycopg.connect(url) as other:
            assert one(other, "select company from mart.reserve_summary") == "Zürich"
        space.load(DATA / "raa.csv", measure="paid", company="東京")
        space.run()
        with pytest.raises(ReservingError, match="whose encoding is UTF8"):
            export_postgres(space.database, url, "mart")
    finally:
        connection.execute(f"drop database {name} with (force)")


def test_a_users_rows_are_not_deleted_through_a_key_or_by_inheritance(published, server):
    connection, schema = server
    export_postgres(published.database, URL, schema, draws=False)
    connection.execute(
        "create table more_loads () inherits (loads); insert into more_loads values (9)"
    )
    export_postgres(published.database, URL, schema, draws=False)
    connection.execute(
        "alter table runs add primary key (run_id); create table notes (run_id integer references "
        "runs on delete cascade); insert into notes values (1)"
    )
    with pytest.raises(ReservingError, match="notes in PostgreSQL has a foreign key"):
        export_postgres(published.database, URL, schema, draws=False)
    assert one(connection, "select count(*) from notes, more_loads") == 1


def test_a_schemas_name_is_measured_in_bytes(published, server):
    connection, schema = server
    longest = schema + "é" * 13  # 37 bytes and 26
    with pytest.raises(ReservingError, match=f'63 bytes.*such as "{longest}"'):
        export_postgres(published.database, URL, f"{longest}é")
    assert one(connection, f"select to_regnamespace('{longest}')") is None
