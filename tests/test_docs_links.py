"""Whatever the docs point to is there: pages, anchors, files, names, tests and rules."""

import re

import pytest

from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
GUIDE = (ROOT / "docs/paper-to-code.md").read_text(encoding="utf-8")
RULE = r"(?m)^ *(?:use rule \w+ as|rule) (\w+)"


def prose_of(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_resolves(page):
    links = re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose_of(page))
    assert [link for link in links if not resolves(link, page)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_test_and_script_that_a_page_names_exists(page):
    named = re.findall(r"`((?:tests|scripts|benchmarks|examples)/[\w/]+\.\w+)", prose_of(page))
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_guides_tests_exist():
    named = re.findall(r"`(test_\w+\.py)::(\w+)`", GUIDE)
    missing = [name for file, name in named if f"def {name}(" not in (ROOT / "tests" / file).read_text("utf-8")]
    assert named and not missing


def test_the_guides_files_define_the_names_beside_them():
    cells = re.findall(r"\]\(\.\./(\S+?)\)([^|\n]*)\|", GUIDE)
    assert len(cells) == 10, "the guide says ten files"
    for path, rest in cells:
        source = (ROOT / path).read_text(encoding="utf-8")
        for name in re.findall(r"`(\w+)`", rest):
            assert re.search(rf"(?m)^ *((def|class) {name}\b|{name}:$)", source), f"{path} has no {name}"


def test_the_diagram_has_just_the_workflows_rules():
    (diagram,) = re.findall(r"(?s)```text\n(.*?)```", GUIDE)
    files = [ROOT / "Snakefile", *ROOT.glob("workflow/rules/*.smk")]
    rules = [rule for file in files for rule in re.findall(RULE, file.read_text(encoding="utf-8"))]
    assert sorted(re.findall(r"\w+", diagram)) == sorted(rules)
