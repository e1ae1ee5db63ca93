"""Our packages have common names, which a user's own code may have too."""

import subprocess
import sys

import pytest


def python_beside(folder, own_file, *arguments):
    (folder / own_file).parent.mkdir(exist_ok=True)
    (folder / own_file).write_text("MINE = True\n")
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    "own_file",
    ["db.py", "flows/__init__.py", "marketfiles.py", "migrations/__init__.py", "schedmodel.py"],
)
@pytest.mark.parametrize("imported_first", [False, True])
def test_a_query_names_the_users_module(tmp_path, own_file, imported_first):
    place = own_file.partition("/")[0]
    name = place.removesuffix(".py")
    script = f"import {name}; " * imported_first + "import dayahead; dayahead.query('profit')"
    last_line = python_beside(tmp_path, own_file, "-c", script).stderr.splitlines()[-1]
    assert last_line.startswith(f"ImportError: the name {name!r} clashes")
    assert str(tmp_path / place) in last_line


def test_the_command_gives_one_message(tmp_path):
    done = python_beside(tmp_path, "marketfiles.py", "-m", "dayahead", "status")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert str(tmp_path / "marketfiles.py") in done.stderr


def test_a_folder_that_is_no_package_hides_nothing(tmp_path):
    done = python_beside(tmp_path, "flows/etl.py", "-m", "dayahead", "--version")
    assert (done.returncode, done.stderr) == (0, "")
