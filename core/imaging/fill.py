"""Carrying valid pixels into the nodata beside them."""

from __future__ import annotations

import numpy as np

from .arrays import Floats, Mask


def extend_valid(values: Floats, valid: Mask | None, reach: int) -> None:
    """In place, give each invalid pixel within `reach` of valid ones the value of a nearest.

    The valid area grows by a pixel sideways, then up and down, `reach` times. A straight edge is thus replicated
    exactly as an image's own edge is, and the work is in proportion to the length of the boundary.
    """
    if valid is None:
        return
    width = valid.shape[1] + 2
    missing = np.zeros((valid.shape[0] + 2, width), bool)
    np.logical_not(valid, out=missing[1:-1, 1:-1])
    boundary = np.zeros_like(missing)
    boundary[1:-1, 1:-1] = valid & (missing[1:-1, :-2] | missing[1:-1, 2:] | missing[:-2, 1:-1] | missing[2:, 1:-1])
    missing = missing.ravel()

    places = np.flatnonzero(boundary)
    front = np.stack([places, places])  # each column: a pixel, and the valid pixel whose value it has
    grown = []
    for _ in range(reach):
        if not front.size:
            break
        sideways = _advance(front, missing, 1)
        front = np.hstack([sideways, _advance(np.hstack([front, sideways]), missing, width)])
        grown.append(front)
    if grown:
        rows, columns = np.divmod(np.hstack(grown) - width - 1, width)
        values[:, rows[0], columns[0]] = values[:, rows[1], columns[1]]


def _advance(front: Floats, missing: Mask, stride: int) -> Floats:
    """Claim the missing pixels one `stride` to either side of the front."""
    claimed = []
    for step in (stride, -stride):
        moved = front.compress(missing[front[0] + step], axis=1)
        moved[0] += step
        missing[moved[0]] = False
        claimed.append(moved)
    return np.hstack(claimed)
