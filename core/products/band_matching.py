"""Which band of an input each band of a fused raster was made from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..runtime.errors import FusionError


class Labels(NamedTuple):
    """What a layer says of its bands. None, or empty, where it says nothing."""

    layer: str
    descriptions: Sequence[str]
    roles: Sequence[str | None]


def match_bands(fused: Labels, other: Labels, given: list[int] | None, recorded: list[int] | None) -> list[int]:
    """A position in `other` for each fused band: as `given`, by name, by role, as `recorded`, or else in order."""
    count, available = len(fused.roles), len(other.roles)
    if given and len(given) != count:
        raise FusionError(f"BANDS has {len(given)} numbers, but {fused.layer} has {count} band(s), alpha apart.")
    if given and max(given) <= available:
        return [number - 1 for number in given]
    if given and count != available:
        raise FusionError(f"BANDS asks for band {max(given)}, but {other.layer} has {available}, alpha apart.")

    for ours, theirs in ((_tidy(fused.descriptions), _tidy(other.descriptions)), (fused.roles, other.roles)):
        if all(label and theirs.count(label) == 1 for label in ours):
            return [theirs.index(label) for label in ours]
    if all(fused.roles) and all(other.roles):
        lacking = " or ".join(str(role) for role in fused.roles if role not in other.roles)
        raise FusionError(
            f"{other.layer} has no {lacking} band, which {fused.layer} has. Give the bands that it was made from, or "
            "pair them yourself with BANDS, as in '3,2,1'."
        )
    if recorded and len(recorded) == count and max(recorded) <= available:
        return [number - 1 for number in recorded]
    if count != available:
        raise FusionError(
            f"{fused.layer} has {count} band(s) and {other.layer} has {available}, and their names do not tell which "
            "belong together. Give each fused band's number in the other layer as BANDS, as in '3,2,1'."
        )
    return list(range(count))


def _tidy(descriptions: Sequence[str]) -> list[str | None]:
    """A name such as 'Band 2' tells only the position in its own file."""
    names = ["".join(filter(str.isalnum, text.casefold())) for text in descriptions]
    return [None if name.rstrip("0123456789") in ("band", "layer") else name for name in names]
