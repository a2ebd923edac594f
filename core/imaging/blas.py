"""The sizes and shapes of product that OpenBLAS does fastest while the engine's threads all call it."""

from __future__ import annotations

from importlib import import_module

import numpy as np

SINGLE_THREADED = 1 << 18  # a product of matrices with up to this many multiplications stays on the calling thread
LONGEST_ROW, MOST_ROWS = 448, 20  # so does a weighted sum of rows this small, and it queues for no shared buffer
SHORTEST_ROW = 128  # below it, such a sum is not worth its call


def _favours_rows() -> bool:
    """On x86 without AVX-512 there is no kernel for small matrices: each is cleared, packed, and given a buffer."""
    package = "core" if np.__version__.startswith("1.") else "_core"
    features = getattr(import_module(f"numpy.{package}._multiarray_umath"), "__cpu_features__", {})
    return bool(features.get("AVX2") and not features.get("AVX512F"))


FAVOURS_ROWS = _favours_rows()  # whether weighted sums of rows, one for each row of the result, beat a matrix product
