"""The preview: a view of the map, sharpened with the values that a full run would write."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial, reduce
from operator import and_
from typing import Any, NamedTuple

import numpy as np

from ..fusion.hypersharpening import Hypersharpen
from ..fusion.method import Method
from ..fusion.methods import METHODS
from ..imaging import engine
from ..imaging.arrays import Array
from ..imaging.grid import Window
from ..imaging.image import Chunk
from ..imaging.screen import Screen
from ..imaging.stretch import NATURAL_COLOUR, Stretch, colour_bands
from ..runtime.feedback import Feedback
from .any_inputs import open_any
from .map_view import Focus, View
from .method_options import METHOD
from .preview_groups import Group, Setting

Colours = tuple[int, ...]  # the positions of the bands shown as red, green and blue

_SCORED_SIDE = 512  # PAN pixels
_MOST_SPAN = 4  # tiles a side that one sparse read spans, so that it can be canceled soon
_USUAL_RATIO = 4  # for bands that were resampled to PAN's grid from an unknown resolution
_INFRARED_COLOUR = ("swir2", "nir_narrow", "red_edge")  # for Sentinel-2, whose visible bands are sharp already


class Picture(NamedTuple):
    view: View
    rgba: bytes  # row by row; transparent outside the scene and on nodata
    warnings: list[str]


class Placement(NamedTuple):
    """How the scene lies in a view."""

    window: Window  # the PAN pixels in view
    is_zoomed_out: bool  # a pixel of the screen is as large as one of the bands, so PAN adds nothing
    focus: Focus | None


class Scores(NamedTuple):
    ergas: float
    scc: float
    shape: tuple[int, int]  # of the PAN window, at the centre of the view, that they are measured on
    bands: list[str]  # that they are measured on; empty for all that are sharpened


class _Framed(NamedTuple):
    """What is worked out once for each view."""

    view: View
    fine: Screen
    placement: Placement


class Preview:
    """Open inputs, with their fits. Use it from one thread at a time, and close it.

    `keywords` are those of `fuse`, `sharpen_product` or `hypersharpen`, with the inputs by name.
    """

    def __init__(self, keywords: Mapping[str, Any], feedback: Feedback) -> None:
        self.warnings: list[str] = []
        self._feedback = feedback  # of the present call
        shared = Feedback(is_canceled=lambda: self._feedback.is_canceled(), log=feedback.log, warn=self.warnings.append)
        with ExitStack() as stack:
            inputs = stack.enter_context(open_any(keywords, shared))
            self._coarse = [Group(group) for group in inputs.groups]
            self._fine = Group(inputs.fine) if inputs.fine else None
            self._sample = inputs.sample()
            self.close = stack.pop_all().close
        owners = {id(group.inputs): group for group in (*self._coarse, self._fine) if group}
        self._bands = [(owners[id(owner)], position) for owner, position in inputs.bands]
        self._stretches: dict[Colours, Stretch] = {}
        self._framed: _Framed | None = None
        self.has_pan, self.roles = inputs.fine is None, inputs.roles
        self.band_names = [owner.band_names[position] for owner, position in inputs.bands]
        self.colours = self._usual_colours()

    def place(self, view: View) -> Placement:
        return self._frame(view).placement

    def stretch(self, colours: Colours) -> Stretch:
        """From the input bands of the whole scene, so it is the same for every view and every method."""
        if colours not in self._stretches:
            self._stretches[colours] = Stretch.fit(self._sample[list(colours)])
        return self._stretches[colours]

    def fit(self, keywords: Mapping[str, Any], colours: Colours, feedback: Feedback) -> None:
        """The slow part of the first `draw_result`, which does not depend on the view."""
        self._feedback = feedback
        for group in self._shown(colours):
            if group is not self._fine:
                group.fit(self._setting(keywords))

    def draw_result(self, view: View, keywords: Mapping[str, Any], colours: Colours, feedback: Feedback) -> Picture:
        """Each pixel of the screen shows the pixel of the result under it."""
        self._feedback = feedback
        screen, layers, warnings = self._frame(view).fine, [], []
        for group, positions in self._shown(colours).items():
            if group is self._fine:
                layers.append(self._paint(screen, colours, group, partial(group.read, positions)))
                continue
            fit = group.fit(self._setting(keywords))
            sharpen = partial(group.sharpen, fit.method, positions)
            layers.append(self._paint(screen, colours, group, sharpen, fit.method))
            warnings += fit.warnings
        return Picture(view, reduce(np.minimum, layers).tobytes(), warnings)

    def draw_input(self, view: View, colours: Colours, feedback: Feedback) -> Picture:
        """The bands as they are. It reads about one of their pixels for each pixel of the screen."""
        self._feedback = feedback
        layers = []
        for group, positions in self._shown(colours).items():
            screen = self._frame(view).fine.on_coarse(group.scene.pair.alignment, group.scene.pair.ms.bounds)
            layers.append(self._paint(screen, colours, group, partial(group.read, positions)))
        return Picture(view, reduce(np.minimum, layers).tobytes(), [])

    def score(self, view: View, keywords: Mapping[str, Any], colours: Colours, feedback: Feedback) -> Scores:
        """Of all bands that have the resolution of the first sharpened band that is shown."""
        self._feedback = feedback
        group = next(group for group in (*self._shown(colours), *self._coarse) if group is not self._fine)
        seen = self.place(view).window
        top, left = (start + max(size - _SCORED_SIDE, 0) // 2 for start, size in zip(seen, seen.shape))
        window = Window(top, left, top + _SCORED_SIDE, left + _SCORED_SIDE) & seen
        bands = group.inputs.band_names if len(self._coarse) > 1 else []
        return Scores(*group.scores(self._setting(keywords), window), window.shape, bands)

    def _usual_colours(self) -> Colours:
        """Among the bands that are sharpened, since the others would not show what the method does."""
        roles = [role for role, (group, _) in zip(self.roles, self._bands) if group is not self._fine]
        if not set(NATURAL_COLOUR) <= set(roles) and set(_INFRARED_COLOUR) <= set(roles):
            return tuple(map(roles.index, _INFRARED_COLOUR))
        return tuple(colour_bands(roles))

    def _setting(self, keywords: Mapping[str, Any]) -> Setting:
        method = METHODS[METHOD.parse(keywords.get(METHOD.name))] if self.has_pan else Hypersharpen
        return Setting(method, {option.name: option.parse(keywords.get(option.name)) for option in method.options})

    def _shown(self, colours: Colours) -> dict[Group, list[int]]:
        """Each group that has a band to show, and the positions of those bands in it."""
        shown: dict[Group, list[int]] = {}
        for group, position in map(self._bands.__getitem__, colours):
            shown.setdefault(group, []).append(position)
        return shown

    def _frame(self, view: View) -> _Framed:
        if self._framed is None or self._framed.view != view:
            grid, pairs = self._coarse[0].inputs.pan.georeference, [group.scene.pair for group in self._coarse]
            overlap = reduce(and_, (pair.overlap for pair in pairs))
            screen = view.screen_on(grid, overlap)
            ratio = max(pair.known_ratio or _USUAL_RATIO for pair in pairs)
            focus = view.focus_on(grid, screen.window if screen.window.size else overlap)
            self._framed = _Framed(view, screen, Placement(screen.window, screen.scale >= ratio, focus))
        return self._framed

    def _paint(
        self,
        screen: Screen,
        colours: Colours,
        group: Group,
        produce: Callable[[Window, int], Chunk],
        method: Method | None = None,
    ) -> Array:
        """The channels that show bands of `group`. The others stay at 255, so the minimum over groups merges them."""
        channels = [channel for channel, band in enumerate(colours) if self._bands[band][0] is group]
        whole, canvas = self.stretch(colours), screen.blank_canvas()
        stretch = whole._replace(black=whole.black[channels], white=whole.white[channels])

        def paint(place: Window) -> None:
            values, valid = produce(place, canvas.step)
            canvas.paint(place, dict(zip(channels, stretch.apply(values))), valid)

        count, halo = group.scene.pair.ms.count + group.scene.pair.pan.count - 1, method.halo if method else 0
        side = engine.tile_side(count, halo) * (1 if method else min(canvas.step, _MOST_SPAN))
        side = -(-side // canvas.step) * canvas.step
        threads = engine.tile_threads(group.scene.threads, count, halo)
        engine.run(paint, canvas.window.split(side, side), threads=threads, feedback=self._feedback)
        return screen.project(canvas)
