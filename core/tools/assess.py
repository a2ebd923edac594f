"""`assess`: score any fused raster, from any tool."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..imaging.engine import all_cores
from ..imaging.grid import Window
from ..quality.indices.catalogue import INDICES, NO_REFERENCE
from ..quality.indices.no_reference import pan_scale
from ..quality.indices.score import Score
from ..quality.measurement import Measurement, measure
from ..quality.misregistration import Misregistration, measure_shift
from ..quality.patches import choose_crop
from ..quality.report_files import open_documents
from ..quality.reports import assessment as reports
from ..quality.reports.pictures import Crop
from ..quality.wald import MTF_GAIN
from ..raster.reader import Reader
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.options import Option, resolve
from . import input_options
from .assess_inputs import Assessed, gather

RATIO = replace(
    input_options.RATIO,
    help="The multispectral pixel size over PAN's, which ERGAS needs. If empty, it comes from the original layers, "
    "or from a reference that PanFuse's degrade wrote.",
    advanced=False,
)
BANDS = replace(
    input_options.BANDS,
    label="Bands that the fused raster holds",
    help="For each fused band, its number in the reference and the multispectral layers, as in '3,2,1'. If empty, "
    "bands are matched by their names, or else taken in order.",
)
OPTIONS: tuple[Option, ...] = (RATIO, BANDS, MTF_GAIN, *(o for o in input_options.INPUT if o.name != RATIO.name))

_MEASURING = 0.03  # where it starts on the progress bar


def assess(
    fused: Any,
    reference: Any = None,
    pan: Any = None,
    spectral: Any = None,
    ratio: float | None = None,
    report: Any = None,
    table: Any = None,
    **options: Any,
) -> dict[str, Any]:
    """Score the raster at `fused` against a `reference`, the original `pan` and `spectral`, or any of them.

    Returns each index by its key, NaN if it is not available; `reasons`, why so, by key; `bands`, a dict for each
    band; `shift`, of PAN against the bands, in PAN pixels; and `pan_moved`, whether the result has corrected that
    shift, and so was held against moved PAN. `report` and `table` are paths for HTML and CSV.
    `options` are those of `OPTIONS`, and the hooks of `fuse`.
    """
    feedback = Feedback.take(options)
    given = resolve(OPTIONS, {"ratio": ratio, **options}, "assess")
    others = {"reference": reference, "pan": pan, "spectral": spectral}
    paths = {key: path for key, path in others.items() if not _is_empty(path)}
    if not paths:
        raise FusionError(
            "There is nothing to compare with. Give a REFERENCE, or the original PANCHROMATIC and SPECTRAL."
        )
    with Reader(given["nodata"], given["threads"] or all_cores(), feedback.stage(0, 0)) as reader:
        assessed = gather(reader, {"fused": fused, **paths}, given)
        with open_documents(report, table, reader.paths) as documents:
            reader.prepare()
            subject, areas = assessed.subject, [assessed.area]
            shift = Misregistration.unknown("it needs the original PAN and multispectral layers")
            if scene := assessed.scene:
                shift = measure_shift(scene, feedback)
                subject = replace(subject, pan_scale=pan_scale(scene.sample.bands, scene.sample.pan))
            sharpest = subject.pan or subject.target or subject.fused
            crop = choose_crop(sharpest, subject.fused, areas, reader.threads, feedback.stage(0, _MEASURING))
            found = measure(shift.follow(subject, crop), areas, reader.threads, feedback.stage(_MEASURING, 1))
            if assessed.upsampled and not subject.pair:
                no_ratio = Score.missing("The bands have the fused raster's pixel size, so it needs their true RATIO.")
                found.scores.update({index.key: no_ratio for index in INDICES if index.group == NO_REFERENCE})
            findings = reports.Findings(found, shift, assessed.band_names, "reference" in paths)
            feedback.log(reports.verdict(findings).lead)
            documents.publish(
                lambda: reports.page(findings, _exhibit(assessed, found, crop)),
                reports.rows(findings),
                feedback,
            )
    return {**found.plain(assessed.band_names), "shift": shift.distance}


def _is_empty(path: Any) -> bool:
    return path is None or (isinstance(path, (str, list, tuple)) and not path)


def _exhibit(assessed: Assessed, found: Measurement, crop: Window) -> reports.Exhibit:
    subject, (height, width) = assessed.subject, assessed.area.shape
    titles = {"fused": "Fused", "reference": "Reference", "pan": "PAN", "spectral": "Multispectral"}
    facts = {titles[key]: name for key, name in assessed.layers.items()} | {
        "Ratio of resolutions": f"{subject.ratio:.4g}" if subject.ratio else "not known",
        "Pixels measured": f"{found.pixels:,}, the valid ones of the {width} x {height} that all the layers cover",
    }
    others = (subject.target, subject.pan, assessed.upsampled)
    target, pan, upsampled = (Crop.of(image, crop) if image else None for image in others)
    return reports.Exhibit(facts, assessed.roles, Crop.of(subject.fused, crop), target, pan, upsampled)
