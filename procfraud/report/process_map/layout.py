"""A layered layout from top to bottom (after Sugiyama), in which no arrow crosses a box."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise
from statistics import fmean

from procfraud.report.process_map.flow import Node

_GAP, _LANE, _ROW_GAP, _MARGIN = 22, 6, 30, 12
_SWEEPS = 8

Size = tuple[float, float]


@dataclass(frozen=True)
class Route:
    """An arrow's nodes from top to bottom. Those between its ends are bends, and have negative numbers."""

    through: list[int]
    backwards: bool


@dataclass(frozen=True)
class Layout:
    """`x` is each node's centre, and `band` the top and bottom of its layer."""

    x: dict[int, float]
    band: dict[int, tuple[float, float]]
    routes: list[Route]
    width: float
    height: float


def lay_out(nodes: Mapping[int, Node], sizes: Mapping[int, Size]) -> Layout:
    visited, arrows = _without_cycles(nodes)
    rank = _ranks(visited, arrows)
    routes, above, below = [], defaultdict(list), defaultdict(list)
    for upper, lower, backwards in arrows:
        bends = [-len(rank) - step for step in range(rank[lower] - rank[upper] - 1)]
        rank |= {bend: rank[upper] + step for step, bend in enumerate(bends, 1)}
        routes.append(Route([upper, *bends, lower], backwards))
        for one, other in pairwise(routes[-1].through):
            below[one].append(other)
            above[other].append(one)
    layers: list[list[int]] = [[] for _ in range(max(rank.values()) + 1)]
    for node, layer in rank.items():
        layers[layer].append(node)
    layers = _untangled(layers, above, below)
    widths = {node: sizes[node][0] + _GAP if node >= 0 else 2 * _LANE for node in rank}
    x = _placed(layers, widths, above, below)
    left = min(x[node] - widths[node] / 2 for node in x) - _MARGIN
    band: dict[int, tuple[float, float]] = {}
    top = float(_MARGIN)
    for members in layers:
        height = max((sizes[node][1] for node in members if node >= 0), default=0)
        band |= dict.fromkeys(members, (top, top + height))
        sideways = max((abs(x[node] - x[other]) for node in members for other in below[node]), default=0)
        top += height + _ROW_GAP + min(sideways / 14, 2 * _ROW_GAP)
    width = max(x[node] + widths[node] / 2 for node in x) - left + _MARGIN
    return Layout({node: at - left for node, at in x.items()}, band, routes, width, top - _ROW_GAP + _MARGIN)


def _without_cycles(nodes: Mapping[int, Node]) -> tuple[list[int], list[tuple[int, int, bool]]]:
    """The nodes depth first, and the arrows, with those that lead back turned round."""
    on_path: dict[int, bool] = {}
    arrows = []
    for root in nodes:
        stack = [] if root in on_path else [(root, iter(sorted(nodes[root].after)))]
        while stack:
            node, targets = stack[-1]
            target = next(targets, None)
            on_path[node] = target is not None
            if target is None:
                stack.pop()
            elif target != node:
                arrows.append((target, node, True) if on_path.get(target) else (node, target, False))
                if target not in on_path:
                    stack.append((target, iter(sorted(nodes[target].after))))
    return list(on_path), arrows


def _ranks(nodes: list[int], arrows: list[tuple[int, int, bool]]) -> dict[int, int]:
    uppers: dict[int, list[int]] = {node: [] for node in nodes}
    for upper, lower, _ in arrows:
        uppers[lower].append(upper)
    rank = dict.fromkeys(nodes, 0)
    for node in TopologicalSorter(uppers).static_order():
        rank[node] = max((rank[upper] + 1 for upper in uppers[node]), default=0)
    return rank


def _untangled(
    layers: list[list[int]], above: Mapping[int, list[int]], below: Mapping[int, list[int]]
) -> list[list[int]]:
    """Each node moves towards its neighbours, and the order with the fewest crossings is kept."""
    place = {node: at for layer in layers for at, node in enumerate(layer)}
    tried = []
    for sweep in range(_SWEEPS):
        near = below if sweep % 2 else above
        for layer in layers[:: -1 if sweep % 2 else 1]:
            layer.sort(key=lambda node: fmean([place[other] for other in near[node]] or [place[node]]))
            place |= {node: at for at, node in enumerate(layer)}
        crossings = 0
        for layer in layers:
            ends: list[int] = []
            for end in (end for node in layer for end in sorted(place[other] for other in below[node])):
                crossings += len(ends) - bisect_right(ends, end)
                insort(ends, end)
        tried.append((crossings, [list(layer) for layer in layers]))
    return min(tried, key=lambda each: each[0])[1]


def _placed(
    layers: list[list[int]], widths: Mapping[int, float], above: Mapping[int, list[int]], below: Mapping[int, list[int]]
) -> dict[int, float]:
    """As near to its neighbours as each node can be without overlap, by pooling those that would collide."""
    x = dict.fromkeys(widths, 0.0)
    for sweep in range(4 * _SWEEPS):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            offsets = list(accumulate(((widths[a] + widths[b]) / 2 for a, b in pairwise(layer)), initial=0.0))
            pools: list[tuple[float, int]] = []
            for node, offset in zip(layer, offsets, strict=True):
                total, count = fmean([x[other] for other in (*above[node], *below[node])] or [x[node]]) - offset, 1
                while pools and pools[-1][0] / pools[-1][1] > total / count:
                    more, others = pools.pop()
                    total, count = total + more, count + others
                pools.append((total, count))
            starts = [total / count for total, count in pools for _ in range(count)]
            x |= {node: start + offset for node, start, offset in zip(layer, starts, offsets, strict=True)}
    return x
