"""The manual's links lead somewhere, and its reference pages are complete."""

import re
from typing import get_args

import pytest
import typer
from pydantic import BaseModel

from dayahead.cli import app
from flows.fleet import Fleet
from tests.support.desk import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
OPTION = r"--[a-z][a-z-]*"


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def links_in(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", prose_of(page))
    return [target for target in targets if "://" not in target]


def anchors_in(page):
    """Spell the headings as GitHub does."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def commands_in(group, *path):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_in(command, *path, name)
        else:
            yield " ".join([*path, name]), command


def keys_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from keys_in(field.annotation)
    for part in get_args(annotation):
        yield from keys_in(part)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for link in links_in(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_in(target)):
            broken.append(link)
    assert not broken


def test_the_contents_list_every_page():
    pages = {page.name for page in DOCS.glob("*.md")} - {"README.md"}
    assert not pages - set(links_in(DOCS / "README.md"))


def test_each_command_has_a_section_with_its_options_and_no_others():
    text = prose_of(DOCS / "commands.md")
    sections = dict(re.findall(r"^## `?(.+?)`?\n(.*?)(?=^## |\Z)", text, re.M | re.S))
    shared = set(re.findall(OPTION, sections["Shared options"]))
    for name, command in commands_in(typer.main.get_command(app)):
        options = {flag for each in command.params for flag in each.opts if flag.startswith("--")}
        documented = set(re.findall(OPTION, sections[name]))
        assert options - shared <= documented <= options, name


def test_the_fleet_files_page_has_every_key():
    code = " ".join(re.findall(r"`([^`]+)`", prose_of(DOCS / "fleet-file.md")))
    assert not set(keys_in(Fleet)) - set(re.findall(r"\w+", code))
