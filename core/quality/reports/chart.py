"""A chart of labelled points, as SVG plain enough for Qt to draw."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .markup import Graphic, svg, xml_text

WIDTH, HEIGHT = 880, 440
LEFT, RIGHT, TOP, BOTTOM = 66, WIDTH - 14, 12, HEIGHT - 50
INK, MUTED, GRID = "#1d2733", "#566373", "#e2e7ed"
COLOURS = {"": "#2b6cb0", "good": "#1a8a4a", "bad": "#d9640f", "plain": MUTED}
LOGARITHMIC, TOWARD_ONE = "logarithmic", "stretched toward 1"
LETTER, LINE = 7.2, 15  # the space for one character of a label; generous, because the viewer chooses the font


class Dot(NamedTuple):
    x: float
    y: float
    label: str = ""
    tone: str = ""


class Rectangle(NamedTuple):
    """A rectangle on the chart, by its centre."""

    x: float
    y: float
    width: float
    height: float

    def overlap(self, other: Rectangle) -> float:
        across = (self.width + other.width) / 2 - abs(self.x - other.x)
        down = (self.height + other.height) / 2 - abs(self.y - other.y)
        return max(across, 0) * max(down, 0)


@dataclass(frozen=True)
class ChartAxis:
    """Places values between two positions on the chart, on a `scale` that keeps outliers from squeezing the rest."""

    low: float
    high: float
    start: float
    stop: float
    scale: str = ""

    @classmethod
    def over(cls, values: Sequence[float], start: float, stop: float, scale: str) -> ChartAxis:
        """The axis is linear unless the values need `scale`."""
        low, high = min(values, default=0), max(values, default=1)
        if not (0 < 2.5 * low < high if scale == LOGARITHMIC else 1 - low > 8 * (1 - high) + 0.02):
            scale = ""
        low, high = _scaled(low, scale), _scaled(high, scale)
        margin = max(0.09 * (high - low), 0.002 * abs(high), 1e-6)
        return cls(low - margin, high + margin, start, stop, scale)

    def place(self, value: float) -> float:
        return self.start + (_scaled(value, self.scale) - self.low) / (self.high - self.low) * (self.stop - self.start)

    def title(self, text: str) -> str:
        return f"{text}, {self.scale}" if self.scale else text

    def ticks(self) -> list[float]:
        if self.scale:
            leads = (1, 2, 3, 5, 7) if self.high - self.low < 2.5 else (1,)
            powers = range(math.floor(self.low), math.ceil(self.high))
            marks = [lead * 10.0**power for power in powers for lead in leads]
            if self.scale == TOWARD_ONE:
                marks = [0, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 1]
            return [mark for mark in marks if self.low <= _scaled(mark, self.scale) <= self.high]
        least = (self.high - self.low) / 8
        step = next(step for lead in (1, 2, 5, 10) if (step := lead * 10.0 ** math.floor(math.log10(least))) >= least)
        return [n * step for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def _scaled(value: float, scale: str) -> float:
    return math.log10(value) if scale == LOGARITHMIC else -math.log10(1.01 - value) if scale else value


def error_against_sharpness(
    points: Sequence[Dot],
    *,
    x_title: str,
    y_title: str,
    curve: Sequence[Dot] = (),
    baseline: float = math.nan,
) -> Graphic:
    """Labelled points, a line through `curve`, and a dashed level at the error of not sharpening."""
    points, curve = ([p for p in series if math.isfinite(p.x + p.y)] for series in (points, curve))
    levels = [baseline] if math.isfinite(baseline) else []
    x = ChartAxis.over([p.x for p in (*points, *curve)], LEFT, RIGHT, TOWARD_ONE)
    y = ChartAxis.over([p.y for p in (*points, *curve)] + levels, BOTTOM, TOP, LOGARITHMIC)
    shapes = list(_frame(x, y, x.title(x_title), y.title(y_title)))
    dots = [Rectangle(x.place(p.x), y.place(p.y), 12, 12) for p in points]
    taken = list(dots)
    for level in map(y.place, levels):
        shapes.append(_line(LEFT, level, RIGHT, level, MUTED, 'stroke-dasharray="6,4"'))
        shapes.append(_text((LEFT + RIGHT) / 2, level - 6, "not sharpened", MUTED))
        taken += [Rectangle((LEFT + RIGHT) / 2, level - 10, 100, LINE), Rectangle((LEFT + RIGHT) / 2, level, WIDTH, 1)]
    if curve:
        path = [Rectangle(x.place(p.x), y.place(p.y), 4, 4) for p in curve]
        corners = " ".join(f"{corner.x:.1f},{corner.y:.1f}" for corner in path)
        shapes.append(f'<polyline points="{corners}" fill="none" stroke="{COLOURS[""]}" stroke-width="2"/>')
        taken += path
    for point, dot in zip(points, dots):
        if not point.label:
            continue
        label = _free_place(dot, LETTER * len(point.label) + 4, taken)
        taken.append(label)
        edge_x = min(max(dot.x, label.x - label.width / 2), label.x + label.width / 2)
        edge_y = min(max(dot.y, label.y - label.height / 2), label.y + label.height / 2)
        shapes += [_line(dot.x, dot.y, edge_x, edge_y, "#9aa6b4"), _text(label.x, label.y + 4, point.label, INK)]
    shapes += [
        f'<circle cx="{dot.x:.1f}" cy="{dot.y:.1f}" r="5.5" fill="{COLOURS[point.tone]}" stroke="#ffffff"/>'
        for point, dot in reversed(list(zip(points, dots)))
    ]
    return Graphic(svg(WIDTH, HEIGHT, shapes).encode(), "image/svg+xml", WIDTH, HEIGHT)


def _frame(x: ChartAxis, y: ChartAxis, x_title: str, y_title: str) -> Iterator[str]:
    for tick in x.ticks():
        yield _line(x.place(tick), TOP, x.place(tick), BOTTOM, GRID)
        yield _text(x.place(tick), BOTTOM + 18, f"{tick:.6g}", MUTED)
    for tick in y.ticks():
        yield _line(LEFT, y.place(tick), RIGHT, y.place(tick), GRID)
        yield _text(LEFT - 7, y.place(tick) + 4, f"{tick:.6g}", MUTED, anchor="end")
    yield _line(LEFT, TOP, LEFT, BOTTOM, MUTED) + _line(LEFT, BOTTOM, RIGHT, BOTTOM, MUTED)
    yield _text((LEFT + RIGHT) / 2, HEIGHT - 9, x_title, INK)
    yield f'<g transform="translate(15,{(TOP + BOTTOM) / 2}) rotate(-90)">{_text(0, 0, y_title, INK)}</g>'


def _free_place(dot: Rectangle, width: float, taken: Sequence[Rectangle]) -> Rectangle:
    """The place for a label that is nearest to its dot, inside the frame, and covers nothing; or else covers least."""
    directions = [(math.cos(turn * math.pi / 8), math.sin(turn * math.pi / 8)) for turn in range(16)]
    directions.sort(key=lambda direction: round(abs(direction[1]), 3))
    places = (
        Rectangle(dot.x + across * (gap + width / 2), dot.y + down * (gap + LINE / 2), width, LINE)
        for gap in range(8, 160, 10)
        for across, down in directions
    )
    inside = [p for p in places if LEFT + width / 2 < p.x < WIDTH - width / 2 and TOP < p.y < BOTTOM - LINE / 2]
    return min(inside, key=lambda place: sum(map(place.overlap, taken)), default=dot)


def _line(x1: float, y1: float, x2: float, y2: float, colour: str, style: str = "") -> str:
    return f'<line x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}" stroke="{colour}" {style}/>'


def _text(x: float, y: float, text: str, colour: str, *, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}" text-anchor="{anchor}">{xml_text(text)}</text>'
