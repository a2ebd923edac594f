"""`degrade`: write Wald's reduced pair and its truth, so that any other tool can be scored."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from ..imaging import engine
from ..imaging.grid import Window
from ..imaging.image import Image
from ..quality.wald import MTF_GAIN, RATIO_KEY, Reduction, reduce_pair
from ..raster.layout import Layout
from ..raster.output import RasterOutput
from ..runtime.feedback import Feedback
from ..runtime.options import Option, resolve
from . import input_options, output_options
from .inputs import Inputs, open_inputs
from .result_layout import encoding_like, spectral_layout

DATA_TYPE = replace(
    output_options.DATA_TYPE,
    help="Of the reduced pair. 'same' rounds it to the inputs' types, for a tool that needs integers.",
    default="float32",
    choices=("float32", "same"),
    labels=("Float32", "Same as the inputs"),
)
OPTIONS: tuple[Option, ...] = (
    MTF_GAIN,
    *(option for option in input_options.INPUT if option is not input_options.RESAMPLING),
    DATA_TYPE,
    output_options.CREATION_OPTIONS,
)

_TILE = 128  # each is made from a window of the input that is `ratio` times as wide
_STAGES = (0, 0.7, 0.85, 1)  # of the progress bar


def degrade(
    pan: Any, spectral: Any, output_pan: Any, output_spectral: Any, output_reference: Any, **options: Any
) -> dict[str, Any]:
    """Write PAN reduced to the bands' grid, the bands reduced as much again, and the bands as they are.

    Returns the three paths by their keywords, and the `ratio`. `options` are those of `OPTIONS`, and the hooks of
    `fuse`.
    """
    feedback = Feedback.take(options)
    given = {**resolve(OPTIONS, options, "degrade"), "resampling": input_options.RESAMPLING.default}
    paths = {"output_pan": output_pan, "output_spectral": output_spectral, "output_reference": output_reference}
    with open_inputs(pan, spectral, given, feedback.stage(0, 0)) as inputs, ExitStack() as stack:
        reduction = reduce_pair(inputs.scene.pair, given["mtf_gain"])
        rasters: list[RasterOutput] = []
        for (key, path), layout in zip(paths.items(), _layouts(inputs, reduction, given["data_type"])):
            taken = [*inputs.reader.paths, *(raster.path for raster in rasters)]
            rasters.append(stack.enter_context(RasterOutput(path, key.upper(), taken, given["creation_options"])))
            rasters[-1].check(layout, feedback)
        inputs.scene.sample  # noqa: B018 (finds the fill, and refuses a scene that is all nodata)
        ratio, gains = reduction.pair.ratio, ", ".join(f"{gain:g}" for gain in reduction.gains)
        feedback.log(f"Reducing by {ratio:.4g}, with these MTF gains at Nyquist: {gains}.")

        images = (reduction.pair.pan, reduction.pair.ms, reduction.truth)
        for i, layout in enumerate(_layouts(inputs, reduction, given["data_type"])):
            _write(images[i], rasters[i], layout, inputs.scene.threads, feedback.stage(*_STAGES[i : i + 2]))
        feedback.advance(1)
        for raster in rasters:
            raster.commit()
    return {**{key: raster.path for key, raster in zip(paths, rasters)}, "ratio": ratio}


def _layouts(inputs: Inputs, reduction: Reduction, data_type: str) -> tuple[Layout, Layout, Layout]:
    """Of PAN, the bands and the truth."""
    pair, own_grid = reduction.pair, inputs.scene.pair.native().ms is inputs.spectral.image
    if own_grid:
        grid = inputs.spectral.georeference.part(reduction.window)
    else:
        grid = inputs.pan.georeference.coarser(reduction.on_pan, reduction.window.shape)
    positions, metadata = range(pair.ms.count), {RATIO_KEY: repr(pair.ratio)}
    return (
        Layout(grid, encoding_like(inputs, inputs.pan, [0], data_type), [inputs.pan.bands[0].description or "Pan"]),
        spectral_layout(inputs, grid.coarser(pair.alignment, pair.ms.shape), positions, data_type, {}),
        spectral_layout(inputs, grid, positions, "same" if own_grid else data_type, metadata),
    )


def _write(image: Image, raster: RasterOutput, layout: Layout, threads: int, feedback: Feedback) -> None:
    def copy(window: Window) -> None:
        raster.write(window, image.values(window), image.mask(window))

    written = 1 - raster.finishing_share
    raster.open(layout, _TILE, threads)
    windows = engine.tiles(image.bounds, _TILE, striped=image.striped)
    engine.run(copy, windows, threads=threads, feedback=feedback.stage(0, written))
    raster.finish(feedback.stage(written, 1))
