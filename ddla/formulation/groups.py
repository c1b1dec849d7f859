"""Gathering a program's points into groups of one law and one width."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.criteria.criterion import Criterion
from ddla.criteria.laws import Free
from ddla.geometry.space import PointSpace, TractionSpace
from ddla.solver.program import Group


class Groups:
    def __init__(self, cap: float) -> None:
        self._cap = cap
        self._parts: dict[str, list[Group]] = defaultdict(list)

    def add(
        self,
        name: str,
        criterion: Criterion,
        space: PointSpace,
        strengths: Floats,
        rows: Ints,
        blocks: Floats,
        cells: Ints,
        labels: Ints,
        unstressed: Mask | None = None,
        weights: Floats | None = None,
    ) -> None:
        """k points in each of J cells: rows (J, k, width), and strengths, blocks and labels that
        broadcast to suit. Points of one `name` must have one criterion. Those that are known
        to be `unstressed` (J, k) are held to zero. `weights` (J, k) multiply the blocks, and a
        point that has none is left out."""
        count, width = labels.size, rows.shape[2]
        if not count:
            return
        strengths = np.broadcast_to(strengths, (*labels.shape, 2)).reshape(count, 2)
        strengths = criterion.capped(strengths, self._cap) if self._cap < np.inf else strengths
        blocks = np.broadcast_to(blocks, (*rows.shape, space.components))
        arrays = (
            np.ascontiguousarray(rows, np.uint32).reshape(count, width),
            np.array(blocks, order="C").reshape(count, width, -1),
            strengths,
            cells.astype(np.int32).repeat(labels.shape[1]),
            labels.ravel(),
        )
        numbers = np.broadcast_to(criterion.law_numbers(strengths), count)
        laws = (*criterion.laws(space), Free(0))
        if unstressed is not None:
            numbers = np.where(unstressed.ravel(), len(laws) - 1, numbers)
        if weights is not None:
            arrays[1][:] *= weights.reshape(count, 1, 1)
            numbers = np.where(weights.ravel() > 0, numbers, -1)
        for number, law in enumerate(laws):
            if (chosen := numbers == number).any():
                whole_name = f"{name} law {number} width {width}"
                group = Group(whole_name, law, criterion, *arrays, isinstance(space, TractionSpace))
                group = group if chosen.all() else group[chosen]
                if law.components is not None:
                    group.blocks[..., law.components :] = 0
                self._parts[group.name].append(group)

    def joined(self) -> tuple[Group, ...]:
        groups = []
        for name in sorted(self._parts):
            first, *rest = parts = self._parts.pop(name)
            keys = Group.PER_POINT if rest else ()
            arrays: Any = {key: np.concatenate([getattr(p, key) for p in parts]) for key in keys}
            groups.append(replace(first, **arrays))
        return tuple(groups)
