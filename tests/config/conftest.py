import pytest

from lamprey.config.table import Table
from lamprey.observations import read_observations


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        raw = content.encode() if isinstance(content, str) else content
        (tmp_path / "table.csv").write_bytes(raw)
        return read_observations(Table(file="table.csv", **options), tmp_path, only_to_show=True)

    return read
