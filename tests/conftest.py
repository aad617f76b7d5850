import os
from pathlib import Path

import pytest
from hypothesis import settings

# Set before anything imports Prefect, which would otherwise report usage.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public():
    """A folder of other people's published files, which the repository may not hold."""
    default = Path(__file__).parents[2] / "shared" / "public"
    folder = Path(os.environ.get("RESERVING_PUBLIC_DATA", default))
    if not folder.is_dir():
        pytest.skip("third-party data files are absent; RESERVING_PUBLIC_DATA names their folder")
    return folder
