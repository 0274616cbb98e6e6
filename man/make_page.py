#!/usr/bin/env python3
"""Makes a manual page from pages of docs/ and a program's --help, so that neither is written twice."""
import argparse
import pathlib
import re
import subprocess
from typing import Iterator, Optional

DOCS_DIRECTORY = "/usr/share/doc/pss4k"
SEE_ALSO = ["pss4kd(8)", "pss4kctl(1)", "pss4k-project(5)"]


def escape(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|])", r"\\\1", text)


def definition(term: str, meaning: str) -> str:
    return f"\n{term}\n: {meaning or '-'}\n"


def cells(row: str) -> list[str]:
    return [cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", row.strip())[1:-1]]


def list_from_table(table: re.Match[str]) -> str:
    """A terminal is too narrow for the tables."""
    head, _, *rows = (cells(row) for row in table[0].splitlines())
    if len(head) == 2:
        return "".join(definition(*row[:2]) for row in rows)
    return "".join(definition(row[0], "  \n".join(f"*{title}:* {cell}" if title else cell
                                                  for title, cell in zip(head[1:], row[1:]) if cell)) for row in rows)


def capitalise(title: re.Match[str]) -> str:
    return title[0].replace("`", "").upper()


def adapt(page: pathlib.Path, is_description: bool) -> str:
    """Headings rise by one level, and links become their text."""
    parts = re.split(r"(?ms)(^```.*?^```$)", page.read_text(encoding="utf-8"))
    if is_description:
        parts[0] = re.sub(r"\A# .*", "# Description", parts[0])
    for index in range(0, len(parts), 2):
        text = re.sub(r"!?\[([^\]\n]*)\]\([^)\s]*\)", r"\1", parts[index])
        text = re.sub(r"(?m)(?:^\|.*\n){2,}", list_from_table, text)
        text = re.sub(r"(?m)^#(#+ )", r"\1", text)
        parts[index] = re.sub(r"(?m)^# .*", capitalise, text)
    return "".join(parts)


def help_of(*command: str) -> str:
    return subprocess.run([*command, "--help"], check=True, capture_output=True, text=True).stdout


def rows_of(text: str) -> Iterator[tuple[str, str]]:
    for term, meaning in re.findall(r"(?m)^  (\S.*?)  +(\S.*(?:\n {4,}\S.*)*)", text):
        yield term, " ".join(meaning.split())


def list_from_help(text: str) -> str:
    return "".join(definition(f"**{escape(term)}**", escape(meaning)) for term, meaning in rows_of(text))


def describe_program(program: str) -> str:
    overview = help_of(program)
    synopsis, *prose = re.findall(r"(?m)^\S.*[^:\n]$", overview)
    text = f"# SYNOPSIS\n\n{escape(synopsis.removeprefix('usage: '))}\n\n"
    text += f"# DESCRIPTION\n\n{escape(' '.join(prose))}\n\n"
    groups = dict(re.findall(r"(?m)^(\w.*):\n((?:  .*\n)+)", overview))
    text += "# OPTIONS\n" + list_from_help(groups.pop("Options", overview))
    for title, group in groups.items():
        text += f"\n# COMMANDS {title.upper()}\n"
        for usage, summary in rows_of(group):
            text += f"\n## {escape(usage)}\n\n{escape(summary[0].upper() + summary[1:])}.\n"
            text += list_from_help(help_of(program, usage.split()[0]).partition("Options:")[2])
    return text


def compose(name: str, summary: Optional[str], program: Optional[str], pages: list[pathlib.Path]) -> str:
    summary = summary or pages[0].read_text(encoding="utf-8").splitlines()[0].removeprefix("# ") + " for pss4k"
    reference = describe_program(program) if program else ""
    topics = (adapt(page, not program and not index) for index, page in enumerate(pages))
    see_also = ", ".join(page for page in SEE_ALSO if not page.startswith(name + "("))
    return "\n".join([f"# NAME\n\n{name} - {escape(summary)}\n", reference, *topics,
                      f"# SEE ALSO\n\n{see_also}, and the manual, whose contents page is {DOCS_DIRECTORY}/README.md\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=pathlib.Path, help="NAME.SECTION")
    parser.add_argument("pages", type=pathlib.Path, nargs="+")
    parser.add_argument("--summary", help="else the first page's title")
    parser.add_argument("--program", help="whose --help gives the options and commands")
    parser.add_argument("--version", default="")
    arguments = parser.parse_args()
    name, section = arguments.output.stem, arguments.output.suffix[1:]
    roff = subprocess.run(["lowdown", "-Tman", "--parse-no-metadata", "--parse-no-autolink", "--parse-no-super",
                           "--out-no-smarty"], check=True, stdout=subprocess.PIPE, encoding="utf-8",
                          input=compose(name, arguments.summary, arguments.program, arguments.pages)).stdout
    head = f'.\\" -*- coding: UTF-8 -*-\n.TH {name.upper()} {section} "" "pss4k {arguments.version}" pss4k\n'
    arguments.output.write_text(head + ".nr HY 0\n.nh\n.ad l\n" + roff, encoding="utf-8")


if __name__ == "__main__":
    main()
