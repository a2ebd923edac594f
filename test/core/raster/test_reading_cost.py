"""The work of reading grows only as the job does. These tests count reads and bytes."""

import tarfile
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from panfuse.core import fuse, sharpen_product
from panfuse.core.imaging import engine, image
from panfuse.core.imaging.collar import CollarSearch
from panfuse.core.imaging.grid import Window
from panfuse.core.raster import decoded, pixels
from panfuse.core.raster.file import RasterFile
from panfuse.core.raster.reader import Reader
from panfuse.core.runtime.feedback import Feedback
from rasters import read, require_driver, write

LANDSAT = "LC08_L1TP_041027_20150604_20170226_01_T1"


@pytest.fixture
def decodings(monkeypatch):
    """By file name, how often each block was decoded. Every read decodes all its blocks, as GDAL's cache is emptied."""
    found, original = {}, RasterFile.read

    def counting(file, bands, window, pool=None, step=1):
        counts = found.setdefault(file.name, np.zeros(-(-np.array(file.shape) // file.block), int))
        (height, width), (top, left, bottom, right) = file.block, window
        counts[top // height : -(-bottom // height), left // width : -(-right // width)] += step == 1
        return original(file, bands, window, pool, step)

    monkeypatch.setattr(RasterFile, "read", counting)
    return found


@pytest.fixture
def no_room_in_memory(monkeypatch):
    """As for a scene of usual size."""
    monkeypatch.setattr(decoded, "_IN_MEMORY", 0)


def mirrored(path, shape):
    values = read(path).clip(1).astype("u2")
    return np.pad(values, [(0, 0), *((0, max(size - values.shape[1], 0)) for size in shape)], "symmetric")[
        :, : shape[0], : shape[1]
    ]


@pytest.mark.usefixtures("no_room_in_memory")
@pytest.mark.parametrize("collar", [0, 40])
def test_each_jpeg_2000_block_is_decoded_once(sample, tmp_path, monkeypatch, decodings, collar):
    """Also for the collar search and the fit's sample."""
    require_driver("in.jp2")
    monkeypatch.setattr(decoded, "_FOR_THE_FIT", 0)
    paths = []
    for name, source, scale in (("pan", sample.pan, 1), ("ms", sample.spectral, 4)):
        values = mirrored(source, (512 // scale, 2560 // scale))
        values[..., : collar // scale] = 0
        paths.append(str(tmp_path / f"{name}.jp2"))
        options = "-co QUALITY=100 -co REVERSIBLE=YES -co BLOCKXSIZE=512 -co BLOCKYSIZE=512"
        gdal.Translate(paths[-1], write(tmp_path / f"{name}.tif", values, scale), options=options)
    monkeypatch.setattr(pixels, "_LARGE_BLOCK", 128 * 512)
    result = read(fuse(*paths, tmp_path / "out.tif", threads=3))
    assert [set(counts.ravel()) for counts in decodings.values()] == [{1}, {1}]
    np.testing.assert_array_equal(result, read(fuse(tmp_path / "pan.tif", tmp_path / "ms.tif", tmp_path / "out.tif")))


def bytes_read():
    return int(Path("/proc/self/io").read_text().split()[1])


@pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="this system does not count the bytes that are read")
@pytest.mark.usefixtures("no_room_in_memory")
@pytest.mark.parametrize("compression", ["DEFLATE", "LZW"])
def test_a_compressed_byte_tiff_in_one_strip_is_decoded_once(tmp_path, monkeypatch, compression):
    height, width, counts, original = 8000, 600, [], RasterFile.read
    values = np.random.default_rng(0).integers(1, 255, (height, width), "u1")
    pan = write(tmp_path / "pan.tif", values, options=[f"COMPRESS={compression}", f"BLOCKYSIZE={height}"])
    ms = write(tmp_path / "ms.tif", values[::4, ::4], 4)
    rows = []

    def counting(file, bands, window, *others):
        before, chunk = bytes_read(), original(file, bands, window, *others)
        if file.path == pan:
            rows.append(window[::2]), counts.append(bytes_read() - before)
        return chunk

    monkeypatch.setattr(RasterFile, "read", counting)
    fuse(pan, ms, tmp_path / "out.tif", "ihs", threads=1)
    assert [top for top, _ in rows] == [0, *(bottom for _, bottom in rows[:-1])]
    assert sum(counts) < 1.2 * Path(pan).stat().st_size


def test_a_tiled_pan_beside_wide_striped_bands_is_read_once(tmp_path, monkeypatch, decodings):
    for module in (engine, image):
        monkeypatch.setattr(module, "PANEL", 1024)
    monkeypatch.setattr(engine, "TILE", 256)
    values = np.random.default_rng(0).integers(1, 999, (1536, 6144), "u2")
    pan = write(tmp_path / "pan.tif", values, options=["TILED=YES"])
    ms = write(tmp_path / "ms.tif", values[::4, ::4], 4)

    def forget_the_fit(fraction):
        if fraction <= 0.05:
            decodings.clear()

    fuse(pan, ms, tmp_path / "out.tif", "mtf_glp", threads=2, progress=forget_the_fit)
    assert decodings["pan.tif"].max() == 1


@pytest.mark.usefixtures("no_room_in_memory")
def test_compressed_bands_in_a_tar_file_are_decoded_once(sample, tmp_path, decodings):
    with tarfile.open(tmp_path / "scene.tar", "w") as archive:
        for number, band in zip("8234", (mirrored(sample.pan, (1024, 1536)), *mirrored(sample.spectral, (512, 768)))):
            name, options = f"{LANDSAT}_B{number}.TIF", ["TILED=YES", "COMPRESS=DEFLATE"]
            archive.add(write(tmp_path / name, band, 15 if number == "8" else 30, options=options), name)
            (tmp_path / name).unlink()

    sharpen_product(tmp_path / "scene.tar", tmp_path / "out.tif", data_type="rgb8")
    assert [set(counts.ravel()) for counts in decodings.values()] == [{1}] * 4
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.tif", "scene.tar"]


@pytest.mark.parametrize("options", [[], ["TILED=YES"]], ids=["striped", "tiled"])
def test_the_collar_search_does_not_hold_a_cube(tmp_path, options):
    """Ten of its bands are noise around zero, as absorption bands are."""
    cube = np.full((80, 1024, 512), 500, "u2")
    cube[:10] = np.random.default_rng(0).integers(0, 2, cube.shape[1:])
    cube[:, :, :40] = 0
    with Reader(None, 1, Feedback()) as reader:
        layer = reader.layer(write(tmp_path / "cube.tif", cube, options=options), "SPECTRAL")
        tracemalloc.start()
        try:
            reader.prepare()
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert layer.sources[0].collars[0].area.size == 1024 * 40
    assert peak < 40e6


@pytest.fixture
def blocks(tmp_path, monkeypatch, no_room_in_memory):
    """The values and the path of a compressed file of 3 x 3 blocks that count as large, with nodata."""
    monkeypatch.setattr(pixels, "_LARGE_BLOCK", 1)
    values = np.random.default_rng(0).integers(0, 99, (1, 3000, 3000), "u1")
    options = ["TILED=YES", "BLOCKXSIZE=1024", "BLOCKYSIZE=1024", "COMPRESS=PACKBITS"]
    return values, write(tmp_path / "blocks.tif", values, nodata=0, options=options)


@pytest.mark.parametrize("room", [0, 5 << 20, 15 << 20, 1 << 30], ids=["none", "two blocks", "seven", "all"])
def test_large_blocks_are_read_right_with_any_room_on_the_disk(blocks, monkeypatch, room):
    monkeypatch.setattr(decoded.DecodedCache, "disk_room", room)
    values, path = blocks
    with Reader(None, 1, Feedback()) as reader:
        stored = reader.layer(path, "PAN").sources[0].pixels
        for window in [Window(900, 1000, 1100, 2100), Window(2500, 0, 3000, 1024), Window(0, 2990, 9, 3000)] * 2:
            expected, chunk = values[window.within(Window.of(stored.shape))], stored.read(window)
            assert (chunk.values == expected).all()
            assert (chunk.valid == (expected != 0)).all()


def test_a_thread_decodes_the_next_block_instead_of_waiting(blocks, monkeypatch):
    started, next_is_decoded, original = threading.Event(), threading.Event(), RasterFile.read

    def slow(file, bands, window, *others):
        if window.left == 0:
            started.set()
            assert next_is_decoded.wait(30)
        next_is_decoded.set()
        return original(file, bands, window, *others)

    with Reader(None, 2, Feedback()) as reader, ThreadPoolExecutor(1) as pool:
        stored = reader.layer(blocks[1], "PAN").sources[0].pixels
        monkeypatch.setattr(RasterFile, "read", slow)
        first = pool.submit(stored.read, Window(0, 0, 8, 8))
        started.wait(30)
        stored.read(Window(8, 8, 16, 16))
        first.result()


def test_data_that_passes_through_255_on_the_edge_starts_no_collar_search(sample, tmp_path, monkeypatch):
    pan = gdal.Translate(str(tmp_path / "pan.tif"), sample.pan)
    pan.GetRasterBand(1).WriteArray(np.full((1, 50), 255), 10, 0)
    del pan
    monkeypatch.setattr(CollarSearch, "_scan", lambda *_: pytest.fail("all pixels were searched"))
    fuse(tmp_path / "pan.tif", sample.spectral, tmp_path / "out.tif", "ihs")
    assert np.isfinite(read(tmp_path / "out.tif")).all()
