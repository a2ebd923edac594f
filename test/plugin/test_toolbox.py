"""What the toolbox lists, and the parameters that saved models and scripts depend on."""

import pytest
from qgis.core import QgsApplication, QgsProcessingParameterDefinition
from qgis.gui import QgsProcessingToolboxProxyModel
from qgis.PyQt.QtCore import QModelIndex
from qgis_session import algorithm

pytestmark = pytest.mark.usefixtures("qgis_app")

# The public interface, written out here so that a change in core cannot alter it unnoticed.
OWN = {
    "adaptive": {"COREGISTER": True, "MTF_GAIN": None},
    "ihs": {"COLOR_SPACE": "ihs", "WEIGHTS": None},
    "ihs_sc": {"COLOR_SPACE": "ihs", "WEIGHTS": None},
    "ihs_adjusted": {},
    "tradeoff": {"T": 4, "T_PER_BAND": None, "WEIGHTS": None},
    "ndvi_boost": {"NDVI_THRESHOLD": 0.1, "BOOST": None, "IHS_MODEL": "triangular"},
    "statistical": {"WINDOW": 31},
    "ihs_statistical": {"WINDOW": 31, "WEIGHTS": None, "IHS_MODEL": "linear"},
    "wavelet_additive": {"LEVELS": None},
    "wavelet_substitute": {"LEVELS": None},
    "wavelet_intensity": {"LEVELS": None, "WEIGHTS": None},
    "arsis_rwm": {"LEVELS": None, "WINDOW": 31},
    "brovey": {"WEIGHTS": None},
    "pca": {},
    "gsa": {"MTF_GAIN": None},
    "brovey_haze": {},
    "bdsd": {"MTF_GAIN": None},
    "mtf_glp": {"MTF_GAIN": None, "INJECTION": "regression"},
}
COMMON = {"PAN_BAND": 1, "SENSOR": "auto", "RESAMPLING": "cubic", "DATA_TYPE": "same", "OVERVIEWS": False}
COMMON |= {"COREGISTER": False}
COMMON |= dict.fromkeys(("PANCHROMATIC", "SPECTRAL", "BANDS", "BAND_ROLES", "RATIO", "EXTENT", "NODATA"))
COMMON |= dict.fromkeys(("CREATION_OPTIONS", "THREADS", "OUTPUT"))
TOOLS = {
    "assess": {"ERGAS": "outputNumber", "SAM": "outputNumber", "REPORT": "outputHtml", "TABLE": "outputFile"},
    "compare": {"BEST_METHOD": "outputString", "REPORT": "outputHtml", "TABLE": "outputFile"},
    "tune_tradeoff": {"T": "outputNumber", "T_PER_BAND": "outputString", "REPORT": "outputHtml"},
    "sharpen_product": {"OUTPUT": "outputRaster"},
    "sharpen_folder": {"OUTPUT_FOLDER": "outputFolder", "TABLE": "outputFile"},
    "pansharpen": {"OUTPUT": "outputRaster"},
    "hypersharpen": {"OUTPUT": "outputRaster"},
    "degrade": dict.fromkeys(("OUTPUT_PAN", "OUTPUT_SPECTRAL", "OUTPUT_REFERENCE"), "outputRaster"),
    "sample_scene": dict.fromkeys(("OUTPUT_PAN", "OUTPUT_SPECTRAL", "OUTPUT_REFERENCE"), "outputRaster"),
}


def provider():
    return QgsApplication.processingRegistry().providerById("panfuse")


def listed(search=""):
    """The names of PanFuse's algorithms as the toolbox shows them, from the top."""
    toolbox = QgsProcessingToolboxProxyModel()
    toolbox.setFilterString(search)

    def walk(parent):
        for row in range(toolbox.rowCount(parent)):
            index = toolbox.index(row, 0, parent)
            found = toolbox.toolboxModel().algorithmForIndex(toolbox.mapToSource(index))
            yield from [found.id()] if found else walk(index)

    return [name.removeprefix("panfuse:") for name in walk(QModelIndex()) if name.startswith("panfuse:")]


def test_the_toolbox_lists_every_algorithm_with_sharpen_product_first():
    names = listed()
    assert names[0] == "sharpen_product"
    assert names.index("adaptive") < names.index("ihs")
    assert set(names) >= {*OWN, *TOOLS}


@pytest.mark.parametrize(
    ("search", "name"),
    [
        ("pansharpen", "adaptive"),
        ("FIHS", "ihs"),
        ("YIQ", "ihs_sc"),
        ("eFSWI", "wavelet_intensity"),
        ("udGA", "wavelet_intensity"),
        ("IHS-ST", "ihs_statistical"),
        ("udRWM", "arsis_rwm"),
        ("gram-schmidt", "gsa"),
        ("QNR", "assess"),
        ("landsat", "sharpen_product"),
        ("pleiades", "sharpen_product"),
        ("sentinel", "hypersharpen"),
    ],
)
def test_search_finds_an_algorithm_by_a_satellite_or_a_name_in_the_papers(search, name):
    assert name in listed(search)


def test_search_leaves_out_the_others():
    assert listed("eFSWI") == ["wavelet_intensity"]


@pytest.mark.parametrize("name", OWN)
def test_a_method_has_its_public_parameters_and_defaults(name):
    method = algorithm(name)
    defaults = {definition.name(): definition.defaultValue() for definition in method.parameterDefinitions()}
    assert defaults.pop("MATCH_PAN", "mean_std") == "mean_std"
    assert defaults == COMMON | OWN[name]


@pytest.mark.parametrize("name", TOOLS)
def test_a_tool_has_its_public_outputs(name):
    tool = algorithm(name)
    assert {output.name(): output.type() for output in tool.outputDefinitions()}.items() >= TOOLS[name].items()


def test_adaptive_shows_two_inputs_and_an_output():
    method, advanced = algorithm("adaptive"), QgsProcessingParameterDefinition.Flag.FlagAdvanced
    shown = [definition.name() for definition in method.parameterDefinitions() if not definition.flags() & advanced]
    assert shown == ["PANCHROMATIC", "SPECTRAL", "OUTPUT"]


@pytest.mark.parametrize("name", [*OWN, *TOOLS])
def test_an_algorithm_explains_itself_and_every_parameter(name):
    found = algorithm(name)
    text = found.shortHelpString()
    assert len(text.splitlines()[0]) > 60
    assert not found.icon().pixmap(24).isNull()
    assert not found.flags() & found.Flag.FlagNoThreading
    for definition in found.parameterDefinitions():
        assert definition.description()
        assert definition.help(), definition.name()
        assert f"[{definition.name()}]" in text
        assert definition.type() != "enum" or definition.usesStaticStrings()


def test_the_plugin_unloads_and_loads_again(qgis_app):
    before = listed()
    qgis_app.unload()
    qgis_app.unload()
    assert provider() is None
    assert listed() == []

    qgis_app.initProcessing()
    qgis_app.initGui()
    assert listed() == before
    assert not provider().icon().pixmap(24).isNull()
