import gc
import os
import shutil
from datetime import date
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Set before anything imports Prefect, which would otherwise report usage.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"

import pytest
from filelock import FileLock
from hypothesis import settings

from flows import Project
from flows.demo import synthetic_claims
from tests.memory import MemoryDatabase, MemoryWorkspace
from tests.support import DATA, Workspace, reserving
from warehouse.writer import writing

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

PUBLISHED_SETTINGS = """
discount = { rate = 0.03 }
selections = [
    { dataset = "cas", tail = 1.01 },
    { company = "=1+1", weights = { paid_munich = 1, paid_clark = 1, reported_chain_ladder = 1 } },
]
derived = [{ dataset = "claims", line = "excess", claims = "liability", excess_of = 250000 }]
groups = [{ name = "<b>both</b>", members = [{ company = "669" }] }]
ulae = [{ dataset = "claims", paid = { 2006 = 2e6 } }]
carried = [{ company = "=1+1", valued = 1992-12-31, margin = 900, reason = "<u>So.</u>" }]
treaties = [{ name = "<i>share</i>", company = "=1+1", kind = "quota_share", share = 0.2 }]
"""
SLOW_FIXTURES = {"demo", "tested"}  # the whole demo, and the back-test of all Schedule P


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """What has been imported by now is never garbage, and is slow to search for it."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def shared_cache(built_once):
    """Each calibration is learnt once in a run of the tests, and the user's cache is left alone."""
    os.environ.setdefault("RESERVING_CACHE", str(built_once("cache", lambda _: None)))


@pytest.fixture(scope="session")
def public():
    """A folder of other people's published files, which the repository may not hold."""
    default = Path(__file__).parents[2] / "shared" / "public"
    folder = Path(os.environ.get("RESERVING_PUBLIC_DATA", default))
    if not folder.is_dir():
        pytest.skip("third-party data files are absent; RESERVING_PUBLIC_DATA names their folder")
    return folder


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    """Build a folder once for the whole run, however many processes share it."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def build(name, builder):
        with FileLock(base / f"{name}.lock"):
            if not (base / f"{name}.done").exists():
                (base / name).mkdir(exist_ok=True)
                builder(base / name)
                (base / f"{name}.done").touch()
        return base / name

    return build


@pytest.fixture(scope="session")
def empty_database(built_once):
    def create(folder):
        with writing(folder / "reserving.duckdb"):
            pass

    return built_once("empty", create) / "reserving.duckdb"


@pytest.fixture
def space(tmp_path, empty_database):
    """A project with an empty warehouse."""
    shutil.copy(empty_database, tmp_path)
    return Workspace(tmp_path)


@pytest.fixture(scope="session")
def memory_database():
    return MemoryDatabase()


@pytest.fixture
def memory(tmp_path, memory_database):
    """A project with an empty warehouse in memory, which is much quicker than `space`."""
    memory_database.empty()
    return MemoryWorkspace(tmp_path, memory_database)


@pytest.fixture(scope="session")
def demo(built_once):
    """The demo, made as a user makes it: through Prefect, with no server set up."""

    def create(folder):
        done = reserving("demo", folder, env={"PREFECT_HOME": str(folder / "prefect")})
        (folder / "output.txt").write_text(done.stdout + done.stderr)

    return Project(built_once("demo", create))


@pytest.fixture(scope="session")
def published(built_once):
    """A small warehouse with a row in every view, and with awkward names."""

    def create(folder):
        space = Workspace(folder)
        space.load("bundled:schedule-p", line="medical_malpractice")
        space.load("bundled:schedule-p", line="other_liability", company="669")
        space.load(
            DATA / "medmal.csv",
            company="=1+1",
            line='</script><img src=x onerror="document.title=1">',
        )
        space.load(synthetic_claims(), dataset="claims", line="liability")
        space.add("origin,age,paid\n2020,12,5\n", dataset="tiny")
        space.add("origin,age,paid\n2020,12,6\n", dataset="tiny")
        ledger = "date,line,paid\n2007-12-31,liability,1\n"
        space.add(ledger, "ledger.csv", dataset="claims", kind="ledger")
        space.write("reserving.toml", PUBLISHED_SETTINGS)
        space.run(date(2006, 12, 31), simulation__draws=100)
        space.run(simulation__draws=100)
        space.backtest([2005], direct=True, settings={"simulation.draws": 100})

    return Workspace(built_once("published", create))
