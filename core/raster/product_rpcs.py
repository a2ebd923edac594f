"""A product's RPC file, as the items of GDAL's RPC metadata."""

from __future__ import annotations

import os
import posixpath
import re

from osgeo import gdal

from ..products.metadata import Node, decode
from ..products.metadata_checks import read_metadata
from ..runtime.listing import Listing
from .calls import closing, optional

_AXES = ("LINE", "SAMP", "LAT", "LONG", "HEIGHT")
_POLYNOMIALS = ("LINE_NUM_COEFF", "LINE_DEN_COEFF", "SAMP_NUM_COEFF", "SAMP_DEN_COEFF")
_TERMS = 20


def read_rpc(listing: Listing, name: str, memory_folder: str) -> dict[str, str]:
    """Empty if the file holds no complete RPCs. The caller removes `memory_folder`, a /vsimem folder."""
    if posixpath.basename(name).upper().startswith("RPC_"):
        return _of_airbus(read_metadata(listing, name))
    return _through_gdal(listing, name, f"{memory_folder}/{os.urandom(8).hex()}")


def _of_airbus(dimap: Node) -> dict[str, str]:
    """Pleiades Neo counts pixels from 0, and the others from 1. GDAL's reader subtracts 1 for all, in some versions."""
    whole = dimap.first("GLOBAL_RFM")
    model, validity = whole.first("INVERSE_MODEL|GROUNDTOIMAGE_VALUES"), whole.first("RFM_VALIDITY")
    items = {f"{axis}_{kind}": [validity.number(f"{axis}_{kind}")] for axis in _AXES for kind in ("OFF", "SCALE")}
    items |= {key: [model.number(f"{key}_{term + 1}") for term in range(_TERMS)] for key in _POLYNOMIALS}
    if any(None in values for values in items.values()):
        return {}
    first_pixel = 0 if dimap.first("METADATA_PROFILE").text.upper().startswith("PNEO") else 1
    for key in ("LINE_OFF", "SAMP_OFF"):
        items[key] = [(validity.number(key) or 0) - first_pixel]
    return {key: " ".join(map(repr, values)) for key, values in items.items()}


def _through_gdal(listing: Listing, name: str, folder: str) -> dict[str, str]:
    """GDAL reads the other vendors' files, but only as ASCII, and only under a name that matches an image's."""
    ending = posixpath.splitext(name)[1].upper()
    text = re.sub(r"(?i)^<\?xml[^>]*>", '<?xml version="1.0"?>', decode(listing.read(name)))
    with optional():
        with closing(gdal.GetDriverByName("GTiff").Create(f"{folder}/IMAGE.TIF", 1, 1)):
            pass
        gdal.FileFromMemBuffer(f"{folder}/IMAGE{ending if ending in ('.RPB', '.XML') else '_RPC.TXT'}", text + "\n")
        with closing(gdal.Open(f"{folder}/IMAGE.TIF")) as dataset:
            return dataset.GetMetadata("RPC") or {}
    return {}
