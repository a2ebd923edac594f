"""What is known of how a pair's images lie on each other."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....imaging.displacement import Field
from ....imaging.grid import Shift
from ....imaging.kernels import Separable

_DECIMALS = 3  # of a pixel, in the metadata


class Registration(NamedTuple):
    """All lengths are in PAN pixels. The blur and the explained share are those of the pair once it is aligned."""

    field: Field  # where PAN shows what the bands show; no shift unless the images clearly show one
    band_fields: Mapping[int, Field]  # the same for each band, by position, that is displaced against the others
    blur: Separable  # from PAN to the bands
    mtf_gain: float
    explained: float  # the share of the variance of PAN's detail that the bands account for
    doubt: str = ""  # why the blur is not known; the gain is then the sensor's
    located: bool = True  # whether the displacement is known, which a coarser scale may show in spite of `doubt`
    left_out: tuple[int, ...] = ()  # the user's empty bands, which the positions in `band_fields` do not count

    @property
    def shift(self) -> Shift:
        """The mean of the field."""
        return self.field.mean

    @property
    def distance(self) -> float:
        return math.hypot(*self.shift)

    @property
    def moves(self) -> bool:
        return bool(self.field.farthest or self.band_fields)

    def record(self) -> dict[str, object]:
        """For the metadata. Each shift is [down, across]; a range is the least and the greatest of each."""
        record: dict[str, object] = {"shift": _plain(self.shift)}
        if not self.field.is_constant:
            record["shift_range"] = [_plain(limit(self.field.nodes, (1, 2))) for limit in (np.min, np.max)]
        if self.band_fields:
            record["band_shifts"] = {str(number): _plain(field.mean) for number, field in self._numbered()}
        return record

    def describe(self, *, corrected: bool) -> str:
        """For the log."""
        outcome = ", corrected" if corrected else ", not corrected"
        sentences = [f"Estimated PAN/MS shift: {in_words(self.field)}{outcome if self.field.farthest else ''}."]
        sentences += [
            f"Band {number} is displaced against the others by {in_words(field)}{outcome}."
            for number, field in self._numbered()
        ]
        return " ".join(sentences)

    def _numbered(self) -> list[tuple[int, Field]]:
        """`band_fields`, with each band's number in the user's input."""
        count = max(self.band_fields, default=0) + 1 + len(self.left_out)
        numbers = [i + 1 for i in range(count) if i not in self.left_out]
        return [(numbers[i], field) for i, field in self.band_fields.items()]


def in_words(field: Field) -> str:
    """The mean of a field and, unless it is one shift, its range."""
    down, across = field.mean
    mean = f"{math.hypot(down, across):.2f} PAN pixels ({across:+.2f} across, {down:+.2f} down)"
    if field.is_constant:
        return mean
    down_range, across_range = (f"{nodes.min():+.2f} to {nodes.max():+.2f}" for nodes in field.nodes)
    return f"{mean} on average, in a field that ranges from {across_range} across and from {down_range} down"


def _plain(shift: Shift) -> list[float]:
    return [round(float(value), _DECIMALS) + 0.0 for value in shift]  # adding 0 turns -0.0 into 0.0
