"""`fuse`: open and align, fit, apply, write."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

from ..fusion.method import Method
from ..fusion.methods import DEFAULT_METHOD
from ..fusion.tile import Tile
from ..imaging import engine
from ..quality.contestants import read_method
from ..runtime.docstrings import documented
from ..runtime.feedback import Feedback
from ..runtime.options import Option, resolve
from ..runtime.paths import FilePath, FilePaths
from . import input_options, output_options
from .band_gaps import BandGaps
from .inputs import Inputs, open_inputs
from .method_options import METHOD, METHOD_OPTIONS
from .result_layout import spectral_layout
from .result_writer import Coverage, ResultWriter, Tiles

FITTING = 0.05  # the share of the progress bar for opening the inputs and fitting the method
_RECORDED = ("resampling", "ratio", "band_roles", "nodata")  # in the metadata, with the method's settings


@documented((METHOD, *METHOD_OPTIONS, *input_options.INPUT, *output_options.OUTPUT))
def fuse(pan: FilePath, spectral: FilePaths, output: FilePath, method: str = DEFAULT_METHOD, **options: object) -> str:
    """Sharpen multispectral bands with a panchromatic band, from files to a file.

    Parameters
    ----------
    pan : str or os.PathLike
        The sharp, single-band raster.
    spectral : str, os.PathLike or a sequence of them
        One raster that holds the bands, or several, which are stacked in this order.
    output : str or os.PathLike
        The raster to write, on PAN's grid. Its extension sets the format. An earlier file is replaced only when the
        new one is complete.
    {method}

    Returns
    -------
    str
        The path `output`.

    Raises
    ------
    FusionError
        If an input, an option or the output cannot be used. The message says why, and what to do.

    Examples
    --------
    >>> fuse("pan.tif", "ms.tif", "sharpened.tif")
    'sharpened.tif'
    >>> fuse("pan.tif", "ms.tif", "picture.png", "brovey", data_type="rgb8")
    'picture.png'
    """
    feedback = Feedback.take(options)
    definition, options = read_method(method, options)
    given = resolve(fusion_options(definition), options, definition.id)
    with open_inputs(pan, spectral, given, feedback.stage(0, FITTING)) as inputs:
        return fuse_inputs(inputs, output, definition, given, feedback)


def fusion_options(method: type[Method]) -> tuple[Option, ...]:
    """Every option of a run with this method."""
    return (*method.options, *input_options.INPUT, *output_options.OUTPUT)


def fuse_inputs(
    inputs: Inputs,
    output: FilePath,
    method: type[Method],
    options: Mapping[str, Any],
    feedback: Feedback,
    *,
    taken: Iterable[str] = (),
    metadata: Mapping[str, str] | None = None,
) -> str:
    """Fit `method` to inputs that are open, write the result, and return its path.

    `options` holds resolved `fusion_options`. `feedback` is that of the whole run; open the inputs with its stage from
    0 to `FITTING`. `taken` are files other than the input rasters that must not be overwritten, and `metadata` is added
    to the result's.
    """
    scene, pair = inputs.scene, inputs.scene.pair
    options = {**options, "bands": inputs.band_numbers(options["bands"])}
    gaps = BandGaps(inputs)
    coverage = Coverage(inputs.pan.georeference, pair.overlap, pair.spectrum.roles)
    with ResultWriter(output, "OUTPUT", [*inputs.reader.paths, *taken], coverage, options) as writer:
        writer.check(spectral_layout(inputs, writer.grid, writer.positions, writer.data_type, {}), feedback)

        inputs.expect_pan_tiles()
        fitted = method.fit(scene, options)
        record = {**fitted.settings, **{name: options[name] for name in _RECORDED if options.get(name) is not None}}
        if options["bands"]:
            record["bands"] = [inputs.spectral.numbers[position] for position in writer.positions]
        if scene.pair.is_resampled:
            record.setdefault("ratio", round(scene.pair.ratio, 4))
        items = {**(metadata or {}), "PANFUSE_METHOD": method.id, "PANFUSE_OPTIONS": json.dumps(record)}
        layout = spectral_layout(inputs, writer.grid, writer.positions, writer.data_type, items)
        tiles = Tiles(
            lambda window: gaps.mark(window, *fitted.sharpen(Tile(pair, window))),
            engine.tile_side(pair.ms.count, fitted.halo),
            engine.tile_threads(scene.threads, pair.ms.count, fitted.halo),
            pair.pan.striped or pair.ms.striped,
            scene.sample.bands,
            scene.sample.windows,
        )
        writer.write(layout, tiles, feedback.stage(FITTING, 1))
        writer.commit()
    return writer.path
