"""Writing QUALITY_MAP of `assess`."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..imaging import engine
from ..imaging.grid import Window
from ..quality import local_quality
from ..quality.assessment import Assessment
from ..quality.tiling import tile_threads
from ..raster.encoding import Encoding
from ..raster.georeference import Georeference
from ..raster.layout import Layout
from ..raster.output import RasterOutput
from ..runtime.feedback import Feedback
from ..runtime.paths import FilePath

_TILE = 64  # cells a side


class QualityMap:
    """Checks its path at once. Without `commit`, the end of the `with` block leaves no file."""

    def __init__(self, path: FilePath, taken: Iterable[str]) -> None:
        self._raster = RasterOutput(path, "QUALITY_MAP", taken, None)

    def __enter__(self) -> QualityMap:
        self._raster.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._raster.__exit__()

    def write(self, assessment: Assessment, grid: Georeference, area: Window, threads: int, feedback: Feedback) -> None:
        """The cells that cover `area` of the fused raster, whose georeference is `grid`."""
        compared, raster, count = assessment.compared, self._raster, len(local_quality.BAND_NAMES)
        threads = tile_threads(threads, compared.fused.count)
        local = local_quality.LocalQuality(
            assessment.subject, compared.reference is not None, compared.area, threads, feedback.stage(0, 0)
        )
        cells = local.grid.cover(area)
        layout = Layout(
            grid.coarser(local.grid, local.bounds.shape).part(cells),
            Encoding(np.dtype("f4"), (1.0,) * count, (0.0,) * count, math.nan),
            local_quality.BAND_NAMES,
        )
        raster.check(layout, feedback)
        raster.open(layout, _TILE, threads)

        def write_tile(window: Window) -> None:
            raster.write(window.relative_to(cells), local.cells(window), None)

        engine.run(write_tile, cells.split(_TILE, _TILE), threads=threads, feedback=feedback)
        raster.finish(feedback.stage(1, 1))

    def commit(self) -> None:
        self._raster.commit()
