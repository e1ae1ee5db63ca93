"""The commands that a desk runs all day load only what they need."""

import os
import subprocess
import sys

from dayahead.cli import COMMANDS

SLOW_TO_LOAD = {
    *("alembic", "dask", "highspy", "httpx", "jinja2", "multiprocessing", "numba", "pandas"),
    *("plotly", "prefect", "psycopg", "pyomo", "rich", "scipy", "sqlalchemy.orm", "xml"),
    *("flows.steps.plan", "marketfiles.read", "schedmodel.dp", "schedmodel.milp"),
}
SCRIPT = """
import sys
from dayahead.cli import main
for command in sys.argv[1:]:
    try:
        main(command.split())
    except SystemExit as ending:
        assert ending.code == 0, command
print(*sys.modules, file=sys.stderr)
"""


def loaded_by(desk, *commands):
    script, env = [sys.executable, "-c", SCRIPT, *commands], os.environ | desk.env
    ended = subprocess.run(script, cwd=desk.folder, env=env, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return set(ended.stderr.split())


def test_status_and_show_load_no_solver_no_reader_and_no_prefect(desk):
    desk.fleet(tables='[planning]\nengine = "dp"')
    desk.set_clock("2025-01-05T09:00:00Z")
    desk.ingest([60] * 72)
    desk.ok("run")
    desk.ok("bid", "2025-01-06")
    desk.set_clock("2025-01-05T13:00:00Z")
    desk.ingest([50] * 24, kind="cleared")
    desk.ok("settle")
    assert not SLOW_TO_LOAD & loaded_by(desk, "status", "show position", "show orders")
    assert not {"flows.steps.limit_book", "schedmodel.schedule"} & loaded_by(desk, "status")
    loaded = loaded_by(desk, "show schedule", "show profit")
    assert not {*SLOW_TO_LOAD, "db.plans", "flows.fleet", "schedmodel.unit"} & loaded


def test_a_misspelt_command_is_still_told_from_all_the_others(desk):
    assert "status" in desk.cli("statsu", "show").err
    assert desk.cli("import_fleet", "--help").code == 2
    listed = desk.ok("--help").out
    assert all(f.__name__.replace("_", "-") in listed for fs in COMMANDS.values() for f in fs)
