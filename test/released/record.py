"""Record what a release offers, as the fixtures in this folder. Run as: record.py CHECKOUT_OF_THE_RELEASE."""

import inspect
import json
import shutil
import sys
import tempfile
from pathlib import Path

from osgeo import gdal

HERE = Path(__file__).resolve().parent


def describe_algorithms():
    from qgis.core import QgsApplication

    provider = QgsApplication.processingRegistry().providerById("panfuse")
    return {
        algorithm.id(): {
            "parameters": {each.name(): _describe(each) for each in algorithm.parameterDefinitions()},
            "outputs": {each.name(): each.type() for each in algorithm.outputDefinitions()},
        }
        for algorithm in provider.algorithms()
    }


def _describe(parameter):
    """Its type, default, whether it is optional, and its choices."""
    default = parameter.defaultValue()
    return [
        parameter.type(),
        default if isinstance(default, (str, int, float)) else None,
        bool(parameter.flags() & parameter.Flag.FlagOptional),
        parameter.options() if parameter.type() == "enum" else [],
    ]


def describe_functions():
    """The parameters that each public function takes by position."""
    from panfuse import core

    functions = {name: getattr(core, name) for name in core.__all__ if inspect.isfunction(getattr(core, name))}
    return {
        name: [
            each.name
            for each in inspect.signature(function).parameters.values()
            if each.kind == each.POSITIONAL_OR_KEYWORD
        ]
        for name, function in functions.items()
    }


def main(release):
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(release / "test"))
    import conftest  # noqa: F401 (loads the release as `panfuse`)
    from manual import blocks, python_blocks
    from panfuse.core import assess, degrade, fuse, sample_scene
    from qgis_session import start

    for model in (release / "docs" / "models").glob("*.model3"):
        shutil.copy(model, HERE)
    pages = [release / "docs" / name for name in ("scripting.md", "quality.md", "architecture.md")]
    scripts = {
        kind or "python": [code for page in pages for code in python_blocks(page, kind)]
        for kind in (None, "qgis", "dask")
    }
    scripts["sh"] = blocks(pages[0], "sh")

    with tempfile.TemporaryDirectory() as folder:
        pan, ms, fused, truth = (HERE / f"{name}.tif" for name in ("pan", "ms", "fused", "truth"))
        compressed = {"creation_options": "COMPRESS=DEFLATE PREDICTOR=2"}
        made = [Path(folder) / name for name in ("sample_pan.tif", "sample_ms.tif")]
        sample_scene(*made, size=128)
        for source, target in zip(made, (pan, ms)):
            gdal.Translate(str(target), str(source), creationOptions=compressed["creation_options"].split())
        fuse(pan, ms, fused, "tradeoff", t=3, bands=[4, 1], **compressed)
        reduced = [Path(folder) / name for name in ("pan.tif", "ms.tif")]
        degrade(pan, ms, *reduced, truth, **compressed)
        fuse(*reduced, HERE / "fused_reduced.tif", "tradeoff", t=3, sensor="quickbird", **compressed)
        keys = sorted(assess(fused, pan=pan, spectral=ms))
        for _ in start(folder):
            record = {"algorithms": describe_algorithms(), "functions": describe_functions(), "assess": keys}
    (HERE / "scripts.json").write_text(json.dumps(scripts, indent=1) + "\n")
    (HERE / "interface.json").write_text(json.dumps(record).replace('"panfuse:', '\n"panfuse:') + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
