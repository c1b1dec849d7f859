"""The keywords of an Abaqus input file, each with its options and rows of data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Keyword:
    name: str  # in lower case, as the names of the options are
    options: dict[str, str]
    rows: list[list[str]] = field(default_factory=list)

    @property
    def words(self) -> list[str]:
        return [word for row in self.rows for word in row]


def read_keywords(path: Path) -> Iterator[Keyword]:
    keyword = Keyword("", {})
    for line in _lines(path):
        words = [word.strip().strip('"') for word in line.split(",") if word.strip()]
        if line.startswith("*"):
            yield keyword
            options = (word.partition("=") for word in words[1:])
            keyword = Keyword(
                words[0][1:].lower(), {k.strip().lower(): v.strip(' "') for k, _, v in options}
            )
        elif words:
            keyword.rows.append(words)
    yield keyword


def _lines(path: Path) -> Iterator[str]:
    for line in map(str.strip, path.read_text("utf-8-sig", errors="replace").splitlines()):
        if included := re.match(r'\*include\s*,\s*input\s*=\s*"?([^"]+)', line, re.IGNORECASE):
            yield from _lines(path.parent / included[1])
        elif not line.startswith("**"):
            yield line
