import pytest


@pytest.fixture
def table(tmp_path):
    """Write a file, with " / " for the line ends, and give its path."""

    def write(text, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes((text.replace(" / ", "\n") + "\n").encode(encoding))
        return path

    return write
