"""Writes the library's ST files as a C table.   usage: expand.py OUTPUT FILE...

Typed variants are written once. A line `@for A:X B:Y`, continued by lines that start with `@and`,
repeats the text up to the next `@for` for each row, with the row's parts in place of $1, $2 and so on.
In a row, `~` stands for a space.

A file in a folder that is named after a dialect belongs to that dialect.
"""
import pathlib
import re
import sys


def expand(text: str) -> str:
    head, *parts = re.split(r"^@for (.*)\n", text.replace("\n@and ", " "), flags=re.M)
    for rows, template in zip(parts[::2], parts[1::2]):
        for row in rows.split():
            values = row.replace("~", " ").split(":")
            head += re.sub(r"\$(\d)", lambda match: values[int(match[1]) - 1], template)
    return head


def literal(data: bytes) -> str:
    plain = (chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}" for byte in data)
    return '"' + "".join(plain) + '"'


def main(output: str, *paths: str) -> None:
    lines = ['#include "iec/library/library.h"', "", "const struct library_file library_files[] = {"]
    for path in map(pathlib.Path, paths):
        folder = path.parent.name
        name, dialect = (path.name, "iec") if folder == "library" else (f"{folder}/{path.name}", folder)
        lines.append(f'\t{{ "<library>/{name}", DIALECT_{dialect.upper()},')
        text = expand(path.read_text(encoding="utf-8"))
        lines += ["\t  " + literal(line) for line in text.encode().splitlines(keepends=True)]
        lines.append("\t},")
    pathlib.Path(output).write_text("\n".join([*lines, "\t{ 0 },", "};", ""]))


if __name__ == "__main__":
    main(*sys.argv[1:])
