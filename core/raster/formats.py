"""Which format an output is in, and how that format is written."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from osgeo import gdal

from ..runtime.errors import FusionError, unknown
from .layout import Layout

# Where several drivers share an extension, or GDAL's first is not the one meant.
_USUAL = {"tif": "GTiff", "tiff": "GTiff", "": "GTiff", "img": "HFA", "jp2": "JP2OpenJPEG", "nc": "netCDF"}
_USUAL |= {"png": "PNG", "jpg": "JPEG", "jpeg": "JPEG", "gpkg": "GPKG", "dat": "ENVI", "bsq": "ENVI", "envi": "ENVI"}
_KNOWN = {driver.lower(): driver for driver in ("COG", *_USUAL.values())}

_TIFF_DEFAULTS = (
    "TILED=YES",
    "TILED=TRUE",
    "INTERLEAVE=BAND",
    "COMPRESS=NONE",
    "BIGTIFF=IF_NEEDED",
    "BIGTIFF=IF_SAFER",
)
_STREAMED = {"COMPRESS", "PREDICTOR", "ZLEVEL", "ZSTD_LEVEL", "MAX_Z_ERROR", "NUM_THREADS", "BIGTIFF"}
_LOSSLESS_JP2 = {"QUALITY": "100", "REVERSIBLE": "YES"}
_PICTURE_QUALITY = "90"  # of a JPEG. GDAL's 75 blurs much of the detail that sharpening adds

# What is known to give back exactly the values that were written: drivers, compressions and other options.
_EXACT_DRIVERS = ("GTiff", "COG", "HFA", "ENVI", "EHdr", "PNG", "netCDF")
_EXACT_COMPRESSIONS = ("NONE", "DEFLATE", "LZW", "ZSTD", "LZMA", "PACKBITS")
_EXACT_OPTIONS = (_STREAMED - {"MAX_Z_ERROR"}) | {"TILED", "INTERLEAVE", "BLOCKSIZE", "BLOCKXSIZE", "BLOCKYSIZE"}
_EXACT_OPTIONS |= {"LEVEL", "COPY_SRC_OVERVIEWS", "COMPRESSED", "TFW", "ENDIANNESS"}


class Format(NamedTuple):
    driver: str
    options: dict[str, str]

    @classmethod
    def of(cls, name: str, options: Mapping[str, str], chosen: str = "") -> Format:
        """From the creation option FORMAT or DRIVER, else the driver `chosen` in a dialog, else the file's name."""
        options = dict(options)
        own = re.fullmatch(r"(?i)nc[24]?c?", options.get("FORMAT", ""))  # netCDF has a FORMAT of its own
        named = [options.pop(key) for key in (("DRIVER",) if own else ("DRIVER", "FORMAT")) if key in options]
        if options.get("LAYOUT", "").upper() == "COG":
            named.append(options.pop("LAYOUT"))
        if chosen:
            named.append(chosen)
        if re.search(r"(?i)\.cog(\.tiff?)?$", name):
            named.append("COG")
        extension = os.path.splitext(name)[1][1:].lower()
        driver = _driver_name(named[0] if named else _USUAL.get(extension) or _by_extension(extension, name), name)
        if driver == "GTiff":  # an option that only states the default must not rule out the fast writers
            options = {k: v for k, v in options.items() if f"{k}={v.upper()}" not in _TIFF_DEFAULTS}
        if driver == "JP2OpenJPEG" and "QUALITY" not in options:
            options = _LOSSLESS_JP2 | options
        return cls(driver, options)

    @property
    def is_plain(self) -> bool:
        return self.driver == "GTiff" and set(self.options) <= {"BIGTIFF", "NUM_THREADS"}

    @property
    def is_streamed(self) -> bool:
        """Whether it is written tile by tile. Any other is converted from a plain GeoTIFF."""
        return self.driver == "GTiff" and set(self.options) <= _STREAMED

    def for_picture(self) -> Format:
        """Lossy compression needs a mask for nodata, and is better on all three colours of a pixel together."""
        if self.driver == "GTiff" and self.is_lossy_picture_format:
            return self._replace(options={"INTERLEAVE": "PIXEL", **self.options})
        return self

    def with_overviews(self) -> Format:
        """A compressed GeoTIFF copies them, since GDAL cannot be canceled while it builds compressed ones."""
        if self.driver == "GTiff" and not self.is_plain:
            return self._replace(options={**self.options, "COPY_SRC_OVERVIEWS": "YES"})
        return self

    @property
    def copies_overviews(self) -> bool:
        """Whether it takes those of its source. A COG does, unless the options say how to make them."""
        own = any("OVERVIEW" in key or key in ("RESAMPLING", "TILING_SCHEME", "TARGET_SRS") for key in self.options)
        return not own if self.driver == "COG" else self.options.get("COPY_SRC_OVERVIEWS") == "YES"

    @property
    def is_filled_in_pieces(self) -> bool:
        """Whether to create it empty and fill it. GDAL's own copy would keep all of its blocks in the cache."""
        return self.driver in ("GTiff", "HFA", "ENVI", "EHdr", "GPKG", "netCDF") and not self._needs_source

    @property
    def _needs_source(self) -> bool:
        return bool({"COPY_SRC_OVERVIEWS", "STATISTICS", "TILING_SCHEME", "STREAMABLE_OUTPUT"} & set(self.options))

    @property
    def reads_by_line(self) -> bool:
        """Whether GDAL's copy into it may read the source one line at a time."""
        return self.driver not in ("GTiff", "COG", "JP2OpenJPEG")

    @property
    def is_lossy_picture_format(self) -> bool:
        return bool({"JPEG", "WEBP"} & {self.driver, self.options.get("COMPRESS", "").upper()})

    @property
    def is_exact(self) -> bool:
        """Whether it is known to give back exactly what was written."""
        if self.driver == "JP2OpenJPEG":
            return self.options == _LOSSLESS_JP2
        compression = self.options.get("COMPRESS", "NONE").upper()
        return (
            self.driver in _EXACT_DRIVERS and compression in _EXACT_COMPRESSIONS and set(self.options) <= _EXACT_OPTIONS
        )

    def compression_defaults(self, layout: Layout, threads: int) -> dict[str, str]:
        """For a GeoTIFF or a COG. On imagery these take half the time of GDAL's defaults, and give a smaller file."""
        is_cog = self.driver == "COG"
        compression = self.options.get("COMPRESS", "LZW" if is_cog else "NONE").upper()
        defaults = {"NUM_THREADS": str(threads)}
        if compression == "DEFLATE":
            defaults["LEVEL" if is_cog else "ZLEVEL"] = "1"
        has_whole_bytes = not (layout.encoding.bits or "NBITS" in self.options)
        if compression in ("DEFLATE", "LZW", "ZSTD") and layout.encoding.dtype.kind != "f" and has_whole_bytes:
            defaults["PREDICTOR"] = "STANDARD" if is_cog else "2"
        return defaults

    def creation_options(self, layout: Layout, threads: int) -> list[str]:
        """The options for GDAL: the user's, over our defaults."""
        defaults = {}
        if self.driver in ("GTiff", "COG"):
            defaults = {"BIGTIFF": "IF_SAFER", **self.compression_defaults(layout, threads)}
        if self.driver == "GTiff":
            defaults |= {"TILED": "YES", "PHOTOMETRIC": "RGB" if layout.is_picture else "MINISBLACK"}
        if self.driver == "GPKG" and layout.encoding.dtype == "u1" and "QUALITY" not in self.options:
            defaults["TILE_FORMAT"] = "PNG"  # GDAL would choose JPEG
        if self.driver == "JPEG" and layout.is_picture:
            defaults["QUALITY"] = _PICTURE_QUALITY
        return [f"{key}={value}" for key, value in (defaults | self.options).items()]


def _driver_name(wanted: str, name: str) -> str:
    """GDAL's spelling of the driver `wanted` for the file `name`."""
    driver = gdal.GetDriverByName(wanted)
    if driver is not None and _writes(driver):
        return driver.ShortName
    if known := _KNOWN.get(wanted.lower()):
        raise FusionError(
            f"Cannot write '{name}': this GDAL lacks the {known} driver. Choose a GeoTIFF ('.tif'), or install that "
            "driver."
        )
    raise unknown("output format", wanted, [key for key in _KNOWN if gdal.GetDriverByName(key)])


def _writes(driver: Any) -> bool:
    """A VRT or a raster in memory would hold no pixels once the job ends."""
    about = driver.GetMetadata()
    able = "DCAP_RASTER" in about and ("DCAP_CREATE" in about or "DCAP_CREATECOPY" in about)
    return able and driver.ShortName not in ("VRT", "MEM")


def _by_extension(extension: str, name: str) -> str:
    for driver in map(gdal.GetDriver, range(gdal.GetDriverCount())):
        if extension in (driver.GetMetadataItem("DMD_EXTENSIONS") or "").split() and _writes(driver):
            return driver.ShortName
    raise FusionError(
        f"Cannot write '{name}': no format that stores pixels has the extension '.{extension}'. Use '.tif'."
    )
