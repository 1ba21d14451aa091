import pytest


@pytest.fixture(scope="session")
def index_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def _temporary_index(index_folder, monkeypatch):
    monkeypatch.setenv("EXPERIENCE_CACHE", str(index_folder))
