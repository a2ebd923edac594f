"""The papers' claims on real scenes, as far as they hold. `pytest -s` prints the figures of docs/scores.md."""

from functools import cache

import numpy as np
import pytest
from literal import RGB, Pair, gaussian, inner, keys, sampled
from osgeo import gdal
from panfuse.core.fusion.methods import METHODS
from rasters import ergas, read, scene_files
from scipy.ndimage import convolve

NIR_IN_PAN = ("rotterdam-park", "worldview3-uzbekistan", "zhengzhou")
LANDSAT_8 = ("landsat8-polson", "landsat8-elkton")
LAPLACIAN = np.array([[-1, -1, -1], [-1, 8, -1], [-1, -1, -1]])

every_scene = pytest.mark.parametrize("name", NIR_IN_PAN + LANDSAT_8)


class ReducedScene:
    """Wald's protocol on blue, green, red and NIR: both inputs are reduced by the ratio, and MS is the truth."""

    def __init__(self, scene, folder):
        files = scene_files(scene)
        (pan,), ms = (np.nan_to_num(read(file)) for file in files)
        fine, coarse = (gdal.Open(file).GetGeoTransform() for file in files)
        ratio = round(coarse[1] / fine[1])
        side = (min(ms.shape[1:]) - 4) // ratio
        self.name = scene.name
        self.truth = (ms[[1, 2, 4, 6]] if len(ms) == 8 else ms)[:, 2 : 2 + side * ratio, 2 : 2 + side * ratio]

        def reduction(origin, step, size):
            centres = (coarse[origin] + (np.arange(side * ratio) + 2.5) * coarse[step] - fine[origin]) / fine[step]
            matrix = keys((centres[:, None] - 0.5 - np.arange(size)) / ratio)
            return matrix / matrix.sum(1, keepdims=True)

        pan = reduction(3, 5, pan.shape[0]) @ pan @ reduction(0, 1, pan.shape[1]).T
        ms = sampled(self.truth, (np.arange(side) + 0.5) * ratio - 0.5, gaussian(ratio, 0.3))
        self.four = Pair(folder, pan, ms, ratio)
        self.three = self.four.with_bands(RGB)

    def rgb(self, method, **options):
        """Red, green and blue fused alone, with unmatched PAN unless stated, as in the papers."""
        return self.three.fuse(method, **{"match_pan": "none", **options})

    def rgb_of_four(self, method, **options):
        return self.four.fuse(method, **{"match_pan": "none", **options})[RGB]

    def ergas(self, fused):
        return ergas(fused, self.truth[RGB] if len(fused) == 3 else self.truth, self.four.ratio)

    def cc(self, rgb):
        """With the resampled input, as in Tu's table 1 and Afary's table III."""
        return correlation(rgb, self.three.x)

    def scc(self, fused):
        pan, *bands = (inner(convolve(image, LAPLACIAN), 1) for image in (self.four.pan, *fused))
        return correlation(bands, [pan] * len(bands))

    def show(self, index, results):
        figures = {label: index(fused) for label, fused in results.items()}
        print(f"\n{self.name}, {index.__name__}:", ", ".join(f"{key} {value:.3f}" for key, value in figures.items()))
        return figures


def correlation(first, second):
    return np.mean([np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in zip(first, second)])


@pytest.fixture(scope="module")
def reduced_scenes(scenes, tmp_path_factory):
    return cache(lambda name: ReducedScene(scenes / name, tmp_path_factory.mktemp("reduced")))


@pytest.fixture
def reduced(reduced_scenes, name):
    return reduced_scenes(name)


@every_scene
def test_with_default_options_resampling_is_beaten(reduced):
    """By nearly every method where PAN sees NIR, and on Landsat 8 by those that learn how little to give NIR."""
    options = {"sensor": "landsat8"} if reduced.name in LANDSAT_8 else {}
    results = {method: reduced.four.fuse(method, **options) for method in METHODS}
    error = reduced.show(reduced.ergas, {"resampled": reduced.four.x, **results})
    for method in ("arsis_rwm", "bdsd") if reduced.name in LANDSAT_8 else set(METHODS) - {"pca"}:
        assert error[method] < error["resampled"], method


@every_scene
def test_t_trades_colour_for_sharpness(reduced):
    results = {f"t={t}": reduced.rgb("tradeoff", t=t) for t in (2, 3, 4, 5)} | {"ihs": reduced.rgb("ihs")}
    assert (np.diff(list(reduced.show(reduced.cc, results).values())) < 0).all()
    assert (np.diff(list(reduced.show(reduced.scc, results).values())) > 0).all()
    error = reduced.show(reduced.ergas, {**results, "wavelet_intensity": reduced.rgb("wavelet_intensity")})
    assert error["t=4"] < error["ihs"]
    assert error["wavelet_intensity"] < error["ihs"]


@every_scene
def test_saturation_compensation_brings_no_large_gain_in_correlation(reduced):
    results = {method: reduced.rgb(method) for method in ("ihs", "ihs_sc", "brovey")}
    cc = reduced.show(reduced.cc, results)
    assert cc["ihs_sc"] == pytest.approx(cc["ihs"], abs=0.02)  # Tu's table 1 has a gain of 0.12
    assert cc["brovey"] == pytest.approx(cc["ihs"], abs=0.02)  # and a loss of 0.08
    for fused in results.values():
        assert correlation([fused.mean(0)], [reduced.three.pan]) > 0.985  # his table 2


@every_scene
def test_ndvi_boost_beats_three_band_ihs_only_where_pan_sees_nir(reduced):
    results = {
        "ihs": reduced.rgb("ihs"),
        "ndvi_boost": reduced.rgb_of_four("ndvi_boost"),
        "ihs_adjusted": reduced.rgb_of_four("ihs_adjusted"),
        "tradeoff": reduced.rgb_of_four("tradeoff"),
    }
    error = reduced.show(reduced.ergas, results)
    assert (error["ndvi_boost"] < error["ihs"]) == (reduced.name in NIR_IN_PAN)


@every_scene
def test_ihs_st_beats_ihs_and_st_when_pan_is_not_matched(reduced):
    results = {method: reduced.rgb(method) for method in ("ihs", "statistical", "ihs_statistical")}
    results |= {f"matched {method}": reduced.rgb(method, match_pan="mean_std") for method in ("ihs", "ihs_statistical")}
    error = reduced.show(reduced.ergas, results)
    assert error["ihs_statistical"] < min(error["ihs"], error["statistical"])


@pytest.mark.parametrize("name", NIR_IN_PAN)
def test_efswi_stays_nearer_the_inputs_colours_than_efihs(reduced):
    """Choi 2007 shows this in pictures. Colour is taken here as the means of blocks of 4 by 4 MS pixels."""

    def colour_change(fused):
        blocks = len(fused[0]) // 16
        change = (fused - reduced.three.x)[:, : 16 * blocks, : 16 * blocks]
        return 100 * np.abs(change.reshape(3, blocks, 16, blocks, 16).mean((2, 4))).mean() / reduced.three.x.mean()

    methods = ("ihs", "wavelet_substitute", "wavelet_intensity")
    results = {method: reduced.rgb_of_four(method, match_pan="mean_std") for method in methods}
    change = reduced.show(colour_change, results)
    assert change["wavelet_intensity"] < change["ihs"]
    assert min(reduced.show(reduced.scc, results).values()) > 0.99
