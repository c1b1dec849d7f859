"""Gmsh files, formats 2.2 and 4.1, text and binary.

meshio's reader keeps one group a cell, and fails where some cells are in none.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.errors import InputError
from ddla.mesh.readers.cells import Cells, Listing
from ddla.mesh.readers.shapes import SHAPE_NAMES, SHAPES

_Grouped: TypeAlias = Iterator[tuple[Cells, list[int]]]  # cells, and their physical groups

# Gmsh's element type: dimension, nodes
_SHAPES = {15: (0, 1), 1: (1, 2), 8: (1, 3), 2: (2, 3), 9: (2, 6), 3: (2, 4), 16: (2, 8)}
_SHAPES |= {10: (2, 9), 4: (3, 4), 5: (3, 8), 6: (3, 6), 7: (3, 5), 11: (3, 10), 12: (3, 27)}
_SHAPES |= {13: (3, 18), 14: (3, 14), 17: (3, 20), 18: (3, 15), 19: (3, 13)}
# Gmsh's order of a solid's nodes of second order, by its count of corners
_MIDDLES = {
    4: "01 12 02 03 23 13",
    5: "01 03 04 12 14 23 24 34 0123",
    6: "01 02 03 12 14 25 34 35 45 0134 0235 1245",
    8: "01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567",
}


class _Numbers:
    """The numbers of one section, taken in turn."""

    def __init__(self, content: bytes, binary: bool, size_bytes: int = 8) -> None:
        self._content, self._binary, self._size, self._at = content, binary, f"<u{size_bytes}", 0
        self._text = np.empty(0) if binary else np.array(content.split(), dtype=float)

    def take(self, kind: str, count: int) -> Floats:
        if self._binary:
            values = np.frombuffer(self._content, kind, count, self._at)
            self._at += values.nbytes
            return values
        self._at += count
        return self._text[self._at - count : self._at].reshape(count)

    def ints(self, count: int) -> Ints:
        return self.take("<i4", count).astype(np.int64)

    def sizes(self, count: int) -> Ints:
        return self.take(self._size, count).astype(np.int64)

    def reals(self, count: int) -> Floats:
        return self.take("<f8", count)


def read_gmsh(path: Path, dimension: int) -> Listing:
    content = path.read_bytes()
    version, mode, size_bytes = _section(content, "MeshFormat").split()[:3]
    binary = mode == b"1"
    if version.startswith(b"2"):
        listing = Listing(dimension, *_nodes_2(_section(content, "Nodes"), binary), cells=[])
        grouped = _cells_2(_section(content, "Elements"), binary, dimension)
    elif version == b"4.1":
        nodes, elements, entities = (
            _Numbers(_section(content, name, optional=name == "Entities"), binary, int(size_bytes))
            for name in ("Nodes", "Elements", "Entities")
        )
        listing = Listing(dimension, *_nodes_4(nodes), cells=[])
        physical = _physical_groups(entities) if b"$Entities" in content else {}
        grouped = _cells_4(elements, physical, dimension)
    else:
        raise InputError(
            f"Gmsh's format {version.decode()} is not read", "Save it in format 4.1 or 2.2."
        )
    titles = _section(content, "PhysicalNames", optional=True).decode(errors="replace")
    names = {(int(d), int(g)): name for d, g, name in re.findall(r'(\d)\s+(\d+)\s+"(.*)"', titles)}
    for cells, groups in grouped:
        listing.cells.append(cells)
        for group in groups:
            for name in dict.fromkeys(
                [names.get((cells.dimension, group), str(group)), str(group)]
            ):
                listing.name(name, cells)
    return listing


def _section(content: bytes, name: str, optional: bool = False) -> bytes:
    start = re.search(rb"\$%b *\r?\n" % name.encode(), content)
    end = content.find(b"$End" + name.encode())
    if start and end >= 0:
        return content[start.end() : end]
    if optional and not start:
        return b""
    raise ValueError(f"its ${name} section is missing or cut short")


def _node_count(kind: int, number: int, dimension: int) -> int:
    if kind not in _SHAPES:
        raise InputError(
            f"Cell {number} is of Gmsh's type {kind}, which is not read",
            f"Mesh with {SHAPE_NAMES[dimension]} of order 1 or 2.",
        )
    return _SHAPES[kind][1]


def _cells(kind: int, table: Ints) -> Cells:
    """From rows of a cell's number and its nodes."""
    (dimension, count), nodes = _SHAPES[kind], table[:, 1:]
    if dimension == 3:
        shape = SHAPES[dimension, count]
        nodes = nodes[:, shape.reordering(_MIDDLES[shape.corners])[:count]]
    return Cells(dimension, table[:, 0], nodes)


def _nodes_2(section: bytes, binary: bool) -> tuple[Ints, Floats]:
    count, _, rest = section.partition(b"\n")
    if binary:
        records = np.frombuffer(rest, [("number", "<i4"), ("point", "<f8", 3)], int(count))
        return records["number"].astype(np.int64), records["point"]
    table = _Numbers(rest, binary).reals(4 * int(count)).reshape(-1, 4)
    return table[:, 0].astype(np.int64), table[:, 1:]


def _cells_2(section: bytes, binary: bool, dimension: int) -> _Grouped:
    count, _, rest = section.partition(b"\n")
    words = np.frombuffer(rest, "<i4", len(rest) // 4).tolist() if binary else rest.split()
    stream = map(int, words)
    rows: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
    left_in_block = 0
    for _ in range(int(count)):
        if not binary:
            number, kind, tags = next(stream), next(stream), next(stream)
        else:
            if not left_in_block:
                kind, left_in_block, tags = next(stream), next(stream), next(stream)
            number, left_in_block = next(stream), left_in_block - 1
        row = [next(stream) for _ in range(tags + _node_count(kind, number, dimension))]
        rows[kind, row[0] if tags else 0].append([number, *row[tags:]])
    for (kind, group), block in rows.items():
        yield _cells(kind, np.array(block)), [group] if group else []


def _physical_groups(entities: _Numbers) -> dict[tuple[int, int], list[int]]:
    """The groups of each entity, by its dimension and tag."""
    groups = {}
    for dimension, count in enumerate(entities.sizes(4)):
        for _ in range(count):
            (tag,) = entities.ints(1)
            entities.reals(6 if dimension else 3)  # its bounding box
            groups[dimension, tag] = abs(entities.ints(*entities.sizes(1))).tolist()
            if dimension:
                entities.ints(*entities.sizes(1))  # its own boundary
    return groups


def _nodes_4(nodes: _Numbers) -> tuple[Ints, Floats]:
    numbers, points = [np.empty(0, np.int64)], [np.empty((0, 3))]
    for _ in range(nodes.sizes(4)[0]):
        (dimension, _, parametric), (count,) = nodes.ints(3), nodes.sizes(1)
        width = 3 + dimension * parametric
        numbers.append(nodes.sizes(count))
        points.append(nodes.reals(count * width).reshape(count, width)[:, :3])
    return np.concatenate(numbers), np.concatenate(points)


def _cells_4(
    elements: _Numbers, groups: dict[tuple[int, int], list[int]], dimension: int
) -> _Grouped:
    for _ in range(elements.sizes(4)[0]):
        (entity_dimension, entity, kind), (count,) = elements.ints(3), elements.sizes(1)
        if count:
            first = elements.sizes(1)
            width = 1 + _node_count(kind, first[0], dimension)
            table = np.append(first, elements.sizes(count * width - 1)).reshape(count, width)
            yield _cells(kind, table), groups.get((entity_dimension, entity), [])
