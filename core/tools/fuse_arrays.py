"""`fuse_arrays`: pansharpening from numpy arrays to a numpy array, without GDAL."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..fusion.methods import DEFAULT_METHOD
from ..fusion.tile import Tile
from ..imaging import engine
from ..imaging.band_gaps import BandValidity, GapMarker
from ..quality.contestants import read_method
from ..runtime.docstrings import documented
from ..runtime.feedback import Feedback
from ..runtime.options import resolve
from .array_inputs import OPTIONS, scene_of_arrays
from .method_options import METHOD, METHOD_OPTIONS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

_FITTING = 0.05  # of the progress bar


@documented((METHOD, *METHOD_OPTIONS, *OPTIONS))
def fuse_arrays(
    pan: ArrayLike, spectral: ArrayLike, method: str = DEFAULT_METHOD, **options: object
) -> NDArray[np.float32]:
    """Sharpen multispectral bands with a panchromatic band, as `fuse` does with files.

    Both arrays must cover the same ground, corner to corner. Neither is changed. NaN and masked values are nodata,
    and so is a collar of 0, -9999 or the like, as in a file.

    Parameters
    ----------
    pan : array_like, shape (rows, columns)
        The panchromatic band.
    spectral : array_like, shape (bands, rows / r, columns / r)
        The bands, with pixels r times as large as PAN's.
    {method}

    Returns
    -------
    numpy.ndarray of float32, shape (bands, rows, columns)
        The bands on PAN's grid, in their own units. NaN where PAN or that band has no data.

    Raises
    ------
    FusionError
        If a shape or an option is wrong, or the method cannot run on these bands.

    Examples
    --------
    >>> import numpy as np
    >>> pan = np.random.default_rng(0).uniform(100, 200, (64, 64))
    >>> spectral = pan.reshape(16, 4, 16, 4).mean((1, 3)) * np.array([0.8, 1.0, 1.2])[:, None, None]
    >>> fuse_arrays(pan, spectral, "tradeoff", t=4).shape
    (3, 64, 64)
    """
    feedback = Feedback.take(options)
    definition, options = read_method(method, options)
    given = resolve((*definition.options, *OPTIONS), options, definition.id)
    scene = scene_of_arrays(pan, spectral, given, feedback.stage(0, _FITTING))
    gaps = GapMarker(scene.pair.ms, BandValidity(scene.pair.ms), scene.pair.alignment)
    fitted = definition.fit(scene, given)
    count, bounds = scene.pair.ms.count, scene.pair.pan.bounds
    result = np.empty((count, *bounds.shape), np.float32)

    def sharpen(tile: Tile) -> None:
        fused, valid = gaps.mark(tile.window, *fitted.sharpen(tile))
        result[tile.window.within(bounds)] = fused if valid is None else np.where(valid, fused, np.float32(np.nan))

    scene.threads = engine.tile_threads(scene.threads, count, fitted.halo)
    scene.run(sharpen, scene.tiles(side=engine.tile_side(count, fitted.halo)), feedback.stage(_FITTING, 1))
    return result
