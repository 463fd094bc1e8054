"""Process trees: read from PTML, and turned into nets."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from math import prod

from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.process.nets.net import Net, NetBuilder
from procfraud.reading.formats.xml import Element
from procfraud.reading.table import step_name
from procfraud.wording import quoted

_OPERATORS = {
    **{"sequence": "sequence", "xor": "choice", "def": "choice", "and": "parallel", "or": "some"},
    **{"xorLoop": "loop", "defLoop": "loop", "interleaved": "interleaved"},
}
# A deeper tree would overflow Python's stack.
_DEEPEST = 300


@dataclass(frozen=True)
class Tree:
    """An operator over children, or a leaf: a step, or with no label nothing. A loop has do, redo and perhaps exit."""

    operator: str | None = None
    children: tuple["Tree", ...] = ()
    label: str | None = None

    @property
    def markings(self) -> int:
        """How many states its net can be in, the first and the last included."""
        sizes = [child.markings for child in self.children]
        within = sum(size - 2 for size in sizes)
        match self.operator:
            case "sequence":
                within += len(sizes) - 1
            case "loop":
                within += 2
            case "parallel":
                within = prod(sizes)
            case "some":
                within = prod(size + 2 for size in sizes)
            case "interleaved":
                within = 2 ** (len(sizes) - 1) * (sum(sizes) + 2)
        return within + 2


def from_ptml(name: str, root: Element, limits: Limits) -> Net:
    tree = root.find("processTree")
    if tree is None:
        raise InputError(f"{name} has no process tree in it. Export it again.")
    nodes = {node.get("id"): node for node in tree if node.tag != "parentsNode"}
    children = defaultdict(list)
    for link in tree.iter("parentsNode"):
        children[link.get("sourceId")].append(link.get("targetId"))
    unused = set(nodes)

    def grow(key: str, depth: int) -> Tree:
        if key not in unused:
            raise InputError(f"{name}: the node {quoted(key)} is missing or has two parents. Export the tree again.")
        unused.remove(key)
        limits.require_depth(name, depth)
        node, below = nodes[key], children[key]
        if node.tag in ("manualTask", "automaticTask"):
            return Tree(label=step_name(node.get("name", "")) or None if node.tag == "manualTask" else None)
        operator = _OPERATORS.get(node.tag)
        if operator is None or not below or depth > _DEEPEST or (operator == "loop" and len(below) not in (2, 3)):
            what = f"<{node.tag}> with {len(below)} children"
            raise InputError(f"{name}, line {node.sourceline}: {what} cannot be translated. Export it as PNML.")
        return Tree(operator, tuple(grow(child, depth + 1) for child in below))

    return to_net(name, grow(tree.get("root"), 1))


def to_net(name: str, tree: Tree) -> Net:
    builder = NetBuilder()
    start, end = builder.place("start"), builder.place("end")
    _add(builder, tree, start, end)
    return builder.build(name, [start], [end])


def _add(net: NetBuilder, tree: Tree, start: int, end: int) -> None:
    """No arc is ever added into `start` or out of `end`, so siblings can share them."""
    match tree.operator:
        case None:
            net.step(tree.label, [start], [end])
        case "sequence":
            places = [start, *(net.place() for _ in tree.children[1:]), end]
            for child, (before, after) in zip(tree.children, pairwise(places), strict=True):
                _add(net, child, before, after)
        case "choice":
            for child in tree.children:
                _add(net, child, start, end)
        case "loop":
            do, redo, *leave = tree.children
            before, after = net.place(), net.place()
            net.step(None, [start], [before])
            _add(net, do, before, after)
            _add(net, redo, after, before)
            _add(net, leave[0] if leave else Tree(), after, end)
        case _:
            _add_concurrent(net, tree, start, end)


def _add_concurrent(net: NetBuilder, tree: Tree, start: int, end: int) -> None:
    ready, done = [net.place() for _ in tree.children], [net.place() for _ in tree.children]
    # One more token is the turn that interleaved children take, or records that some child has run.
    token = [] if tree.operator == "parallel" else [net.place()]
    spent = [net.place()] if tree.operator == "some" else token
    net.step(None, [start], ready + token)
    net.step(None, done + spent, [end])
    for child, before, after in zip(tree.children, ready, done, strict=True):
        if tree.operator == "parallel":
            _add(net, child, before, after)
            continue
        begun, ended = net.place(), net.place()
        _add(net, child, begun, ended)
        if tree.operator == "interleaved":
            net.step(None, [before, *token], [begun])
            net.step(None, [ended], [after, *token])
        else:
            net.step(None, [before, *token], [begun, *spent])
            net.step(None, [before, *spent], [begun, *spent])
            net.step(None, [before, *spent], [after, *spent])
            net.step(None, [ended], [after])
