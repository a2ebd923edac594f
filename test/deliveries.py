"""Small deliveries in the vendors' layouts. Each shows the same ground, and each band's mean tells its role."""

import shutil
from typing import NamedTuple

import numpy as np
from osgeo import gdal
from rasters import BGRN, CORNER, read, require_driver, write

SIDE = 96  # of PAN
# Each role's description in a result, and its mean.
BANDS = {
    "coastal": ("Coastal", 700), "blue": ("Blue", 600), "green": ("Green", 520), "yellow": ("Yellow", 450),
    "red": ("Red", 390), "red_edge": ("Red edge", 800), "nir": ("NIR", 1250), "nir2": ("NIR 2", 1080),
    "swir1": ("SWIR 1", 930), "swir2": ("SWIR 2", 330), "pan": ("", 500), "other": ("", 3000),
}  # fmt: skip
RGBN = ("red", "green", "blue", "nir")
WORLDVIEW = ("coastal", "blue", "green", "yellow", "red", "red_edge", "nir", "nir2")
LANDSAT_9 = "LC09_L1TP_166072_20220203_20220203_02_T1"
_MARGIN = 5  # pixels by which bands in sensor geometry start before PAN, so that only their RPCs place them


def _ground():
    """Fields of 6 x 6 PAN pixels with a mean of 1."""
    fields = np.random.default_rng(0).uniform(0.7, 1.3, (SIDE // 6, SIDE // 6))
    return np.kron(fields / fields.mean(), np.ones((6, 6)))


GROUND = _ground()


class Delivery(NamedTuple):
    folder: object
    metadata: object
    image: object  # one of the multispectral images
    roles: tuple
    sensor: str

    def file(self, pattern):
        (found,) = self.folder.rglob(pattern)
        return found


def truth(role):
    """A band at the resolution of PAN. A wave of its own, which PAN does not have, shows if it is out of place."""
    phase = np.add.outer(np.arange(SIDE), np.arange(SIDE)) / SIDE + list(BANDS).index(role) * 0.3
    values = GROUND * (1 + 0.2 * (role != "pan") * np.sin(2 * np.pi * phase))
    return values * BANDS[role][1] / values.mean()


def pixels(roles, ratio=1, margin=0):
    bands = np.stack([truth(role).reshape(SIDE // ratio, ratio, -1, ratio).mean((1, 3)) for role in roles])
    return np.pad(bands, ((0, 0), (margin, 0), (margin, 0)), "wrap").round().astype("u2")


def save(path, values, pixel, corner=CORNER):
    """As TIFF, JPEG 2000 or NITF, by the ending. `pixel=None`: without a georeference."""
    require_driver(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    drivers = {".jp2": ("JP2OpenJPEG", ["REVERSIBLE=YES", "QUALITY=100"]), ".ntf": ("NITF", ["ICORDS=N"] * bool(pixel))}
    if path.suffix.lower() not in drivers:
        write(path, values, pixel, corner=corner)
        return path
    driver, options = drivers[path.suffix.lower()]
    source = write(path.parent / "source.tif", values, pixel, corner=corner)
    gdal.Translate(str(path), source, format=driver, creationOptions=options)
    (path.parent / "source.tif").unlink()
    path.with_name(f"{path.name}.aux.xml").unlink(missing_ok=True)
    return path


def text(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content, encoding="utf-8")
    return path


def edit(path, old, new):
    content = path.read_text(encoding="utf-8")
    assert old in content
    path.write_text(content.replace(old, new), encoding="utf-8")


def tiles(values, count):
    """The row, the column, the first pixel and the values of each of `count` x `count` tiles. The last are short."""
    side = values.shape[-1] if count == 1 else values.shape[-1] * 5 // (4 * count)
    for row, column in np.ndindex(count, count):
        top, left = row * side, column * side
        yield row + 1, column + 1, (top, left), values[:, top : top + side, left : left + side]


def corner_of(first, pixel):
    return CORNER[0] + first[1] * pixel, CORNER[1] - first[0] * pixel


def rpc(ratio, margin):
    """The RPCs of a north-up image, under GDAL's names."""
    half = SIDE / ratio / 2
    terms = {"LINE_NUM": (0, 0, -1), "LINE_DEN": (1,), "SAMP_NUM": (0, 1), "SAMP_DEN": (1,)}
    return {
        **dict.fromkeys(("LINE_OFF", "SAMP_OFF"), half - 0.5 + margin),
        **dict.fromkeys(("LINE_SCALE", "SAMP_SCALE"), half),
        **{"LAT_OFF": 10, "LONG_OFF": 20, "HEIGHT_OFF": 0, "LAT_SCALE": 5e-4, "LONG_SCALE": 5e-4, "HEIGHT_SCALE": 100},
        **{f"{name}_COEFF_{i + 1}": (*first, *[0] * 20)[i] for name, first in terms.items() for i in range(20)},
    }


def rpc_text(ratio, margin):
    return "".join(f"{key}: {value}\n" for key, value in rpc(ratio, margin).items())


def rpb_text(ratio, margin):
    values, lines = rpc(ratio, margin), ["errBias = 1.0;", "errRand = 0.0;"]
    for axis in ("line", "samp", "lat", "long", "height"):
        lines += [f"{axis}{word} = {values[f'{axis}_{key}'.upper()]};" for word, key in _RPB_WORDS]
    for name in ("lineNum", "lineDen", "sampNum", "sampDen"):
        terms = [str(values[f"{name[:4]}_{name[4:]}_COEFF_{i + 1}".upper()]) for i in range(20)]
        lines.append(f"{name}Coef = (\n" + ",\n".join(terms) + ");")
    return "\n".join(["BEGIN_GROUP = IMAGE", *lines, "END_GROUP = IMAGE", "END;", ""])


_RPB_WORDS = (("Offset", "off"), ("Scale", "scale"))


def _elements(items):
    return "".join(f"<{key}>{value}</{key}>\n" for key, value in items)


def _airbus_rpc(ratio, margin, is_neo):
    """Pleiades Neo counts pixels from 0, and the others from 1."""
    profile, kind = ("PNEO_SENSOR", "GroundtoImage_Values") if is_neo else ("PHR_SENSOR", "Inverse_Model")
    values = rpc(ratio, margin + (not is_neo)).items()
    model, validity = (_elements(item for item in values if ("COEFF" in item[0]) == wanted) for wanted in (True, False))
    return _dimap(
        f"<Metadata_Identification><METADATA_PROFILE>{profile}</METADATA_PROFILE></Metadata_Identification>"
        f"<Rational_Function_Model><Global_RFM><{kind}>{model}</{kind}>"
        f"<RFM_Validity>{validity}</RFM_Validity></Global_RFM></Rational_Function_Model>"
    )


def _dimap(content):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Dimap_Document>\n{content}\n</Dimap_Document>\n'


def landsat(folder, scene=LANDSAT_9):
    if scene.startswith("LE"):
        numbered = {**dict(enumerate((*BGRN, "swir1"), 1)), "6_VCID_1": "other", "6_VCID_2": "other", 7: "swir2"}
    else:
        numbered = {**dict(enumerate(("coastal", *BGRN, "swir1", "swir2"), 1)), **dict.fromkeys((9, 10, 11), "other")}
    lines = [f'SPACECRAFT_ID = "LANDSAT_{scene[2:4].lstrip("0")[0]}"', "PANCHROMATIC_LINES = 96"]
    for number, role in {**numbered, 8: "pan"}.items():
        ratio = 1 if role == "pan" else 2
        save(folder / f"{scene}_B{number}.TIF", pixels([role], ratio), 15 * ratio)
        lines.append(f'FILE_NAME_BAND_{number} = "{scene}_B{number}.TIF"')
    save(folder / f"{scene}_{'QA_PIXEL' if '_02_' in scene else 'BQA'}.TIF", pixels(["other"], 2), 30)
    mtl = text(folder / f"{scene}_MTL.txt", "\n".join(["GROUP = FILE", *lines, "END_GROUP = FILE", "END", ""]))
    roles = tuple(role for role in numbered.values() if role != "other")
    return Delivery(folder, mtl, folder / f"{scene}_B4.TIF", roles, f"landsat{scene[2:4].lstrip('0')[0]}")


def airbus(folder, satellite="PHR1A", level="ORT", count=1, ending="JP2", name="{satellite}_{kind}_202108201553330"):
    """`name` lays out the start of the files' names. Primary (SEN) products have world files that count pixels."""
    is_neo, is_primary = satellite.startswith("PNEO"), level == "SEN"
    neo = {"_RGB": {"R": "red", "G": "green", "B": "blue"}, "_NED": {"NIR": "nir", "RE": "red_edge", "DB": "coastal"}}
    kinds = {"PAN": {"_P": {"P": "pan"}}, "MS-FS": neo}
    kinds = kinds if is_neo else {"P": {"": {"P": "pan"}}, "MS": {"": dict(zip(("B2", "B1", "B0", "B3"), RGBN))}}
    for job, ((kind, parts), ratio) in enumerate(zip(kinds.items(), (1, 4)), 1):
        margin = _MARGIN * (is_primary and ratio > 1)
        inner = folder / f"IMG_{satellite}_{kind}_00{job}"
        whole, content = f"{name.format(satellite=satellite, kind=kind)}_{level}_5888578101-{job}", ""
        for part, bands in parts.items():
            listed = ""
            for row, column, first, values in tiles(pixels(bands.values(), ratio, margin), count):
                image = inner / f"IMG_{whole}{part}_R{row}C{column}.{ending}"
                save(image, values, None if is_primary else ratio, corner_of(first, ratio))
                if is_primary:
                    text(image.with_suffix(f".{ending[0]}{ending[2]}W"), f"{ratio}\n0\n0\n{-ratio}\n1\n-1\n")
                listed += (
                    f'<Data_File tile_R="{row}" tile_C="{column}"><DATA_FILE_PATH href="{image.name}"/></Data_File>'
                )
            indexed = (
                ("Raster_Index", _elements([("BAND_ID", id), ("BAND_INDEX", i)])) for i, id in enumerate(bands, 1)
            )
            listed += f"<Raster_Index_List>{_elements(indexed)}</Raster_Index_List>" * is_neo
            content += f"<Data_Files>{listed}</Data_Files>"
        channels = zip(("RED_CHANNEL", "GREEN_CHANNEL", "BLUE_CHANNEL", "ALPHA_CHANNEL"), bands)
        content += f"<NROWS>{SIDE // ratio}</NROWS><Band_Display_Order>{_elements(channels)}</Band_Display_Order>"
        if is_primary:
            text(inner / f"RPC_{whole}.XML", _airbus_rpc(ratio, margin, is_neo))
            path = f'<COMPONENT_PATH href="RPC_{whole}.XML"/>'
            content += f"<Rational_Function_Model>{path}</Rational_Function_Model>"
        dim = text(inner / f"DIM_{whole}.XML", _dimap(content))
    components = (f"{inner.name}/{dim.name}", "https://host.invalid/manual")
    text(folder / "VOL_PHR.XML", _dimap("".join(f'<COMPONENT_PATH href="{path}"/>' for path in components)))
    sensor = "pleiades_neo" if is_neo else "pleiades" if satellite.startswith("PHR") else satellite.lower()
    return Delivery(folder, dim, image, tuple(role for bands in parts.values() for role in bands.values()), sensor)


def maxar(folder, level="2A", count=1, ending="TIF", roles=BGRN, part="P001"):
    """Basic (1B) products have RPCs only."""
    letters = dict(zip((*WORLDVIEW, "pan"), ("C", "B", "G", "Y", "R", "RE", "N", "N2", "P")))
    for kind, bands, ratio in (("P", ("pan",), 1), ("M", roles, 4)):
        is_basic, order = level == "1B", f"056956784010_01_{part}"
        margin = _MARGIN * (is_basic and ratio > 1)
        inner, start = folder / f"{order}_{'PAN' if kind == 'P' else 'MUL'}", f"16AUG3110461{ratio}-{kind}{level}S"
        til = {"numTiles": count**2}
        for number, (row, column, first, values) in enumerate(tiles(pixels(bands, ratio, margin), count), 1):
            image = inner / f"{start}{f'_R{row}C{column}' * (count > 1)}-{order}.{ending}"
            save(image, values, None if is_basic else ratio, corner_of(first, ratio))
            til[f"TILE_{number}"] = {"filename": f'"{image.name}"', "ULColOffset": first[1], "ULRowOffset": first[0]}
        text(inner / f"{start}-{order}.TIL", _keywords(til))
        imd = {f"BAND_{letters[role]}": {"absCalFactor": 0.01} for role in bands} | {"IMAGE_1": {"satId": '"WV02"'}}
        if is_basic:
            text(inner / f"{start}-{order}.RPB", rpb_text(ratio, margin))
        else:
            grid = {"datumName": '"WE"', "mapProjName": '"UTM"', "mapZone": 31, "mapHemi": '"N"'}
            grid |= {
                "colSpacing": ratio,
                "rowSpacing": ratio,
                "ULX": CORNER[0] + ratio / 2,
                "ULY": CORNER[1] - ratio / 2,
            }
            imd["MAP_PROJECTED_PRODUCT"] = grid
        metadata = text(inner / f"{start}-{order}.IMD", _keywords(imd))
    return Delivery(folder, metadata, image, roles, "worldview2")


def _keywords(items):
    return "".join(
        f"BEGIN_GROUP = {key}\n{_keywords(value)}END_GROUP = {key}\n"
        if isinstance(value, dict)
        else f"{key} = {value};\n"
        for key, value in items.items()
    )


def _single_image(path, roles, rpc_file=None, rpc_format=rpc_text):
    """PAN, or bands at a quarter of its resolution. With `rpc_file`, in sensor geometry."""
    ratio = 1 if "pan" in roles else 4
    margin = _MARGIN * bool(rpc_file and ratio > 1)
    save(path, pixels(roles, ratio, margin), None if rpc_file else ratio)
    if rpc_file:
        text(path.with_name(rpc_file), rpc_format(ratio, margin))
    return path


def kompsat(folder, scene="K3A_20210113132915_32047_00039626_L1G"):
    images = [
        _single_image(folder / f"{scene}_{letter}.tif", [role], f"{scene}_{letter}_rpc.txt" * scene.endswith("R"))
        for letter, role in zip("PBGRN", ("pan", *BGRN))
    ]
    listed = _elements(("ImageFileName", image.name) for image in images)
    return Delivery(folder, text(folder / f"{scene}_Aux.xml", f"<Aux>{listed}</Aux>"), images[-1], BGRN, "kompsat3")


def kompsat2(folder):
    for part, role in {"PN00": "pan", "M1N00G": "green", "M2N00B": "blue", "M3N00N": "nir", "M4N00R": "red"}.items():
        image = _single_image(folder / f"MSC_111127030410_28454_08621344{part}_1G.tif", [role])
    return Delivery(folder, text(image.with_suffix(".txt"), "AUX_SATELLITE_NAME\tKOMPSAT2"), image, BGRN, "kompsat2")


def gaofen(folder, scene="GF2_PMS1_W91.0_N17.6_20200510_L1A0004793969", parts=("PAN1", "MSS1")):
    for part, roles in zip(parts, (["pan"], BGRN, ["pan"])):
        image = _single_image(folder / f"{scene}-{part}.tiff", roles, f"{scene}-{part}.rpb", rpb_text)
        xml = text(image.with_suffix(".xml"), "<ProductMetaData><Bands>1,2,3,4</Bands></ProductMetaData>")
    return Delivery(folder, xml, image, BGRN, f"gaofen{scene[2]}")


def cbers(folder):
    for number, role in enumerate(("pan", *BGRN)):
        name = f"CBERS_4A_WPM_20200730_209_139_L4_BAND{number}"
        image = _single_image(folder / name / f"{name}.tif", [role])
        xml = text(image.with_suffix(".xml"), "<prdf><satellite>CBERS</satellite></prdf>")
    return Delivery(folder, xml, image, BGRN, "cbers4a")


def geosat(folder, level="L1C", roles=("nir", "red", "green", "blue")):
    for part, bands in (("PAN", ["pan"]), ("MS4", roles)):
        name = f"DE2_{part}_{level}_000000_20230523T092838_20230523T092841_DE2_48370_57E5"
        image = _single_image(folder / f"{name}.tif", bands, f"{name}_RPC.txt" * (level == "L1B"))
        described = [_elements([("BAND_INDEX", i), ("BAND_DESCRIPTION", role)]) for i, role in enumerate(bands, 1)]
        content = f'<DATA_FILE_PATH href="{image.name}"/>' + _elements(("Spectral_Band_Info", b) for b in described)
        dim = text(image.with_suffix(".dim"), _dimap(content))
    return Delivery(folder, dim, image, roles, "geosat2")


def unknown(folder, pan="scene_pan.tif", bands="scene_ms.tif"):
    _single_image(folder / pan, ["pan"])
    return Delivery(folder, None, _single_image(folder / bands, BGRN), BGRN, None)


def pack(folder, kind, into=None):
    """`folder` as a 'zip', 'tar' or 'gztar' archive, in the folder `into` or else beside it."""
    return shutil.make_archive(str((into or folder.parent) / folder.name), kind, folder)


def descriptions(path):
    dataset = gdal.Open(str(path))
    return [dataset.GetRasterBand(number + 1).GetDescription() for number in range(dataset.RasterCount)]


def check_pixels(path, roles):
    """Each band has the mean of its role, and lies in its place."""
    values = read(path)
    assert values.shape == (len(roles), SIDE, SIDE)
    np.testing.assert_allclose(np.nanmean(values, (1, 2)), [BANDS[role][1] for role in roles], rtol=0.02)
    for band, role in zip(values, roles):
        valid = ~np.isnan(band)
        assert np.corrcoef(band[valid], truth(role)[valid])[0, 1] > 0.9, role


def check_sharpened(path, delivery):
    assert descriptions(path) == [BANDS[role][0] for role in delivery.roles]
    assert gdal.Open(str(path)).GetMetadataItem("PANFUSE_SENSOR") == delivery.sensor
    check_pixels(path, delivery.roles)
