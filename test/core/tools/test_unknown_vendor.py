"""Products that no family's reader knows."""

import deliveries as made
import numpy as np
import pytest
from deliveries import check_pixels, descriptions, pack, pixels, save, unknown
from osgeo import gdal
from panfuse.core import FusionError, sharpen_product
from rasters import BGRN, CORNER, write


@pytest.fixture
def sharpen(tmp_path_factory):
    """Gives the result and the first warning."""

    def run(product, **options):
        warnings, output = [], tmp_path_factory.mktemp("result") / "out.tif"
        return sharpen_product(product, output, "brovey", warn=warnings.append, **options), warnings[0]

    return run


@pytest.mark.parametrize("form", ["folder", "image", "metadata", "zip", "tar"])
@pytest.mark.parametrize(
    ("pan", "bands"),
    [
        ("x17.tif", "y20.jp2"),
        ("VOL_1/IMG_PER1_ORT_P_41/IMG_PER1_2017_ORT_P_41.TIF", "VOL_1/IMG_PER1_ORT_MS_41/IMG_PER1_2017_ORT_MS_41.TIF"),
        ("VIS1_PAN_23-002/VIS1_PAN_2020_ORT.tif", "VIS1_MS4_23-002/VIS1_MS4_2020_ORT.tif"),
        ("a3_008/VRSS-2_PAN_0299_L2A_310590.tif", "a3_021/VRSS-2_MSS_0299_L2A_327547.tif"),
    ],
)
def test_one_fine_image_and_a_coarser_stack_are_used_and_named(tmp_path, sharpen, pan, bands, form):
    delivery = unknown(tmp_path / "order", pan, bands)
    delivery = delivery._replace(metadata=made.text(delivery.image.with_suffix(".xml"), "<metadata/>"))
    result, warning = sharpen(getattr(delivery, form, None) or pack(delivery.folder, form))
    check_pixels(result, BGRN)
    names = [path.split("/")[-1] for path in (pan, bands)]
    assert warning == "Unknown vendor or file names. Using '{}' as PAN and '{}' as the bands.".format(*names)


def test_single_bands_go_by_wavelength_without_masks_thermal_and_previews(tmp_path, sharpen):
    save(tmp_path / "po_1_pan.tif", pixels(["pan"]), 1)
    for name, role in {"red": "red", "nir": "nir", "grn": "green", "blu": "blue", "thermal": "other"}.items():
        save(tmp_path / f"po_1_{name}.tif", pixels([role], 4), 4)
    save(tmp_path / "po_1_swir1.tif", pixels(["swir1"], 6), 6)
    save(tmp_path / "po_1_cloud_mask.tif", pixels(["other"]), 1)
    save(tmp_path / "po_1_small.tif", (pixels(BGRN[:3], 4) // 4).astype("u1"), 4)
    result, warning = sharpen(tmp_path)
    assert descriptions(result) == ["Blue", "Green", "Red", "NIR", "SWIR 1"]
    check_pixels(result, (*BGRN, "swir1"))
    assert warning.endswith("Left out: 'po_1_small.tif', 'po_1_thermal.tif'.")


def test_numbered_bands_go_by_their_numbers(tmp_path, sharpen):
    save(tmp_path / "sharp.tif", pixels(["pan"]), 1)
    for number, role in zip((1, 2, 9, 10), BGRN):
        save(tmp_path / f"channel{number}.tif", pixels([role], 4), 4)
    check_pixels(sharpen(tmp_path)[0], BGRN)


def test_an_infrared_file_joins_a_stack_of_three_colours(tmp_path, sharpen):
    for name, roles, ratio in (("pan", ["pan"], 1), ("rgb", made.RGBN[:3], 4), ("nir", ["nir"], 4)):
        save(tmp_path / f"a_{name}.tif", pixels(roles, ratio), ratio)
    check_pixels(sharpen(tmp_path)[0], made.RGBN)


def test_a_thermal_band_of_a_stack_is_written_only_on_request(tmp_path, sharpen):
    save(tmp_path / "pan.tif", pixels(["pan"]), 1)
    write(tmp_path / "ms.tif", pixels(("red", "other", "nir"), 4), 4, names=("Red", "Thermal", "NIR"))
    assert descriptions(sharpen(tmp_path)[0]) == ["Red", "NIR"]
    assert descriptions(sharpen(tmp_path, bands="1-3")[0]) == ["Red", "Thermal", "NIR"]


def test_images_with_rpc_files_in_an_archive(tmp_path, sharpen):
    folder = made.gaofen(tmp_path / "order", "ZY302_TMS_E92.7_N35.0_20171027_L1A0000345912", ("NAD", "MUX")).folder
    check_pixels(sharpen(pack(folder, "tar"))[0], BGRN)


def test_metadata_chooses_its_own_images_beside_a_known_product(tmp_path, sharpen):
    made.landsat(tmp_path)
    unknown(tmp_path)
    check_pixels(sharpen(made.text(tmp_path / "scene_ms.xml", "<metadata/>"))[0], BGRN)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (("second.tif", ["pan"], 1), "several images that could be PAN: 'scene_pan.tif', 'second.tif'"),
        (("second.tif", BGRN, 4), "several images could be the multispectral one: 'scene_ms.tif', 'second.tif'"),
    ],
)
def test_no_guess_is_made_between_two_candidates(tmp_path, sharpen, extra, cause):
    name, roles, ratio = extra
    save(unknown(tmp_path).folder / name, pixels(roles, ratio), ratio)
    with pytest.raises(FusionError, match=f"{cause}. Choose PAN and the bands yourself"):
        sharpen(tmp_path)


@pytest.mark.parametrize(("ratio", "corner"), [(1, CORNER), (4, (CORNER[0] + 1000, CORNER[1]))])
def test_bands_that_are_not_coarser_or_lie_elsewhere_are_refused(tmp_path, sharpen, ratio, corner):
    save(unknown(tmp_path).image, pixels(BGRN, ratio), ratio, corner)
    with pytest.raises(FusionError, match=r"no panchromatic \(PAN\) band with coarser bands over the same ground"):
        sharpen(tmp_path)


def test_bands_do_not_take_the_pan_of_another_folder(tmp_path, sharpen):
    bands = unknown(tmp_path, "june/pan.tif", "july/ms.tif").image
    with pytest.raises(FusionError, match="no panchromatic"):
        sharpen(bands)


def test_too_many_images_are_refused_unopened(tmp_path, sharpen):
    for number in range(65):
        (tmp_path / f"{number}.tif").touch()
    with pytest.raises(FusionError, match="too many images: 65, and the limit is 64"):
        sharpen(tmp_path)


@pytest.mark.parametrize("form", ["folder", "image", "zip"])
@pytest.mark.parametrize("counts", [(2, 2), (3, 1), (1, 2)])
def test_tiles_named_by_row_and_column_are_joined(tmp_path, sharpen, counts, form):
    folder = tmp_path / "order"
    for part, roles, ratio, count in (("pan", ["pan"], 1, counts[0]), ("ms", BGRN, 4, counts[1])):
        side = made.SIDE // count
        for row, column in np.ndindex(count, count):
            top, left, size = row * side // ratio, column * side // ratio, side // ratio
            image, corner = folder / f"town_{part}_R{row + 1}C{column + 1}.tif", (column * side, -row * side)
            save(image, pixels(roles, ratio)[:, top : top + size, left : left + size], ratio, np.add(CORNER, corner))
    check_pixels(sharpen({"folder": folder, "image": image}.get(form) or pack(folder, form))[0], BGRN)


@pytest.mark.parametrize(("name", "dtype"), [("a_cloudmask", "u2"), ("a_elevation", "f4"), ("a_3", "u1")])
def test_a_mask_or_heights_on_the_grid_of_pan_are_not_a_second_pan(tmp_path, sharpen, name, dtype):
    save(unknown(tmp_path, "a_1.tif", "a_2.tif").folder / f"{name}.tif", (pixels(["pan"]) > 500).astype(dtype), 1)
    check_pixels(sharpen(tmp_path)[0], BGRN)


def test_a_word_of_the_scenes_name_does_not_make_a_mask(tmp_path, sharpen):
    unknown(tmp_path, "Cloud_Peak_pan.tif", "Cloud_Peak_ms.tif")
    for name in ("Cloud_Peak_pan_mask.tif", "mask_Cloud_Peak_pan.tif"):
        save(tmp_path / name, pixels(["other"]), 1)
    check_pixels(sharpen(tmp_path)[0], BGRN)


@pytest.mark.parametrize("given", ["", "ms.dat", "ms.hdr"])
def test_envi_files(tmp_path, sharpen, given):
    for name, roles, ratio in (("pan", ["pan"], 1), ("ms", BGRN, 4)):
        source = write(tmp_path / f"{name}.tif", pixels(roles, ratio), ratio)
        (tmp_path / "order").mkdir(exist_ok=True)
        gdal.Translate(str(tmp_path / "order" / f"{name}.dat"), str(source), format="ENVI").FlushCache()
    (tmp_path / "order" / "attitude.dat").write_text("0 1 2")
    check_pixels(sharpen(tmp_path / "order" / given)[0], BGRN)
