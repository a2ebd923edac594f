"""Whether a scene's bright areas are cloud: if they are, PAN and the bands show them displaced against the ground."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...scene import Sample
from .overlay import Overlay
from .patches import Patches
from .search import Matches, match, variation
from .surfaces import bright_level, clear_pixels

_LITTLE = 0.02  # of the sample: fewer bright pixels cannot be matched by themselves
_UNSEEN = 1.5  # times the bright level: cloud that the sample does not show is told by its brightness alone
_CLEAR_MATCH = 0.5  # the explained share of dark ground whose shift is certain and the same all over a patch
_PARALLAX = 0.6  # MS pixels: relief can displace bright and dark ground in one patch by less


def on_the_ground(overlay: Overlay, sample: Sample, count: int) -> tuple[Overlay, Patches]:
    """`overlay` with the level of the scene's cloud, and at most `count` patches of the sample without that cloud."""
    level, patches = bright_level(sample.pan), Patches.of_sample(sample, count)
    if not (clear := clear_pixels(patches.levels, level)).all() and (patches.valid & ~clear).mean() > _LITTLE:
        ground = patches.only(clear)
        if _is_cloud(match(overlay, patches.only(~clear)), match(overlay, ground), overlay.grid.ratio):
            return replace(overlay, cloud_level=level), ground
        return overlay, patches
    return replace(overlay, cloud_level=_UNSEEN * level), patches


def _is_cloud(bright: Matches, dark: Matches, ratio: float) -> bool:
    if dark.shift is None or dark.explained < _CLEAR_MATCH:  # the dark part is water or shadow, or the shift is far
        return False
    if bright.shift is None:
        return True
    apart = np.hypot(*(bright.patches - dark.patches).T)
    distance = math.dist(bright.shift, dark.shift) if np.isnan(apart).all() else np.nanmedian(apart)
    return bool(distance > _PARALLAX * ratio + variation(dark.found.T) / 2)
