"""The manual's links, anchors and tables, as GitHub renders them."""

import re
from pathlib import Path

import pytest

import relay_rt

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "firmware_bridge/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    found = set()
    for heading in re.findall(r"(?m)^#+ (.*)", prose(page)):
        slug = anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        repeats = 0
        while anchor in found:
            repeats += 1
            anchor = f"{slug}-{repeats}"
        found.add(anchor)
    return found


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@each_page
def test_source_files_that_are_named_exist(page):
    folders = "relay_rt|c_kernels|hil_tests|configs"
    for name in re.findall(rf"`((?:{folders})/[\w/.-]*)[` ]", prose(page)):
        assert (ROOT / name).exists() or Path(name).stem == "mine", name  # the reader writes mine.c


@each_page
def test_no_table_is_cut_in_two(page):
    for table in re.findall(r"(?m)(?:^\|.*\n)+", prose(page)):
        assert re.match(r".*\n\|[-:| ]+\n", table), table


def test_each_box_of_the_logic_diagram_is_a_function():
    (page,) = ROOT.glob("docs/**/decision.md")
    boxes = re.findall(r"\[(\w+)\]", page.read_text(encoding="utf-8").split("```")[1])
    code = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("c_kernels/relay/**/*.c"))
    assert len(boxes) > 15
    assert [box for box in boxes if not re.search(rf"(?m)^\w.* {box}\(", code)] == []


@each_page
def test_examples_use_only_public_names(page):
    code = "".join(re.findall(r"(?s)```python\n(.*?)```", page.read_text(encoding="utf-8")))
    assert set(re.findall(r"\brelay_rt\.(\w+)", code)) <= set(relay_rt.__all__)


def test_the_index_leads_to_every_page():
    index = (ROOT / "docs/README.md").read_text(encoding="utf-8")
    pages = (path.relative_to(ROOT / "docs") for path in ROOT.glob("docs/**/*.md"))
    assert [page for page in pages if f"({page})" not in index] == [Path("README.md")]
