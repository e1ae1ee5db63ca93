import gc
import os

import pytest

from tests.support.desk import Desk
from tests.support.postgres import find_programs, running_server

# A worker holds every library at once, which makes frequent collections slow.
gc.set_threshold(50_000)

SLOWEST_FILES = (
    "test_install.py",
    "test_trading_day.py",
    "test_service.py",
    "test_prefect_flows.py",
    "test_real_years.py",
)

# Tests whose ids begin like this get the marker `quick`. CI runs them twice more, at the lowest
# versions of the libraries and on the newest Python, so they should call each library briefly.
QUICK = (
    "tests/dayahead/audit/test_diff.py::test_a_revised_price",
    "tests/dayahead/report/test_page.py::test_the_page_shows",
    "tests/dayahead/test_commands.py::test_rows",
    "tests/dayahead/test_commands.py::test_solve",
    "tests/dayahead/test_commands.py::test_init",
    "tests/dayahead/test_commands.py::test_bad_usage",
    "tests/db/test_queries.py::test_frames",
    "tests/db/test_store.py::test_the_",
    "tests/flows/test_fleet_file.py",
    "tests/flows/test_handover.py::test_a_units_name",
    "tests/flows/test_known_faults.py",
    "tests/flows/test_private_server.py",
    "tests/marketfiles/test_entsoe.py",
    "tests/marketfiles/test_files.py",
    "tests/marketfiles/test_formats.py",
    "tests/marketfiles/test_labels.py",
    "tests/schedmodel/test_checker.py",
    "tests/schedmodel/test_highs.py",
    "tests/schedmodel/test_regression.py",
    "tests/schedmodel/test_spec.py",
)


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by marker
def pytest_collection_modifyitems(items):
    """Mark the quick tests, and put long ones first so that no worker ends on one."""
    for item in items:
        if item.nodeid.startswith(QUICK):
            item.add_marker(pytest.mark.quick)
    items.sort(key=lambda item: item.path.name not in SLOWEST_FILES)


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    """Tests never reach the developer's own store, Prefect server, webhook or ENTSO-E account."""
    for name in list(os.environ):
        if name.startswith(("PREFECT_", "ENTSOE_")) or name in (
            "DAYAHEAD_ALARM_URL",
            "COLUMNS",
            "DAYAHEAD_DB_URL",
            "DAYAHEAD_DIR",
            "DAYAHEAD_NOW",
        ):
            monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def postgres():
    """Start a real server. Without one the test is skipped, except in CI, where it fails."""
    programs = find_programs()
    if programs is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("no PostgreSQL server is installed: install one, or put its initdb on the PATH")
    with running_server(programs) as server:
        yield server


@pytest.fixture
def postgres_url(postgres):
    """Give the URL of an empty database."""
    with postgres.empty_database() as url:
        yield url


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path / "desk")


@pytest.fixture(params=["sqlite", "postgresql"])
def any_desk(request, tmp_path):
    """Runs the test once on each database."""
    url = request.getfixturevalue("postgres_url") if request.param == "postgresql" else None
    return Desk(tmp_path / "desk", url)
