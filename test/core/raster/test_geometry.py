"""Grids that differ from the clean pair's give its result, in the right place."""

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, X, Y, assert_same, editing, info, with_gcps, with_rpcs
from panfuse.core.fusion.methods import METHODS
from panfuse.core.imaging import engine
from rasters import SCENES, read, scene_files
from scipy.ndimage import map_coordinates

INNER = np.s_[:, 16:-16, 16:-16]
PLAIN = {"match_pan": "none"}  # no statistics, so a part of the scene gives the values of the whole


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


def plane(transform, shape):
    """A value that says where each pixel's centre lies on the ground. Cubic resampling keeps a plane exactly."""
    rows, columns = np.indices(shape) + 0.5
    x = transform[0] + transform[1] * columns + transform[2] * rows
    y = transform[3] + transform[4] * columns + transform[5] * rows
    return np.stack([x - X, Y - y]).astype("f4") + 1000


def turned(pixel, degrees, side):
    """A square grid about the sample's centre."""
    cos, sin = pixel * np.cos(np.radians(degrees)), pixel * np.sin(np.radians(degrees))
    return (X + 64 - (cos + sin) * side / 2, cos, sin, Y - 64 - (sin - cos) * side / 2, sin, -cos)


NORTH_UP = (X, 0.5, 0, Y, 0, -0.5)
GRIDS = {
    "pan overhangs": ((X - 0.2, 0.5, 0, Y + 0.15, 0, -0.5), (X, 2, 0, Y, 0, -2), (64, 64)),
    "ms overhangs": (NORTH_UP, (X - 0.7, 2, 0, Y + 1.3, 0, -2), (66, 66)),
    "shared centres": ((X + 0.25, 0.5, 0, Y - 0.25, 0, -0.5), (X, 1, 0, Y, 0, -1), (129, 129)),
    "non-square ms": (NORTH_UP, (X, 2, 0, Y, 0, -1.3), (99, 64)),
    "non-square pan": ((X, 0.5, 0, Y, 0, -0.4), (X, 2, 0, Y, 0, -2), (64, 64)),
    "rotated ms": (NORTH_UP, turned(2, 30, 100), (100, 100)),
    "rotated pan": (turned(0.5, -12, 256), turned(2, 0, 90), (90, 90)),
    "both rotated": (turned(0.5, 45, 256), turned(2, 45, 64), (64, 64)),
    "sheared ms": (NORTH_UP, (X - 30, 2, 0.3, Y + 4, 0, -2), (70, 90)),
    "south-up pan": ((X, 0.5, 0, Y - 128, 0, 0.5), (X - 0.7, 2, 0, Y + 1.3, 0, -2), (66, 66)),
}


@pytest.mark.parametrize("case", GRIDS)
def test_every_pixel_lands_on_its_own_ground(desk, case):
    fine, coarse, shape = GRIDS[case]
    output = desk.run(desk.pan_file(transform=fine), desk.ms_file(plane(coarse, shape), transform=coarse), t=1)
    assert info(output)["geoTransform"] == pytest.approx(fine, abs=1e-6)
    assert np.isfinite(read(output)).all()
    assert_same(read(output)[INNER], plane(fine, (256, 256))[INNER], within=0.01)


REORIENTED = {
    "south-up": (lambda a: a[..., ::-1, :], lambda p: (X, p, 0, Y - 128, 0, p)),
    "east to west": (lambda a: a[..., ::-1], lambda p: (X + 128, -p, 0, Y, 0, -p)),
    "transposed": (lambda a: a.swapaxes(-1, -2), lambda p: (X, 0, p, Y, -p, 0)),
}


@pytest.mark.parametrize("case", REORIENTED)
def test_a_flip_changes_no_value(desk, case):
    flip, transform = REORIENTED[case]
    clean = desk.fused()
    pan, ms = (
        desk.pan_file(flip(desk.pan), transform=transform(0.5)),
        desk.ms_file(flip(desk.ms), transform=transform(2)),
    )
    assert_same(desk.fused(spectral=ms), clean)
    assert_same(desk.fused(pan), flip(clean))
    assert_same(desk.fused(pan, ms), flip(clean))
    files = desk.band_files()
    files[2] = desk.ms_file(flip(desk.ms[2]), "flipped.tif", transform=transform(2))
    assert_same(desk.fused(spectral=files), clean)


def test_partial_overlap_gives_the_overlap(desk):
    clean = desk.fused(**PLAIN)
    pan = desk.pan_file(desk.pan[:200, :180])
    output = desk.run(pan, desk.ms_file(desk.ms[:, 10:, 20:], corner=(X + 40, Y - 20)), **PLAIN)
    assert info(output)["geoTransform"] == [X + 40, 0.5, 0, Y - 20, 0, -0.5]
    assert_same(read(output)[:, 8:, 8:], clean[:, 48:200, 88:180])


def test_ground_that_a_rotated_layer_misses_is_nodata(desk):
    grid = turned(2, 45, 64)
    result = desk.fused(spectral=desk.ms_file(transform=grid))[0]
    east, south = plane(NORTH_UP, (256, 256)) - 1064
    outside = (np.abs(east) + np.abs(south)) / np.sqrt(2) - 64  # metres
    assert np.isnan(result[outside > 2]).all()
    assert np.isfinite(result[outside < -2]).all()


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326", "EPSG:3857"])
def test_bands_in_another_crs(desk, crs):
    wide = (X - 20, 2, 0, Y + 20, 0, -2)
    source, moved = desk.ms_file(plane(wide, (84, 84)), transform=wide), str(desk.folder / "moved.tif")
    gdal.Warp(moved, source, dstSRS=crs, resampleAlg="cubic", errorThreshold=0, dstNodata=-1)
    output = desk.run(spectral=moved, t=1)
    assert info(output)["coordinateSystem"] == info(desk.sample.pan)["coordinateSystem"]
    assert_same(read(output), plane(NORTH_UP, (256, 256)), within=0.1)


PLACINGS = {
    "transform": lambda write, pixel: write(),
    "gcps": lambda write, pixel: with_gcps(write(pixel=None), pixel),
    "rpcs": lambda write, pixel: with_rpcs(write(pixel=None)),
}


@pytest.mark.parametrize("pan_by", PLACINGS)
@pytest.mark.parametrize("ms_by", PLACINGS)
def test_any_mix_of_transforms_gcps_and_rpcs(desk, pan_by, ms_by):
    clean = desk.fused()
    pan = PLACINGS[pan_by](desk.pan_file, 0.5)
    assert_same(desk.fused(pan, PLACINGS[ms_by](desk.ms_file, 2)), clean, within=2)
    given, made = info(pan), info(desk.output)
    assert [made.get(key) for key in ("geoTransform", "gcps")] == [given.get(key) for key in ("geoTransform", "gcps")]
    assert made["metadata"].get("RPC") == given["metadata"].get("RPC")
    assert any("mean height" in text for text in desk.warned) == ((pan_by == "rpcs") != (ms_by == "rpcs"))


@pytest.mark.parametrize("placing", ["gcps", "rpcs"])
def test_gcps_and_rpcs_follow_a_crop(desk, placing):
    pan = PLACINGS[placing](desk.pan_file, 0.5)
    output = desk.run(pan, desk.ms_file(desk.ms[:, 10:, 20:], corner=(X + 40, Y - 20)))
    whole, part = (gdal.Transformer(gdal.Open(path), None, []) for path in (pan, output))
    assert part.TransformPoint(0, 3, 5)[1] == pytest.approx(whole.TransformPoint(0, 83, 45)[1], abs=1e-7, rel=0)


def test_pleiades_keeps_the_geometry_and_rpcs_of_pan(desk, scenes):
    pan, ms = scene_files(scenes / "pleiades-ventoux-rpc")
    resampled = desk.fused(pan, ms, t=1, resampling="bilinear")
    assert info(desk.output)["metadata"]["RPC"] == info(pan)["metadata"]["RPC"]
    assert "geoTransform" not in info(desk.output)
    to_ms = gdal.Transformer(gdal.Open(pan), gdal.Open(ms), ["RPC_HEIGHT=1075", "RPC_PIXEL_ERROR_THRESHOLD=0.001"])
    for row, column in ((0, 0), (123, 456), (499, 250)):
        x, y, _ = to_ms.TransformPoint(0, column + 0.5, row + 0.5)[1]
        expected = [map_coordinates(band, [[y - 0.5], [x - 0.5]], order=1)[0] for band in read(ms)]
        assert resampled[:, row, column] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("unit_grids", [0, 1, 2])
def test_unplaced_layers_share_one_footprint(desk, unit_grids):
    clean = desk.fused()
    paths = [desk.pan_file(pixel=None), desk.ms_file(pixel=None)]
    for path in paths[:unit_grids]:  # as QGIS saves an unplaced raster
        with editing(path) as dataset:
            dataset.SetGeoTransform((0, 1, 0, 0, 0, -1))
    assert_same(desk.fused(*paths), clean)
    assert "coordinateSystem" not in info(desk.output)
    assert any("same footprint" in text for text in desk.warned)


def test_one_unplaced_layer_is_named(desk):
    assert "'ms.tif' is not" in desk.refusal(spectral=desk.ms_file(pixel=None))


def test_a_missing_crs_is_taken_from_the_other_layer(desk):
    clean, pan = desk.fused(), desk.pan_file(pixel=None)
    with editing(pan) as dataset:
        dataset.SetGeoTransform(NORTH_UP)
    assert_same(desk.fused(pan), clean)
    assert any("has a CRS" in text for text in desk.warned)
    assert info(desk.output)["coordinateSystem"] == info(desk.sample.spectral)["coordinateSystem"]


@pytest.mark.parametrize("first", [0, 1])
def test_files_of_differing_resolution(desk, first):
    grids = [((X, pixel, 0, Y, 0, -pixel), (128 // pixel,) * 2) for pixel in (2, 4)]
    files = [desk.ms_file(plane(*grids[i]), f"part{i}.tif", transform=grids[i][0]) for i in (first, 1 - first)]
    expected = np.tile(plane(NORTH_UP, (256, 256)), (2, 1, 1))
    assert_same(desk.fused(spectral=files, t=1)[:, 24:-24, 24:-24], expected[:, 24:-24, 24:-24], within=0.01)
    assert any("Ratio of resolutions: 4." in text for text in desk.logged)
    assert any("'part1.tif': coarser than 'part0.tif'" in text for text in desk.warned)


@pytest.mark.parametrize("method", METHODS)
def test_an_extent_has_the_values_of_the_whole_scene(desk, method, monkeypatch):
    whole = desk.fused(method=method)
    monkeypatch.setattr(engine, "TILE", 64)
    part = desk.fused(method=method, extent=f"{X + 10.5},{X + 70},{Y - 90},{Y - 33.5} [EPSG:32631]")
    assert info(desk.output)["geoTransform"] == [X + 10.5, 0.5, 0, Y - 33.5, 0, -0.5]
    assert_same(part, whole[:, 67:180, 21:140])


@pytest.mark.parametrize("name", SCENES)
def test_real_scenes_keep_their_means(desk, scenes, name):
    pan, spectral = scene_files(scenes / name)
    resampled, fused = desk.fused(pan, spectral, t=1), desk.fused(pan, spectral)
    assert np.array_equal(np.isnan(fused), np.isnan(resampled))
    assert np.nanmean(fused, (1, 2)) == pytest.approx(np.nanmean(resampled, (1, 2)), rel=0.02)
    assert np.nanstd(fused - resampled) > 0
