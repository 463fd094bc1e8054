"""Charts as inline SVG. Each series has its own dash or shape, so that colour is never the only signal."""

from collections.abc import Callable, Sequence
from itertools import groupby
from math import ceil, floor, inf, log10
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from procfraud.numeric.arrays import distinct
from procfraud.reading.formats.xml import Element
from procfraud.reading.values.days import DAY
from procfraud.report import svg
from procfraud.report.svg import AMBER, BLUE, GREY, INK, RED, RULE, add

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 420, 270, 62, 36, 40, 42
_COLOURS, _DASHES = (BLUE, AMBER, RED, GREY), ("none", "7 4", "2 3", "9 3 2 3")
_SHAPES = ("m-1.5-1.5h3v3h-3z", "m0-4l3.5 7h-7z", "m-3.5-3.5l7 7m0-7l-7 7", "m-3 0h6m-3-3v6")
_PALE = "#9db7dc"
_UNITS = ("", "k", "M", "B", "T")
# Amounts that span more than this factor are drawn by their logarithms.
_WIDE_SPAN = 200
# More dots than this are drawn small and pale.
_FEW_DOTS = 200
# A chart over time shows what lies between these quantiles, so that a stray date does not squeeze the rest.
WITHOUT_STRAYS = (0.002, 0.998)
# A trend goes by the first of these periods that gives at most so many points: numpy's unit, a name, and seconds.
_PERIODS = (
    ("h", "hour", 3_600),
    ("D", "day", DAY),
    ("W", "week", 7 * DAY),
    ("M", "month", 2_630_000),
    ("Y", "year", inf),
)
_MOST_PERIODS = 48

Series = dict[str, tuple[ArrayLike, ArrayLike]]


def brief(value: float) -> str:
    """
    >>> brief(950), brief(12_500), brief(3e6)
    ('950', '12.5k', '3M')
    """
    thousands = int(np.clip(floor(log10(abs(value) or 1)) // 3, 0, len(_UNITS) - 1))
    return f"{value / 1_000**thousands:.4g}{_UNITS[thousands]}"


class Guide(NamedTuple):
    """A line across a chart, such as a limit."""

    label: str
    at: float


class Axis(NamedTuple):
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    @classmethod
    def over(cls, title: str, values: ArrayLike, label: Callable[[float], str] = "{:,.10g}".format) -> "Axis":
        low, high = float(np.min(values)), float(np.max(values))
        rough = (high - low or 1) / 4
        step = min(size for each in (1, 2, 5, 10) if (size := each * 10 ** floor(log10(rough))) >= rough * 0.75)
        ticks = [
            round(at * step, 10) for at in range(floor(low / step), max(ceil(high / step), floor(low / step) + 1) + 1)
        ]
        return cls(title, ticks[0], ticks[-1], [(tick, label(tick)) for tick in ticks])

    @classmethod
    def of_powers(cls, title: str, logs: ArrayLike) -> "Axis":
        """An axis for values that are given as their logarithms."""
        low, high = floor(np.min(logs)), floor(np.max(logs)) + 1
        powers = range(low, high + 1, ceil((high - low) / 5))
        return cls(title, low, high, [(power, brief(10.0**power)) for power in powers])

    @classmethod
    def of_money(cls, title: str, amounts: np.ndarray) -> tuple["Axis", Callable[[ArrayLike], np.ndarray]]:
        """An axis for amounts above zero, and the function that places an amount on it."""
        if amounts.max() > _WIDE_SPAN * amounts.min():
            return cls.of_powers(title, np.log10(amounts)), np.log10
        return cls.over(title, [0, 1.05 * amounts.max()], brief), np.asarray

    @classmethod
    def of_days(cls, days: np.ndarray, margin: float = 0.04) -> "Axis":
        """An axis for times that are counted in days since 1970."""
        pad = margin * max(days.max() - days.min(), 25)
        low, high = days.min() - pad, days.max() + pad
        unit = "D" if high - low < 75 else "M" if high - low < 4 * 365 else "Y"
        first, last = np.array([low, high]).astype("datetime64[D]").astype(f"datetime64[{unit}]")
        starts = np.arange(first + 1, last + 1)
        starts = starts[:: ceil(len(starts) / 4)]
        return cls("", low, high, [(float(each.astype("datetime64[D]").astype(int)), str(each)) for each in starts])

    def share(self, values: ArrayLike) -> np.ndarray:
        return (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)


class _Plot:
    def __init__(self, title: str, x: Axis, y: Axis) -> None:
        self.root, self._x, self._y, self._key_at = svg.canvas(_WIDTH, _HEIGHT, title), x, y, float(_LEFT)
        self._key_line = 8
        self.root.set("class", "chart")
        self.root.set("font-size", "12")
        floor_at, middle = _HEIGHT - _BOTTOM, (_TOP + _HEIGHT - _BOTTOM) / 2
        for value, label in y.ticks:
            at = float(self.y(value))
            add(self.root, "path", d=f"M{_LEFT} {at:.1f}H{_WIDTH - _RIGHT}", stroke=RULE)
            add(self.root, "text", label, x=_LEFT - 6, y=at + 4, text_anchor="end", fill=GREY)
        for value, label in x.ticks:
            add(self.root, "path", d=f"M{self.x(value):.1f} {floor_at}v4", stroke=GREY)
            add(self.root, "text", label, x=float(self.x(value)), y=floor_at + 20, text_anchor="middle", fill=GREY)
        add(self.root, "text", x.title, x=(_LEFT + _WIDTH - _RIGHT) / 2, y=_HEIGHT - 4, text_anchor="middle")
        add(self.root, "text", y.title, transform=f"translate(12 {middle}) rotate(-90)", text_anchor="middle")

    def x(self, values: ArrayLike) -> np.ndarray:
        return _LEFT + self._x.share(values) * (_WIDTH - _LEFT - _RIGHT)

    def y(self, values: ArrayLike) -> np.ndarray:
        return _HEIGHT - _BOTTOM - self._y.share(values) * (_HEIGHT - _TOP - _BOTTOM)

    def points(self, xs: ArrayLike, ys: ArrayLike) -> list[str]:
        return [f"{x:.0f} {y:.0f}" for x, y in zip(self.x(xs).tolist(), self.y(ys).tolist(), strict=True)]

    def guide(self, guide: Guide, upright: bool = False) -> None:
        """Its label stands in the key, where it covers nothing."""
        across = f"M{_LEFT} {self.y(guide.at):.1f}H{_WIDTH - _RIGHT}"
        path = f"M{self.x(guide.at):.1f} {_TOP}V{_HEIGHT - _BOTTOM}" if upright else across
        self.series(guide.label, path, "h22", stroke=INK, stroke_width="1.5", stroke_dasharray="5 3")

    def series(self, name: str, path: str, sample: str, **look: str) -> Element:
        """Draws a series, and if it has a name, its `sample` in the key."""
        if name:
            if self._key_at + 26 + svg.text_width(name, 12) > _WIDTH:
                self._key_at, self._key_line = float(_LEFT), self._key_line + 15
            path += f"M{self._key_at:.0f} {self._key_line}{sample}"
            add(self.root, "text", name, x=self._key_at + 26, y=self._key_line + 4)
            self._key_at += 36 + svg.text_width(name, 12)
        return add(self.root, "path", None, d=path, **look)


def lines(title: str, x: Axis, y: Axis, series: Series) -> Markup:
    plot = _Plot(title, x, y)
    for (name, (xs, ys)), colour, dash in zip(series.items(), _COLOURS, _DASHES, strict=False):
        points = [point for point, _ in groupby(plot.points(xs, ys))]
        path = "M" + "L".join(points if len(points) > 1 else [f"{points[0]}m-4 0h8"])
        plot.series(name, path, "h22", fill="none", stroke=colour, stroke_width="2", stroke_dasharray=dash)
    return svg.markup(plot.root)


def dots(title: str, x: Axis, y: Axis, series: Series, guide: Guide | None = None) -> Markup:
    """Points that fall on one pixel are drawn once, so any number of them fits."""
    plot = _Plot(title, x, y)
    colours = _COLOURS if len(series) > 2 else (BLUE, RED)
    for (name, (xs, ys)), colour, shape in zip(series.items(), colours, _SHAPES, strict=False):
        # As complex numbers, the points sort and compare as pairs.
        pixels = distinct(plot.x(xs).round() // 2 * 2 + 1j * (plot.y(ys).round() // 2 * 2))
        path = "".join(f"M{pixel.real:.0f} {pixel.imag:.0f}{shape}" for pixel in pixels.tolist())
        look = {"fill": "none", "stroke": colour, "stroke_width": "1.4"}
        if shape == _SHAPES[0]:
            look = {"fill": colour, "opacity": "0.45"} if len(pixels) > _FEW_DOTS else look | {"fill": colour}
        plot.series(name * bool(path), path, f"m14 0{shape}", **look)
    if guide:
        plot.guide(guide)
    return svg.markup(plot.root)


def columns(title: str, x: Axis, y: Axis, series: dict[str, np.ndarray], guide: Guide | None = None) -> Markup:
    """Each series has a value for each of some equal stretches of `x`. The last is the one to look at."""
    plot, colours = _Plot(title, x, y), (_PALE, RED)[-len(series) :]
    for turn, ((name, values), colour) in enumerate(zip(series.items(), colours, strict=True)):
        stretch = (_WIDTH - _LEFT - _RIGHT) / len(values)
        width, base = 0.84 * stretch / len(series), float(plot.y(0))
        lefts = _LEFT + stretch * (np.arange(len(values)) + 0.08) + turn * width
        bars = zip(lefts.tolist(), plot.y(values).tolist(), strict=True)
        path = "".join(f"M{left:.1f} {base:.0f}V{top:.1f}h{width:.1f}V{base:.0f}z" for left, top in bars if top < base)
        plot.series(name, path, "m8-5h12v10h-12z", fill=colour)
    if guide:
        plot.guide(guide, upright=True)
    return svg.markup(plot.root)


def trend(title: str, what: str, seconds: np.ndarray, series: dict[str, np.ndarray]) -> Markup | None:
    """The share of rows that each mask marks, over time. Stray times far from the rest are left out."""
    known = ~np.isnan(seconds)
    if not known.any():
        return None
    first, last = np.quantile(seconds[known], WITHOUT_STRAYS, method="nearest")
    known &= (seconds >= first) & (seconds <= last)
    moments = seconds[known].astype("datetime64[s]")
    unit, name = next((unit, name) for unit, name, size in _PERIODS if last - first <= _MOST_PERIODS * size)
    periods, period = np.unique(moments.astype(f"datetime64[{unit}]"), return_inverse=True)
    if len(periods) < 2:
        return None
    at = (periods - periods[0]).astype(int)
    shares = {
        name: (at, 100 * np.bincount(period, marked[known]) / np.bincount(period)) for name, marked in series.items()
    }
    ticks = np.unique(np.linspace(0, at[-1], 4).round().astype(int)).tolist()
    labels = [str(periods[0] + np.timedelta64(tick, unit)) for tick in ticks]  # type: ignore[call-overload]
    pad = at[-1] / 25
    labels = [f"{each[5:10]} {each[11:]}h" for each in labels] if unit == "h" else labels
    x = Axis(f"{name} (UTC)", -pad, at[-1] + pad, list(zip(ticks, labels, strict=True)))
    y = Axis.over(f"share of {what}", [0, 1, *(values.max() for _, values in shares.values())], "{:g}%".format)
    return lines(title, x, y, dict(shares))
