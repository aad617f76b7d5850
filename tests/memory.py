"""Values books in memory, for the tests of methods and of readers.

Most of a small refresh's time goes on copying, opening and closing the warehouse file. Tests that
are not about that file take the same steps on a database that is never written to disk.
"""

from contextlib import contextmanager

import duckdb

from flows.pipelines import analyse
from flows.runner import Runner
from flows.settings.file import read_settings
from flows.steps.load_sources import rehearse_sources
from flows.steps.read_benchmarks import read_benchmarks
from flows.steps.read_rates import read_rates, with_exchange_rates
from tests.support import Workspace
from warehouse.loading.loads import store_new
from warehouse.runs import Run, RunPlan, utc_now
from warehouse.schema import migrate
from warehouse.session import Session
from warehouse.views import publish_views


class MemoryDatabase:
    """Holds an empty warehouse. It is slow to make, so the tests of one process share it."""

    def __init__(self):
        self._database = duckdb.connect()
        with self.session() as session:
            session.execute("set threads = 1")
            migrate(session, "memory")
            publish_views(session)

    @contextmanager
    def session(self):
        with self._database.cursor() as connection:
            connection.execute("begin")
            yield Session(connection)
            connection.execute("commit")

    def empty(self):
        tables = (
            "select schema_name || '.' || table_name from duckdb_tables() "
            "where schema_name in ('core', 'results') and estimated_size > 0"
        )
        with self.session() as session:
            for (table,) in session.rows(tables):
                session.execute(f"delete from {table}")


class MemoryWorkspace(Workspace):
    """A project whose settings are in its folder, and whose warehouse is in memory."""

    def __init__(self, folder, database):
        super().__init__(folder)
        self._session = database.session

    def load(self, *sources, **options):
        files = self._sources(sources, options)
        with self._session() as session:
            return store_new(session, files)

    def refresh(self, as_of=None, *, direct, settings):
        given, runner = read_settings(self.folder, settings), Runner(1)
        with self._session() as session:
            rehearse_sources(session, self.folder, given, runner)
            given = with_exchange_rates(self.database, read_benchmarks(self.database, given, as_of))
            plan = RunPlan("refresh", as_of, given.simulation.seed, given.stored())
            run = Run(session, plan, utc_now())
            analyse(runner, run, given, as_of, read_rates(self.database, given))
            run.finish("succeeded")
        return run.run_id

    def query(self, sql, parameters=None):
        with self._session() as session:
            return session.frame(sql, parameters)
