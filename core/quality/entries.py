"""One row of `compare`: a method with its options, or another tool's result."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .contestants import BASELINE
from .indices.catalogue import SPECTRAL, keys_of
from .measurement import Measurement
from .reports.pictures import Crop


class Scored(NamedTuple):
    """A result at one of the two scales."""

    found: Measurement
    crop: Crop | None = None  # for the report


class RankedEntry(NamedTuple):
    name: str  # as in 'tradeoff(t=2)'
    method: str  # its id; empty for another tool's result
    title: str
    reduced: Scored  # under Wald's protocol
    full: Scored
    options: Mapping[str, object] = {}  # those that `fuse` needs to give the same result
    aligned: bool = False  # whether it moves PAN onto the bands
    warnings: Sequence[str] = ()
    reason: str = ""  # why it cannot run

    @property
    def found(self) -> Measurement:
        """Spectral fidelity under Wald's protocol, and the other indices at full resolution."""
        wald, full = self.reduced.found, self.full.found
        scores = full.scores | {key: wald.scores[key] for key in keys_of(SPECTRAL)}
        return wald._replace(scores=scores, pan_moved=full.pan_moved)

    @property
    def ergas(self) -> float:
        return self.reduced.found.scores["ergas"].value

    @property
    def rank(self) -> tuple[bool, float]:
        """Sorts by ERGAS, then those that have none, then the methods that cannot run."""
        return bool(self.reason), math.inf if math.isnan(self.ergas) else self.ergas

    def value(self, key: str) -> float:
        return self.found.scores[key].value

    def plain(self, band_names: Sequence[str]) -> dict[str, Any]:
        """The form in which `compare` returns it."""
        about = {"reason": self.reason, "id": self.method, "options": dict(self.options)}
        return {"method": self.name, **self.found.plain(band_names), **about}


def baseline_of(entries: Sequence[RankedEntry]) -> RankedEntry:
    return next(entry for entry in entries if entry.method == BASELINE)
