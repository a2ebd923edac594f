"""What a dataset is stored in: its own files and, for a VRT, those of its sources at any depth."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from osgeo import gdal

from ..products.role_evidence import BandClues
from ..products.wavelengths import wavelength_of
from ..runtime.errors import FusionError
from .calls import discard, optional

DAMAGED = "The file may be truncated or damaged: copy or download it again."

_CHEAP_DRIVERS = ("GTiff", "ENVI", "EHdr", "HFA")
_SLOW_SYSTEM = re.compile(r"/vsi(?!mem/|subfile/|tar/)")  # such as the network
_VRT_BAND = re.compile(r'(?s)<VRTRasterBand\b[^>]*\bband="(\d+)"[^>]*(?<!/)>(.*?)</VRTRasterBand>')


class Storage(NamedTuple):
    files: list[str]
    block: tuple[int, int]  # the piece that is read at once
    packed: bool  # whether it must be decoded to be read
    sequential: bool  # whether it is one compressed stream, which every dataset must decode from its start
    bands: list[BandClues]


def storage_of(dataset: Any, seen: frozenset[str] = frozenset()) -> Storage:
    """A VRT's own blocks and band numbers say little: those of its sources count."""
    path, driver = dataset.GetDescription(), dataset.GetDriver().ShortName
    files, stem = dataset.GetFileList() or [], os.path.splitext(os.path.basename(path))[0]
    bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
    clues = [_clues(band, stem, position, len(bands)) for position, band in enumerate(bands)]
    width, height = bands[0].GetBlockSize()
    if driver != "VRT":
        if driver == "ENVI":
            _check_length(dataset, files[0])
        cheap = driver in _CHEAP_DRIVERS and not dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE")
        sequential = driver in ("PNG", "JPEG") or (cheap and bool(re.match(r"(?i)/vsig?zip/|/vsitar/.*gz\b", path)))
        if driver == "GTiff" and not cheap and _is_one_strip(bands[0]):
            sequential = True
            if len(bands) > 1 and dataset.GetMetadataItem("INTERLEAVE", "IMAGE_STRUCTURE") == "BAND":
                height = dataset.RasterYSize  # a change of band starts the stream again
        block = (height, dataset.RasterXSize if sequential else width)
        return Storage(files, block, not cheap or sequential or bool(_SLOW_SYSTEM.match(path)), sequential, clues)

    sources: dict[str, Storage] = {}
    seen |= {os.path.realpath(path)}
    for name in files:
        if os.path.realpath(name) in seen:
            continue
        with open_if_raster(name) as source:
            if source:
                sources[name] = storage_of(source, seen)
                if len(sources) == 1:
                    height, width = sources[name].block
                    width = dataset.RasterXSize if width >= source.RasterXSize else width
    # A band's own "vrt_sources" metadata would say the same, but asking for it aborts the process for a vrt:// name.
    described = dict(_VRT_BAND.findall((dataset.GetMetadata("xml:VRT") or [""])[0]))
    return Storage(
        list(dict.fromkeys([*files, *(name for source in sources.values() for name in source.files)])),
        (height, width),
        any(source.packed for source in sources.values()),
        any(source.sequential for source in sources.values()),
        [clue._replace(origin=_origin(described.get(str(n), ""), sources)) for n, clue in enumerate(clues, 1)],
    )


@contextmanager
def open_if_raster(path: str) -> Iterator[Any]:
    """None for a side file, or for a missing source, which is an error once its pixels are read."""
    dataset = None
    with optional():
        dataset = gdal.OpenEx(path, gdal.OF_RASTER)
    try:
        yield dataset if dataset and dataset.RasterCount else None
    finally:
        discard(dataset)


@contextmanager
def open_bands(path: str) -> Iterator[list[Any]]:
    """The bands of a raster, also where each is a subdataset, as in netCDF. Empty if GDAL cannot open it."""
    with ExitStack() as stack:
        datasets: list[Any] = []
        with optional():
            datasets = [gdal.OpenEx(path, gdal.OF_RASTER)]
        if datasets and datasets[0]:
            stack.callback(discard, datasets[0])
            if not datasets[0].RasterCount:
                datasets = [stack.enter_context(open_if_raster(name)) for name, _ in datasets[0].GetSubDatasets()]
        yield [each.GetRasterBand(i + 1) for each in datasets if each for i in range(each.RasterCount)]


def _clues(band: Any, stem: str, position: int, count: int) -> BandClues:
    description, metadata = band.GetDescription(), {**band.GetMetadata(), **(band.GetMetadata("IMAGERY") or {})}
    colour = gdal.GetColorInterpretationName(band.GetColorInterpretation())
    return BandClues(description, stem, position, count, wavelength=wavelength_of(metadata, description), colour=colour)


def _is_one_strip(band: Any) -> bool:
    """GDAL presents a Byte TIFF that is stored in one strip as blocks of one row."""
    return band.GetBlockSize()[1] == 1 < band.YSize and not band.GetMetadataItem("BLOCK_OFFSET_0_1", "TIFF")


def _origin(xml: str, sources: dict[str, Storage]) -> BandClues | None:
    """The band from which the VRT band that `xml` describes takes its pixels."""
    match = re.search(r"(?s)Source\b[^>]*>\s*<SourceFilename[^>]*>(.*?)</.*?<SourceBand>(\d+)<", xml)
    if not match:
        return None
    ending = os.path.normpath(match[1].replace("&amp;", "&"))
    for name in sorted(sources, key=len):
        if os.path.normpath(name).endswith(ending.lstrip("./\\")) and int(match[2]) <= len(sources[name].bands):
            return sources[name].bands[int(match[2]) - 1]
    return None


def _check_length(dataset: Any, path: str) -> None:
    """GDAL reads the missing end of an ENVI file as zeros, with no error."""
    header = dataset.GetMetadata("ENVI")
    if header.get("file_compression", "0") == "0":
        bits = gdal.GetDataTypeSize(dataset.GetRasterBand(1).DataType)
        values = dataset.RasterXSize * dataset.RasterYSize * dataset.RasterCount
        needed = int(header.get("header_offset") or 0) + values * bits // 8
        if (length := gdal.VSIStatL(path).size) < needed:
            raise FusionError(f"Cannot read '{path}': it has {length} of its {needed} bytes. {DAMAGED}")
