"""Links between the pages lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
FENCED = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
OUTSIDE_THE_SOURCE = {"runs/", "ieee1788/", "corpus/"}  # of an experiment, and of the test data


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page)))
    for target in targets:
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield target, (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_names_a_file_and_a_heading_of_it(page):
    broken = [
        target
        for target, path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert not broken


def test_the_readme_leads_to_every_page_and_example():
    linked = {path for _, path, _ in links(ROOT / "README.md")}
    assert {*ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.py")} <= linked


def test_every_picture_is_shown():
    linked = {path for page in PAGES for _, path, _ in links(page)}
    assert set(ROOT.glob("docs/images/*")) <= linked


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_source_path_that_a_page_names_exists(page):
    """A page may name a module or a folder by the end of its path."""
    folders = ("parbp", "scripts", "tests", "examples")
    paths = [path for folder in folders for path in ROOT.glob(f"{folder}/**/*")]
    paths += [ROOT / folder for folder in folders]
    known = [path.as_posix() + "/" * path.is_dir() for path in paths]
    named = set(re.findall(r"`(\w[\w/]*(?:\.py|/))`", prose(page))) - OUTSIDE_THE_SOURCE
    assert not {name for name in named if not any(each.endswith(f"/{name}") for each in known)}
