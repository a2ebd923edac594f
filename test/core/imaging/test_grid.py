"""Seeded properties of the grid arithmetic, against counting pixel by pixel in exact fractions."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from panfuse.core.imaging import engine
from panfuse.core.imaging.grid import Axis, Window

HALF = Fraction(1, 2)
seeds = pytest.mark.parametrize("seed", range(3))


def pixels(window):
    return [(row, column) for row in range(window.top, window.bottom) for column in range(window.left, window.right)]


def some_window(draw):
    top, left = draw.randint(-9, 9), draw.randint(-9, 9)
    return Window(top, left, top + draw.randint(1, 25), left + draw.randint(1, 25))


@seeds
def test_axes(seed):
    draw = random.Random(seed)
    for _ in range(60):
        origin, ratio = Fraction(draw.randint(-40, 40), draw.choice([1, 2, 10])), Fraction(draw.randint(6, 48), 6)
        axis, start = Axis(float(origin), float(ratio)), draw.randint(-5, 5)
        stop = start + draw.randint(1, 9)
        parents = [math.floor((i + HALF - origin) / ratio) for i in range(start, stop)]
        assert axis.parents(start, stop).tolist() == parents
        assert axis.cover(start, stop) == (parents[0], parents[-1] + 1)
        centred = [i for i in range(-60, 60) if start <= origin + ratio * (i + HALF) < stop]
        assert list(range(*axis.centred_in(start, stop))) == centred
        low, high = origin + ratio * start, origin + ratio * stop
        assert list(range(*axis.footprint(start, stop))) == [i for i in range(-90, 160) if low <= i + HALF <= high]


@seeds
def test_windows(seed):
    draw = random.Random(seed)
    for _ in range(50):
        first, second, side, count = some_window(draw), some_window(draw), draw.randint(1, 9), draw.randint(1, 5)
        shared = set(pixels(first)) & set(pixels(second))
        assert (set(pixels(first & second)), (first & second).size) == (shared, len(shared))
        assert sorted(pixel for part in first.split(side, count) for pixel in pixels(part)) == pixels(first)
        spread = first.spread(side, count)
        assert len(set(spread)) == math.prod(min(count, math.ceil(length / side)) for length in first.shape)
        assert set(spread) <= set(first.split(side, side))
        outer = first.grow(count)
        held = np.array(pixels(outer)).T.reshape(2, *outer.shape)
        assert held[first.within(outer)].reshape(2, -1).T.tolist() == list(map(list, pixels(first)))


@pytest.mark.parametrize("striped", [False, True])
def test_tiles_cover_a_wide_area_once(striped):
    area, covered = Window(3, 5, 300, 20000), np.zeros((300, 20000), "u1")
    for tile in engine.tiles(area, 128, striped=striped):
        assert ((tile.top - 3) % 128, (tile.left - 5) % 128) == (0, 0)
        covered[tile.within(Window.of(covered.shape))] += 1
    assert (covered[3:, 5:] == 1).all()
    assert covered.sum() == area.size
