import pytest

from experience.workflows.sample.life import Office, simulate


@pytest.fixture(scope="session")
def office():
    """A synthetic life office, whose term policies lapse at 30% in their tenth year."""
    return simulate(Office(), 8000, seed=11)
