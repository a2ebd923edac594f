"""Landsat, Collections 1 and 2 and the scenes before them: one file a band, and an MTL file that lists them."""

from __future__ import annotations

import re

from ...runtime.errors import FusionError
from ..family import Family, SceneFiles, sensor_id, some_bands_only
from ..record import PAN, Band, Image, Product
from ..sensors import SENSORS

_SCENE = r"L[COTEM]\d\d_L\w{3}_\d{6}_\d{8}_\d{8}_\d\d_(?:T1|T2|RT)|L[COTEM]\d{14}[A-Z]{3}\d\d"
_PARTS = r"B\d\d?(?:_VCID_\d)?|BQA|(?:QA|SR|ST|GM|thumb)_\w+|[SV][AZ]A|MTL|ANG|GCP|VER|stac"
_PAN_NUMBER = 8
_NOT_REFLECTIVE = (None, "cirrus", "thermal", "thermal2")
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

    def file_of(number: int) -> str:
        stated = listed.get(str(number), "")
        return scene.listing.find(stated) or scene.file(part=f"B0?{number}", ending="tiff?|jp2") or stated

    numbered = [(int(code), role) for code, role in SENSORS[sensor].band_codes]
    bands = {Band(role, f"B{number}"): file_of(number) for number, role in numbered if role not in _NOT_REFLECTIVE}
    present = {band: file for band, file in bands.items() if file}
    pan = file_of(_PAN_NUMBER)
    if pan not in scene.listing.entries and any(map(scene.listing.find, present.values())):
        raise scene.no_pan("The download is incomplete: band 8 (B8) is missing. Download it into the same folder.")
    scene.require(filter(None, [pan, *present.values()]))
    scene.require_pair(pan, present)
    return Product(
        scene.name,
        sensor,
        (Image.of(pan, PAN),),
        tuple(Image.of(file, band) for band, file in present.items()),
        warnings=some_bands_only((b.name for b in present), (b.name for b in bands if b not in present)),
    )


FAMILY = Family(rf"(?P<scene>{_SCENE})_(?P<part>{_PARTS})\.(?P<ending>tiff?|jp2|txt|xml|json|jpe?g)", read)
