"""A rough factor of resampling, from how much less fine detail the bands have than PAN has on their grid.

It compares power spectra, so it needs neither a regular original grid nor a PAN that is aligned.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...imaging.arrays import Floats
from ..pair import Pair
from .patches import Patch, pan_under

_LENGTH = 128  # pixels of a line, at most
_SHORTEST = 32
_LINES = 128  # of a patch
_FADED = 0.1  # the bands' power over PAN's, as a share of that ratio at low frequencies
# The share of the original Nyquist frequency at which the power has faded so far: the median for 9 scenes at two
# scales, and for 3 kernels. Single scenes differ from it by up to 40%.
_FADES_AT = 0.77
_SOFT = 0.3  # the steps' power in the upper half of the spectrum, over that in the lower half
_BLANK = 1e-4  # the same, for a PAN without fine detail, such as a ramp: nothing can be compared with it


def factors_from_softness(pair: Pair, patches: Sequence[Patch]) -> tuple[float, float] | None:
    """Down and across. None if the bands have detail up to their own Nyquist frequency, or PAN is as soft."""
    spectra = [_spectrum(patches, axis) for axis in (0, 1)]
    if not all(_is_softer(power, _SOFT) for power in spectra):
        return None
    pans = [pan_under(pair, patch) for patch in patches]
    factors = []
    for axis, power in enumerate(spectra):
        pan = _spectrum(pans, axis)
        if not (pan.all() and power.all()) or _is_softer(pan, _BLANK):
            return None
        transfer = np.log(power / pan)
        fading = np.maximum.accumulate(np.convolve(transfer, np.ones(3) / 3, "valid")) - transfer[1:-1]
        faded = np.flatnonzero(fading[1:] > -math.log(_FADED))
        if not faded.size:
            return None
        around = faded[0] + np.arange(2)
        frequency = np.interp(-math.log(_FADED), fading[around], around + 1) / _LENGTH
        factors.append(_FADES_AT * 0.5 / frequency)
    return float(factors[0]), float(factors[1])


def _is_softer(power: Floats, share: float) -> bool:
    return bool(power[_LENGTH // 4 :].sum() < share * power[: _LENGTH // 4].sum())


def _spectrum(patches: Sequence[Patch], axis: int) -> Floats:
    """The power of the steps along `axis`, with equal weight for each band. All 0 if there are no whole lines."""
    power = np.zeros((len(patches[0].values), _LENGTH // 2 + 1))
    for patch in patches:
        lines = patch.lines(axis, _LINES)
        steps = np.diff(lines.values) * (lines.valid[:, 1:] & lines.valid[:, :-1])
        length = min(steps.shape[-1], _LENGTH)
        if length >= _SHORTEST:
            for first in range(0, steps.shape[-1] - length + 1, length // 2):
                part = steps[..., first : first + length] * np.hanning(length)
                power += np.square(np.abs(np.fft.rfft(part, _LENGTH))).sum(1)
    return (power / np.maximum(power.sum(1, keepdims=True), 1e-300)).sum(0)
