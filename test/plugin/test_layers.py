"""Layers going in, with what the user set on them, and layers coming out."""

import shutil

import numpy as np
import pytest
from pairs import of_bands
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
)
from qgis_session import Log, algorithm, run
from rasters import BGRN, read, scene_files, write

pytestmark = pytest.mark.usefixtures("qgis_app")


def add_nodata(layer, low, high):
    for band in range(layer.bandCount()):
        layer.dataProvider().setUserNoDataValue(band + 1, [QgsRasterRange(low, high)])


@pytest.fixture
def layers(flat_inputs, tmp_path):
    """Layers of a flat pair whose PAN has a hole of sevens."""
    values = np.full((32, 32), 500, "u2")
    values[8:12, 8:12] = 7
    pan = QgsRasterLayer(write(tmp_path / "holed.tif", values), "my pan")
    return pan, QgsRasterLayer(flat_inputs["SPECTRAL"][0], "my bands")


def sharpen(pan, bands, **options):
    log = Log()
    result = run("ihs", log, PANCHROMATIC=pan, SPECTRAL=[bands], **options, OUTPUT="TEMPORARY_OUTPUT")
    return read(result["OUTPUT"]), [warning for warning in log.warnings if "in QGIS" in warning]


def test_untouched_layers_give_no_warning(layers):
    fused, warnings = sharpen(*layers)
    assert not np.isnan(fused).any()
    assert warnings == []


def test_a_nodata_value_set_on_the_layers_is_used(layers):
    for layer in layers:
        add_nodata(layer, 7, 7)
    fused, warnings = sharpen(*layers)
    assert np.isnan(fused[0]).sum() == np.isnan(fused[0, 8:12, 8:12]).sum() == 16
    assert warnings == []


@pytest.mark.parametrize(("span", "options"), [((7, 7), {}), ((1, 9), {}), ((7, 7), {"NODATA": "8"})])
def test_nodata_that_cannot_be_passed_on_is_reported(layers, span, options):
    add_nodata(layers[0], *span)
    _, (warning,) = sharpen(*layers, **options)
    assert "nodata values set on 'my pan'" in warning


def test_switching_off_a_files_nodata_is_reported(layers, tmp_path):
    pan = QgsRasterLayer(write(tmp_path / "declared.tif", np.full((32, 32), 500, "u2"), nodata=0), "declared")
    assert sharpen(pan, layers[1])[1] == []
    pan.dataProvider().setUseSourceNoDataValue(1, False)
    assert "'declared'" in sharpen(pan, layers[1])[1][0]


def test_a_crs_set_on_the_layer_is_reported(layers):
    layers[1].setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    _, (warning,) = sharpen(*layers)
    assert all(part in warning for part in ("'my bands'", "EPSG:32632", "EPSG:32631", "Assign projection"))


@pytest.mark.parametrize("key", ["PANCHROMATIC", "SPECTRAL"])
def test_a_web_map_is_refused(key, flat_inputs, tmp_path):
    tiles = QgsRasterLayer(f"type=xyz&url={tmp_path.as_uri()}/{{z}}/{{x}}/{{y}}.png", "Streets", "wms")
    with pytest.raises(QgsProcessingException, match=f"{key}: 'Streets' .* Web maps"):
        run("ihs", **flat_inputs | {key: tiles}, OUTPUT="TEMPORARY_OUTPUT")


def test_a_band_that_cannot_be_opened_is_not_left_out_in_a_model(flat_inputs):
    """A model runs its steps without checking their parameters first."""
    log, parameters = (
        Log(),
        flat_inputs | {"SPECTRAL": [*flat_inputs["SPECTRAL"], "gone.tif"], "OUTPUT": "TEMPORARY_OUTPUT"},
    )
    _, ok = algorithm("ihs").run(parameters, QgsProcessingContext(), log)
    assert not ok
    assert log.errors[0].startswith("SPECTRAL: cannot open 'gone.tif'")


def load(parameters, log=None):
    import processing

    processing.runAndLoadResults("panfuse:tradeoff", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters}, feedback=log)
    (layer,) = QgsProject.instance().mapLayers().values()
    return layer


@pytest.mark.parametrize(("bands", "shown"), [("", [3, 2, 1]), ("4,3,2,1", [2, 3, 4])])
def test_a_result_loads_in_natural_colour_with_a_stretch(bands, shown, sample_inputs, project):
    layer = load(sample_inputs | {"BANDS": bands})
    assert layer.name().endswith(" (tradeoff)")
    assert layer.renderer().usesBands() == shown
    low, high = np.percentile(read(layer.source())[shown[0] - 1], [2, 98])
    stretch = layer.renderer().redContrastEnhancement()
    assert [stretch.minimumValue(), stretch.maximumValue()] == pytest.approx([low, high], abs=0.03 * (high - low))


@pytest.mark.parametrize(("cloud", "gamma"), [(0, 1), (5500, 1.8)])
def test_land_beside_cloud_is_lifted_out_of_the_dark(cloud, gamma, tmp_path, project):
    bands = np.tile(np.linspace(1000, 2000, 100), (4, 100, 1))
    if cloud:
        bands[:, :10] = cloud
    pan, spectral = write(tmp_path / "p.tif", np.ones((200, 200))), write(tmp_path / "s.tif", bands, 2, names=BGRN)
    layer = load({"PANCHROMATIC": pan, "SPECTRAL": spectral, "T": 1, "RESAMPLING": "nearest"})
    # The median is 0.12 of the way from 1020 to 5500, and 0.12 ** (1 / 1.8) is 0.3.
    assert layer.brightnessFilter().gamma() == pytest.approx(gamma, abs=0.11)


def test_assumed_roles_set_the_drawing_order_but_no_colour_tags(sample_inputs, tmp_path, project):
    log, unnamed = Log(), write(tmp_path / "unnamed.tif", read(sample_inputs["SPECTRAL"][0]), 2)
    layer = load(sample_inputs | {"SPECTRAL": [unnamed]}, log)
    assert any("blue, green, red" in text.lower() and "assumed" in text for text in log.infos + log.warnings)
    assert layer.renderer().usesBands() == [3, 2, 1]
    assert "Red" not in of_bands(layer.source(), "colorInterpretation")


def test_a_saved_result_names_its_method_and_unknown_colours_are_pointed_out(flat_inputs, tmp_path, project):
    log = Log()
    assert (
        load(flat_inputs | {"BAND_ROLES": "red,nir,other", "OUTPUT": str(tmp_path / "town.tif")}, log)
        .name()
        .endswith(" (tradeoff)")
    )
    assert "For natural colour, give 'Band roles'" in log.infos[-1]


@pytest.mark.parametrize("extension", ["tif", "img", "dat"])
def test_pixels_that_contradict_default_colour_tags_set_the_drawing_order(extension, scenes, tmp_path, project):
    pan, spectral = (shutil.copy(path, tmp_path) for path in scene_files(scenes / "zhengzhou"))
    log, output = Log(), str(tmp_path / f"out.{extension}")
    layer = load({"PANCHROMATIC": pan, "SPECTRAL": [spectral], "OUTPUT": output}, log)
    assert any("blue, green, red" in text.lower() for text in log.infos + log.warnings)
    assert layer.renderer().usesBands() == [3, 2, 1]


def test_bands_without_all_of_red_green_and_blue_are_drawn_in_their_order(sample_inputs, project):
    assert load(sample_inputs | {"BANDS": "nir,red,green"}).renderer().usesBands() == [1, 2, 3]


def test_a_picture_is_drawn_as_it_is_with_nodata_transparent(sample_inputs, tmp_path, project):
    pan = read(sample_inputs["PANCHROMATIC"])
    pan[:, :64] = 0
    inputs = sample_inputs | {"PANCHROMATIC": write(tmp_path / "pan.tif", pan, 0.5, nodata=0), "DATA_TYPE": "rgb8"}
    for name in ("out.tif", "out.png", "out.jpg"):
        layer = load(inputs | {"OUTPUT": str(tmp_path / name)})
        image = layer.renderer().block(1, layer.extent(), 256, 256).image()
        assert image.pixelColor(99, 9).alpha() == 0, name
        assert image.pixelColor(99, 200).getRgb() == (*read(layer.source())[:, 200, 99], 255), name
        project.clear()
