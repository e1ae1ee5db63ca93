import os
import sys

import pytest

from db.errors import StoreError
from flows.steps.inbox import empty_inbox, ready_files
from flows.steps.ingest import ingest
from flows.workspace import Workspace
from schedmodel import InputError
from tests.support.desk import tidy
from tests.support.units import START


@pytest.fixture
def workspace(desk):
    desk.fleet(tables="[service]\nquiet_s = 0\n")
    workspace = Workspace(desk.folder)
    workspace.make_inbox()
    return workspace


def drop(workspace, name, price, written=None):
    path = workspace.inbox / name
    path.write_text(tidy(START, [price] * 24))
    if written:
        os.utime(path, (written, written))
    return path


def names(folder):
    return sorted(path.name for path in folder.glob("*") if path.is_file())


def test_files_are_stored_in_the_order_in_which_they_were_written(workspace, desk):
    drop(workspace, "a.csv", 2, written=2000)
    drop(workspace, "b.csv", 1, written=1000)
    assert [file.name for file in empty_inbox(workspace).stored] == ["b.csv", "a.csv"]
    assert desk.column("prices", "price")[0] == 2


def test_a_name_that_comes_again_overwrites_nothing(workspace):
    for price in (1, 2, "x", "y"):
        drop(workspace, "day.csv", price)
        empty_inbox(workspace)
    assert names(workspace.inbox / "done") == ["day-2.csv", "day.csv"]
    assert names(workspace.inbox / "failed") == [
        "day-2.csv",
        "day-2.csv.reason.txt",
        "day.csv",
        "day.csv.reason.txt",
    ]


def test_each_folder_takes_its_own_kind(workspace, desk):
    drop(workspace, "cleared/day.csv", 7)
    (workspace.inbox / "fuel/gas.csv").write_text("date,gas\n2025-01-06,31\n")
    empty_inbox(workspace)
    assert desk.show("prices") == []
    assert (
        desk.column("prices", "price", "--kind", "cleared")[0],
        desk.column("fuel", "price"),
    ) == (7, [31])


def test_a_file_that_has_just_changed_waits_even_if_its_time_was_set_back(workspace):
    drop(workspace, "day.csv", 1, written=1000)
    assert (len(ready_files(workspace, 3600)), len(ready_files(workspace, 0))) == (0, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="needs file leases")
def test_a_file_that_is_still_open_for_writing_waits(workspace):
    with drop(workspace, "day.csv", 1).open("a"):
        assert ready_files(workspace, 0) == []
    assert len(ready_files(workspace, 0)) == 1


def test_hidden_and_unfinished_files_are_left_alone(workspace):
    for name in (".day.csv", "~$day.xlsx", "day.csv.part", "day.TMP"):
        drop(workspace, name, 1)
    assert ready_files(workspace, 0) == []


def test_a_file_that_changes_while_it_is_read_is_read_again(workspace, desk):
    def overtaken(*arguments):
        stored = ingest(*arguments)
        drop(workspace, "day.csv", 22)
        return stored

    drop(workspace, "day.csv", 1)
    empty_inbox(workspace, overtaken)
    empty_inbox(workspace)
    assert (desk.column("prices", "price")[0], names(workspace.inbox)) == (22, [])


@pytest.mark.parametrize(
    ("broken", "error"), [("fleet.toml", InputError), ("dayahead.db", StoreError)]
)
def test_a_fault_that_is_not_the_files_leaves_it_in_the_inbox(workspace, desk, broken, error):
    drop(workspace, "day.csv", 1)
    desk.write(broken, "not what it should be " * 50)
    with pytest.raises(error):
        empty_inbox(workspace)
    assert names(workspace.inbox) == ["day.csv"]
