"""Opening the image files of a product, which are not trusted to be what their names say."""

from __future__ import annotations

import html
import os
import posixpath
import re
from contextlib import suppress
from typing import NamedTuple

from osgeo import gdal

from ..products.metadata_checks import TEXT_ENDING
from ..runtime.archives import DOWNLOAD_AGAIN
from ..runtime.errors import FusionError
from ..runtime.listing import LARGEST_METADATA, Entry, Listing
from . import jpeg2000
from .calls import checked, closing, optional
from .georeference import Georeference

# Formats that hold their own pixels. A VRT or a WMS file under an image's name could read any file or address.
_PLAIN_DRIVERS = re.compile(rf"GTiff|COG|{jpeg2000.DRIVERS}|NITF|HFA|ENVI")
_SIGNATURES = (b"II", b"MM", *jpeg2000.SIGNATURES, b"NITF", b"NSIF", b"EHFA")  # the first bytes of each
_RAW_ENDING = re.compile(r"(?i)\.(img|dat|bsq|bil|bip)$")  # ENVI's files have no signature
_SIDE_ENDING = r"(\.\w+)?\.(\w\ww|tiff?w|wld|prj|hdr|aux\.xml|msk)"  # files that GDAL reads with an image
_SIDE_RASTERS = (".ovr", ".msk")  # GDAL opens these with any driver


class BandHeader(NamedTuple):
    type: int  # GDAL's code
    description: str
    nodata: float | None
    scale: float
    offset: float
    metadata: dict[str, str]


class Header(NamedTuple):
    """What one image file says of itself."""

    path: str  # for GDAL
    driver: str
    georeference: Georeference
    bands: list[BandHeader]
    has_mask: bool
    metadata: dict[str, str]


def read_header(listing: Listing, name: str, memory_folder: str = "") -> Header:
    """Check and open one image.

    GDAL will find the metadata files of its folder beside it. A caller that reads those itself gives `memory_folder`,
    a /vsimem folder that it removes later; then GDAL may not find them.
    """
    shown = listing.shown(name)
    listing.feedback.advance(0)
    if not _RAW_ENDING.search(name):
        first_bytes = listing.read(name, 8)
        if not first_bytes.startswith(_SIGNATURES):
            raise _not_an_image(shown)
        if first_bytes.startswith(jpeg2000.SIGNATURES):
            jpeg2000.require_driver(shown)
    path = _path_for_gdal(listing, name, with_metadata=not memory_folder)
    _check_is_plain(path, shown)
    if memory_folder and _has_unreadable_metadata(path):
        path = _without_neighbours(listing.entries[name], f"{memory_folder}/{os.urandom(8).hex()}")
    _check_overviews(path, shown)
    with checked(f"Cannot open '{shown}'", DOWNLOAD_AGAIN), closing(gdal.Open(path)) as dataset:
        bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
        if not bands:
            raise _not_an_image(shown)
        return Header(
            path,
            dataset.GetDriver().ShortName,
            Georeference.of(dataset),
            [_band_header(band) for band in bands],
            bands[0].GetMaskFlags() == gdal.GMF_PER_DATASET,
            dataset.GetMetadata() or {},
        )


def _band_header(band: gdal.Band) -> BandHeader:
    metadata = {key: value for key, value in (band.GetMetadata() or {}).items() if not key.startswith("STATISTICS_")}
    if bits := band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE"):
        metadata["NBITS"] = bits
    scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
    return BandHeader(band.DataType, band.GetDescription(), band.GetNoDataValue(), scale, offset, metadata)


def _path_for_gdal(listing: Listing, name: str, *, with_metadata: bool) -> str:
    """An image that an archive stores without compression is read in place, unless GDAL needs files beside it.

    A compressed one is unpacked: GDAL would decompress it again for each thread and each pass over the image.
    """
    entry = listing.entries[name]
    if not entry.archives:
        return entry.path
    folder = posixpath.dirname(name)
    is_side_file = re.compile(f"(?i){re.escape(posixpath.splitext(name)[0])}{_SIDE_ENDING}").fullmatch
    side_files = [
        other
        for other, found in listing.entries.items()
        if is_side_file(other)
        or (
            with_metadata
            and posixpath.dirname(other) == folder
            and TEXT_ENDING.search(other)
            and found.size < LARGEST_METADATA
        )
    ]
    if entry.start is not None and not (side_files or with_metadata):
        return f"/vsisubfile/{entry.start}_{entry.size},{entry.path}"
    for other in side_files:
        listing.on_disk(other)
    return listing.on_disk(name)


def _has_unreadable_metadata(path: str) -> bool:
    """Whether a metadata file beside the image has a byte order mark or is in UTF-16. GDAL fails on those."""
    for other in filter(TEXT_ENDING.search, _files_beside(path)):
        with suppress(OSError), open(other, "rb") as stream:
            if not all(0 < byte < 128 for byte in stream.read(2)):
                return True
    return False


def _files_beside(path: str) -> list[str]:
    """Empty for an image that is read inside its archive."""
    with suppress(OSError), os.scandir(os.path.dirname(path)) as found:
        return [item.path for item in found if item.is_file() and not item.name.startswith(".")]
    return []


def _without_neighbours(entry: Entry, memory_path: str) -> str:
    """The file under a path where GDAL finds no metadata beside it."""
    region = (
        f'<Filename relative="0">{html.escape(entry.path, quote=False)}</Filename><DestinationOffset>0'
        f"</DestinationOffset><SourceOffset>{entry.start or 0}</SourceOffset><RegionLength>{entry.size}</RegionLength>"
    )
    sparse = f"<VSISparseFile><Length>{entry.size}</Length><SubfileRegion>{region}</SubfileRegion></VSISparseFile>"
    gdal.FileFromMemBuffer(memory_path, sparse.encode())
    return f"/vsisparse/{memory_path}"


def _check_is_plain(path: str, shown: str) -> None:
    """Refuse an image whose format, or that of its overviews or its mask, could make GDAL open any file or address."""
    driver = None
    with optional():
        driver = gdal.IdentifyDriverEx(path, gdal.OF_RASTER)
    if not (driver and _PLAIN_DRIVERS.fullmatch(driver.ShortName)):
        raise _not_an_image(shown)
    for other in _files_beside(path):
        if other.lower() in (path.lower() + ending for ending in _SIDE_RASTERS):
            _check_is_plain(other, shown + other[len(path) :])
            _check_overviews(other, shown + other[len(path) :])


def _check_overviews(path: str, shown: str) -> None:
    with checked(f"Cannot open '{shown}'", DOWNLOAD_AGAIN), closing(gdal.Open(path)) as dataset:
        elsewhere = dataset.GetMetadataItem("OVERVIEW_FILE", "OVERVIEWS")
    if elsewhere:
        raise FusionError(
            f"'{shown}' names another file as its overviews, '{elsewhere[:200]}', which could lead outside the product "
            "or to the network. Delete the image's .aux.xml file, or get the product again from its vendor."
        )


def _not_an_image(shown: str) -> FusionError:
    return FusionError(
        f"Cannot open '{shown}': it is damaged, or not a TIFF, JPEG 2000 or NITF image that this GDAL reads. Files "
        f"that refer to other files, such as VRTs, are not opened in a product. {DOWNLOAD_AGAIN}"
    )
