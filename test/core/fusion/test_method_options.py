"""What MATCH_PAN, WEIGHTS, T_PER_BAND and the band roles do, and what the methods say about them."""

import numpy as np
import pytest
from literal import Pair, assert_same, transform
from panfuse.core import FusionError
from panfuse.core.fusion.methods import METHODS
from rasters import BGRN


def having(option):
    return [name for name, method in METHODS.items() if option in [each.name for each in method.options]]


WORLDVIEW = ("coastal", "blue", "green", "yellow", "red", "red_edge", "nir", "nir2")
BY_ROLE = [
    ("ihs", {"color_space": "yiq"}),
    ("ihs_sc", {"color_space": "yiq"}),
    ("ihs_adjusted", {}),
    ("ndvi_boost", {}),
    ("tradeoff", {"t_per_band": "red=2.5, green=3.5, blue=2"}),
]


@pytest.fixture
def pair(request):
    return Pair.crop("sample", request)


@pytest.fixture
def remake(pair, tmp_path):
    """The pair with something changed."""
    return lambda pan=pair.pan, ms=pair.ms, names=BGRN: Pair(tmp_path / "changed", pan, ms, names=names)


@pytest.mark.parametrize("match", ["mean_std", "histogram"])
@pytest.mark.parametrize("method", having("match_pan"))
def test_matching_undoes_any_gain_and_offset_of_pan(pair, remake, method, match):
    assert_same(remake(pair.pan * 8 + 512).fuse(method, match_pan=match), pair.fuse(method, match_pan=match), 1e-3)


def test_histogram_matching_gives_pan_the_intensitys_distribution(pair, remake):
    """The mean of the bands that IHS gives is the matched PAN."""
    warped = remake((pair.pan / 100) ** 3)
    matched, shares = warped.fuse("ihs", match_pan="histogram").mean(0), np.linspace(0.05, 0.95, 19)
    wanted = np.quantile(pair.ms.mean(0), shares)
    assert np.quantile(matched, shares) == pytest.approx(wanted, rel=0.02)
    assert np.quantile(warped.fuse("ihs").mean(0), shares) != pytest.approx(wanted, rel=0.02)
    assert np.diff(matched.ravel()[np.argsort(pair.pan.ravel())]).min() > -0.01


def test_histogram_matching_is_to_each_band_in_a_per_band_method(pair, remake):
    fused = pair.fuse("wavelet_additive", match_pan="histogram")
    for i, band in enumerate(pair.ms):
        matched = remake(ms=band[None], names=()).fuse("ihs", match_pan="histogram")[0]
        assert_same(fused[i], remake(matched).fuse("wavelet_additive", match_pan="none")[i])


def test_unmatched_pan_on_another_scale_is_warned_of(pair, remake):
    pair.fuse("ihs", match_pan="none")
    assert not pair.warned
    scaled = remake(ms=pair.ms / 10000)
    scaled.fuse("ihs", match_pan="none")
    assert "different scales" in scaled.warned[0]


@pytest.mark.parametrize("weights", ["1,2,5,0", [0.125, 0.25, 0.625, 0], "10 20 50 0"])
def test_weights_are_normalised(pair, weights):
    intensity = transform(np.array([1, 2, 5, 0]) / 8, pair.x)
    assert_same(pair.fuse("ihs", weights=weights, match_pan="none"), pair.x + pair.pan - intensity)


@pytest.mark.parametrize(
    ("weights", "numbers"),
    [
        ("red, green", [0, 1, 1, 0]),
        ("Green NIR", [0, 1, 0, 1]),
        (["red", "blue"], [1, 0, 1, 0]),
        ("nir", [0, 0, 0, 1]),
        ("red=1, green=0.75, blue=0.25, nir=1", [0.25, 0.75, 1, 1]),
        ("R: 2; G: 1", [0, 1, 2, 0]),
        ({"near infrared": 3, "red": 1}, [0, 0, 1, 3]),
    ],
)
def test_weights_by_role_suit_any_order_of_the_bands(pair, weights, numbers):
    expected = pair.x + pair.pan - transform(np.divide(numbers, sum(numbers)), pair.x)
    for order in ([0, 1, 2, 3], [3, 2, 0, 1]):
        assert_same(pair.with_bands(order).fuse("ihs", weights=weights, match_pan="none"), expected[order])


@pytest.mark.parametrize("option", [{"t": "∞"}, {"t": "inf"}, {"t": np.inf}, {"t_per_band": "∞,∞,∞,∞"}])
def test_an_infinite_t_is_plain_ihs(pair, option):
    assert_same(pair.fuse("tradeoff", match_pan="none", **option), pair.x + pair.pan - pair.x.mean(0))


@pytest.mark.parametrize("method", having("weights"))
def test_a_band_without_weight_does_not_touch_the_others(pair, method):
    assert_same(pair.fuse(method, weights="1,1,1,0")[:3], pair.with_bands([0, 1, 2]).fuse(method), 1e-4)


@pytest.mark.parametrize(
    ("sensor", "weights"),
    [
        ("auto", "1,1,1,1"),
        ("ikonos", "1,1,1,1"),
        ("geoeye1", "1,1,1,0"),
        ("landsat7", "0,1,1,1"),
        ("landsat8", "0,1,1,0"),
    ],
)
def test_default_weights_are_equal_over_what_pan_covers(pair, sensor, weights):
    assert_same(pair.fuse("ihs", sensor=sensor), pair.fuse("ihs", sensor=sensor, weights=weights))


def known_mix(pair, remake, turns, unit=1):
    """A pair whose PAN is 7 times a mix of its bands, and what `ihs` gives with that mix as its weights."""
    bands = unit * np.stack([np.rot90(pair.pan, turn) for turn in turns])
    ms, weights = np.stack([remake(band).low_pan() for band in bands]), np.array([0.1, 0.6, 0.3, 0])
    mixed = remake(7 * transform(weights, bands), ms)
    return mixed, mixed.x + mixed.pan / 7 - transform(weights, mixed.x)


def test_fit_recovers_the_mix_that_made_pan(pair, remake):
    mixed, expected = known_mix(pair, remake, range(4))
    assert_same(mixed.fuse("ihs", weights="fit"), expected, 1e-4)
    assert any(line.startswith("Intensity weights: 0.1, 0.6, 0.3") for line in mixed.logged)


@pytest.mark.parametrize("unit", [1e-14, 1, 1e6])
@pytest.mark.parametrize("turns", [(0, 1, 2, 3), (0, 0, 1, 1), (0, 0, 0, 0)])
def test_fit_finds_the_mix_in_any_unit_and_among_equal_bands(pair, remake, unit, turns):
    mixed, expected = known_mix(pair, remake, turns, unit)
    assert_same(mixed.fuse("ihs", weights="fit") / unit, expected / unit, 1e-4)


def test_fit_falls_back_to_equal_weights_with_a_warning(pair, remake):
    negative = remake(-pair.pan)
    assert_same(negative.fuse("ihs", weights="1,1,1,1"), negative.fuse("ihs", weights="fit"))
    assert "weights are equal" in negative.warned[0]


@pytest.mark.parametrize(("method", "advice"), [("tradeoff", "WEIGHTS to 'fit'"), ("pca", "principal component")])
def test_a_component_that_pan_does_not_see_is_warned_of(pair, remake, method, advice):
    ms = np.stack([pair.low_pan()] * 4)
    seen = remake(ms=ms)
    seen.fuse(method)
    assert not seen.warned
    ms[3] = 5 * np.rot90(ms[3])
    unseen = remake(ms=ms)
    unseen.fuse(method)
    assert advice in unseen.warned[0]


@pytest.mark.parametrize(
    ("t_per_band", "t"),
    [
        ("2, 3.5, 2.5, 1", [2, 3.5, 2.5, 1]),
        ("red=2.5, green=3.5, blue=2", [2, 3.5, 2.5, 6]),
        ({"NIR": 1, "r": 3}, [6, 6, 3, 1]),
        ("red=∞, blue=2", [2, 6, np.inf, 6]),
    ],
)
def test_t_per_band_in_order_or_by_role(pair, t_per_band, t):
    expected = pair.x + (1 - 1 / np.array(t)[:, None, None]) * (pair.pan - pair.x.mean(0))
    assert_same(pair.fuse("tradeoff", t=6, t_per_band=t_per_band, match_pan="none"), expected)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("ihs", {"weights": "1,1,1"}, "WEIGHTS has 3 values for 4 bands"),
        ("ihs", {"weights": "1,-1,1,1"}, "not negative"),
        ("ihs", {"weights": "0,0,0,0"}, "not all 0"),
        ("ihs", {"weights": "red, yellow"}, "WEIGHTS needs the yellow band"),
        ("ihs", {"weights": "red, red"}, "twice"),
        ("ihs", {"weights": "red=0"}, "not all 0"),
        ("ihs", {"weights": "red=∞"}, "WEIGHTS"),
        ("ihs", {"weights": "red, 2"}, "WEIGHTS"),
        ("tradeoff", {"t": "-∞"}, "at least 1"),
        ("ihs", {"weights": "1,nan,1,1"}, "WEIGHTS"),
        ("ihs", {"weights": "1,1,1,1", "color_space": "yiq"}, "weights of its own"),
        ("tradeoff", {"t": 0.5}, "at least 1"),
        ("tradeoff", {"t_per_band": "2,3"}, "T_PER_BAND has 2 values for 4 bands"),
        ("tradeoff", {"t_per_band": "red=0.5"}, "at least 1"),
        ("tradeoff", {"t_per_band": "red=2, r=3"}, "twice"),
        ("tradeoff", {"t_per_band": "purple=2"}, "purple"),
        ("tradeoff", {"t_per_band": "yellow=2"}, "yellow.*BAND_ROLES"),
        ("statistical", {"window": 30}, "odd"),
        ("wavelet_additive", {"levels": 0}, "LEVELS"),
        ("gsa", {"mtf_gain": 1}, "MTF_GAIN"),
    ],
)
def test_wrong_options_are_explained(pair, method, options, message):
    with pytest.raises(FusionError, match=message):
        pair.fuse(method, **options)


@pytest.mark.parametrize(("method", "options"), BY_ROLE)
class TestRoles:
    def test_come_from_descriptions_and_are_logged(self, pair, method, options):
        order = [3, 2, 0, 1]
        shuffled = pair.with_bands(order)
        assert_same(shuffled.fuse(method, **options), pair.fuse(method, **options)[order])
        assert any("nir, red, blue, green" in line for line in shuffled.logged)
        assert not shuffled.warned

    def test_band_roles_win_over_descriptions(self, pair, remake, method, options):
        fused = remake(ms=pair.ms[::-1]).fuse(method, band_roles="nir,red,green,blue", **options)
        assert_same(fused[::-1], pair.fuse(method, **options))

    def test_come_from_the_sensors_order(self, pair, remake, method, options):
        order = [2, 1, 0, 3]
        pleiades = remake(ms=pair.ms[order], names=())
        assert_same(pleiades.fuse(method, sensor="pleiades", **options), pair.fuse(method, **options)[order])
        assert not pleiades.warned

    @pytest.mark.parametrize(
        ("bands", "roles"),
        [([0, 1, 2, 3], BGRN), ([0, 0, 1, 1, 2, 2, 3, 3], WORLDVIEW)],
    )
    def test_are_assumed_with_a_warning(self, pair, remake, method, options, bands, roles):
        unnamed = remake(ms=pair.ms[bands] + 9 * np.arange(len(bands))[:, None, None], names=())
        assert_same(unnamed.fuse(method, band_roles=roles, **options), unnamed.fuse(method, **options))
        assert len(unnamed.warned) == 1
        assert ", ".join(roles) in unnamed.warned[0]

    def test_a_missing_one_is_an_error_with_its_cure(self, pair, method, options):
        with pytest.raises(FusionError, match=r"red.*BAND_ROLES"):
            pair.with_bands([0, 1, 3]).fuse(method, **options)


def test_three_unnamed_bands_are_red_green_and_blue(pair, remake):
    unnamed = remake(ms=pair.ms[2::-1], names=())
    assert_same(unnamed.fuse("ihs", color_space="yiq"), pair.fuse("ihs", color_space="yiq")[2::-1])
    assert "red, green, blue" in unnamed.warned[0]
    unnamed.fuse("ihs")
    assert not any("BAND_ROLES" in line for line in unnamed.warned)


@pytest.mark.parametrize("method", ["ihs_adjusted", "ndvi_boost"])
@pytest.mark.parametrize(("sensor", "warns"), [("landsat8", True), ("landsat7", False), ("ikonos", False)])
def test_a_pan_that_lacks_nir_is_warned_of(pair, method, sensor, warns):
    pair.fuse(method, sensor=sensor)
    assert any("sees NIR" in line for line in pair.warned) == warns


@pytest.mark.parametrize(
    ("method", "names"),
    [
        ("ihs", "FIHS eFIHS YIQ PKL"),
        ("ihs_sc", "IHS-SC YIQ-SC PKL-SC"),
        ("brovey", "BT"),
        ("statistical", "ST"),
        ("ihs_statistical", "IHS-ST"),
        ("wavelet_additive", "udWA ASIWT"),
        ("wavelet_substitute", "SW FSW udWS"),
        ("wavelet_intensity", "SWI FSWI eFSWI udGA"),
        ("arsis_rwm", "udRWM"),
    ],
)
def test_methods_carry_their_names_in_the_papers(method, names):
    assert set(names.split()) <= set(METHODS[method].aliases)
