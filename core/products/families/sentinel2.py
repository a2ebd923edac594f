"""Sentinel-2 L1C and L2A, as a SAFE folder or as loose band files. It has no PAN, but four bands at 10 m."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator

from ...runtime.errors import FusionError
from ..family import Family, Matches, SceneFiles, missing_bands
from ..metadata import Node, finite_number
from ..record import Product, ProductBand, ProductImage
from ..roles import role_label
from ..sensors import SENSORS

# Each band's own pixel size in metres. The metadata numbers the bands from 0 in this order, which is by wavelength.
_METRES = {
    "B01": 60, "B02": 10, "B03": 10, "B04": 10, "B05": 20, "B06": 20, "B07": 20, "B08": 10, "B8A": 20, "B09": 60,
    "B10": 60, "B11": 20, "B12": 20,
}  # fmt: skip
_SENSOR = SENSORS["sentinel2"]
_DEFAULT = [name for name, metres in _METRES.items() if metres < 60]
_OPTIONAL = ("B01", "B09")

# Reflectance is (value + offset) / quantification. The offset came with processing baseline 04.00, on this date.
_QUANTIFICATION, _OFFSET, _FIRST_BASELINE, _FIRST_DATE = 10_000, -1000, 400, "20220125"
_NODATA = 0

# ESA's names, as in T38KQA_20220214T070051_B05_20m.jp2; names that start with the product's, as some services give
# them; those of Copernicus Browser, which end with _(Raw); and the band's name alone.
_SCENE = r"(?:L2A_)?T?\d\d[A-Z]{3}_(?P<date>\d{8})T\d{6}|S2[A-D]_(?!\w*_MSK_)[\w.]+?|[^/]*Sentinel-2_L(?:1C|2A)"
_PATTERN = (
    rf"(?:R(?P<folder>\d0)m/)?(?:(?P<scene>{_SCENE})_)?(?P<band>B(?:0[1-9]|1[0-2]|8A)|TCI|SCL|AOT|WVP)"
    r"(?:_(?P<metres>\d0)m|_\(Raw\))?\.(?P<ending>jp2|tiff?)|(?P<metadata>MTD_MSIL(?:1C|2A)\.xml)"
)


def _scenes(matches: Matches) -> dict[str, str]:
    """The product's metadata file names a scene only where no image is left below it."""
    images = {name: match for name, match in matches.items() if match["band"]}
    # A name such as B04.tif may be any sensor's, unless something in its folder is only Sentinel-2's.
    sure = {posixpath.dirname(name) for name in matches if re.search(r"(?i)(B8A|B12|0m)\.\w+$|\.(jp2|xml)$", name)}
    scenes = {
        name: _scene_name(name, match)
        for name, match in images.items()
        if match["scene"] or posixpath.dirname(name) in sure or re.search(r"(?i)(^|/)S2[A-D]_", name)
    }
    folders = {folder for name in images for folder in _folders_above(name)}
    for name in matches.keys() - images.keys():
        if posixpath.dirname(name) not in folders:
            scenes[name] = _scene_name(name, matches[name])
    return scenes


def _scene_name(name: str, match: re.Match[str]) -> str:
    if safe := re.search(r"(?i)(?:^|/)(S2[A-D]_MSIL\w+)[^/]*/(GRANULE/.*|[^/]*)$", name):
        return safe[1]
    if match["scene"]:
        return match["scene"] + ("_L2A" if match["metres"] and "L2A" not in match["scene"].upper() else "")
    return posixpath.basename(name[: match.start()]) or "Sentinel-2"


def read(scene: SceneFiles) -> Product:
    mtd = _beside_or_above(scene, "MTD_MSIL2A.xml") or _beside_or_above(scene, "MTD_MSIL1C.xml")
    metadata = scene.metadata(mtd)
    files = {name: file for name in _METRES if name in (*_DEFAULT, *_OPTIONAL) and (file := _native_file(scene, name))}
    present, absent = ([name for name in _DEFAULT if (name in files) == wanted] for wanted in (True, False))
    is_safe = any("/GRANULE/" in name.upper() for name in scene.matches) or bool(scene.files(metadata=".+"))
    if absent and is_safe and mtd:
        raise scene.incomplete(f"band {', '.join(absent)}")
    fine = [name for name in present if _METRES[name] == 10]
    if not fine or len(fine) == len(present):
        raise scene.incomplete("the 20 m bands, such as B11" if fine else "the 10 m bands (B02, B03, B04, B08)")

    scaling, warnings = _scaling(scene, mtd, metadata)
    bands = {name: _band(name, *scaling[name]) for name in _METRES}
    images = {name: ProductImage.of(file, bands[name]) for name, file in files.items()}
    stack = tuple(bands[name] for name in present)
    return Product(
        scene.name,
        _SENSOR.id,
        tuple(images[name] for name in fine),
        tuple(images[name] for name in present if name not in fine),
        has_pan=False,
        stack=stack,
        optional=tuple(images[name] for name in _OPTIONAL if name in files),
        warnings=(*missing_bands((bands[name] for name in _DEFAULT), stack), *warnings),
    )


def _band(name: str, scale: float, offset: float) -> ProductBand:
    role = _SENSOR.band_role(name)
    return ProductBand(role, name, f"{name} {role_label(role)}" if role else name, scale, offset, _NODATA)


def _native_file(scene: SceneFiles, band: str) -> str:
    """L2A repeats bands at other pixel sizes."""
    native = f"({_METRES[band]})?"
    return scene.file(band=band, metres=native, folder=native)


def _scaling(scene: SceneFiles, mtd: str, metadata: Node) -> tuple[dict[str, tuple[float, float]], tuple[str, ...]]:
    """Each band's scale and offset, and a warning if they cannot be known."""
    if mtd:
        quantification = metadata.number("(L2A_)?(BOA_)?QUANTIFICATION_VALUE") or _QUANTIFICATION
        stated = {n.attributes.get("BAND_ID"): finite_number(n.text) for n in metadata.all("(BOA|RADIO)_ADD_OFFSET")}
        if None in stated.values() or quantification < 1:
            raise FusionError(f"'{scene.listing.shown(mtd)}' states an impossible scale or offset. Download it again.")
        offsets = [stated.get(str(number)) or 0 for number in range(len(_METRES))]
        return {name: (1 / quantification, offset / quantification) for name, offset in zip(_METRES, offsets)}, ()

    tile_id = scene.metadata(_beside_or_above(scene, "MTD_TL.xml")).first("TILE_ID").text
    baseline = re.search(r"(?i)_N(\d\d)\.?(\d\d)(?!\d)", f"{tile_id} {scene.name}")
    dates = [match["date"] for match in scene.matches.values() if match["date"]]
    if baseline or (dates and min(dates) >= _FIRST_DATE):
        offset = _OFFSET if not baseline or int(baseline[1] + baseline[2]) >= _FIRST_BASELINE else 0
        return dict.fromkeys(_METRES, (1 / _QUANTIFICATION, offset / _QUANTIFICATION)), ()
    return dict.fromkeys(_METRES, (1.0, 0.0)), (
        "The band files do not say whether their values have the offset of -1000 that came with processing baseline "
        "04.00, so the result declares no scale and offset beyond those of the files. Stored values are kept. To get "
        "them declared, put the product's MTD_MSIL1C.xml or MTD_MSIL2A.xml beside the bands.",
    )


def _beside_or_above(scene: SceneFiles, base: str) -> str:
    """A metadata file of this scene. One that names another tile or time is another product's."""
    first = min(scene.matches)
    top = re.sub(FAMILY.inner, "", first) if re.search(FAMILY.inner, first) else posixpath.dirname(first)
    for folder in _folders_above(first):
        if folder.startswith(top) and (name := scene.listing.find(posixpath.join(folder, base))):
            listed = [node.text.upper() for node in scene.metadata(name).all("IMAGE_FILE(_2A)?")]
            stem = posixpath.splitext(posixpath.basename(first))[0].upper()
            if folder != posixpath.dirname(first) or not scene.matches[first]["scene"] or not listed:
                return name
            if any(path.endswith(stem) for path in listed):
                return name
    return ""


def _folders_above(name: str) -> Iterator[str]:
    while name := posixpath.dirname(name):
        yield name


FAMILY = Family(_PATTERN, read, _scenes, inner=r"(?i)/(GRANULE(/[^/]+){0,4}|R\d0m(/[^/]+)?)$")
