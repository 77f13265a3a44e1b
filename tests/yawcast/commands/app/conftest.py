import pytest

from tests.browser import served


@pytest.fixture(scope="session")
def server():
    """The app with no study, in a process of its own."""
    with served() as running:
        yield running
