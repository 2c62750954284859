import re

import pytest

from tests.support import ROOT
from tlf.build.key_reference import reference


@pytest.fixture(scope="module")
def page():
    return reference()


def test_every_key_has_a_description(page):
    keys = re.findall(r"(?m)^\| (`.+?`) \|.*\| (.*) \|$", page)
    assert "`date_order`" in dict(keys)
    assert [key for key, meaning in keys if not meaning] == []


def test_every_link_has_its_section(page):
    anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall("(?m)^### (.+)", page)]
    assert len(anchors) == len(set(anchors))
    assert set(re.findall(r"\]\(#(.+?)\)", page)) <= set(anchors)


def test_the_page_in_docs_is_current(page):
    is_current = (ROOT / "docs/study-keys.md").read_text(encoding="utf-8") == page
    assert is_current, "Run: python -m tlf.build.key_reference docs/study-keys.md"
