from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from stablepop.cli.main import main
from stablepop.models import catalogue

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def field_data(root):
    """Real files from public sources, which their licences keep out of the repository."""
    folder = root.parent / "shared" / "field-data"
    if not folder.is_dir():
        pytest.skip("the field data is not beside the repository")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run the command in this process. The result has `exit_code`, `stdout` and `stderr`."""
    return lambda *args: CliRunner().invoke(main, [str(arg) for arg in args], catch_exceptions=False)


@pytest.fixture(autouse=True)
def nothing_stays_registered():
    yield
    catalogue.registered.clear()
