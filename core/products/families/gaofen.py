"""Gaofen-1, 2, 6 and 7: a PAN file and a four-band file, each with an RPB file."""

from __future__ import annotations

from ..family import Family, SceneFiles, sensor_id
from ..record import PAN, Product, ProductBand, ProductImage
from ..sensors import BGRN

_PATTERN = (
    r"(?P<scene>GF[1267][B-D]?_(?P<camera>[A-Z]+)\d?_[EW][\d.]+_[NS][\d.]+_\d{8}_L(?P<level>\d)[A-Z]?\d+)"
    r"(?:[-_](?P<part>(?:[BF]WD)?(?:PAN|MSS|MUX)\d?|\d))?(?P<rest>_thumb)?\.(?P<ending>tiff?|xml|rpb|jpg)"
)
# Gaofen-7 also has FWDPAN, from a camera that looks forwards. Its bands come from the one that looks backwards.
_PAN, _BANDS = r"(BWD)?PAN\d?", r"(BWD)?(MSS|MUX)\d?"


def read(scene: SceneFiles) -> Product:
    def image(part: str, *bands: ProductBand) -> ProductImage:
        what = "the PAN image" if part == _PAN else "the multispectral image"
        file = scene.image_file(what, part=part, rest="", ending="tiff?")
        rpc = scene.file(part=scene.matches[file]["part"], ending="rpb")
        return ProductImage.of(file, *bands, rpc=rpc, in_sensor_geometry=bool(scene.files(level="1")))

    if scene.files(camera="WFV"):
        raise scene.no_pan("The wide-field camera (WFV) has none: order a PMS product.")
    scene.require_pair(scene.files(part=_PAN), scene.files(part=_BANDS))
    return Product(scene.name, sensor_id(scene.name), (image(_PAN, PAN),), (image(_BANDS, *map(ProductBand, BGRN)),))


FAMILY = Family(_PATTERN, read)
