"""COREGISTER as a user meets it: in every method, in the log and the metadata, and as a warning when it is off."""

import json
import re
from typing import ClassVar

import numpy as np
import pytest
from displaced_pairs import NONE, displaced, pair_of, relief, rotation, scene_of, shift
from known_pairs import INNER, enlarge, reduce, smooth_truth
from literal import Pair, assert_same
from osgeo import gdal
from panfuse.core import fuse_arrays
from panfuse.core.fusion.method import Method
from panfuse.core.fusion.methods import METHODS
from panfuse.core.fusion.steps.registration import warn_if_shifted
from panfuse.core.imaging import engine
from panfuse.core.imaging.array_image import ArrayImage
from panfuse.core.runtime.feedback import Feedback
from panfuse.core.runtime.options import Flag
from rasters import CORNER, ergas


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return smooth_truth(tmp_path_factory.mktemp("truth"))[:, :256, :256]


@pytest.fixture(scope="module")
def pairs(truth):
    """An aligned pair, and the same with relief."""
    return pair_of(truth), pair_of(truth, relief)


def warnings_of(pan, ms, method="brovey", **options):
    warned = []
    fuse_arrays(pan, ms, method, warn=warned.append, **options)
    return " ".join(warned)


def recorded(pair):
    return json.loads(gdal.Open(str(pair.output)).GetMetadataItem("PANFUSE_OPTIONS"))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_what_it_gives_for_an_aligned_pair(pairs, method):
    aligned = fuse_arrays(*pairs[0], method, coregister=False)[INNER]
    on, off = (fuse_arrays(*pairs[1], method, coregister=value)[INNER] for value in (True, False))
    assert ergas(on, aligned, 4) < 0.3 * ergas(off, aligned, 4)


def test_it_is_on_by_default_only_in_adaptive():
    defaults = {name: {o.name: o.default for o in method.options}["coregister"] for name, method in METHODS.items()}
    assert [name for name, on in defaults.items() if on] == ["adaptive"]


def test_it_changes_nothing_in_an_aligned_pair(pairs):
    np.testing.assert_array_equal(fuse_arrays(*pairs[0], "gsa", coregister=True), fuse_arrays(*pairs[0], "gsa"))


def test_it_works_on_bands_that_were_resampled_to_pans_grid(pairs):
    aligned, uneven = ((pan, enlarge(ms, 4)) for pan, ms in pairs)
    on, off = (fuse_arrays(*uneven, "ihs", coregister=value)[INNER] for value in (True, False))
    expected = fuse_arrays(*aligned, "ihs")[INNER]
    assert ergas(on, expected, 4) < 0.3 * ergas(off, expected, 4)


@pytest.mark.parametrize("method", ["adaptive", "ihs", "wavelet_additive"])
@pytest.mark.parametrize("field", [shift(20.3, -11.6), relief])
def test_tiles_threads_and_extent_change_nothing(truth, tmp_path, monkeypatch, method, field):
    pan, ms = pair_of(truth, field)
    ms[3] = np.roll(ms[3], 3, 1)
    pan[90:120, 40:100] = ms[:, 40:44, 50:] = -9999
    pair = Pair(tmp_path, pan, ms, nodata=-9999)
    whole = pair.fuse(method, coregister=True, threads=1)
    assert recorded(pair)["band_shifts"].keys() == {"4"}
    monkeypatch.setattr(engine, "TILE", 80)
    assert_same(pair.fuse(method, coregister=True, threads=3), whole, 1e-4)
    west, north = CORNER
    part = pair.fuse(method, coregister=True, extent=[west + 53, west + 250, north - 111, north - 7])
    assert_same(part, whole[:, 7:111, 53:250], 1e-4)


@pytest.mark.parametrize("method", ["adaptive", "brovey", "gsa"])
def test_ground_that_pan_never_saw_keeps_the_bands(truth, method):
    pan, ms = pair_of(truth, shift(0, 40))
    strip = np.s_[:, 12:-12, -28:-8]
    fused, resampled = fuse_arrays(pan, ms, method, coregister=True), fuse_arrays(pan, ms, "tradeoff", t=1)
    assert np.isfinite(fused).all()
    assert ergas(fused[strip], truth[strip], 4) < 1.5 * ergas(resampled[strip], truth[strip], 4)


def test_the_log_and_the_metadata_give_the_fields_mean_and_range(truth, tmp_path):
    pair, logged = Pair(tmp_path, *pair_of(truth, lambda row, column: (5 + 2 * column, -3 - 2 * row))), []
    pair.fuse("ihs", coregister=True, log=logged.append)
    line = next(line for line in logged if "shift" in line)
    numbers = [float(number) for number in re.findall(r"[-+]?\d+\.\d+", line)]
    assert numbers == pytest.approx([np.hypot(5, 3), -3, 5, -5, -1, 3, 7], abs=0.35)
    assert recorded(pair)["shift"] == pytest.approx([5, -3], abs=0.1)
    np.testing.assert_allclose(recorded(pair)["shift_range"], [[3, -5], [7, -1]], atol=0.35)


def test_a_displaced_band_has_its_number_in_the_input(truth, tmp_path):
    pan, ms = pair_of(truth)
    ms[3] = np.roll(ms[3], 1, 1)
    pair, logged = Pair(tmp_path, pan, np.insert(ms, 1, -9999, 0), names=(), nodata=-9999), []
    pair.fuse("adaptive", log=logged.append)
    assert "Band 5 is displaced" in " ".join(logged)
    assert recorded(pair)["band_shifts"] == {"5": pytest.approx([0, 4], abs=0.4)}


def test_it_warns_if_the_shift_cannot_be_measured(pairs):
    pan, ms = pairs[0]
    assert "cannot measure" in warnings_of(pan.T[::-1], ms, coregister=True)
    assert not warnings_of(pan.T[::-1], ms)


@pytest.mark.parametrize("ratio", [2, 4])
@pytest.mark.parametrize("down", [0, 0.7, 1.4, -20, 60])
def test_with_it_off_a_shift_of_over_a_pixel_gives_a_warning(truth, ratio, down):
    text = warnings_of(*pair_of(truth, shift(down, 0), ratio))
    if abs(down) < 1:
        assert not text
    else:
        assert "COREGISTER" in text
        assert float(re.search(r"about ([\d.]+) PAN pixels", text)[1]) == pytest.approx(abs(down), abs=0.25)


def test_a_rotation_gives_the_warning_also_in_a_small_scene(truth):
    assert "COREGISTER" in warnings_of(*pair_of(truth, rotation(3)))


def test_adaptive_warns_too_and_no_method_does_with_it_on(truth):
    pair = pair_of(truth, rotation(3))
    assert "COREGISTER" in warnings_of(*pair, "adaptive", coregister=False)
    assert not warnings_of(*pair, coregister=True)


@pytest.mark.parametrize("field", [NONE, shift(3, -2)])
def test_the_warning_reads_no_pixel_beyond_the_sample(truth, monkeypatch, field):
    scene, warned = scene_of(displaced(truth[1], field), reduce(truth, 4, 0.3)), []
    scene.feedback = Feedback(warn=warned.append)
    assert scene.sample.windows
    monkeypatch.setattr(ArrayImage, "paste", lambda *_: pytest.fail("read again"))
    warn_if_shifted(scene)
    assert len(warned) == (field is not NONE)


class PanOnly(Method):
    """A user's method, which knows nothing of COREGISTER."""

    id = title = group = help = "pan_only"

    def __init__(self, scene):
        pass

    def apply(self, tile):
        return tile.blank() + tile.pan()


def test_a_users_method_gets_an_aligned_pan(pairs, monkeypatch):
    monkeypatch.setitem(METHODS, PanOnly.id, PanOnly)
    (pan, _), (uneven, ms) = pairs
    np.testing.assert_allclose(fuse_arrays(uneven, ms, PanOnly.id)[0], uneven, rtol=1e-6)
    assert (fuse_arrays(uneven, ms, PanOnly.id, coregister=True) - pan)[INNER].std() < 0.3 * (uneven - pan).std()


def test_a_users_own_option_of_that_name_stays_its_own(pairs, monkeypatch):
    class Own(PanOnly):
        options = (Flag("coregister", "Mine", "Mine.", True),)
        given: ClassVar = []

        def __init__(self, scene, coregister):
            self.given.append(coregister)

    monkeypatch.setitem(METHODS, Own.id, Own)
    np.testing.assert_allclose(fuse_arrays(*pairs[1], Own.id)[0], pairs[1][0], rtol=1e-6)
    assert Own.given == [True]
