"""Pairs in which PAN or a band is displaced by a known field, and the displacement that PanFuse finds in them."""

import numpy as np
from known_pairs import pan_of, reduce
from panfuse.core.fusion.steps.registration import register
from panfuse.core.runtime.feedback import Feedback
from panfuse.core.runtime.options import resolve
from panfuse.core.tools.array_inputs import OPTIONS, scene_of_arrays
from scipy import ndimage


def shift(down, across):
    """A field is a function of the row and the column, which run from -1 to 1. It gives pixels down and across."""
    return lambda row, column: (down + 0 * row, across + 0 * column)


def rotation(at_the_edge):
    return lambda row, column: (at_the_edge * column, -at_the_edge * row)


def relief(row, column):
    return 2.5 * np.sin(2.5 * column + 1) * np.cos(2 * row), np.cos(3 * row)


def hill(row, column):
    return 4 * np.exp(-((row - 0.3) ** 2 + (column + 0.2) ** 2) / 0.15), 0 * row


NONE = shift(0, 0)


def evaluated(field, places, shape):
    return np.stack(field(*(2 * axis / (size - 1) - 1 for axis, size in zip(places, shape))))


def displaced(image, field):
    """What `image` shows at a place, the result shows `field` away from it."""
    places = sources = np.indices(image.shape, float)
    for _ in range(10):
        sources = places - evaluated(field, sources, image.shape)
    return ndimage.map_coordinates(image, sources, order=3, mode="mirror")


def pair_of(truth, field=NONE, ratio=4, noise=2):
    rng = np.random.default_rng(1)
    pan, ms = displaced(pan_of(truth), field), reduce(truth, ratio, 0.3)
    return pan + rng.normal(0, noise, pan.shape), ms + rng.normal(0, noise / ratio, ms.shape)


def scene_of(pan, ms, **options):
    return scene_of_arrays(pan, ms, resolve(OPTIONS, options, "test"), Feedback())


def registration_of(pan, ms, **options):
    return register(scene_of(pan, ms, **options))


def errors(found, field, shape):
    """The distance between a found field and the true one, at each pixel."""
    expected = evaluated(field, np.indices(shape, float), shape)
    return np.hypot(*(found.at(*(np.arange(size) + 0.5 for size in shape)) - expected))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))
