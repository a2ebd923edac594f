"""Which format an output is in, and whether it can hold the result."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from osgeo import gdal

from ..imaging.grid import Window
from ..runtime.destination import Destination
from ..runtime.errors import FusionError, unknown
from .calls import checked, closing, gdal_type, optional
from .georeference import Georeference
from .layout import Layout
from .side_files import namesakes
from .sources import open_if_raster

# Where several drivers share an extension, or GDAL's first is not the one meant.
_USUAL = {"tif": "GTiff", "tiff": "GTiff", "": "GTiff", "img": "HFA", "jp2": "JP2OpenJPEG", "nc": "netCDF"}
_USUAL |= dict.fromkeys(("dat", "bsq", "envi"), "ENVI")
_LOSSLESS = {"JP2OpenJPEG": {"QUALITY": "100", "REVERSIBLE": "YES"}, "GPKG": {"TILE_FORMAT": "PNG"}}
_STREAMED = {"COMPRESS", "PREDICTOR", "ZLEVEL", "ZSTD_LEVEL", "MAX_Z_ERROR", "NUM_THREADS", "BIGTIFF"}


class Format(NamedTuple):
    driver: str
    options: dict[str, str]

    @classmethod
    def of(cls, name: str, options: Mapping[str, str]) -> Format:
        """From the creation option FORMAT or DRIVER, or else from the file's extension."""
        options = dict(options)
        own = re.fullmatch(r"(?i)nc[24]?c?", options.get("FORMAT", ""))  # netCDF has a FORMAT of its own
        named = [options.pop(key) for key in (("DRIVER",) if own else ("DRIVER", "FORMAT")) if key in options]
        if options.get("LAYOUT", "").upper() == "COG":
            named.append(options.pop("LAYOUT"))
        if re.search(r"(?i)\.cog(\.tiff?)?$", name):
            named.append("COG")
        extension = os.path.splitext(name)[1][1:].lower()
        wanted = named[0] if named else _USUAL.get(extension) or _by_extension(extension, name)
        driver = gdal.GetDriverByName(wanted)
        if driver is None or not _writes(driver):
            raise unknown("output format", wanted, ["cog", "gtiff", "hfa", "envi", "jp2openjpeg", "gpkg", "netcdf"])
        if driver.ShortName == "GTiff":  # what is the default anyway does not stand in the way of the fast writers
            options = {k: v for k, v in options.items() if f"{k}={v.upper()}" not in _DEFAULTS}
        if driver.ShortName in _LOSSLESS and not {"QUALITY", "TILE_FORMAT"} & set(options):
            options = _LOSSLESS[driver.ShortName] | options
        return cls(driver.ShortName, options)

    @property
    def is_plain(self) -> bool:
        return self.driver == "GTiff" and set(self.options) <= {"BIGTIFF", "NUM_THREADS"}

    @property
    def is_streamed(self) -> bool:
        """Whether it is written tile by tile. Any other is converted from a plain GeoTIFF."""
        return self.driver == "GTiff" and set(self.options) <= _STREAMED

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

    def copy(self, source: Any, path: str, callback: Any = None, threads: int = 1) -> Any:
        defaults = {"TILED": "YES"} if self.driver == "GTiff" else {}
        defaults |= {"BIGTIFF": "IF_SAFER", "NUM_THREADS": str(threads)} if self.driver in ("GTiff", "COG") else {}
        options = [f"{key}={value}" for key, value in (defaults | self.options).items()]
        return gdal.GetDriverByName(self.driver).CreateCopy(path, source, 0, options, callback)

    def try_out(self, layout: Layout, destination: Destination, folder: str) -> list[str]:
        """Write a few pixels in `folder`, to refuse now what would fail after the work. Gives GDAL's warnings."""
        path, dtype, count = os.path.join(folder, destination.name), layout.encoding.dtype, len(layout.names)
        failure = f"Cannot write {count} band(s) of {dtype} to '{destination.path}' as {self.driver}"
        cure = "Check CREATION_OPTIONS, or choose a GeoTIFF or another DATA_TYPE."
        with checked(failure, cure, closes=True) as warnings:
            source = gdal.GetDriverByName("MEM").Create("", 64, 64, count, gdal_type(dtype))
            replace(layout, georeference=layout.georeference.part(Window(0, 0, 64, 64))).stamp(source)
            with closing(self.copy(source, path)) as copy:
                bands = [copy.GetRasterBand(i + 1) for i in range(min(count, copy.RasterCount))]
                kept = [band.GetColorInterpretation() for band in bands if band.DataType == gdal_type(dtype)]
        if len(kept) < count or (self.driver == "JPEG" and dtype != "u1"):
            raise FusionError(f"{failure}: the format would not keep them. {cure}")
        if {gdal.GCI_AlphaBand, gdal.GCI_BlackBand} & set(kept) and "ALPHA" not in self.options:
            raise FusionError(
                f"{failure}: the last would become transparency or ink. Choose a GeoTIFF, or three BANDS."
            )
        for warning in warnings:
            if re.search("does not support creation option|unexpected value|not recognised|not recognized", warning):
                raise FusionError(f"CREATION_OPTIONS: {warning.rstrip('.')}.")
        _protect_neighbours(destination, os.listdir(folder))
        if layout.georeference.crs and not _has_crs(path):
            warnings.append("this format does not keep the CRS. A GeoTIFF does.")
        return list(dict.fromkeys(warnings))


_DEFAULTS = ("TILED=YES", "TILED=TRUE", "INTERLEAVE=BAND", "COMPRESS=NONE", "BIGTIFF=IF_NEEDED", "BIGTIFF=IF_SAFER")


def refuse_shared_container(path: str) -> None:
    """Replacing a GeoPackage would destroy whatever else is in it."""
    if not path.lower().endswith(".gpkg") or not os.path.exists(path):
        return
    others = 0
    with optional(), closing(gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VECTOR)) as dataset:
        others = dataset.GetLayerCount() + len(dataset.GetSubDatasets()) if dataset else 0
    if others:
        raise FusionError(f"'{path}' holds other layers, which replacing it would destroy. Choose a new file.")


def _protect_neighbours(destination: Destination, names: list[str]) -> None:
    """`names` are the files to be written. One such as an ENVI header may belong to another raster already."""
    owners = [other for other in namesakes(destination.folder, destination.name) if other not in names]
    for name in names:
        destination.protect(name)
        if owners and not name.startswith(destination.name) and os.path.exists(os.path.join(destination.folder, name)):
            raise FusionError(
                f"Writing '{destination.path}' would replace '{name}', which '{owners[0]}' may need. "
                "Choose another name."
            )


def _has_crs(path: str) -> bool:
    with open_if_raster(path) as dataset:
        return bool(dataset and Georeference.of(dataset).crs)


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
