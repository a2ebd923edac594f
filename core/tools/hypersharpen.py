"""`hypersharpen`: sharpen coarse bands with several fine bands."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..fusion.hypersharpening import Hypersharpen, tile_load
from ..fusion.method import Method
from ..fusion.tile import Tile
from ..imaging import engine
from ..imaging.arrays import Floats, Mask
from ..imaging.grid import Window
from ..imaging.image import stack_masks
from ..raster.encoding import Encoding, nodata_for, storage_type
from ..raster.layout import Layout
from ..runtime.docstrings import documented
from ..runtime.feedback import Feedback
from ..runtime.options import Flag, Option, resolve
from ..runtime.paths import FilePath, FilePaths
from . import input_options, output_options
from .band_gaps import BandGaps
from .fuse import FITTING
from .hypersharpen_inputs import HypersharpenInputs, open_hypersharpen_inputs
from .result_layout import spectral_layout
from .result_writer import Coverage, ResultWriter, Tiles

INCLUDE_FINE = Flag(
    "include_fine",
    "Add the fine bands to the result",
    "Copies the fine bands, unchanged, after the sharpened ones. BANDS can put all of them in another order.",
    False,
)
OPTIONS: tuple[Option, ...] = (
    INCLUDE_FINE,
    *Hypersharpen.options,
    *(option for option in input_options.INPUT if option is not input_options.PAN_BAND),
    *output_options.OUTPUT,
)
_RECORDED = ("include_fine", "resampling", "ratio", "band_roles", "bands", "nodata")


@documented(OPTIONS)
def hypersharpen(fine: FilePaths, spectral: FilePaths, output: FilePath, **options: object) -> str:
    """Sharpen coarse bands with several fine bands, such as Sentinel-2's 20 m bands with its 10 m bands.

    Each coarse band takes its detail from the mix of the fine bands that explains it best in each place. With one
    fine band, the result is that of `fuse` with the method 'adaptive'.

    Parameters
    ----------
    fine : path or list of paths
        The sharp bands: one raster that holds them all, or several rasters.
    spectral : path or list of paths
        The bands to sharpen. The rasters may have different resolutions; each is sharpened from its own.
    output : path
        The raster to write: the bands of `spectral`, in their order, on the grid of `fine`.
    {include_fine}

    Returns
    -------
    str
        The path of the raster that was written.

    Raises
    ------
    FusionError
        If an input cannot be read, the inputs do not overlap, or an option is wrong. Nothing is written then.

    Examples
    --------
    >>> path = hypersharpen("truth.tif", "ms.tif", "sharp.tif")
    """
    feedback = Feedback.take(options)
    given = resolve(OPTIONS, options, Hypersharpen.id)
    with open_hypersharpen_inputs(fine, spectral, given, feedback.stage(0, FITTING)) as inputs:
        return write_hypersharpened(inputs, output, given, feedback)


def write_hypersharpened(
    inputs: HypersharpenInputs,
    output: FilePath,
    options: Mapping[str, Any],
    feedback: Feedback,
    *,
    taken: Iterable[str] = (),
    metadata: Mapping[str, str] | None = None,
) -> str:
    """As `fuse.fuse_inputs`, with resolved `OPTIONS`."""
    first = inputs.groups[0]
    options = {**options, "bands": inputs.band_numbers(options["bands"])}
    gaps = [BandGaps(group) for group in inputs.groups]
    coverage = Coverage(inputs.fine.georeference, inputs.overlap, inputs.roles)
    with ResultWriter(output, "OUTPUT", [*first.reader.paths, *taken], coverage, options) as writer:
        writer.check(_layout(inputs, writer, {}), feedback)

        for group in inputs.groups:
            group.expect_pan_tiles()
        fitted = [Hypersharpen.fit(group.scene, options) for group in inputs.groups]
        record = json.dumps(_record(inputs, fitted, options))
        items = {**(metadata or {}), "PANFUSE_METHOD": Hypersharpen.id, "PANFUSE_OPTIONS": record}
        load = max(len(inputs.order), *(tile_load(method.scene.pair) for method in fitted))
        tiles = Tiles(
            partial(_sharpen, inputs, fitted, gaps),
            engine.tile_side(load),
            engine.tile_threads(first.scene.threads, load),
            inputs.fine.image.striped or any(group.scene.pair.ms.striped for group in inputs.groups),
            inputs.sample() if options["data_type"] != "same" or options["creation_options"] else None,
            first.scene.sample.windows,
        )
        layout = _layout(inputs, writer, items, gaps=any(method.adds_gaps for method in fitted))
        writer.write(layout, tiles, feedback.stage(FITTING, 1))
        writer.commit()
    return writer.path


def _sharpen(
    inputs: HypersharpenInputs, fitted: Sequence[Method], gaps: Sequence[BandGaps], window: Window
) -> tuple[Floats, Mask | None]:
    """Every band of the result in a window, and where each is valid."""
    parts = [
        gap.mark(window, *method.sharpen(Tile(group.scene.pair, window)))
        for group, method, gap in zip(inputs.groups, fitted, gaps)
    ]
    if inputs.copied:
        parts.append((inputs.fine.image.values(window), inputs.fine.image.validity(window)))
    if len(parts) == 1:
        return parts[0]
    planes = [plane for bands, _ in parts for plane in bands]
    valid = stack_masks([valid for _, valid in parts], [len(bands) for bands, _ in parts])
    return np.stack([planes[i] for i in inputs.order]), valid if valid is None or valid.ndim == 2 else valid[
        inputs.order
    ]


def _record(inputs: HypersharpenInputs, fitted: Sequence[Method], options: Mapping[str, Any]) -> dict[str, Any]:
    """The settings for the metadata. With several resolutions, 'groups' holds the estimates of each."""
    groups = [
        {**method.settings, "ratio": round(group.scene.pair.ratio, 4)} for group, method in zip(inputs.groups, fitted)
    ]
    record = {**fitted[0].settings, **{name: options[name] for name in _RECORDED if options[name] is not None}}
    if options["bands"]:
        record["bands"] = [inputs.listing.numbers[number - 1] for number in options["bands"]]
    if len(groups) > 1:
        return {**record, "groups": groups}
    return {**groups[0], **record} if inputs.groups[0].scene.pair.is_resampled else record


def _layout(
    inputs: HypersharpenInputs, writer: ResultWriter, metadata: Mapping[str, str], *, gaps: bool = False
) -> Layout:
    """Each band is described as `fuse` would describe it, and stored in a type that holds them all."""
    bands = [
        spectral_layout(part, writer.grid, [position], writer.data_type, metadata, gaps=gaps)
        for part, position in map(inputs.bands.__getitem__, writer.positions)
    ]
    return replace(
        bands[0],
        encoding=_common_encoding([band.encoding for band in bands]),
        names=[band.names[0] for band in bands],
        roles=[band.roles[0] if band.roles else None for band in bands],
        units=[band.units[0] for band in bands],
        colour_tags=[band.colour_tags[0] for band in bands],
        band_metadata=[band.band_metadata[0] for band in bands],
    )


def _common_encoding(bands: Sequence[Encoding]) -> Encoding:
    dtype = storage_type([band.dtype for band in bands])
    nodata = [band.nodata for band in bands if band.nodata is not None]
    depths = [band.bits or 0 for band in bands]
    return Encoding(
        dtype,
        tuple(band.scales[0] for band in bands),
        tuple(band.offsets[0] for band in bands),
        nodata_for(dtype, nodata) if nodata else None,
        max(depths) if all(depths) else None,
    )
