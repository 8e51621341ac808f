import pytest
from harness import HOST


@pytest.fixture(scope="session", autouse=True)
def scratch_folders(tmp_path_factory):
    """Keeps every test out of the user's cache and repository."""
    if not HOST.is_file():
        pytest.exit(f"{HOST} is missing; run `cargo build --release`, or set RIDGE_HOST", returncode=2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RIDGE_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("RIDGE_REPOSITORY", str(tmp_path_factory.mktemp("repository")))
        yield


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
