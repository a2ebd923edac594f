"""Which band of an input each band of a fused raster was made from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..runtime.errors import FusionError
from .roles import band_code


class Labels(NamedTuple):
    """What a layer says of its bands. None, or empty, where it says nothing."""

    layer: str
    descriptions: Sequence[str]
    roles: Sequence[str | None]

    def at(self, positions: Sequence[int]) -> Labels:
        return Labels(self.layer, [self.descriptions[i] for i in positions], [self.roles[i] for i in positions])


def match_bands(fused: Labels, other: Labels, given: list[int] | None, recorded: list[int] | None) -> list[int]:
    """A position in `other` for each fused band: as `given`, by name, by role, as `recorded`, or else in order."""
    count, available = len(fused.roles), len(other.roles)
    if given and len(given) != count:
        raise FusionError(f"BANDS has {len(given)} numbers, but {fused.layer} has {count} band(s), not counting alpha.")
    if given:
        return [number - 1 for number in given]

    if named := named_in(fused, other):
        return named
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


def named_in(wanted: Labels, other: Labels) -> list[int] | None:
    """The position in `other` of each wanted band, if their names, their codes such as B8A, or their roles tell."""
    for ours, theirs in zip(_kinds(wanted), _kinds(other)):
        if all(label and theirs.count(label) == 1 for label in ours):
            return [theirs.index(label) for label in ours]
    return None


def sharpened_bands(fused: Labels, coarse: Labels, fine: int) -> list[int]:
    """The fused bands that were made from `coarse`: all of them, unless the raster has more bands than `coarse`.

    `fine` is the number of fine bands. `hypersharpen` can append those to its result.
    """
    count, wanted = len(fused.roles), len(coarse.roles)
    if count > wanted and (named := named_in(coarse, fused)):
        return sorted(named)
    is_appended = fine > 1 and count == wanted + fine and not any(_tidy(fused.descriptions)[:wanted])
    return list(range(wanted if is_appended else count))


def _kinds(labels: Labels) -> list[Sequence[object]]:
    return [_tidy(labels.descriptions), [band_code(text) for text in labels.descriptions], labels.roles]


def _tidy(descriptions: Sequence[str]) -> list[str | None]:
    """A name such as 'Band 2' tells only the position in its own file."""
    names = ["".join(filter(str.isalnum, text.casefold())) for text in descriptions]
    return [None if name.rstrip("0123456789") in ("band", "layer") else name for name in names]
