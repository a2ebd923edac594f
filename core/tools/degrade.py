"""`degrade`: write Wald's reduced pair and its reference, so that any other tool can be scored."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from ..imaging import engine
from ..imaging.grid import Window
from ..imaging.image import Image
from ..quality.tiling import tile_threads
from ..quality.wald import MTF_GAIN, RATIO_KEY, Reduction, reduce_pair
from ..raster.extent import window_of
from ..raster.georeference import Georeference
from ..raster.layout import Layout
from ..raster.output import RasterOutput
from ..raster.reader import Reader
from ..runtime.destination import commit_all
from ..runtime.docstrings import documented
from ..runtime.feedback import Feedback
from ..runtime.options import Option, resolve
from ..runtime.paths import FilePath, FilePaths
from . import input_options, output_options
from .input_bands import open_fine
from .inputs import Inputs, band_names, open_spectral, pair_layers, spectrum_of
from .originals import open_originals
from .result_layout import encoding_like, spectral_layout

DATA_TYPE = replace(
    output_options.DATA_TYPE,
    help="Of the reduced pair. 'same' rounds it to the inputs' types, for a tool that needs integers.",
    default="float32",
    choices=("float32", "same"),
    labels=("Float32", "Same as the inputs"),
)
EXTENT = replace(
    input_options.EXTENT, help="Write only the reduced pixels in this area, with the values of the whole scene."
)
OPTIONS: tuple[Option, ...] = (
    MTF_GAIN,
    *(option for option in input_options.INPUT if option is not input_options.RESAMPLING),
    EXTENT,
    DATA_TYPE,
    output_options.CREATION_OPTIONS,
)

_TILE = 128  # each is made from a window of the input that is `ratio` times as wide
_STAGES = (0, 0.7, 0.85, 1)  # of the progress bar


@documented(OPTIONS)
def degrade(
    pan: FilePaths | None = None,
    spectral: FilePaths | None = None,
    output_pan: FilePath | None = None,
    output_spectral: FilePath | None = None,
    output_reference: FilePath | None = None,
    *,
    product: FilePath | None = None,
    **options: object,
) -> dict[str, Any]:
    """Write the reduced pair of Wald's protocol and its reference, with which any tool can be scored.

    Parameters
    ----------
    pan : path or sequence of paths
        The panchromatic band, or several fine bands as `hypersharpen` takes them.
    spectral : path or sequence of paths
        The multispectral bands.
    output_pan : path
        The raster to write for PAN, or the fine bands, reduced to the bands' grid.
    output_spectral : path
        The raster to write for the bands, reduced by the same ratio.
    output_reference : path
        The raster to write for the original bands, on the grid of `output_pan`.
    product : path, optional
        A product as delivered, in place of `pan` and `spectral`.

    Returns
    -------
    dict
        The three paths by their keywords, and the "ratio" of resolutions.

    Raises
    ------
    FusionError
        If the layers do not belong together, the scene is too small to reduce, or a file cannot be written.

    Examples
    --------
    >>> degrade("pan.tif", "ms.tif", "small_pan.tif", "small_ms.tif", "small_truth.tif")["ratio"]
    4.0
    """
    feedback = Feedback.take(options)
    given = {**resolve(OPTIONS, options, "degrade"), "resampling": input_options.RESAMPLING.default}
    paths = {"output_pan": output_pan, "output_spectral": output_spectral, "output_reference": output_reference}
    with (
        open_originals(pan, spectral, product, given, feedback.stage(0, 0)) as originals,
        Reader(given["nodata"], given["threads"] or engine.all_cores(), feedback.stage(0, 0)) as reader,
        ExitStack() as stack,
    ):
        fine_paths, spectral_paths = originals.both()
        fine = open_fine(reader, fine_paths, given["pan_band"])
        bands = open_spectral(reader, spectral_paths, fine, given["band_roles"], without_empty=True)
        inputs = pair_layers(reader, fine, bands, given)
        overlap = inputs.scene.pair.overlap
        area = window_of(given["extent"], inputs.pan.georeference, overlap) if given["extent"] else None
        rasters: list[RasterOutput] = []
        for key, path in paths.items():
            taken = [*reader.paths, *originals.files, *(raster.path for raster in rasters)]
            rasters.append(stack.enter_context(RasterOutput(path or "", key.upper(), taken, given["creation_options"])))

        reduction = reduce_pair(inputs.scene.find_resolution(), given["mtf_gain"])
        reduction = reduction.part(area) if area else reduction
        inputs.scene.sample  # noqa: B018 (refuses a scene that is all nodata)
        layouts = _layouts(inputs, reduction, given["data_type"])
        for raster, layout in zip(rasters, layouts):
            raster.check(layout, feedback)
        ratio, gains = reduction.pair.ratio, ", ".join(f"{gain:g}" for gain in reduction.gains)
        feedback.log(f"Reducing by {ratio:.4g}, with these MTF gains at Nyquist: {gains}.")
        threads = tile_threads(reader.threads, reduction.pair.ms.count, _TILE)
        for i, image in enumerate((reduction.pair.pan, reduction.pair.ms, reduction.reference)):
            _write(image, rasters[i], layouts[i], threads, feedback.stage(*_STAGES[i : i + 2]))
        feedback.advance(1)
        commit_all(rasters)
    return {**{key: raster.path for key, raster in zip(paths, rasters)}, "ratio": ratio}


def reference_grid(inputs: Inputs, reduction: Reduction) -> Georeference:
    """Where the reference and the reduced PAN lie."""
    if _keeps_grid(inputs):
        return inputs.spectral.georeference.part(reduction.window)
    return inputs.pan.georeference.coarser(reduction.on_pan, reduction.window.shape)


def _keeps_grid(inputs: Inputs) -> bool:
    """Whether the reference is a part of the bands' own raster, and not a resampled copy."""
    return inputs.scene.pair.ms is inputs.spectral.image and not inputs.scene.pair.is_resampled


def _layouts(inputs: Inputs, reduction: Reduction, data_type: str) -> tuple[Layout, Layout, Layout]:
    """Of PAN, the bands and the reference."""
    pair, grid, fine = reduction.pair, reference_grid(inputs, reduction), inputs.pan
    positions, metadata = range(pair.ms.count), {RATIO_KEY: repr(pair.ratio)}
    names = [fine.bands[0].description or "Pan"]
    if fine.image.count > 1:
        names = band_names(fine, spectrum_of(fine, inputs.reader.sensor, None))
    return (
        Layout(grid, encoding_like(inputs, fine, range(len(names)), data_type), names),
        spectral_layout(inputs, grid.coarser(pair.alignment, pair.ms.shape), positions, data_type, {}),
        spectral_layout(inputs, grid, positions, "same" if _keeps_grid(inputs) else data_type, metadata),
    )


def _write(image: Image, raster: RasterOutput, layout: Layout, threads: int, feedback: Feedback) -> None:
    def copy(window: Window) -> None:
        raster.write(window, image.values(window), image.mask(window))

    written = 1 - raster.finishing_share
    raster.open(layout, _TILE, threads)
    windows = engine.tiles(image.bounds, _TILE, striped=image.striped)
    engine.run(copy, windows, threads=threads, feedback=feedback.stage(0, written))
    raster.finish(feedback.stage(written, 1))
