"""The two scales at which `compare` and `tune_tradeoff` try a method."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..fusion.method import Method
from ..fusion.scene import Scene
from ..fusion.upsampled import Upsampled
from ..imaging.derived import PatchCache
from ..imaging.grid import Window
from ..imaging.image import Image
from ..quality.indices.no_reference import pan_scale
from ..quality.patches import Coverage, choose_crop, choose_patches
from ..quality.reports.pictures import Crop
from ..quality.reports.sections import WALD_COVERAGE, Setting
from ..quality.sharpened import Sharpened
from ..quality.wald import reduce_pair
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from .inputs import Inputs

_AROUND = 96  # PAN pixels kept around a patch, for the methods' halos


class Scale(NamedTuple):
    scene: Scene
    coverage: Coverage
    crop: Window  # that a report shows

    @classmethod
    def of(cls, scene: Scene, patches: int) -> Scale:
        scene.sample  # noqa: B018 (refuses a scene that is all nodata, or cannot be read)
        pair, coverage = scene.pair, choose_patches(scene, patches)
        if not coverage.areas:
            raise FusionError("The scene has too few valid pixels. Check each layer's nodata value, and NODATA.")
        places = coverage.patches(_AROUND)
        ms = PatchCache(pair.ms, [pair.alignment.cover(place).grow(_AROUND // 8) for place in places])
        scene.pair = replace(pair, pan=PatchCache(pair.pan, places), ms=ms)
        crop = choose_crop(scene.pair.pan, Upsampled(pair), coverage.areas, scene.threads, scene.feedback)
        return cls(scene, coverage, crop)

    def show(self, image: Image) -> Crop:
        return Crop.of(image, self.crop)

    def show_result(self, method: Method) -> Crop:
        return self.show(Sharpened(method, self.scene, [self.crop]))


@dataclass(frozen=True)
class Evaluation:
    """Methods log nothing here, and their warnings gather in `warnings`."""

    inputs: Inputs
    full: Scale
    reduced: Scale  # under Wald's protocol
    truth: Image
    gains: list[float]
    warnings: list[str]

    @classmethod
    def set_up(cls, inputs: Inputs, mtf_gain: float | None, patches: tuple[int, int], feedback: Feedback) -> Evaluation:
        """`patches` is how many to use of a large scene: at full resolution, and reduced."""
        reduction = reduce_pair(inputs.scene.pair, mtf_gain)
        warnings: list[str] = []
        silent = Feedback(is_canceled=feedback.is_canceled, log=lambda _: None, warn=warnings.append)
        full = Scale.of(replace(inputs.scene, feedback=silent), patches[0])
        feedback.advance(0.5)
        reduced = Scale.of(replace(inputs.scene, pair=reduction.pair, feedback=silent), patches[1])
        truth = PatchCache(reduction.truth, reduced.coverage.patches(1))
        evaluation = cls(inputs, full, reduced, truth, reduction.gains, warnings)
        feedback.log(evaluation.coverage)
        return evaluation

    @property
    def ratio(self) -> float:
        return self.reduced.scene.pair.ratio

    @cached_property
    def pan_scale(self) -> float:
        sample = self.full.scene.sample
        return pan_scale(sample.bands, sample.pan)

    @property
    def coverage(self) -> str:
        reduced, full = self.reduced.coverage, self.full.coverage
        return f"Measured under Wald's protocol on {reduced}, and at full resolution on {full}."

    @property
    def band_names(self) -> list[str]:
        return [name or f"Band {number}" for number, name in enumerate(self.inputs.band_names, 1)]

    def take_warnings(self) -> list[str]:
        """Those since the last call, each once."""
        taken = list(dict.fromkeys(self.warnings))
        self.warnings.clear()
        return taken

    def setting(self) -> Setting:
        """What a report says and shows of the inputs."""
        pair = self.full.scene.pair
        facts = {
            "PAN": self.inputs.pan.name,
            "Multispectral": self.inputs.spectral.name,
            "Bands": ", ".join(self.band_names),
            "Sensor": pair.spectrum.sensor.title if pair.spectrum.sensor else "not recognised",
            "Ratio of resolutions": f"{pair.ratio:.4g}",
            "Blur of the reduction": f"MTF at Nyquist {', '.join(f'{gain:g}' for gain in self.gains)}",
            WALD_COVERAGE: str(self.reduced.coverage),
            "At full resolution": str(self.full.coverage),
        }
        return Setting(facts, pair.spectrum.roles, self.full.show(pair.pan), self.reduced.show(self.truth))
