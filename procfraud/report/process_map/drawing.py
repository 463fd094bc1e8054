"""The flow chart as SVG."""

import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from markupsafe import Markup

from procfraud.process.nets.net import Net
from procfraud.reading.formats.xml import Element
from procfraud.report import svg
from procfraud.report.process_map.flow import Flow, Node
from procfraud.report.process_map.layout import Layout, Size, lay_out
from procfraud.report.svg import GREY, INK, RED, add
from procfraud.wording import listed

_LETTERS, _LINE, _PADDING, _JUNCTION = 30, 16, 8, 22
_SIGNS = {"choice": "×", "all": "+"}
_KEY = "× one way is taken    + all ways are taken    dashed: going back"


class _Line(NamedTuple):
    text: str
    size: float = 13
    colour: str = INK
    gap: float = 0


def draw_map(net: Net, marks: Mapping[str, Sequence[str]] | None = None) -> Markup:
    """`marks` are written under the steps that they belong to."""
    nodes = Flow(net).nodes
    lines = {at: _lines(node, marks or {}) for at, node in nodes.items()}
    sizes = {at: _size(node, lines[at]) for at, node in nodes.items()}
    layout = lay_out(nodes, sizes)
    notes = [_KEY] if any(node.kind in _SIGNS for node in nodes.values()) else []
    anywhere = f"May happen anywhere: {listed(sorted(net.free_steps), most=20)}." if net.free_steps else ""
    notes += textwrap.wrap(anywhere, len(_KEY) - 10)
    width = max([layout.width, *(svg.text_width(note, 11) for note in notes)])
    root = svg.canvas(width, layout.height + 18 * len(notes), "The steps of the SOP, from start to end")
    add(root, "rect", width="100%", height="100%", fill="white")
    head = add(
        root,
        "marker",
        id="head",
        viewBox="0 0 8 8",
        refX=7,
        refY=4,
        markerWidth=6,
        markerHeight=6,
        orient="auto-start-reverse",
    )
    add(head, "path", d="M0 0L8 4L0 8z", fill=GREY)
    for row, note in enumerate(notes):
        add(
            root,
            "text",
            note,
            x=width / 2,
            y=14 + 18 * row,
            font_size=11,
            fill=GREY,
            text_anchor="middle",
            style="white-space:pre",
        )
    chart = add(
        root, "g", transform=f"translate({(width - layout.width) / 2:.0f} {18 * len(notes)})", text_anchor="middle"
    )
    _arrows(add(chart, "g", fill="none", stroke=GREY, stroke_width=1.3), layout, nodes, sizes)
    for at, node in nodes.items():
        _node(chart, node, layout.x[at], sum(layout.band[at]) / 2, sizes[at], lines[at])
    return svg.markup(root)


def _lines(node: Node, marks: Mapping[str, Sequence[str]]) -> list[_Line]:
    if node.kind != "box":
        return [_Line(_SIGNS.get(node.kind, node.kind))]
    tags = ", ".join(sorted(node.tags, reverse=True))
    if node.members:
        lines = [_Line(f"{node.caption} ({tags})" if tags else node.caption, 11, GREY)]
        for first, *others in (_lines(member, marks) for member in node.members):
            lines += [first._replace(gap=7), *others]
        return lines
    lines = [_Line(text) for text in textwrap.wrap(node.step, _LETTERS, max_lines=4, placeholder="...") or [""]]
    return (
        lines
        + [_Line(tags, 11, GREY)] * bool(tags)
        + [_Line(f"▲ {mark}", 12, RED) for mark in marks.get(node.step, ())]
    )


def _size(node: Node, lines: list[_Line]) -> Size:
    if node.kind in _SIGNS:
        return _JUNCTION, _JUNCTION
    width = max(svg.text_width(line.text, line.size) for line in lines)
    return width + 3 * _PADDING, sum(_LINE + line.gap for line in lines) + 2 * _PADDING - 4


def _node(chart: Element, node: Node, x: float, y: float, size: Size, lines: list[_Line]) -> None:
    (width, height), marked = size, any(line.colour == RED for line in lines)
    top = y - height / 2
    if node.kind in _SIGNS:
        add(chart, "path", d=f"M{x:.1f} {top:.1f}l11 11l-11 11l-11-11z", fill="white", stroke=GREY)
        add(chart, "text", lines[0].text, x=x, y=y + 4.5)
        return
    look = {"fill": "#fdf3f2", "stroke": RED, "stroke_width": "2"} if marked else {"fill": "#f3f6fa", "stroke": GREY}
    add(
        chart,
        "rect",
        None,
        x=x - width / 2,
        y=top,
        width=width,
        height=height,
        rx=5 if node.kind == "box" else height / 2,
        **look,
    )
    top += _PADDING - 2
    for line in lines:
        if line.gap:
            add(chart, "path", d=f"M{x - width / 2 + 6:.1f} {top + 3.5:.1f}h{width - 12:.1f}", stroke=svg.RULE)
        top += _LINE + line.gap
        add(chart, "text", line.text, x=x, y=top - 4, font_size=line.size, fill=line.colour)


def _arrows(group: Element, layout: Layout, nodes: Mapping[int, Node], sizes: Mapping[int, Size]) -> None:
    ends: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)
    for index, route in enumerate(layout.routes):
        ends[route.through[0], 1].append((layout.x[route.through[1]], index))
        ends[route.through[-1], -1].append((layout.x[route.through[-2]], index))

    def port(node: int, side: int, index: int) -> tuple[float, float]:
        """Arrows at one side of a box are spread along it."""
        (width, height), order = sizes[node], [each for _, each in sorted(ends[node, side])]
        shift = (order.index(index) + 1) / (len(order) + 1) - 0.5 if nodes[node].kind == "box" else 0
        return layout.x[node] + shift * width, (sum(layout.band[node]) + side * height) / 2

    for index, route in enumerate(layout.routes):
        first, last = route.through[0], route.through[-1]
        (x0, y0), (x1, y1) = port(first, 1, index), port(last, -1, index)
        stops = [(x0, (y0, layout.band[first][1] + 6))]
        stops += [(layout.x[bend], layout.band[bend]) for bend in route.through[1:-1]] + [
            (x1, (layout.band[last][0] - 6, y1))
        ]
        path = f"M{x0:.1f} {y0:.1f}"
        for (left, (_, low)), (right, (high, _)) in pairwise(stops):
            middle = (low + high) / 2
            path += f"V{low:.1f}C{left:.1f} {middle:.1f} {right:.1f} {middle:.1f} {right:.1f} {high:.1f}"
        look = (
            {"marker_start": "url(#head)", "stroke_dasharray": "5 3"}
            if route.backwards
            else {"marker_end": "url(#head)"}
        )
        add(group, "path", None, d=f"{path}V{y1:.1f}", **look)
