"""KOMPSAT-2: one file per band. M1 is green, M2 blue, M3 NIR and M4 red."""

from __future__ import annotations

from ..family import Family, Matches, SceneFiles, missing_bands, sensor_id
from ..record import PAN, Product, ProductBand, ProductImage

# As in MSC_111127030410_28454_08621344M1N00G_1G.tif: the band, the tilt, the band's letter and the level.
_PATTERN = (
    r"(?P<scene>MSC_\d{12}_\d{5}_\d{8})(?P<part>PMS|PS|P|B|M[1-4])[NP]\d\d[A-Z]?_(?P<level>1[RG])"
    r"(?P<rest>_PS|_br|_tn)?\.(?P<ending>tiff?|txt|rpc|eph|jpg)"
)
_BANDS = (ProductBand("blue", "M2"), ProductBand("green", "M1"), ProductBand("red", "M4"), ProductBand("nir", "M3"))


def _scenes(matches: Matches) -> dict[str, str]:
    return {name: f"{match['scene']}_{match['level']}" for name, match in matches.items()}


def read(scene: SceneFiles) -> Product:
    def image(part: str, band: ProductBand) -> ProductImage:
        file = scene.image_file(f"the image of band {band.name}", part=part, rest="", ending="tiff?")
        rpc = scene.file(part=part, ending="rpc")
        return ProductImage.of(file, band, rpc=rpc, in_sensor_geometry=bool(scene.files(level="1R")))

    present = [band for band in _BANDS if scene.files(part=band.name, rest="")]
    sharpened = scene.files(part="PMS|PS") or scene.files(rest="_PS")
    scene.require_pair(scene.files(part="P", rest=""), present, sharpened)
    return Product(
        scene.name,
        sensor_id("KOMPSAT-2"),
        (image("P", PAN),),
        tuple(image(band.name, band) for band in present),
        warnings=missing_bands(_BANDS, present),
    )


FAMILY = Family(_PATTERN, read, _scenes)
