"""README.md and the pages of docs/, taken apart into code blocks, links and headings."""
import dataclasses
import pathlib
import re

from daemons import ROOT

CONTENTS = ROOT / "docs/README.md"
TOPICS = sorted(set(ROOT.glob("docs/**/*.md")) - {CONTENTS})
PAGES = [ROOT / "README.md", CONTENTS, *TOPICS]
FENCE = re.compile(r"(?m)^(?P<notes>(?:<!-- .* -->\n)*)(?P<indent> *)```(?P<kind>.*)\n(?P<text>(?:.*\n)*?) *```$")


@dataclasses.dataclass
class Block:
    page: pathlib.Path
    line: int
    kind: str
    text: str
    tested_by: list
    instead: list

    def __str__(self):
        return f"{page_id(self.page)}:{self.line}"


def page_id(page):
    return str(page.relative_to(ROOT))


def given(page):
    """The folder with what the examples of a page take for granted."""
    return ROOT / "tests/docs" / page.stem


def blocks(page):
    source = page.read_text()
    return [Block(page, source.count("\n", 0, found.start("indent")) + 1, found["kind"],
                  re.sub(rf"(?m)^{found['indent']}", "", found["text"]),
                  re.findall(r"<!-- tested by (.*) -->", found["notes"]),
                  re.findall(r"<!-- instead: (.*) -->", found["notes"])) for found in FENCE.finditer(source)]


def prose(page):
    return FENCE.sub("", page.read_text())


def links(text):
    return re.findall(r"\]\(([^)]*)\)", re.sub(r"`[^`\n]*`", "", text))


def anchors(page):
    """As GitHub makes them from the headings."""
    return [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"(?m)^#+ (.*)", prose(page))]
