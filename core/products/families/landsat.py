"""Landsat, Collections 1 and 2 and the scenes before them: one file per band, and an MTL file that lists them."""

from __future__ import annotations

import re

from ...runtime.errors import FusionError
from ..family import Family, SceneFiles, missing_bands, sensor_id
from ..record import NOT_REFLECTIVE, PAN, Product, ProductBand, ProductImage
from ..sensors import SENSORS

_SCENE = r"L[COTEM]\d\d_L\w{3}_\d{6}_\d{8}_\d{8}_\d\d_(?:T1|T2|RT)|L[COTEM]\d{14}[A-Z]{3}\d\d"
_PARTS = r"B\d\d?(?:_VCID_\d)?|BQA|(?:QA|SR|ST|GM|thumb)_\w+|[SV][AZ]A|MTL|ANG|GCP|VER|stac"
_PAN_NUMBER = "8"
_GET_LEVEL_1 = "Download the Level-1 product of the same scene: it has band 8."


def read(scene: SceneFiles) -> Product:
    mtl = scene.file(part="MTL", ending="txt") or scene.file(part="MTL", ending="xml")
    if "_L2" in scene.name.upper() or (scene.files(part=r"SR_B\w+") and not scene.files(part="B8")):
        raise FusionError(
            f"{scene.name} is a Landsat Level-2 product, which has no panchromatic (PAN) band. {_GET_LEVEL_1}"
        )
    sensor = sensor_id(re.sub(r"(?i)^LT0?([89])", r"LC0\1", scene.name))
    if not sensor:
        raise scene.no_pan("Only Landsat 7, 8 and 9 have one.")

    listed = {
        node.name.removeprefix("FILE_NAME_BAND_"): scene.referenced(mtl, node.text)
        for node in scene.metadata(mtl).all(r"FILE_NAME_BAND_\w+")
    }

    def file_of(number: str) -> str:
        return scene.listing.find(listed.get(number, "")) or scene.file(part=f"B0?{number}", ending="tiff?|jp2")

    codes = dict(SENSORS[sensor].band_codes)
    bands = {ProductBand(role, f"B{number}"): number for number, role in codes.items() if role not in NOT_REFLECTIVE}
    present = {band: file for band, number in bands.items() if (file := file_of(number))}
    pan = file_of(_PAN_NUMBER)
    if present and not pan:
        raise scene.no_pan(f"The download is incomplete: {scene.name}_B8.TIF is missing. Put it into the same folder.")
    # Those who download only some bands take no thermal or cirrus band. Otherwise a missing band was lost.
    unwanted = [number for number in listed if codes.get(number.partition("_")[0]) in NOT_REFLECTIVE]
    if not (present and unwanted) or any(map(file_of, unwanted)):
        scene.require(listed[n] for n in (*bands.values(), _PAN_NUMBER) if n in listed and not file_of(n))
    scene.require_pair(pan, present)
    return Product(
        scene.name,
        sensor,
        (ProductImage.of(pan, PAN),),
        tuple(ProductImage.of(file, band) for band, file in present.items()),
        warnings=missing_bands(bands, present),
    )


FAMILY = Family(rf"(?P<scene>{_SCENE})_(?P<part>{_PARTS})\.(?P<ending>tiff?|jp2|txt|xml|json|jpe?g)", read)
