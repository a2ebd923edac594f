"""CBERS-4A: one file per band, often each in its own folder or archive. BAND0 of the WPM camera is PAN."""

from __future__ import annotations

from ..family import Family, SceneFiles, missing_bands, sensor_id
from ..record import PAN, Product, ProductBand, ProductImage
from ..sensors import BGRN

_PATTERN = (
    r"(?P<scene>CBERS[-_]?0?4A_(?P<camera>[A-Z]{3})_\d{8}_\d{3}_\d{3}(?:_L\d\w{0,4}?)?)"
    r"(?:_(?P<part>BAND\d+))?\.(?P<ending>tiff?|xml|png)"
)
_BANDS = tuple(ProductBand(role, f"BAND{number}") for number, role in enumerate(BGRN, 1))


def read(scene: SceneFiles) -> Product:
    def image(part: str, band: ProductBand) -> ProductImage:
        return ProductImage.of(scene.image_file(f"{scene.name}_{part}.tif", part=part, ending="tiff?"), band)

    if not scene.files(camera="WPM"):
        raise scene.no_pan("Only the WPM camera has one: download a WPM product.")
    present = [band for band in _BANDS if scene.files(part=band.name)]
    if present and not scene.files(part="BAND0"):
        raise scene.no_pan("BAND0 is missing. Download it, and give the folder that holds all the bands.")
    scene.require_pair(scene.files(part="BAND0"), present)
    return Product(
        scene.name,
        sensor_id("CBERS-4A"),
        (image("BAND0", PAN),),
        tuple(image(band.name, band) for band in present),
        warnings=missing_bands(_BANDS, present),
    )


FAMILY = Family(_PATTERN, read)
