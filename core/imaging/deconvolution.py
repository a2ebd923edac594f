"""Short filters that undo a blur."""

from __future__ import annotations

import numpy as np

from .arrays import Floats
from .kernels import Taps

FREQUENCIES = np.linspace(0, np.pi, 65)  # radians per pixel, at which a filter is fitted


def damped_inverse(response: Floats, damping: float, radius: int) -> Taps:
    """For a blur with this `response` at `FREQUENCIES`. Those weaker than about the root of `damping` stay weak."""
    wanted = (response + damping) / (response**2 + damping)
    # The terms are 0 at frequency 0, so that means are kept. The fit is closest where images have most energy.
    terms = 2 * np.cos(FREQUENCIES[:, None] * np.arange(1, radius + 1)) - 2
    side = np.linalg.lstsq(terms / wanted[:, None] ** 2, (wanted - 1) / wanted**2, rcond=None)[0]
    return Taps((*side[::-1].tolist(), float(1 - 2 * side.sum()), *side.tolist()))
