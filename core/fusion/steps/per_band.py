"""Options that hold a number for each band: in the order of the bands, or by role."""

from __future__ import annotations

import re
from typing import Any, Union

import numpy as np

from ...imaging.arrays import Floats
from ...products.roles import parse_role, role_in
from ...runtime import parsing
from ...runtime.errors import FusionError
from ..scene import Scene

PerBandValues = Union[list[float], dict[str, float]]


def read_per_band(key: str, value: Any, alone: float | None = None) -> PerBandValues:
    """A list, or numbers by role. With `alone`, a list of roles is read too, and each role takes that number."""
    named = parsing.named_numbers(key, value)
    if named is not None:
        pairs = list(named.items())
    elif alone is not None and (names := _role_names(value)):
        pairs = [(name, alone) for name in names]
    else:
        return parsing.numbers(key, value)
    by_role = {parse_role(key, name): number for name, number in pairs}
    if len(by_role) < len(pairs):
        raise FusionError(f"{key}: '{value}' names a band twice.")
    return by_role


def _role_names(value: Any) -> list[str]:
    """The items of a list such as 'red, green, red edge' or 'red green'. Empty if an item is not a role."""
    by_commas = re.split(r"[,;]", value.strip(",; ")) if isinstance(value, str) else []
    for names in (by_commas, parsing.words(value)):
        if names and all(map(role_in, names)):
            return names
    return []


def for_each_band(scene: Scene, key: str, values: PerBandValues, others: float) -> Floats:
    """One number for each band. `others` is for the bands that values by role do not name."""
    count = scene.pair.ms.count
    if isinstance(values, dict):
        numbers = np.full(count, float(others))
        if values:
            numbers[scene.pair.spectrum.find(list(values), user=key, warn=scene.feedback.warn)] = list(values.values())
        return numbers
    if len(values) == count + len(empty := scene.pair.spectrum.left_out):
        return np.delete(np.array(values, float), empty)
    if len(values) != count:
        raise FusionError(
            f"{key} has {len(values)} values for {count + len(empty)} bands. Give one for each band of the "
            "multispectral layers, in their order, also for bands that BANDS leaves out."
        )
    return np.array(values, float)
