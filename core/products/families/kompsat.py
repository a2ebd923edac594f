"""KOMPSAT-3 and 3A, and CAS500-1: one file per band, named by its letter, and an Aux file that lists them."""

from __future__ import annotations

from ..family import Family, SceneFiles, missing_bands, sensor_id
from ..record import PAN, Product, ProductBand, ProductImage

_SHARPENED = r"PS(?:_?[BGRN])?|P_?[BGRN]"
_PATTERN = (
    r"(?P<scene>(?:K3A?|C1)_\d{12,14}_\d+_\d+_L\d(?P<level>[A-Z]))"
    rf"_(?P<part>[PBGRN]|{_SHARPENED}|Aux|br|th)(?P<rpc>_rpc)?\.(?P<ending>tiff?|xml|txt|jpg)"
)
_BANDS = (ProductBand("blue", "B"), ProductBand("green", "G"), ProductBand("red", "R"), ProductBand("nir", "N"))


def read(scene: SceneFiles) -> Product:
    def image(letter: str, band: ProductBand) -> ProductImage:
        file = scene.image_file(f"{scene.name}_{letter}.tif", part=letter, ending="tiff?")
        rpc = scene.file(part=letter, rpc="_rpc")
        return ProductImage.of(file, band, rpc=rpc, in_sensor_geometry=bool(scene.files(level="R")))

    aux = scene.file(part="Aux")
    listed = [scene.referenced(aux, node.text) for node in scene.metadata(aux).all("IMAGEFILENAME")]
    present = [band for band in _BANDS if scene.files(part=band.name, ending="tiff?")]
    scene.require_pair(scene.files(part="P", ending="tiff?"), present, scene.files(part=_SHARPENED))
    scene.require(name for name in listed if (match := FAMILY.match(name)) and len(match["part"]) == 1)
    return Product(
        scene.name,
        sensor_id(scene.name),
        (image("P", PAN),),
        tuple(image(band.name, band) for band in present),
        warnings=missing_bands(_BANDS, present),
    )


FAMILY = Family(_PATTERN, read)
