"""Files that are tiles of one image give the result of that image."""

import numpy as np
import pytest
from pairs import Desk, X, Y, assert_same, info, open_files
from panfuse.core.raster import mosaic, reader
from panfuse.core.raster.output import RasterOutput
from rasters import BGRN, write

CUTS = {  # top, left, bottom and right, in the bands' pixels
    "touching": [(0, 0, 30, 40), (0, 40, 30, 64), (30, 0, 64, 40), (30, 40, 64, 64)],
    "overlapping": [(0, 0, 64, 36), (0, 28, 64, 64)],
    "mostly overlapping": [(0, 0, 60, 64), (3, 0, 64, 64)],
    "one inside another": [(10, 10, 30, 30), (0, 0, 64, 64)],
}


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


def cut(desk, image, boxes, name="tile{}.tif", **options):
    scale = image.shape[-1] // 64
    return [
        write(
            desk.folder / name.format(i),
            image[..., scale * top : scale * bottom, scale * left : scale * right],
            2 / scale,
            corner=(X + 2 * left, Y - 2 * top),
            **options,
        )
        for i, (top, left, bottom, right) in enumerate(boxes)
    ]


@pytest.mark.parametrize("cuts", CUTS)
@pytest.mark.parametrize("order", [1, -1])
def test_tiles_of_pan_and_of_the_bands(desk, cuts, order):
    expected = desk.fused(spectral=desk.ms_file())
    pan, ms = cut(desk, desk.pan, CUTS[cuts], "p{}.tif"), cut(desk, desk.ms, CUTS[cuts])
    assert_same(desk.fused(pan[::order], ms[::order]), expected, within=0)
    assert info(desk.output)["geoTransform"] == [X, 0.5, 0, Y, 0, -0.5]
    assert sum("mosaic" in text for text in desk.logged) == 2


@pytest.mark.parametrize("names", [BGRN, ["b1", "b2", "b10", "b11"]], ids=lambda names: names[0])
@pytest.mark.parametrize("cuts", ["touching", "mostly overlapping"])
def test_a_file_for_each_band_of_each_tile_in_any_order(desk, names, cuts):
    tiles = zip(*(cut(desk, band, CUTS[cuts], f"t{{}}_{name}.tif") for band, name in zip(desk.ms, names)))
    files = [path for i, tile in enumerate(tiles) for path in tile[i:] + tile[:i]]
    assert_same(desk.fused(spectral=files), desk.fused(spectral=desk.ms_file()), within=0)


def test_band_files_whose_names_do_not_match_are_paired_in_order(desk):
    tiles = zip(*(cut(desk, band, CUTS["overlapping"], f"{{}}{4 - i}.tif") for i, band in enumerate(desk.ms)))
    files = [path for tile in tiles for path in tile]
    assert_same(desk.fused(spectral=files), desk.fused(spectral=desk.ms_file()), within=0)


def test_bands_that_are_cut_a_little_differently_are_not_tiles(desk):
    files = [cut(desk, band, [(0, 0, 64 - i, 64)], f"part{i}.tif")[0] for i, band in enumerate(desk.ms)]
    assert len(desk.fused(spectral=files)) == 4


@pytest.mark.parametrize("nodata", [0, None])
def test_a_tiles_collar_does_not_cover_its_neighbour(desk, nodata):
    left, right = desk.ms.copy(), desk.ms.copy()
    left[..., 32:], right[..., :30] = 0, 0
    halves = zip((left, right), CUTS["overlapping"], "ab")
    files = [cut(desk, image, [box], f"half_{name}{{}}.tif", nodata=nodata)[0] for image, box, name in halves]
    assert_same(desk.fused(spectral=files), desk.fused(spectral=desk.ms_file(nodata=nodata)))


def test_ground_without_a_tile_is_nodata(desk):
    missing = np.isnan(desk.fused(spectral=cut(desk, desk.ms, CUTS["touching"][1:])))
    assert missing[:, :120, :160].all()
    assert missing.sum() == 4 * 120 * 160


def test_names_do_not_keep_tiles_apart(desk):
    (west, east), names = CUTS["overlapping"], {"names": BGRN}
    pan = cut(desk, desk.pan, [west], "green_valley.tif") + cut(desk, desk.pan, [east], "red_hill.tif")
    ms = cut(desk, desk.ms, [west], **names) + cut(desk, desk.ms, [east], "unnamed.tif")
    assert_same(desk.fused(pan, ms), desk.fused(), within=0)


def test_scenes_on_different_grids_are_refused(desk):
    files = [desk.ms_file(desk.ms[..., :32], "a.tif"), desk.ms_file(desk.ms[..., 32:], "b.tif", corner=(X + 63, Y))]
    assert "not tiles of one image" in desk.refusal(spectral=files)


def test_scenes_with_different_pixels_are_not_stacked_silently(desk):
    east = desk.ms_file(desk.ms[..., 28:], "east.tif", 2.1, corner=(X + 56, Y))
    desk.run(spectral=[desk.ms_file(desk.ms[..., :36], "west.tif"), east])
    assert "cover mostly different ground" in desk.warned[0]


def test_tiles_that_nothing_places_are_not_stacked_silently(desk):
    files = [desk.ms_file(name=f"scene_R1C{column}.tif", pixel=None) for column in (1, 2)]
    desk.run(desk.pan_file(pixel=None), files)
    assert any("named as tiles" in text for text in desk.warned)


def test_many_tiles_do_not_all_stay_open(desk, monkeypatch):
    for module in (mosaic, reader):
        monkeypatch.setattr(module, "MOST_OPEN", 4)
    expected, counts, finish = desk.fused(spectral=desk.ms_file()), [], RasterOutput.finish
    files = cut(desk, desk.ms, [(top, 0, top + 4, 64) for top in range(0, 64, 4)])
    monkeypatch.setattr(RasterOutput, "finish", lambda *a: counts.append(len(open_files(desk.folder))) or finish(*a))
    assert_same(desk.fused(spectral=files), expected, within=0)
    assert counts[0] < 8


def test_stacks_that_mostly_overlap_are_tiles_if_only_their_tone_differs(desk):
    for second, top, count in ((desk.ms * 1.1 + 20, 14, 4), (desk.ms[::-1], 14, 8), (desk.ms * 1.1 + 20, 1, 8)):
        tiles = cut(desk, desk.ms, [(0, 0, 64 - top, 64)], "a.tif")
        tiles += cut(desk, second.astype(desk.ms.dtype), [(top, 0, 64, 64)], "b.tif")
        assert len(desk.fused(spectral=tiles)) == count
