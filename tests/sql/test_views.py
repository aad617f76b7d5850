import json
import shutil

import duckdb

from docs.generate import TOPICS
from warehouse.publishing.mart import mart_views
from warehouse.reader import reading
from warehouse.sql_files import sql_files
from warehouse.views import show_latest_runs
from warehouse.writer import writing

NAMES = ["dataset", "company", "line"]


def test_every_view_has_rows_and_one_of_them_for_each_key_of_its_grain(published):
    with reading(published.database) as connection:
        for view in mart_views(connection):
            rows = connection.execute(f"from mart.{view.name}").pl()
            assert rows.height == rows.select(view.grain).n_unique() > 0, view.name
            assert view.topic in TOPICS


def test_every_view_of_a_segment_joins_to_the_dimension(published):
    with reading(published.database) as connection:
        views = [e for e in mart_views(connection) if {*NAMES} <= {*e.column_names}]
        segments = connection.execute("from mart.segments").pl()
        assert len(views) > 60
        for view in (each for each in views if each.name != "selections"):
            query = f"select distinct segment_id, {', '.join(NAMES)} from mart.{view.name}"
            own = connection.execute(query).pl().drop_nulls("segment_id")
            assert own.join(segments, on=own.columns, how="anti").is_empty(), view.name


def rows_read(path):
    """Count the rows that each view reads, but from the tables that merely list the segments."""

    def count(step):
        table = step.get("extra_info", {}).get("Table", "segments").rpartition(".")[2]
        own = 0 if table in ("runs", "segments", "valuations") else step["operator_cardinality"]
        return own + sum(map(count, step["children"]))

    names = [each.name for each in sql_files("views") if "@run" not in each.entries]
    with duckdb.connect(path, read_only=True) as connection:
        plans = (connection.execute(f"explain (analyze, format json) from mart.{e}") for e in names)
        return {n: count(json.loads(e.fetchone()[1])) for n, e in zip(names, plans, strict=True)}


def repeat_second_run(path, run_ids):
    with writing(path) as session:
        tables = "select table_name from duckdb_tables() where schema_name = 'results'"
        for (table,) in session.rows(tables):
            session.execute(
                f"insert into results.{table} select stored.* replace (again as run_id) "
                f"from results.{table} as stored, unnest(?) as copies (again) "
                "where run_id = 2 order by again",
                [list(run_ids)],
            )
        show_latest_runs(session)


def test_the_views_of_the_latest_run_read_no_more_as_history_grows(published, tmp_path):
    path = shutil.copy(published.database, tmp_path / "reserving.duckdb")
    repeat_second_run(path, range(4, 7))
    before = rows_read(path)
    repeat_second_run(path, range(7, 13))
    after = rows_read(path)
    assert min(before.values()) > 0
    assert [name for name in before if after[name] > 1.2 * before[name]] == []


def test_every_view_and_column_has_a_comment(space):
    for catalogue in ("duckdb_views()", "duckdb_columns()"):
        total, commented = space.rows(
            f"select count(*), count(nullif(comment, '')) from {catalogue} where schema_name in "
            "('mart', 'history')"
        )[0]
        assert total == commented > 90


def test_history_is_the_mart_with_a_run_id(space):
    listed = space.rows(
        "select schema_name, table_name, list(column_name order by column_index) "
        "from duckdb_columns() group by all"
    )
    columns = {(schema, view): names for schema, view, names in listed}
    views = [view for schema, view in columns if schema == "history"]
    assert len(views) > 70
    for view in views:
        assert columns["history", view] == ["run_id", *columns["mart", view]]
