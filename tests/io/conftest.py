import pytest

from semiring_bfs import read_graph


@pytest.fixture
def read(tmp_path):
    """read_graph of some text or bytes, under a name that says nothing."""

    def read(content, name="graph.dat", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(path, **options)

    return read
