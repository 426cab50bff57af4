"""The manual's links lead somewhere, and its Python runs."""

import json
import re

import pytest

from inventory_lib import review
from tests.samples import ROOT

PAGES = [ROOT / "README.md", *sorted(set(ROOT.glob("docs/*.md")) - {ROOT / "docs/index.md"})]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {"", *(re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.is_file(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


def test_the_python_example_ends_in_a_final_submission(start):
    start("nema-2024")
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert review.Register().submissions()[["year", "state"]].to_numpy().tolist() == [[2024, "final"]]


def test_the_change_that_is_walked_through_is_still_in_the_code():
    page = (ROOT / "docs/development.md").read_text(encoding="utf-8")
    quoted = re.findall(r"`([\w/.-]+)`[^`]*:\n\n```\w+\n(.*?)\n```", page, re.DOTALL)
    assert len(quoted) == 5
    for name, code in quoted:
        text = (ROOT / name).read_text(encoding="utf-8")
        if name.endswith(".ipynb"):
            text = "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
        assert code in text, name
