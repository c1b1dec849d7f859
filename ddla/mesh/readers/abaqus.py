"""Abaqus input files of one part: its nodes, elements, sets and surfaces.

meshio's reader does not know the plane-strain elements.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.errors import InputError
from ddla.mesh.readers.cells import Cells, Listing
from ddla.mesh.readers.keywords import Keyword, read_keywords
from ddla.mesh.readers.shapes import SHAPE_NAMES, SHAPES

_PLANE = re.compile(r"(?:CPEG?|CPS|CAX|DC2D|AC2D|M3D|STRI|S)([34689])")
_SKIN = re.compile(rf"{_PLANE.pattern}|(?:SFM|R)3D([3468])")  # may name the faces of a solid
_LINE = re.compile(r"T[23]D([23])")
_SOLID = re.compile(r"D?C3D(4|5|6|8|10|13|15V?|20|27)")
_NO_VOLUME = re.compile(r"B3|PIPE3|FRAME3|RB3|CONN3|SPRING|DASHPOT|MASS|ROTARYI|DCOUP3|GAP")
_EXAMPLES = {
    2: f"plane {SHAPE_NAMES[2]}, such as CPE3, CPE4, CPE6 or CPE8",
    3: f"{SHAPE_NAMES[3]}, such as C3D4, C3D10, C3D8, C3D20 or C3D6",
}
_C3D27 = "01 12 23 30 45 56 67 74 04 15 26 37 01234567 0123 4567 0154 1265 2376 3047"
_GENERATORS = {"ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy"}
_CONSTRAINTS = {"tie", "mpc", "equation", "embedded element", "rigid body", "contact pair"}
_FLATTEN = 'write the file with "Do not use parts and assemblies in input files".'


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


def read_abaqus(path: Path, dimension: int) -> Listing:
    keywords = list(read_keywords(path))
    if sum(keyword.name == "instance" for keyword in keywords) > 1:
        raise InputError("The assembly has several instances", f"Merge them, and {_FLATTEN}")
    notices = _unread(keywords) if dimension == 3 else []
    nodes: list[Floats] = []
    cells, placement = [], []
    sets = {"nset": _Sets(), "elset": _Sets()}
    for keyword in keywords:
        if keyword.name == "node":
            rows = [[*row, "0"][:4] for row in keyword.rows]
            nodes.append(np.array(rows, dtype=float).reshape(-1, 4))
            sets["nset"].add(keyword.options.get("nset"), nodes[-1][:, 0].astype(np.int64))
        elif keyword.name == "element" and keyword.rows:
            cells.append(_cells(keyword, dimension))
            sets["elset"].add(keyword.options.get("elset"), cells[-1].numbers)
        elif keyword.name in sets:
            named, generate = sets[keyword.name], "generate" in keyword.options
            for row in keyword.rows:
                named.add(keyword.options[keyword.name], named.listed(row, generate))
        elif keyword.name == "instance":
            placement = keyword.rows
    if not nodes:
        raise ValueError("it has no *Node keyword")

    # The assembly numbers its reference points afresh, after the nodes of its part.
    table = np.concatenate(nodes)
    if any(keyword.name == "instance" for keyword in keywords):
        table = table[np.sort(np.unique(table[:, 0], return_index=True)[1])]
    points = _placed(table[:, 1:], placement)
    listing = Listing(dimension, table[:, 0].astype(np.int64), points, cells, notices=notices)
    listing.node_sets = dict(sets["nset"].members)
    for name, parts in sets["elset"].members.items():
        if not name.startswith("_"):  # Abaqus's own, behind a surface
            for block in _among(cells, np.concatenate(parts)):
                listing.name(name, block)
    for keyword in keywords:
        if keyword.name == "surface":
            _name_surface(listing, keyword, sets)
    return listing


def _unread(keywords: list[Keyword]) -> list[str]:
    """Refuses what would make or move cells unseen, and returns notices of what joins them."""
    if sum(keyword.name == "part" for keyword in keywords) > 1:
        raise InputError("The file has several parts", f"Keep one or merge them, and {_FLATTEN}")
    for keyword in keywords:
        name, options = keyword.name, keyword.options
        is_indirect = "input" in options or options.get("system", "R").upper() != "R"
        if (
            name in _GENERATORS
            or (name == "system" and keyword.rows)
            or (name in ("node", "element") and is_indirect)
        ):
            raise InputError(
                f"Its *{name.title()} keyword makes or moves cells in a way that is not read",
                "List every element, and every node by its x, y and z, here or in an *Include.",
            )
    return [
        f"*{name.title()} is not read: cells are joined only where they share their nodes."
        for name in sorted(_CONSTRAINTS & {keyword.name for keyword in keywords})
    ]


def _placed(points: Floats, placement: list[list[str]]) -> Floats:
    """An instance is shifted, and then turned by some degrees about the line through two points."""
    for shift in placement[:1]:
        points = points + np.array([*shift, "0", "0"][:3], dtype=float)
    for turn in placement[1:]:
        start, end, (degrees,) = np.split(np.array(turn, dtype=float), [3, 6])
        if degrees:
            if not (length := np.linalg.norm(end - start)):
                raise ValueError("its instance turns about no axis")
            axis, arms, angle = (end - start) / length, points - start, np.radians(degrees)
            across = np.cross(axis, arms)
            points = points + np.sin(angle) * across + (1 - np.cos(angle)) * np.cross(axis, across)
    return points


def _cells(keyword: Keyword, dimension: int) -> Cells:
    kind = keyword.options["type"].upper()
    patterns = _LINE, _PLANE if dimension == 2 else _SKIN, _SOLID
    for own_dimension, pattern in enumerate(patterns, start=1):
        if shape := pattern.match(kind):
            count = 18 if shape[1] == "15V" else int(shape[1] or shape[2])
            table = np.array(keyword.words, dtype=np.int64).reshape(-1, 1 + count)
            nodes = table[:, [1, -1]] if own_dimension == 1 else table[:, 1:]
            if count == 27:
                nodes = nodes[:, SHAPES[3, 27].reordering(_C3D27)]
            return Cells(own_dimension, table[:, 0], nodes)
    if dimension == 3 and _NO_VOLUME.match(kind):
        numbers = np.array([row[0] for row in keyword.rows], dtype=np.int64)
        return Cells(0, numbers, np.empty((len(numbers), 0), np.int64))
    raise InputError(
        f"Cell {keyword.words[0]} is of the type {kind}, which is not read",
        f"Mesh with {_EXAMPLES[dimension]}.",
    )


def _name_surface(listing: Listing, surface: Keyword, sets: dict[str, _Sets]) -> None:
    name, is_solid = surface.options.get("name", ""), listing.dimension == 3
    if is_solid and surface.options.get("type", "").upper() == "NODE":
        listing.node_sets[name] = [sets["nset"].listed([row[0] for row in surface.rows])]
        return
    members = defaultdict(list)
    for member, *label in surface.rows:
        members[label[0].upper() if label else ""].append(member)
    for face, words in members.items():
        if side := re.fullmatch(r"[SE]([1-6])|SPOS|SNEG", face):
            for block in _among(listing.cells, sets["elset"].listed(words)):
                if block.dimension < listing.dimension:
                    listing.name(name, block)
                elif block.dimension == listing.dimension and side[1]:
                    corners = block.nodes[:, block.shape.sides[int(side[1]) - 1]]
                    listing.name(name, Cells(block.dimension - 1, block.numbers, corners))
        elif is_solid:
            listing.notices.append(
                f"The surface {name} is read only where it names faces, S1 to S6, of elements."
            )


def _among(cells: list[Cells], numbers: Ints) -> Iterator[Cells]:
    for block in cells:
        if (chosen := np.isin(block.numbers, numbers)).any():
            yield block.only(chosen)
