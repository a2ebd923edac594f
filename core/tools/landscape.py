"""A seeded, endless landscape seen from above, in blue, green, red and near infrared.

Every value is a function of position alone, so a window holds the same pixels however the scene is cut.
Lengths are in pixels, which stand for half a metre. The corner at the origin has a little of everything,
so that even a small scene shows houses, a road, trees, water and a field.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

BAND_NAMES = ("Blue", "Green", "Red", "NIR")


def _spectra(*materials: tuple[float, ...]) -> np.ndarray:
    """Reflectance in the four bands, a row for each material."""
    return np.array(materials, np.float32)


_CROPS = _spectra(
    (0.040, 0.090, 0.045, 0.46),  # maize
    (0.105, 0.170, 0.205, 0.34),  # ripe wheat
    (0.050, 0.110, 0.070, 0.40),  # pasture
    (0.075, 0.100, 0.135, 0.20),  # ploughed
    (0.060, 0.135, 0.095, 0.50),  # young barley
    (0.125, 0.170, 0.200, 0.29),  # stubble
    (0.035, 0.075, 0.040, 0.38),  # beet
)
_ROOFS = _spectra(
    (0.075, 0.105, 0.230, 0.29),  # clay
    (0.095, 0.100, 0.105, 0.12),  # slate
    (0.090, 0.135, 0.280, 0.34),  # new clay
    (0.300, 0.320, 0.330, 0.35),  # metal
    (0.070, 0.085, 0.130, 0.17),  # old clay
    (0.200, 0.150, 0.100, 0.22),  # blue paint
)
_CARS = _spectra((0.45, 0.45, 0.45, 0.42), (0.05, 0.06, 0.35, 0.38), (0.28, 0.12, 0.06, 0.16), (0.02,) * 4)
_SOIL = _spectra((0.085, 0.115, 0.150, 0.22))
_GRASS = _spectra((0.045, 0.100, 0.060, 0.39))
_LEAVES = _spectra((0.025, 0.062, 0.032, 0.37), (0.020, 0.045, 0.025, 0.24), (0.032, 0.080, 0.048, 0.43))
_UNDERGROWTH = _spectra((0.028, 0.060, 0.038, 0.28))
_WATER = _spectra((0.052, 0.060, 0.028, 0.012))
_SAND = _spectra((0.130, 0.170, 0.190, 0.28))
_ASPHALT = _spectra((0.100, 0.112, 0.108, 0.125))
_CONCRETE = _spectra((0.215, 0.240, 0.260, 0.30))
_ROAD_PAINT = _spectra((0.50, 0.52, 0.52, 0.50))

_SKYLIGHT = _spectra((0.42, 0.33, 0.27, 0.18)).reshape(4, 1, 1)  # what is left in a shadow
_HAZE = _spectra((150, 110, 70, 40)).reshape(4, 1, 1)  # digital numbers
_GAIN = 3000  # digital numbers at a reflectance of 1
_LONGEST_SHADOW = 10

_ROAD_SPACING = 610
_LOT_WIDTH, _LOT_DEPTH = 38, 66
_FIELD_WIDTH, _FIELD_LENGTH = 122, 236
_TEXTURE_PERIOD = 384
_DICE = 2**14


class _Site(NamedTuple):
    """Where points lie on the plan of the land."""

    along: np.ndarray  # along the main roads
    across: np.ndarray  # across them
    road: np.ndarray  # the number of the nearest main road
    to_road: np.ndarray  # signed distance from its centre line
    to_lane: np.ndarray  # distance from the centre line of the nearest side road
    to_water: np.ndarray  # distance from the river's edge, negative in the water
    in_woods: np.ndarray  # roughly the distance into a wood, negative outside

    @classmethod
    def at(cls, x: np.ndarray, y: np.ndarray) -> _Site:
        along = 0.96 * x + 0.28 * y
        across = 0.96 * y - 0.28 * x - 50 + 16 * np.sin(x / 170)
        road, to_road = _split(across, _ROAD_SPACING)
        to_lane = np.abs(_split(along - 6 * _LOT_WIDTH, 18 * _LOT_WIDTH)[1])
        to_river = _split(y - 0.9 * x - 125 - 60 * np.sin(x / 95) + 22 * np.sin(y / 61), 1900)[1]
        to_water = 0.7 * np.abs(to_river) - 17 - 5 * np.sin(x / 130)
        in_woods = 150 * (np.sin(x / 140 + 2.4 + np.sin(y / 110)) * np.sin(y / 165 - 0.6) - 0.62)
        return cls(along, across, road, to_road, to_lane, to_water, in_woods)

    def where(self, mask: np.ndarray) -> _Site:
        return _Site(*(values[mask] for values in self))


class _Canvas:
    """Reflectance and height of a window, painted from the ground up."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.reflectance = np.zeros((4, *shape), np.float32)
        self.height = np.zeros(shape, np.float32)

    def paint(self, mask: np.ndarray, depth: np.ndarray, spectra: np.ndarray) -> None:
        """Paint the pixels of `mask`, each by how deep it lies inside the shape, so that edges are smooth."""
        pixels, cover = np.flatnonzero(mask), _cover(depth)
        for band, values in zip(self.reflectance.reshape(4, -1), spectra.T):
            below = band[pixels]
            band[pixels] = below + cover * (values - below)

    def fill(self, depth: np.ndarray, spectrum: np.ndarray) -> None:
        """Paint one material wherever `depth`, given for the whole window, is inside the shape."""
        mask = depth > -0.5
        self.paint(mask, depth[mask], spectrum)

    def lit(self) -> np.ndarray:
        """The reflectance under a sun in the south-east: slopes shaded and shadows cast."""
        south, east = np.gradient(self.height)
        sun = 1 - 0.4 * np.clip(south + east, -1, 1)
        horizon = np.zeros_like(self.height)
        for step in range(1, _LONGEST_SHADOW):
            behind = horizon[:-step, :-step]
            np.maximum(behind, self.height[step:, step:] - 1.6 * step, out=behind)
        sun *= 1 - np.clip(0.6 * (horizon - self.height), 0, 1)
        return self.reflectance * (_SKYLIGHT + (1 - _SKYLIGHT) * sun)


class Landscape:
    """Farmland with villages, roads, woods and a river."""

    def __init__(self, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self._dice = rng.random((4, _DICE), np.float32)
        self._grain, self._clumps, self._patches = (_texture(rng, size) for size in (0.6, 1.6, 14))

    def render(self, rows: range, columns: range) -> np.ndarray:
        """The four bands of a window as a sensor would count them, in about 11 bits, as float32."""
        margin = _LONGEST_SHADOW
        y, x = (np.arange(span.start - margin, span.stop + margin) for span in (rows, columns))
        site = _Site.at(x.astype(np.float32)[None, :], y.astype(np.float32)[:, None])
        grain, clumps, patches = (
            texture[y % _TEXTURE_PERIOD][:, x % _TEXTURE_PERIOD]
            for texture in (self._grain, self._clumps, self._patches)
        )

        canvas = _Canvas(site.along.shape)
        self._sow_fields(canvas, site, vigour=0.11 * patches + 0.04 * clumps)
        canvas.fill(site.in_woods + 2 * clumps, _UNDERGROWTH)
        canvas.fill(_LOT_DEPTH * self._is_village(site) - np.abs(site.to_road) - 1, _GRASS)
        canvas.fill(16 + 3 * patches - site.to_water, _GRASS)
        canvas.fill(1.5 + 1.5 * patches - site.to_water, _SAND)
        canvas.reflectance *= 1 + 0.04 * grain + 0.025 * clumps + 0.03 * patches
        canvas.fill(0.6 * clumps - site.to_water, _WATER)
        self._lay_roads(canvas, site)
        self._build_houses(canvas, site)
        for spacing in (13, 17, 23):
            self._plant_trees(canvas, x, y, spacing, foliage=clumps + 0.6 * grain)
        canvas.reflectance *= 1 + 0.015 * grain
        return np.clip(_HAZE + _GAIN * canvas.lit()[:, margin:-margin, margin:-margin], 1, 2047)

    def _roll(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Four random numbers from 0 to 1 for each cell of a grid, always the same for the same cell."""
        return self._dice.take((first * 131 + second) & (_DICE - 1), axis=1)

    def _fields(self, site: _Site) -> tuple[np.ndarray, np.ndarray]:
        """The dice of the field that each point is in, and its distance from that field's edge."""
        strip, in_strip = _split(site.along + 16, _FIELD_WIDTH)
        field, in_field = _split(site.across + (strip * 89 % _FIELD_LENGTH).astype(np.float32), _FIELD_LENGTH)
        to_edge = np.minimum(_FIELD_WIDTH / 2 - np.abs(in_strip), _FIELD_LENGTH / 2 - np.abs(in_field))
        return self._roll(strip, 2 * field + (site.to_road > 0)), to_edge

    def _sow_fields(self, canvas: _Canvas, site: _Site, vigour: np.ndarray) -> None:
        (crop, tone, spacing, direction), to_edge = self._fields(site)
        across_rows = np.where(direction < 0.7, site.along, site.across)
        rows = np.sin(across_rows * (0.7 + spacing)) * (to_edge > 7)
        tramlines = _cover(0.5 - np.abs(np.abs(_split(across_rows, 30)[1]) - 2)) * (tone > 0.5)
        bare = np.clip(0.16 + 0.24 * spacing * rows - vigour + 0.45 * tramlines, 0, 1)
        plants = _CROPS.T.take((crop * len(_CROPS)).astype(int), axis=1)
        canvas.reflectance[:] = (plants + bare * (_SOIL.reshape(4, 1, 1) - plants)) * (0.85 + 0.3 * tone + 0.04 * rows)
        canvas.fill(1.5 - to_edge, _GRASS)

    @staticmethod
    def _is_village(site: _Site) -> np.ndarray:
        lot = np.floor(site.along / _LOT_WIDTH).astype(np.int32)
        return (lot + 1 - 19 * site.road) % 36 < 17

    def _lay_roads(self, canvas: _Canvas, site: _Site) -> None:
        to_road = np.abs(site.to_road)
        canvas.fill(np.maximum(9.5 - to_road, 5.5 - site.to_lane), _CONCRETE)
        canvas.fill(np.maximum(7 - to_road, 4.5 - site.to_lane), _ASPHALT)

        paved = to_road < 7
        road = site.where(paved)
        dashes = np.minimum(0.2 - np.abs(road.to_road), 3 - np.abs(_split(road.along, 16)[1]))
        canvas.paint(paved, dashes, _ROAD_PAINT)
        slot, in_slot = _split(road.along, 23)
        taken, colour, _, _ = self._roll(slot, 2 * road.road + (road.to_road > 0) + 50)
        car = np.minimum(4.5 - np.abs(in_slot), 1.8 - np.abs(np.abs(road.to_road) - 3.6)) - 9 * (taken > 0.17)
        canvas.paint(paved, car, _pick(_CARS, colour))
        canvas.height[paved] = 3 * _cover(car)

    def _build_houses(self, canvas: _Canvas, site: _Site) -> None:
        plots = self._is_village(site) & (np.abs(np.abs(site.to_road) - 30) < 22)
        lots = site.where(plots)
        lot, sideways = _split(lots.along - _LOT_WIDTH / 2, _LOT_WIDTH)
        width, length, setback, roof = self._roll(lot, 2 * lots.road + (lots.to_road > 0) + 20)
        backwards = np.abs(lots.to_road) - 27 - 8 * setback
        dry_land = np.minimum(lots.to_water - 4, lots.to_lane - 6)

        drive = np.minimum(2.5 - np.abs(sideways - 5), -backwards)
        canvas.paint(plots, np.minimum(drive, dry_land), _CONCRETE)
        to_gable, to_eaves = 9 + 5 * width - np.abs(sideways), 7 + 5 * length - np.abs(backwards)
        house = np.minimum(np.minimum(to_gable, to_eaves), dry_land)
        canvas.paint(plots, house, _pick(_ROOFS, roof))
        slope = np.where(setback > 0.5, house, to_eaves)  # hipped or gabled
        canvas.height[plots] += _cover(house) * (8 + 0.7 * slope)

    def _tree_chance(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """How likely a tree is to stand at each point: in woods, hedges and gardens, and by the river."""
        site = _Site.at(x, y)
        (_, _, _, hedged), to_edge = self._fields(site)
        hedge = (to_edge < 5) & (hedged > 0.55)
        chance = np.select([site.in_woods > 0, site.to_water < 20, hedge], [0.9, 0.5, 0.9], 0.001)
        to_road = np.abs(site.to_road)
        chance = np.where(self._is_village(site) & (to_road < _LOT_DEPTH), 0.35 * (to_road > 50), chance)
        return chance * ((to_road > 16) & (site.to_lane > 11) & (site.to_water > 3))

    def _plant_trees(self, canvas: _Canvas, x: np.ndarray, y: np.ndarray, spacing: int, foliage: np.ndarray) -> None:
        """At most one tree in each square of a grid, wholly inside it. Several grids make crowns overlap."""
        (row, down), (column, right) = np.divmod(y, spacing), np.divmod(x, spacing)
        rows, columns = np.arange(row[0], row[-1] + 1)[:, None], np.arange(column[0], column[-1] + 1)[None, :]
        luck, kind, east, south = self._roll(rows + 3 * spacing, columns + 5 * spacing)
        radius = spacing * (0.28 + 0.1 * kind)
        east, south = (radius + 1 + (spacing - 2 * radius - 3) * jitter for jitter in (east, south))
        planted = luck < self._tree_chance(columns * spacing + east, rows * spacing + south)

        mask = planted[row - row[0]][:, column - column[0]]
        i, j = np.nonzero(mask)
        tree = (row[i] - row[0], column[j] - column[0])
        from_trunk = np.hypot(right[j] - east[tree], down[i] - south[tree])
        crown = radius[tree] - from_trunk + 0.5 * np.clip(foliage[mask], -2, 1)
        top = _cover(crown) * (radius[tree] + np.sqrt(np.maximum(crown, 0) * radius[tree]) + 0.6 * foliage[mask])
        leaves = _pick(_LEAVES, kind[tree] * 7 % 1) * (1 + 0.08 * foliage[mask])[:, None]
        canvas.paint(mask, np.where(top >= canvas.height[mask], crown, -1), leaves)
        canvas.height[mask] = np.maximum(canvas.height[mask], top)


def _split(position: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """The number of the nearest multiple of `period`, and the signed distance from it."""
    number = np.rint(position / period)
    return number.astype(np.int32), position - number * period


def _cover(depth: np.ndarray) -> np.ndarray:
    """The share of a pixel inside a shape, from how deep inside its centre lies."""
    return np.clip(depth + 0.5, 0, 1)


def _pick(spectra: np.ndarray, dice: np.ndarray) -> np.ndarray:
    return spectra[(dice * len(spectra)).astype(int)]


def _texture(rng: np.random.Generator, size: float) -> np.ndarray:
    """Seamless noise of unit variance whose features are about `size` pixels across."""
    shape = (_TEXTURE_PERIOD, _TEXTURE_PERIOD)
    frequency = np.hypot(np.fft.fftfreq(_TEXTURE_PERIOD, 1.0)[:, None], np.fft.rfftfreq(_TEXTURE_PERIOD, 1.0))
    noise = np.fft.irfft2(np.fft.rfft2(rng.standard_normal(shape)) / (1 + (2 * np.pi * size * frequency) ** 3))
    return ((noise - noise.mean()) / noise.std()).astype(np.float32)
