"""Writes the page's files as a C table.   usage: embed.py OUTPUT FILE..."""
import pathlib
import sys

TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def main(output: str, *paths: str) -> None:
    arrays, rows = [], []
    for number, path in enumerate(map(pathlib.Path, paths)):
        route = "/" if path.name == "index.html" else f"/web/{path.name}"
        arrays.append(f"static const unsigned char file{number}[] = {{ {','.join(map(str, path.read_bytes()))} }};")
        rows.append(f'\t{{ "{route}", "{TYPES[path.suffix]}; charset=utf-8", file{number}, sizeof(file{number}) }},')
    table = ["const struct page_file page_files[] = {", *rows, "\t{ 0 },", "};"]
    lines = ['#include "control/http/page.h"', *arrays, *table]
    pathlib.Path(output).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
