"""Where the machine code is kept."""

import re
import runpy
import shutil
import tomllib
from pathlib import Path

import numba
from packaging.requirements import Requirement
from packaging.version import Version

from schedmodel.dp import compiling, kernels
from tests.support.desk import ROOT


def doubler_in(folder, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    source = folder / "doubler.py"
    source.write_text("def double(x):\n    return 2 * x\n")
    return compiling.entry_point(runpy.run_path(str(source), run_name="__main__")["double"])


def test_a_kernel_is_cached_beside_its_source(tmp_path, monkeypatch):
    assert doubler_in(tmp_path, monkeypatch)(21) == 42
    assert list(tmp_path.glob("__pycache__/*.nbc"))


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path, monkeypatch):
    in_the_way = tmp_path / "__pycache__"  # a file, since permissions do not stop root
    in_the_way.touch()
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(in_the_way))
    double = doubler_in(tmp_path, monkeypatch)
    assert double(21) == 42
    assert double.stats.cache_path is None


def test_a_change_to_any_file_changes_the_key_of_every_kernel(tmp_path, monkeypatch):
    for kernel in (kernels.solve, kernels.average):
        held = [cell.cell_contents for cell in kernel.py_func.__closure__]
        assert held == [compiling.source_digest()]
    for file in Path(compiling.__file__).parent.glob("*.py"):
        shutil.copy(file, tmp_path)
    monkeypatch.setattr(compiling, "__file__", str(tmp_path / "compiling.py"))
    assert [compiling.source_digest()] == held
    (tmp_path / "pieces.py").write_text("")
    assert [compiling.source_digest()] != held


def test_no_later_release_of_numba_is_allowed_since_its_private_parts_are_used():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    (needed,) = (r for r in map(Requirement, project["dependencies"]) if r.name == "numba")
    (tested,) = re.findall(r"^numba==(\S+)", (ROOT / "requirements.lock").read_text(), re.MULTILINE)
    major, minor = Version(tested).release[:2]
    assert tested in needed.specifier
    assert f"{major}.{minor + 1}" not in needed.specifier
