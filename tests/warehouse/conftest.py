import pytest

from warehouse.reading.options import LoadOptions
from warehouse.reading.source import Source


@pytest.fixture
def read(tmp_path):
    def reader(content, name="input.csv", **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Source.of(path, LoadOptions(**options), tmp_path).read()

    return reader
