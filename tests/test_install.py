"""The demo and the docs' commands, from an empty folder.

They use this environment, unless DAYAHEAD_TEST_INSTALL asks for a new one: `wheel` builds and
installs the wheel, and `git` runs `pip install git+file://...` on the last commit.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.desk import COMMAND, ROOT, Desk

pytestmark = pytest.mark.xdist_group("install")

TUTORIAL = ROOT / "docs/tutorial.md"
BASH = ["bash", "-e", "-o", "pipefail"]


def run(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def blocks_in(page, languages):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```({languages})\n(.*?)^```", text, re.M | re.S)


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    """The folder that holds the `dayahead` command."""
    source = os.environ.get("DAYAHEAD_TEST_INSTALL")
    if not source:
        return Path(COMMAND).parent
    folder = tmp_path_factory.mktemp("install")
    pip = [sys.executable, "-m", "pip"]
    package = f"git+{ROOT.as_uri()}"
    if source != "git":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
        (package,) = folder.glob("*.whl")
    run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    run(
        *pip,
        "--python",
        folder / "venv/bin/python",
        "install",
        "--no-compile",
        "--constraint",
        ROOT / "requirements.lock",
        package,
    )
    return folder / "venv/bin"


@pytest.fixture(scope="module")
def user(scripts):
    """A user's environment: the command on the path, and no settings of ours."""
    ours = ("DAYAHEAD_", "PREFECT_", "PYTHON")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {"PATH": f"{scripts}{os.pathsep}{kept['PATH']}"}


@pytest.fixture(scope="module")
def demo(tmp_path_factory, user):
    folder = tmp_path_factory.mktemp("empty")
    # The demo must ignore a real store.
    real = {"DAYAHEAD_DB_URL": f"sqlite:///{folder}/real.db"}
    done = run("dayahead", "demo", cwd=folder, env=user | real)
    assert [path.name for path in folder.iterdir()] == ["dayahead-demo"]
    return folder / "dayahead-demo", done


def test_the_demo_reproduces_the_paper_through_prefect(demo):
    folder, done = demo
    assert re.search(r"paper's profit.*150,969.74\n.*just computed: +150,969.74\n", done.stdout)
    assert "synthetic" in done.stdout
    assert "Traceback" not in done.stderr
    with Desk(folder, "sqlite:///.dayahead/prefect/prefect.db").sql() as prefect:
        query = "SELECT flow.name, state_type FROM flow_run JOIN flow ON flow.id = flow_id"
        flows = set(prefect.exec_driver_sql(query))
    assert flows == {("dayahead-ingest", "COMPLETED"), ("dayahead-plan", "COMPLETED")}
    assert len(Desk(folder).show("profit")) == 21


def test_the_commands_in_the_docs_work_in_the_demos_workspace(demo, user):
    folder, _ = demo
    pages = sorted({*(ROOT / "docs").glob("*.md")} - {TUTORIAL})
    blocks = [block for page in pages for block in blocks_in(page, "sh|python")]
    assert len(blocks) >= 10
    (folder / "examples").symlink_to(ROOT / "examples")
    for language, block in blocks:
        run(*(BASH if language == "sh" else ["python", "-P"]), "-c", block, cwd=folder, env=user)


def test_the_tutorial_prints_the_figures_that_it_shows(tmp_path, user):
    steps, shown = [], {}
    for language, block in blocks_in(TUTORIAL, "sh|text"):
        if language == "sh":
            steps.append(block)
        elif steps:  # the first block installs, and is no output
            shown[len(steps) - 1] = block
    # One shell runs them all, since they change the folder and the clock.
    script = "exec 2>&1\n" + "printf '\\0'\n".join(steps) + "dayahead verify"
    printed = run(*BASH, "-c", script, cwd=tmp_path, env=user).stdout.split("\0")
    figure = re.compile(r"-?\d[\d,.:-]*")
    for step, block in shown.items():
        assert set(figure.findall(block)) <= set(figure.findall(printed[step])), printed[step]


def test_the_demo_does_not_touch_a_real_workspace(desk):
    before = desk.fleet().read_text()
    assert desk.cli("demo", desk.folder).code == 2
    assert (desk.folder / "fleet.toml").read_text() == before
