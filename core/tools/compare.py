"""`compare`: rank the methods, and other tools' results, on one scene."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..quality.contestants import METHODS, Contestant, Upsample, every_method
from ..quality.report_files import Numbers, open_report_files
from ..quality.reports import comparison as reports
from ..quality.reports import comparison_tables
from ..quality.reports.record import Record
from ..quality.subject import CONVENTION
from ..quality.wald import MTF_GAIN
from ..runtime.docstrings import documented
from ..runtime.feedback import Feedback
from ..runtime.options import Choice, Option, resolve
from ..runtime.paths import FilePath, FilePaths
from . import input_options
from .contest import Contest
from .evaluation import Evaluation, open_pair
from .other_results import KEY, OtherResults, open_results, place_results
from .quality_options import CLOSE_UP, EXTENT

# A check box could not also stand for the methods' defaults.
COREGISTER = Choice(
    "coregister",
    "Align PAN with the bands",
    "'yes' aligns PAN for every method and 'no' for none, so that all get the same input. With 'auto' each method has "
    "its default: only 'adaptive' aligns.",
    "auto",
    choices=("auto", "yes", "no"),
    synonyms=(("true", "yes"), ("on", "yes"), ("1", "yes"), ("false", "no"), ("off", "no"), ("0", "no")),
    labels=("Each method's default", "For all methods", "For no method"),
)
OPTIONS: tuple[Option, ...] = (METHODS, COREGISTER, CONVENTION, CLOSE_UP, MTF_GAIN, *input_options.INPUT, EXTENT)

_PATCHES = (16, 25)
_TRYING = 0.1  # where it starts on the progress bar


@documented(OPTIONS)
def compare(
    pan: FilePath | None = None,
    spectral: FilePaths | None = None,
    methods: str | Sequence[str | tuple[str, Mapping[str, object]]] | None = None,
    report: FilePath | None = None,
    table: FilePath | None = None,
    *,
    product: FilePath | None = None,
    other_results: OtherResults | None = None,
    figures: FilePath | None = None,
    **options: object,
) -> list[dict[str, Any]]:
    """Rank methods, plain upsampling and other tools' results by their error under Wald's protocol.

    Parameters
    ----------
    pan : path
        The panchromatic band.
    spectral : path or sequence of paths
        The multispectral bands.
    {methods}
    report : path, optional
        An HTML file to write.
    table : path, optional
        A file for the numbers: LaTeX if it ends in .tex, Markdown if in .md, and otherwise CSV.
    product : path, optional
        A product as delivered, in place of `pan` and `spectral`.
    other_results : path, sequence of paths, or mapping from a name to those, optional
        Rasters that other tools made from the pair that `degrade` writes, or from the inputs. One of each kind
        under one name makes one entry. A raster's name is its file's, unless the mapping gives one.
    figures : path, optional
        A folder for the report's figures, as PNG and SVG files.

    Returns
    -------
    list of dict
        One for each entry, by rising ERGAS: "method" (its name, as in "tradeoff(t=2)"), all that `assess` returns,
        and "reason", which is empty unless the method cannot run on these bands. "id" and "options" are the method
        and the keywords for `fuse`; "id" is empty for another tool's result.

    Raises
    ------
    FusionError
        If a method or an option is unknown, the layers do not belong together, or a file cannot be written.

    Examples
    --------
    >>> rows = compare("pan.tif", "ms.tif", "tradeoff(t=2), tradeoff(t=5)")
    >>> sorted(row["method"] for row in rows)
    ['tradeoff(t=2)', 'tradeoff(t=5)', 'upsample']
    """
    feedback = Feedback.take(options)
    given = resolve(OPTIONS, {"methods": methods, **options}, "compare")
    contestants: list[Contestant] = every_method() if given["methods"] is None else given["methods"]
    coregister, convention = {"yes": True, "no": False}.get(given["coregister"]), given["convention"]
    with open_pair(pan, spectral, product, given, feedback.stage(0, 0)) as (inputs, originals):
        layers = open_results(inputs, other_results)
        with open_report_files(report, table, figures, [*inputs.reader.paths, *originals.files]) as files:
            evaluation = Evaluation.set_up(inputs, given, _PATCHES, feedback.stage(0, _TRYING))
            others = place_results(inputs, evaluation.reduction, layers, [Upsample.id, *map(str, contestants)])
            contest, count = (
                Contest(evaluation, convention, files.needs_pictures, feedback),
                1 + len(contestants) + len(others),
            )
            stages = (feedback.stage(_TRYING, 1).stage(i / count, (i + 1) / count) for i in range(count))
            entries = [contest.run(Contestant(Upsample), False, next(stages))._replace(options={})]
            entries += [contest.run(contestant, coregister, next(stages)) for contestant in contestants]
            entries += [contest.score(other, entries[0], next(stages)) for other in others]
            entries.sort(key=lambda entry: entry.rank)

            shift, names = contest.shift, evaluation.band_names
            feedback.log(reports.verdict(entries, shift).lead)
            if warning := reports.worse_than_baseline(entries):
                feedback.warn(warning)
            record = Record(
                "compare", originals.scene, {**originals.given, **({KEY: other_results} if layers else {})}, given
            )
            numbers = Numbers(
                comparison_tables.rows(entries, names, shift, convention),
                comparison_tables.tables(entries, names, convention),
            )
            files.publish(
                lambda: reports.page(entries, shift, evaluation.setup(), names, record), numbers, record, feedback
            )
    common = {"shift": shift.distance, "convention": convention}
    return [{**entry.plain(names), **common} for entry in entries]
