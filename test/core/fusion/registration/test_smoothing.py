"""One shift and a smooth field, from cells of which a tenth are wrong. Least squares would be off by 0.4 pixels."""

import numpy as np
import pytest
from panfuse.core.fusion.steps.registration.cells import Cells
from panfuse.core.fusion.steps.registration.smoothing import one_shift, smooth_field

SHAPE = 24, 24
EQUAL = np.eye(2)[..., None, None] * np.ones(SHAPE)  # with this information, a cell's pull is its displacement


def measured(field):
    rng = np.random.default_rng(0)
    return field + rng.normal(0, 0.05, (2, *SHAPE)) + 4.0 * (rng.random(SHAPE) < 0.1)


def test_wrong_cells_do_not_bias_one_shift():
    assert one_shift(EQUAL, measured(np.reshape([1.5, -0.5], (2, 1, 1)))) == pytest.approx([1.5, -0.5], abs=0.05)


def test_wrong_cells_do_not_bend_a_field():
    true = np.indices(SHAPE)[::-1] / 12 - 1
    cells = Cells(EQUAL, measured(true), np.ones(SHAPE), np.ones(SHAPE))
    assert np.abs(smooth_field(cells, np.zeros_like(true)) - true).mean() < 0.1
