"""`fuse`: open and align, fit, apply, write."""

from __future__ import annotations

import json
from typing import Any

from ..fusion.methods import DEFAULT_METHOD, find_method
from ..fusion.tile import Tile
from ..imaging import engine
from ..raster.extent import window_of
from ..raster.output import RasterOutput
from ..runtime.feedback import Feedback
from ..runtime.options import resolve
from . import input_options, output_options
from .inputs import open_inputs
from .result_layout import spectral_layout

_FITTING = 0.05  # of the progress bar
_RECORDED = ("resampling", "ratio", "band_roles", "bands", "nodata")


def fuse(pan: Any, spectral: Any, output: Any, method: str = DEFAULT_METHOD, **options: Any) -> str:
    """Sharpen `spectral`, a path or a list of paths, with the raster at `pan`, and return the path `output`.

    `options` are the method's Processing parameters in lower case, and these hooks: `progress(fraction)`,
    `is_canceled()`, `log(message)` and `warn(message)`. Whatever a user can put right raises `FusionError`.
    """
    feedback = Feedback.take(options)
    definition = find_method(method)
    given = resolve((*definition.options, *input_options.INPUT, *output_options.OUTPUT), options, definition.id)
    with (
        open_inputs(pan, spectral, given, feedback.stage(0, _FITTING)) as inputs,
        RasterOutput(output, "OUTPUT", inputs.reader.paths, given["creation_options"], given["overviews"]) as raster,
    ):
        scene, area = inputs.scene, inputs.scene.pair.overlap
        if given["extent"]:
            area = window_of(given["extent"], inputs.pan.georeference, area)
        grid = inputs.pan.georeference.part(area)
        positions = inputs.positions(given["bands"])
        raster.check(spectral_layout(inputs, grid, positions, given["data_type"], {}), feedback)

        inputs.expect_pan_tiles()
        fitted = definition.fit(scene, given)
        record = {**fitted.settings, **{name: given[name] for name in _RECORDED if given[name] is not None}}
        metadata = {"PANFUSE_METHOD": definition.id, "PANFUSE_OPTIONS": json.dumps(record)}
        layout = spectral_layout(inputs, grid, positions, given["data_type"], metadata)
        if given["data_type"] != "same":
            layout.encoding.check_fit(scene.sample.bands[positions], f"DATA_TYPE '{given['data_type']}'", feedback.warn)
        if (bits := (given["creation_options"] or {}).get("NBITS", "")).isdecimal():
            layout.encoding.check_fit(scene.sample.bands[positions], f"NBITS={bits}", feedback.warn, min(int(bits), 64))

        def sharpen(tile: Tile) -> None:
            fused, valid = fitted.sharpen(tile)
            raster.write(tile.window.relative_to(area), fused[positions] if given["bands"] else fused, valid)

        side, written = engine.tile_side(scene.pair.ms.count, fitted.halo), 1 - raster.finishing_share
        raster.open(layout, side, scene.threads)
        scene.map(sharpen, scene.tiles(area, side), feedback.stage(_FITTING, written))
        raster.finish(feedback.stage(written, 1))
        feedback.advance(1)
        raster.commit()
    return raster.path
