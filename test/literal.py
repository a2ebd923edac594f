"""Small pairs, and the steps that all the papers share, done slowly in float64 and with no code of PanFuse."""

from functools import cached_property

import numpy as np
from panfuse.core import fuse
from rasters import BGRN, CORNER, read, scene_files, write

SOURCES = ("sample", "landsat8-polson", "rotterdam-park")
RGB = [2, 1, 0]  # of a stack in the order B, G, R, NIR


def keys(x):
    x = np.abs(x)
    return np.where(x <= 1, 1.5 * x**3 - 2.5 * x**2 + 1, np.where(x < 2, -0.5 * x**3 + 2.5 * x**2 - 4 * x + 2, 0))


def gaussian(ratio, gain):
    """Its Fourier transform is `gain` at the frequency 1 / (2 ratio)."""
    sigma = ratio / np.pi * np.sqrt(-2 * np.log(gain))
    return lambda x: np.exp(-0.5 * (x / sigma) ** 2) * (np.abs(x) <= 4 * sigma)


def sampled(image, positions, kernel):
    """A square image at these rows and columns, with its edge repeated outward. `kernel` reaches 12 at most."""
    taps = np.floor(positions).astype(int)[:, None] + np.arange(-12, 14)
    weights = kernel(positions[:, None] - taps)
    weights /= weights.sum(1, keepdims=True)
    for _ in ("across", "down"):
        image = (image.take(taps, axis=-1, mode="clip") * weights).sum(-1).swapaxes(-1, -2)
    return image


def padded(image, margin):
    return np.pad(image, [(0, 0)] * (image.ndim - 2) + [(margin, margin)] * 2, mode="edge")


def inner(image, margin):
    return image[..., margin:-margin, margin:-margin]


def transform(matrix, image):
    return np.tensordot(matrix, image, 1)


def assert_same(fused, expected, tolerance=2e-5):
    """To the rounding of float32 arithmetic: `tolerance` is a share of the largest value."""
    assert fused.shape == expected.shape
    np.testing.assert_allclose(fused, expected, rtol=0, atol=tolerance * np.nanmax(np.abs(expected)))


class Pair:
    """Square arrays and their files. PAN's corner lies `offset` PAN pixels inside that of MS."""

    def __init__(self, folder, pan, ms, ratio=4, offset=0, names=BGRN, nodata=None):
        self.pan, self.ms, self.ratio, self.offset = pan.astype(float), ms.astype(float), ratio, offset
        folder.mkdir(exist_ok=True)
        self.output = folder / "fused.tif"
        self.files = (
            write(folder / "pan.tif", pan, corner=(CORNER[0] + offset, CORNER[1] - offset), nodata=nodata),
            write(folder / "ms.tif", ms, ratio, names=names, nodata=nodata),
        )

    @classmethod
    def crop(cls, source, request):
        """About 100 PAN pixels a side, from one of `SOURCES`."""
        folder = request.getfixturevalue("tmp_path")
        if source == "sample":
            files = request.getfixturevalue("sample")[:2]
        else:
            files = scene_files(request.getfixturevalue("scenes") / source)
        pan, ms = (read(file).astype("u2") for file in files)
        if source.startswith("landsat"):
            return cls(folder, pan[0, 320:415, 100:195], ms[:, 160:208, 50:98], ratio=2, offset=0.5)
        return cls(folder, pan[0, 64:160, 64:160], ms[:, 16:40, 16:40])

    def with_bands(self, positions):
        names = [BGRN[i] for i in positions]
        return Pair(self.output.parent / "bands", self.pan, self.ms[positions], self.ratio, self.offset, names)

    def fuse(self, method, **options):
        """The result. The run's messages are left in `logged` and `warned`."""
        self.logged, self.warned = [], []
        hooks = {"log": self.logged.append, "warn": self.warned.append}
        return read(fuse(*self.files, self.output, method, **{"data_type": "float32", **hooks, **options}))

    def up(self, coarse, margin=0):
        """Cubic resampling to the PAN grid. `coarse` may have a margin of its own."""
        centres = (np.arange(-margin, len(self.pan) + margin) + 0.5 + self.offset) / self.ratio - 0.5
        return sampled(coarse, centres + (coarse.shape[-1] - self.ms.shape[-1]) / 2, keys)

    @cached_property
    def x(self):
        return self.up(self.ms)

    def low_pan(self, gain=0.3, margin=0):
        """PAN as the MS sensor would see it."""
        centres = (np.arange(-margin, self.ms.shape[-1] + margin) + 0.5) * self.ratio - self.offset - 0.5
        return sampled(self.pan, centres, gaussian(self.ratio, gain))

    def matched(self, target, mode="mean_std", pan=None):
        """PAN with the mean and spread, at MS resolution, of `target` on the MS grid."""
        pan, low = self.pan if pan is None else pan, self.low_pan()
        return pan if mode == "none" else (pan - low.mean()) * target.std() / low.std() + target.mean()
