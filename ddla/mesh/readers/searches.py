"""Searches for equal rows, and for boxes that meet."""

import numpy as np

from ddla.arrays import Floats, Ints

_FEW_PAIRS = 1 << 14  # quicker to compare than to divide


def first_rows(table: Ints) -> Ints:
    """(k,): where each row of the table first stands."""
    order = np.lexsort(table.T)
    is_new = np.ones(len(table), bool)
    is_new[1:] = np.diff(table[order], axis=0).any(axis=1)
    first = np.empty_like(order)
    first[order] = order[is_new][is_new.cumsum() - 1]
    return first


def among(rows: Ints, table: Ints) -> Ints:
    """The positions of the rows that stand in the table."""
    likely = np.flatnonzero(np.isin(rows[:, 0], table[:, 0]))
    return likely[first_rows(np.concatenate([table, rows[likely]]))[len(table) :] < len(table)]


def boxes(corners: Floats, margins: Floats | float = 0.0) -> Floats:
    """(2, dimension, k): the least and greatest coordinates of shapes (k, corners, dimension)."""
    return np.array([corners.min(axis=1).T - margins, corners.max(axis=1).T + margins])


def meeting(first: Floats, second: Floats) -> Ints:
    """(2, pairs), in order: each of the first boxes with each of the second that it meets."""
    pairs, waiting = [], [(np.arange(first.shape[2]), np.arange(second.shape[2]))]
    while waiting:
        ours, theirs = waiting.pop()
        (low, high), (start, end) = first[..., ours], second[..., theirs]
        is_near = ((high.max(axis=1) >= start.T) & (low.min(axis=1) <= end.T)).all(axis=1)
        theirs = theirs[is_near]
        if len(ours) > 1 and len(ours) * len(theirs) > _FEW_PAIRS:
            order = np.argsort(low[np.ptp(low, axis=1).argmax()])
            waiting += [(half, theirs) for half in np.array_split(ours[order], 2)]
            continue
        meets = np.ones((len(ours), len(theirs)), bool)
        for axis in range(len(low)):
            meets &= low[axis, :, None] <= end[axis, is_near]
            meets &= high[axis, :, None] >= start[axis, is_near]
        rows, columns = np.nonzero(meets)
        pairs.append(np.array([ours[rows], theirs[columns]]))
    found = np.concatenate(pairs, axis=1)
    return found[:, np.argsort(found[0], kind="stable")]
