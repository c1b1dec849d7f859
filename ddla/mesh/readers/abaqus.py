"""Abaqus input files of one part: its nodes, elements, sets and surfaces.

meshio's reader does not know the plane-strain elements.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ddla.arrays import Ints
from ddla.errors import InputError
from ddla.mesh.readers.cells import Cells, Listing

_PLANE = re.compile(r"(?:CPEG?|CPS|CAX|DC2D|AC2D|M3D|STRI|S)([34689])")
_LINE = re.compile(r"T[23]D([23])")
_SOLID = re.compile(r"D?C3D(\d+)")


@dataclass
class _Keyword:
    name: str  # in lower case, as the names of the options are
    options: dict[str, str]
    rows: list[list[str]] = field(default_factory=list)

    @property
    def words(self) -> list[str]:
        return [word for row in self.rows for word in row]


class _Sets:
    """Named sets of numbers. Abaqus ignores the case of a name; its first spelling is kept."""

    def __init__(self) -> None:
        self.members: dict[str, list[Ints]] = {}

    def _spelled(self, name: str) -> str:
        return next((known for known in self.members if known.lower() == name.lower()), name)

    def add(self, name: str | None, numbers: Ints) -> None:
        if name:
            self.members.setdefault(self._spelled(name), []).append(numbers)

    def listed(self, words: list[str], generate: bool = False) -> Ints:
        """The numbers meant by words that are numbers, or sets, perhaps behind an instance."""
        if generate:
            return np.arange(int(words[0]), int(words[1]) + 1, int([*words, "1"][2]))
        words = [word.rpartition(".")[2] for word in words]
        sets = [self.members[self._spelled(word)] for word in words if not word.isdigit()]
        numbers = np.array([word for word in words if word.isdigit()], dtype=np.int64)
        return np.concatenate([numbers, *(part for parts in sets for part in parts)])


def read_abaqus(path: Path) -> Listing:
    keywords = list(_keywords(path))
    _refuse_assemblies(keywords)
    nodes, cells, surfaces = [], [], []
    sets = {"nset": _Sets(), "elset": _Sets()}
    for keyword in keywords:
        if keyword.name == "node":
            rows = [[*row, "0"][:4] for row in keyword.rows]
            nodes.append(np.array(rows, dtype=float).reshape(-1, 4))
            sets["nset"].add(keyword.options.get("nset"), nodes[-1][:, 0].astype(np.int64))
        elif keyword.name == "element" and keyword.rows:
            cells.append(_cells(keyword))
            sets["elset"].add(keyword.options.get("elset"), cells[-1].numbers)
        elif keyword.name in sets:
            named, generate = sets[keyword.name], "generate" in keyword.options
            for row in keyword.rows:
                named.add(keyword.options[keyword.name], named.listed(row, generate))
        elif keyword.name == "surface":
            surfaces.append(keyword)
    if not nodes:
        raise ValueError("it has no *Node keyword")

    table = np.concatenate(nodes)
    listing = Listing(table[:, 0].astype(np.int64), table[:, 1:], cells)
    listing.node_sets = sets["nset"].members
    for name, parts in sets["elset"].members.items():
        if not name.startswith("_"):  # Abaqus's own, behind a surface
            for block in _among(cells, np.concatenate(parts)):
                listing.name(name, block)
    for surface in surfaces:
        for members, *face in surface.rows:
            if face and (side := re.fullmatch(r"[SE]([1-4])", face[0].upper())):
                for block in _among(cells, sets["elset"].listed([members])):
                    listing.name(surface.options["name"], _sides(block, int(side[1]) - 1))
    return listing


def _keywords(path: Path) -> Iterator[_Keyword]:
    keyword = _Keyword("", {})
    for line in _lines(path):
        words = [word.strip().strip('"') for word in line.split(",") if word.strip()]
        if line.startswith("*"):
            yield keyword
            options = (word.partition("=") for word in words[1:])
            keyword = _Keyword(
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


def _refuse_assemblies(keywords: list[_Keyword]) -> None:
    instances = [keyword for keyword in keywords if keyword.name == "instance"]
    moved = any(float(word) for instance in instances for word in instance.words)
    if len(instances) > 1 or moved:
        raise InputError(
            "The assembly has several instances, or moves its instance",
            'Merge them, and write the file with "Do not use parts and assemblies in input files".',
        )


def _cells(keyword: _Keyword) -> Cells:
    kind = keyword.options["type"].upper()
    for dimension, pattern in enumerate((_LINE, _PLANE, _SOLID), start=1):
        if shape := pattern.match(kind):
            table = np.array(keyword.words, dtype=np.int64).reshape(-1, 1 + int(shape[1]))
            nodes = table[:, [1, -1]] if dimension == 1 else table[:, 1:]
            return Cells(dimension, table[:, 0], nodes)
    raise InputError(
        f"Cell {keyword.words[0]} is of the type {kind}, which is not read",
        "Mesh with plane triangles or quadrilaterals, such as CPE3, CPE4, CPE6 or CPE8.",
    )


def _among(cells: list[Cells], numbers: Ints) -> Iterator[Cells]:
    for block in cells:
        if (chosen := np.isin(block.numbers, numbers)).any():
            yield Cells(block.dimension, block.numbers[chosen], block.nodes[chosen])


def _sides(cells: Cells, side: int) -> Cells:
    corners = 3 if cells.nodes.shape[1] in (3, 6) else 4
    return Cells(1, cells.numbers, cells.nodes[:, [side, (side + 1) % corners]])
