"""Checks the links, anchors and pictures of the README and the manual."""

import re
from pathlib import Path

import pytest

from tspga_gui.dialogs.help import heading_anchor

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))


def links(page):
    """Returns the file and the anchor of each link or picture that stays in the project."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / (name or page.name)).resolve(), anchor) for name, anchor in targets]


def anchors(page):
    return set(map(heading_anchor, re.findall(r"(?m)^#+ (.*)", prose(page))))


def test_anchors_are_formed_as_on_github():
    assert heading_anchor("What Export and `--out` write") == "what-export-and---out-write"
    assert heading_anchor("Your files and tspga's") == "your-files-and-tspgas"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for file, anchor in links(page):
        assert file.is_file()
        assert not anchor or anchor in anchors(file), f"{file.name}#{anchor}"


def test_the_readme_lists_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {file for file, _ in links(PAGES[0])}


def test_every_picture_is_shown_and_together_they_are_small():
    pictures = {path.resolve() for path in (ROOT / "docs").rglob("*.png")}
    assert pictures <= {file for page in PAGES for file, _ in links(page)}
    assert sum(path.stat().st_size for path in pictures) < 1_000_000  # they are in the package
