"""KOMPSAT-3 and 3A, and CAS500-1: one file a band, named by its letter, and an Aux file that lists them."""

from __future__ import annotations

from ..family import Family, SceneFiles, sensor_id, some_bands_only
from ..record import PAN, Band, Image, Product

_PATTERN = (
    r"(?P<scene>(?:K3A?|C1)_\d{12,14}_\d+_\d+_L1(?P<level>[A-Z]))"
    r"_(?P<part>[PBGRN]|PS(?:_?[BGRN])?|P_[BGRN]|Aux|br|th)(?P<rpc>_rpc)?\.(?P<ending>tiff?|xml|txt|jpg)"
)
_BANDS = (Band("blue", "B"), Band("green", "G"), Band("red", "R"), Band("nir", "N"))
_SHARPENED = r"PS.*|P_."


def read(scene: SceneFiles) -> Product:
    def image(letter: str, band: Band) -> Image | None:
        file, rpc = scene.file(part=letter, ending="tiff?"), scene.file(part=letter, rpc="_rpc")
        return Image.of(file, band, rpc=rpc, in_sensor_geometry=bool(scene.files(level="R"))) if file else None

    aux = scene.file(part="Aux")
    listed = [scene.referenced(aux, node.text) for node in scene.metadata(aux).all("IMAGEFILENAME") if node.text]
    pan = image("P", PAN)
    bands = {band.name: found for band in _BANDS if (found := image(band.name, band))}
    scene.require_pair(pan, bands, scene.files(part=_SHARPENED))
    scene.require(name for name in listed if (match := FAMILY.match(name)) and len(match["part"]) == 1)
    warnings = some_bands_only(bands, (band.name for band in _BANDS if band.name not in bands))
    return Product(scene.name, sensor_id(scene.name), (pan,) if pan else (), tuple(bands.values()), warnings=warnings)


FAMILY = Family(_PATTERN, read)
