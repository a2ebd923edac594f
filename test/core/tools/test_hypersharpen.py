"""`hypersharpen`, on bands that are known mixes of the fine bands, and on Sentinel-2."""

import json

import numpy as np
import pytest
from known_pairs import INNER, correlation, detail, enlarge, pan_of, reduce, smooth_truth
from osgeo import gdal
from pairs import of_bands
from panfuse.core import FusionError, fuse, hypersharpen
from panfuse.core.imaging import engine
from rasters import CORNER, ergas, read, write
from scipy import ndimage

MIXES = np.array([[0, 0.2, 0.7, 0.1], [0, 0, 0.1, 0.9], [-0.5, 0, 1.4, 0.3]])


@pytest.fixture(scope="module")
def fine(tmp_path_factory):
    return smooth_truth(tmp_path_factory.mktemp("truth"))[:, :240, :240]


@pytest.fixture(scope="module")
def truth(fine):
    return np.tensordot(MIXES, fine, 1) + 300


class Run:
    """Each coarse array is a file of its own, whose pixel size follows from its shape."""

    def __init__(self, folder, fine, *coarse, **options):
        self.fine = write(folder / "fine.tif", fine.astype("f4"), 10)
        self.coarse = [
            write(folder / f"coarse{i}.tif", bands.astype("f4"), 10 * fine.shape[-1] / bands.shape[-1])
            for i, bands in enumerate(coarse)
        ]
        self.log, self.warnings = [], []
        hooks = {"log": self.log.append, "warn": self.warnings.append}
        self.path = hypersharpen(self.fine, self.coarse, folder / "out.tif", **hooks, **options)
        self.fused = read(self.path)
        self.options = json.loads(gdal.Open(self.path).GetMetadataItem("PANFUSE_OPTIONS"))


def error_over_cubic(fused, coarse, truth):
    ratio = truth.shape[-1] // coarse.shape[-1]
    return ergas(fused[INNER], truth[INNER], 1) / ergas(enlarge(coarse, ratio)[INNER], truth[INNER], 1)


@pytest.mark.parametrize(("ratio", "gain"), [(2, 0.3), (2, None), (3, 0.3), (6, 0.3)])
def test_each_band_takes_its_own_mix(tmp_path, fine, truth, ratio, gain):
    coarse = reduce(truth, ratio, gain)
    run = Run(tmp_path, fine, coarse)
    assert not run.warnings
    for band in range(len(truth)):
        assert error_over_cubic(*(image[[band]] for image in (run.fused, coarse, truth))) < 0.3


def test_the_mix_changes_from_place_to_place(tmp_path, fine):
    """The band is red on the left and NIR on the right, so the best single mix is their mean."""
    right = np.clip((np.arange(240) - 100) / 40, 0, 1)
    truth = (fine[2] * (1 - right) + fine[3] * right)[None]
    added = detail(Run(tmp_path, fine, reduce(truth, 2, 0.3)).fused[0], 0.7)
    for side, own, other in ((np.s_[12:-12, 12:90], 2, 3), (np.s_[12:-12, 150:-12], 3, 2)):
        terms = detail(fine[[own, other]], 0.7)[(..., *side)].reshape(2, -1)
        weights = np.linalg.lstsq(terms.T, added[side].ravel(), rcond=None)[0]
        assert weights == pytest.approx([1, 0], abs=0.25)


@pytest.mark.parametrize("gain", [0.3, None])
def test_the_result_reduces_to_the_input(tmp_path, fine, truth, gain):
    coarse = reduce(truth + 0.002 * (fine[1] - fine[0]) ** 2, 2, gain)  # with a part that no mix gives
    assert (reduce(Run(tmp_path, fine, coarse).fused, 2, gain) - coarse)[INNER].std() < 0.02 * coarse.std((1, 2)).mean()


def test_with_one_fine_band_it_is_adaptive(tmp_path, fine, truth):
    run = Run(tmp_path, pan_of(fine, (0.5, 1)), reduce(truth, 4, 0.3))
    np.testing.assert_array_equal(run.fused, read(fuse(run.fine, run.coarse, tmp_path / "adaptive.tif", "adaptive")))


def test_each_resolution_is_sharpened_from_its_own(tmp_path, fine, truth):
    first, sixty, last = (reduce(truth[[band]], ratio, 0.3) for band, ratio in enumerate((2, 6, 2)))
    run = Run(tmp_path, fine, first, sixty, last)
    assert not run.warnings
    assert [group["ratio"] for group in run.options["groups"]] == [2, 6]
    assert "'coarse1.tif': Ratio of resolutions: 6." in run.log
    np.testing.assert_array_equal(run.fused[[0, 2]], Run(tmp_path, fine, first, last).fused)
    np.testing.assert_array_equal(run.fused[[1]], Run(tmp_path, fine, sixty).fused)


@pytest.mark.parametrize("shift", [(1, 0), (-2, 2), (7, -9)])
def test_fine_bands_that_are_off_are_moved_onto_the_coarse_bands(tmp_path, fine, truth, shift):
    coarse = reduce(truth, 2, 0.3)
    run = Run(tmp_path, ndimage.shift(fine, (0, *shift), order=0, mode="nearest"), coarse)
    assert run.options["shift"] == pytest.approx(shift, abs=0.1)
    assert error_over_cubic(run.fused, coarse, truth) < 0.3


def test_bands_that_were_resampled_to_the_fine_grid_are_sharpened_from_their_true_one(tmp_path, fine, truth):
    coarse = reduce(truth, 2, 0.3)
    run = Run(tmp_path, fine, coarse.repeat(2, 1).repeat(2, 2))
    assert run.options["ratio"] == 2
    assert error_over_cubic(run.fused, coarse, truth) < 0.3


def test_unrelated_fine_bands_add_nothing_and_warn(tmp_path, fine, truth):
    coarse = reduce(truth, 2, 0.3)
    run = Run(tmp_path, fine[:, ::-1, ::-1], coarse)
    assert "no detail in common" in " ".join(run.warnings)
    assert error_over_cubic(run.fused, coarse, truth) < 1.15  # splines are a little better than cubic convolution


@pytest.mark.parametrize("kind", ["repeated", "constant", "all constant"])
def test_fine_bands_that_tell_nothing_new_do_no_harm(tmp_path, fine, truth, kind):
    coarse, flat = reduce(truth, 2, 0.3), np.full_like(fine[:2], 700)
    given = {"repeated": [*fine, *fine], "constant": [*fine, *flat], "all constant": flat}[kind]
    fused = Run(tmp_path, np.array(given), coarse).fused
    assert error_over_cubic(fused, coarse, truth) < (1.15 if kind == "all constant" else 0.3)


def coast(fine, truth):
    """The left half is water with sensor noise. The coarse bands are sharper there than the estimated blur says."""
    draw, land = np.random.default_rng(0), np.arange(240) >= 121
    fine = np.where(land, fine, 150) + draw.normal(0, 4, fine.shape)
    truth = np.where(land, truth, 100)
    coarse = np.where(np.arange(120) < 64, reduce(truth, 2, 0.45), reduce(truth, 2, 0.3))
    return fine, coarse + draw.normal(0, 2, coarse.shape)


def test_water_gets_no_texture(tmp_path, fine, truth):
    fine, coarse = coast(fine, truth)
    water = np.s_[:, 12:-12, 12:100]
    assert Run(tmp_path, fine, coarse).fused[water].std() < 1.1 * enlarge(coarse, 2)[water].std()


def test_a_coast_has_no_dark_line(tmp_path, fine, truth):
    beside = Run(tmp_path, *coast(fine, truth)).fused[:, 12:-12, 112:121]
    assert beside.mean(1).min() > 90


def test_the_fine_bands_are_copied_unchanged(tmp_path, fine, truth):
    stored = np.rint(fine).astype("u2")
    stored[1, 5, 7] = 0
    files = [write(tmp_path / f"{name}.tif", band, 10, nodata=0, names=[name]) for name, band in zip("wxyz", stored)]
    coarse = write(tmp_path / "coarse.tif", np.rint(reduce(truth, 2, 0.3)).astype("u2"), 20, names=["r", "s", "t"])
    alone = read(hypersharpen(files, coarse, tmp_path / "alone.tif"))
    unchanged = np.where(stored, stored, np.nan)

    added = hypersharpen(files, coarse, tmp_path / "added.tif", include_fine=True)
    np.testing.assert_array_equal(read(added), [*alone, *unchanged])
    assert of_bands(added, "description") == list("rstwxyz")
    chosen = hypersharpen(files, coarse, tmp_path / "chosen.tif", include_fine=True, bands="z, 2, w")
    np.testing.assert_array_equal(read(chosen), [unchanged[3], alone[1], unchanged[0]])
    listed = read(hypersharpen(files, [files[1], coarse], tmp_path / "listed.tif"))
    np.testing.assert_array_equal(listed, [unchanged[1], *alone])


def test_a_gap_in_one_band_stays_in_that_band(tmp_path, fine, truth):
    twenty, sixty = reduce(truth[:2], 2, 0.3), reduce(truth[2:], 6, 0.3)
    twenty[0, 30:40, 50:70] = sixty[0, 3:5, 8:9] = np.nan
    gaps = np.isnan(Run(tmp_path, fine, twenty, sixty).fused)
    expected = [np.isnan(bands).repeat(ratio, 1).repeat(ratio, 2) for bands, ratio in ((twenty, 2), (sixty, 6))]
    np.testing.assert_array_equal(gaps, np.concatenate(expected))


@pytest.mark.parametrize("resampling", ["cubic", "lanczos", "nearest"])
@pytest.mark.parametrize("ratio", [2, 2.5])
def test_tiles_and_extent_change_no_value(tmp_path, fine, truth, monkeypatch, ratio, resampling):
    coarse = ndimage.zoom(reduce(truth, 1, 0.02), (1, 1 / ratio, 1 / ratio), mode="nearest", grid_mode=True)
    coarse[:, 20:26, 30:33] = np.nan
    whole = Run(tmp_path, fine, coarse, resampling=resampling, threads=1).fused
    monkeypatch.setattr(engine, "TILE", 48)
    x, y = CORNER
    part = Run(tmp_path, fine, coarse, resampling=resampling, threads=3, extent=(x + 350, x + 2000, y - 1900, y - 130))
    np.testing.assert_allclose(part.fused, whole[:, 13:190, 35:200], atol=0.02)


def test_band_roles_are_listed_in_the_order_of_the_layers(tmp_path, fine, truth):
    layers = [reduce(truth[[band]], ratio, 0.3) for band, ratio in enumerate((2, 6, 2))]
    run = Run(tmp_path, fine, *layers, band_roles="red_edge,nir,swir1")
    assert of_bands(run.path, "description") == ["Red edge", "NIR", "SWIR 1"]
    with pytest.raises(FusionError, match="2 roles for 3 coarse bands"):
        Run(tmp_path, fine, *layers, band_roles="red_edge,nir")


def test_wrong_inputs_are_refused_with_the_cause(tmp_path, fine, truth):
    sharp, coarse = write(tmp_path / "a.tif", fine, 10), write(tmp_path / "b.tif", reduce(truth, 2, 0.3), 20)
    left = write(tmp_path / "c.tif", reduce(truth, 2, 0.3)[..., :40], 20)
    right = write(tmp_path / "d.tif", reduce(truth, 6, 0.3), 60, corner=(CORNER[0] + 1200, CORNER[1]))
    for arguments, cause in (
        ((coarse, sharp), "FINE and SPECTRAL seem swapped"),
        ((sharp, sharp), "as FINE and as SPECTRAL"),
        ((sharp, [left, right]), "do not overlap each other"),
        (([], coarse), "FINE is empty"),
    ):
        with pytest.raises(FusionError, match=cause):
            hypersharpen(*arguments, tmp_path / "out.tif")
    assert not (tmp_path / "out.tif").exists()


@pytest.mark.parametrize("shift", [0, 2])
@pytest.mark.parametrize("name", ["sentinel2-coast", "sentinel2-farmland"])
def test_sentinel_2_under_walds_protocol(tmp_path, scenes, name, shift):
    """From 40 m to 20 m, also with the 10 m bands one 20 m pixel off."""
    truth = read(scenes / name / "b20.tif")[:, :200, :200]
    fine = reduce(read(scenes / name / "b10.tif")[:, shift : shift + 400, :400], 2, 0.45)
    coarse = reduce(truth, 2, 0.3)
    fused = Run(tmp_path, fine, coarse).fused
    assert error_over_cubic(fused, coarse, truth) < 0.35
    assert correlation(detail(fused)[INNER], detail(truth)[INNER]) > 0.95
