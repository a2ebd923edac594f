"""The quality tools on a product, and on several fine bands as `hypersharpen` takes them."""

import numpy as np
import pytest
from deliveries import descriptions, pack
from osgeo import gdal
from panfuse.core import FusionError, assess, compare, degrade, fuse, hypersharpen, sharpen_product, tune_tradeoff
from panfuse.core.quality.indices.catalogue import BY_KEY
from pytest import approx
from rasters import ergas, read, write

LANDSAT = "LC08_L1TP_041027_20150604_20170226_01_T1"
TEN, TWENTY = ("B02", "B03", "B04", "B08"), ("B05", "B06", "B07", "B8A", "B11", "B12")


def indices(result):
    return {key: result[key] for key in BY_KEY}


def halved(bands):
    return bands.reshape(len(bands), 128, 2, 128, 2).mean((2, 4))


@pytest.fixture
def outputs(tmp_path):
    return [tmp_path / name for name in ("small_fine.tif", "small_coarse.tif", "truth.tif")]


@pytest.fixture(scope="module")
def landsat(sample, tmp_path_factory):
    """An archive, and the PAN and the bands in it."""
    folder = tmp_path_factory.mktemp("download") / LANDSAT
    folder.mkdir()
    bands = halved(read(sample.reference)).astype("u2")
    pan = write(folder / f"{LANDSAT}_B8.TIF", read(sample.pan).astype("u2"), 15)
    spectral = [write(folder / f"{LANDSAT}_B{number}.TIF", band, 30) for number, band in enumerate(bands, 2)]
    return pack(folder, "tar", folder.parent), pan, spectral


@pytest.fixture(scope="module")
def sentinel(sample, tmp_path_factory):
    """A folder of band files, the paths of the fine and of the coarse ones, and what the coarse ones are at 10 m."""
    folder, fine = tmp_path_factory.mktemp("bands"), read(sample.reference)
    truth = np.tensordot(np.random.default_rng(0).dirichlet([0.4] * 4, 6), fine, 1)

    def files(codes, bands, pixel):
        names = (f"T31UFU_20230601T104021_{code}_{pixel}m.tif" for code in codes)
        return [write(folder / name, band.round().astype("u2"), pixel) for name, band in zip(names, bands)]

    return folder, files(TEN, fine, 10), files(TWENTY, halved(truth), 20), truth


def test_a_product_stands_for_its_two_inputs(landsat, outputs, tmp_path):
    product, pan, spectral = landsat
    report = tmp_path / "report.html"
    rows = compare(product=product, methods="gsa", report=report)
    assert indices(rows[0]) == approx(indices(compare(pan, spectral, "gsa")[0]))
    assert f"<title>Pansharpening methods compared: {LANDSAT}<" in report.read_text()
    assert tune_tradeoff(product=product)["t"] == approx(tune_tradeoff(pan, spectral)["t"])
    fused = sharpen_product(product, tmp_path / "fused.tif", "gsa")
    assert indices(assess(fused, product=product)) == approx(indices(assess(fused, None, pan, spectral)))
    assert degrade(None, None, *outputs, product=product)["ratio"] == 2
    assert descriptions(outputs[2]) == ["Blue", "Green", "Red", "NIR"]


def test_refusals_of_a_product(landsat, sentinel):
    product, pan, _ = landsat
    for message, given in (
        ("but not both", {"pan": pan, "product": product}),
        ("or else a PRODUCT", {"pan": pan}),
        ("TABLE would overwrite", {"product": product, "table": product}),
        ("no panchromatic .* panfuse:assess", {"product": sentinel[0]}),
    ):
        with pytest.raises(FusionError, match=message):
            compare(**given)


def test_walds_protocol_with_several_fine_bands(sentinel, outputs, tmp_path):
    _, fine, coarse, _ = sentinel
    degrade(fine, coarse, *outputs)
    assert [read(path).shape for path in outputs] == [(4, 128, 128), (6, 64, 64), (6, 128, 128)]
    reduced = read(outputs[0])
    degrade(fine[2], coarse, tmp_path / "one.tif", *outputs[1:])
    assert reduced[2] == approx(read(tmp_path / "one.tif")[0])
    fused = hypersharpen(*outputs[:2], tmp_path / "fused.tif")
    found = assess(fused, outputs[2], *outputs[:2])
    assert found["ergas"] == approx(ergas(read(fused), read(outputs[2]), 2), rel=1e-5)
    assert set(found["reasons"]) == {"q4"}


def test_each_band_is_compared_with_its_own_mix_of_the_fine_bands(sentinel, tmp_path):
    _, fine, coarse, truth = sentinel
    perfect = write(tmp_path / "perfect.tif", truth, 10)
    assert min(band["scc"] for band in assess(perfect, None, fine, coarse)["bands"]) > 0.99
    assert min(band["scc"] for band in assess(perfect, None, fine[0], coarse)["bands"]) < 0.9


def test_of_a_sentinel_2_stack_only_the_sharpened_bands_are_scored(sentinel, tmp_path):
    folder, fine, coarse, _ = sentinel
    stack = sharpen_product(folder, tmp_path / "stack.tif")
    found = assess(stack, product=folder, report=tmp_path / "report.html", quality_map=tmp_path / "map.tif")
    assert [band["name"].split()[0] for band in found["bands"]] == list(TWENTY)
    sharpened, keys = read(stack)[[3, 4, 5, 7, 8, 9]], ("scc", "d_lambda_k")
    expected = assess(write(tmp_path / "six.tif", sharpened, 10), None, fine, coarse)
    assert [found[key] for key in keys] == approx([expected[key] for key in keys], abs=1e-4)
    assert found["rmse"] == approx(expected["rmse"] / 10000, rel=1e-3)  # the product's scale
    assert indices(assess(stack, None, fine, coarse)) == approx(indices(found), rel=1e-4, nan_ok=True)
    assert np.median(read(tmp_path / "map.tif")[1]) < 5  # percent of missing detail


def test_a_result_of_one_pan_band_is_compared_with_that_band(sample, tmp_path):
    pan = read(sample.pan)
    stack = write(tmp_path / "two.tif", np.concatenate([pan, pan[:, ::-1]]), 0.5)
    fused = fuse(stack, sample.spectral, tmp_path / "fused.tif", "ihs")
    assert assess(fused, pan=stack)["scc"] == approx(assess(fused, pan=sample.pan)["scc"])


def test_a_result_that_lost_the_scale_of_its_input_gets_it_back(sample, tmp_path):
    spectral, theirs = tmp_path / "scaled.tif", write(tmp_path / "theirs.tif", read(sample.reference), 0.5)
    gdal.Translate(str(spectral), sample.spectral, options="-a_scale 0.001 -a_offset 0.2")
    converted = write(tmp_path / "converted.tif", read(sample.reference) * 0.001 + 0.2, 0.5)
    found, expected = (assess(path, spectral=spectral) for path in (theirs, converted))
    assert (
        found["rmse"]
        == approx(expected["rmse"], rel=1e-4)
        == approx(assess(theirs, spectral=sample.spectral)["rmse"] / 1000, rel=1e-4)
    )
    rows = compare(sample.pan, spectral, "upsample", other_results=[theirs, converted])
    assert rows[1]["d_lambda_k"] == approx(rows[2]["d_lambda_k"], abs=1e-4)


def test_other_units_get_a_warning(sample, tmp_path):
    warnings = []
    assess(write(tmp_path / "f.tif", read(sample.reference) / 1e4, 0.5), sample.reference, warn=warnings.append)
    assert "same band order and units" in warnings[0]
