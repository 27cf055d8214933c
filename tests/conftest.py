import gc

import pytest
from hypothesis import HealthCheck, settings

from tests.support import SHARED, Desk

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

gc.set_threshold(20_000, 50, 100)  # as the program itself collects less often


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "Test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.invalid")
    return Desk(tmp_path)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the real files, which may not be redistributed, are not beside this checkout")
    return SHARED


@pytest.fixture
def real(shared):
    return shared / "real"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The tests of the demo run in one process, so that it is made once."""
    for item in items:
        if "demo" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("demo"))


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder, Desk(folder).cli("demo", "--out", folder).stdout


@pytest.fixture
def three(desk):
    """Half of the parent is A, whose sector gains 10%. B and C lose 2% together."""
    return desk.data(
        securities="security_id,sector,country | A,Up,US | B,Down,US | C,Down,US",
        members="security_id,start | A,2025-12-30 | B,2025-12-30 | C,2025-12-30",
        shares="date,security_id,shares | 2025-12-30,A,2 | 2025-12-30,B,1 | 2025-12-30,C,1",
        prices="date,A,B,C | 2025-12-30,100,100,100 | 2025-12-31,110,100,96 | "
        "2026-01-02,121,100,96",
    )
