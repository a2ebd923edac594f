"""The two scales at which `compare` and `tune_tradeoff` try a method."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..fusion.method import Method
from ..fusion.scene import Scene
from ..fusion.steps.registration import register
from ..fusion.steps.registration.moved_pair import with_bands_moved
from ..fusion.upsampled import Upsampled
from ..imaging import engine
from ..imaging.derived import PatchCache
from ..imaging.displacement import SAME_PIXELS
from ..imaging.grid import Window
from ..imaging.image import Image
from ..quality.close_up import choose_close_up
from ..quality.patches import MeasuredAreas, choose_patches, window_around
from ..quality.reports.pictures import Crop
from ..quality.reports.sections import WALD_COVERAGE, Setup
from ..quality.sharpened import Sharpened
from ..quality.wald import Reduction, reduce_pair
from ..raster.extent import window_of
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.paths import FilePath, FilePaths
from .inputs import Inputs, open_inputs
from .originals import Originals, open_originals
from .quality_options import close_up_at, place_of

_HALO = 96  # PAN pixels cached around a patch, for the methods' filters


@contextmanager
def open_pair(
    pan: FilePaths | None,
    spectral: FilePaths | None,
    product: FilePath | None,
    options: Mapping[str, Any],
    feedback: Feedback,
) -> Iterator[tuple[Inputs, Originals]]:
    """The inputs of a tool that needs one PAN band."""
    with open_originals(pan, spectral, product, options, feedback) as originals:
        fine, bands = originals.both()
        if "PRODUCT" in originals.given and isinstance(fine, list):
            raise FusionError(
                f"The product {originals.scene} has no panchromatic (PAN) band, which these methods need. Sharpen it "
                "with panfuse:sharpen_product, and score the result with panfuse:assess."
            )
        with open_inputs(fine, bands, options, feedback, without_empty=True) as inputs:
            yield inputs, originals


class Scale(NamedTuple):
    scene: Scene
    coverage: MeasuredAreas
    crop: Window  # that a report shows

    def show(self, image: Image) -> Crop:
        return Crop.of(image, self.crop)

    def show_result(self, method: Method) -> Crop:
        return self.show(Sharpened(method, self.scene, [self.crop]))


@dataclass(frozen=True)
class Evaluation:
    """Methods log nothing here, and their warnings are collected in `warnings`."""

    inputs: Inputs
    full: Scale
    reduced: Scale  # under Wald's protocol
    reduction: Reduction
    reference: Image
    warnings: list[str]

    @classmethod
    def set_up(
        cls, inputs: Inputs, options: Mapping[str, Any], patches: tuple[int, int], feedback: Feedback
    ) -> Evaluation:
        """`patches` is how many to use of a large scene: at full resolution, and reduced."""
        grid, whole = inputs.pan.georeference, inputs.scene.pair.overlap
        area = window_of(options["extent"], grid, whole) if options["extent"] else whole
        crop = close_up_at(options["close_up"], grid, whole) if options["close_up"] else None
        reduction = reduce_pair(inputs.scene.find_resolution(), options["mtf_gain"])
        reduced_area = reduction.pair.overlap
        if area != whole:
            reduced_area &= reduction.on_pan.centred_in(area)

        warnings: list[str] = []
        silent = Feedback(is_canceled=feedback.is_canceled, log=lambda _: None, warn=warnings.append)
        threads = engine.tile_threads(inputs.scene.threads, reduction.pair.ms.count)
        full, reduced = (
            replace(inputs.scene, pair=pair, threads=threads, feedback=silent)
            for pair in (inputs.scene.pair, reduction.pair)
        )
        coverage = _cache_patches(full, area, patches[0])
        roles = full.pair.spectrum.roles
        crop = crop or choose_close_up(Upsampled(full.pair), full.pair.pan, roles, coverage.areas, full.threads, silent)
        feedback.advance(0.5)
        reduced_coverage = _cache_patches(reduced, reduced_area, patches[1])
        centre = (axis.to_coarse((crop[i] + crop[i + 2]) / 2) for i, axis in enumerate(reduction.on_pan))
        reduced_crop = window_around(next(centre), next(centre), reduction.pair.overlap)
        feedback.log(f"Measured under Wald's protocol on {reduced_coverage}, and at full resolution on {coverage}.")
        reference = PatchCache(reduction.reference, reduced_coverage.patches(1))
        scales = Scale(full, coverage, crop), Scale(reduced, reduced_coverage, reduced_crop)
        return cls(inputs, *scales, reduction, reference, warnings)

    @property
    def ratio(self) -> float:
        return self.reduced.scene.pair.ratio

    @property
    def band_names(self) -> list[str]:
        return [name or f"Band {number}" for number, name in enumerate(self.inputs.band_names, 1)]

    def share_registration(self) -> None:
        """A reduced pair may be too small to show its shift. It then takes the one found at full resolution."""
        if (field := register(self.full.scene).field).farthest:
            found = register(replace(self.reduced.scene))  # of a copy, because a scene keeps its first registration
            if not found.field.farthest:
                found = found._replace(field=field.coarsened(self.reduction.on_pan), located=True)
            register(self.reduced.scene, found)

    def reference_for(self, fitted: Method) -> Image:
        """The reference. A band that the method aligns with the others is moved in the reference too."""
        if not fitted.adds_gaps:
            return self.reference
        on_own_grid = replace(self.reduced.scene.pair, ms=self.reference, alignment=SAME_PIXELS)
        return with_bands_moved(on_own_grid, register(self.reduced.scene).band_fields).ms

    def take_warnings(self) -> list[str]:
        """Those since the last call, each once."""
        taken = list(dict.fromkeys(self.warnings))
        self.warnings.clear()
        return taken

    def setup(self) -> Setup:
        """What a report says and shows of the inputs."""
        pair, place = self.full.scene.pair, place_of(self.full.crop, self.inputs.pan.georeference)
        facts = {
            "PAN": self.inputs.pan.name,
            "Multispectral": self.inputs.spectral.name,
            "Bands": ", ".join(self.band_names),
            "Sensor": pair.spectrum.sensor.title if pair.spectrum.sensor else "not recognised",
            "Ratio of resolutions": f"{pair.ratio:.4g}",
            "Blur of the reduction": f"MTF at Nyquist {', '.join(f'{gain:g}' for gain in self.reduction.gains)}",
            WALD_COVERAGE: str(self.reduced.coverage),
            "At full resolution": str(self.full.coverage),
        }
        pan, reference = self.full.show(pair.pan), self.reduced.show(self.reference)
        return Setup(facts, pair.spectrum.roles, pan, reference, place, self.reduction.on_pan.columns.ratio)


def _cache_patches(scene: Scene, area: Window, most: int) -> MeasuredAreas:
    """Choose the patches of `area` to measure, and make the scene keep their pixels in memory."""
    scene.sample  # noqa: B018 (refuses a scene that is all nodata, or cannot be read)
    pair, coverage = scene.pair, choose_patches(scene, area, most)
    if not coverage.areas:
        raise FusionError("There are too few valid pixels to measure. Check EXTENT, each layer's nodata, and NODATA.")
    places = coverage.patches(_HALO)
    ms = PatchCache(pair.ms, [pair.alignment.cover(place).grow(_HALO // 8) for place in places])
    scene.pair = replace(pair, pan=PatchCache(pair.pan, places), ms=ms)
    return coverage
