"""GEOSAT-2 (Deimos-2): a PAN file and a four-band file, each with a DIMAP 1 file that states the bands' order."""

from __future__ import annotations

from ..band_lists import dimap_roles
from ..family import Family, Matches, SceneFiles, sensor_id
from ..record import PAN, Product, ProductBand, ProductImage

_PATTERN = (
    r"DE2_(?P<part>PAN|MS4|PM4|PS[H34])_(?P<scene>L\d(?P<level>[A-Z])_\d+_\d{8}T\d{6}_\d{8}T\d{6}_DE2_\d+_[\dA-Z]{4})"
    r"(?P<rest>_QL|_RPC)?\.(?P<ending>tiff?|dim|txt|rpc|png|html)"
)
_USUAL_ROLES = ("nir", "red", "green", "blue")


def _scenes(matches: Matches) -> dict[str, str]:
    return {name: f"DE2_{match['scene']}" for name, match in matches.items()}


def read(scene: SceneFiles) -> Product:
    scene.require_pair(scene.files(part="PAN"), scene.files(part="MS4"), scene.files(part="PS."))
    pan = _image(scene, "PAN")._replace(bands=(PAN,))
    return Product(scene.name, sensor_id("GEOSAT-2"), (pan,), (_image(scene, "MS4"),))


def _image(scene: SceneFiles, part: str) -> ProductImage:
    dim = scene.file(part=part, ending="dim")
    dimap = scene.metadata(dim)
    stated = dimap.first("DATA_FILE_PATH").attributes.get("HREF")
    file = scene.referenced(dim, stated) if stated else scene.file(part=part, rest="", ending="tiff?")
    scene.require([file or f"the image DE2_{part}"])
    rpc = scene.file(part=part, rest="_RPC", ending="txt") or scene.file(part=part, ending="rpc")
    bands = map(ProductBand, dimap_roles(dimap) or _USUAL_ROLES)
    return ProductImage.of(file, *bands, rpc=rpc, in_sensor_geometry=bool(scene.files(level="[AB]")))


FAMILY = Family(_PATTERN, read, _scenes)
