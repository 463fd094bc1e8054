"""A net reduced to a flow chart: places and silent moves give way to a few junctions, tags and grouped boxes."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from procfraud.process.nets.net import Marking, Net

Kind = Literal["start", "end", "box", "choice", "all"]
_CAPTIONS = {"choice": "one of", "all": "in any order"}


@dataclass
class Node:
    """A box is one `step`, or a group of `members` under a `caption`."""

    kind: Kind
    step: str = ""
    members: list["Node"] = field(default_factory=list)
    caption: str = ""
    tags: set[str] = field(default_factory=set)
    before: set[int] = field(default_factory=set)
    after: set[int] = field(default_factory=set)


class Flow:
    """Node 0 is the start, and node 1 the end."""

    def __init__(self, net: Net) -> None:
        self.nodes: dict[int, Node] = {}
        start, end = self._add(Node("start")), self._add(Node("end"))
        places = [self._add(Node("choice")) for _ in net.places]

        def junction(takes: Marking, gives: Marking) -> int:
            node = self._add(Node("all"))
            for place, _ in takes:
                self._link(places[place], node)
            for place, _ in gives:
                self._link(node, places[place])
            return node

        self._link(start, junction((), net.initial))
        for final in net.finals:
            self._link(junction(final, ()), end)
        for each in (each for each in net.transitions if each.takes or each.gives):
            if each.label is None:
                junction(each.takes, each.gives)
            else:
                self._link(junction(each.takes, ()), box := self._add(Node("box", each.label)))
                self._link(box, junction((), each.gives))
        # Merging can hide the shapes that the other rules look for, so it comes last.
        while any(self._sweep(rule) for rule in (self._bypass, self._group, self._tag, self._merge)):
            pass

    def _add(self, node: Node) -> int:
        self.nodes[len(self.nodes)] = node
        return len(self.nodes) - 1

    def _link(self, source: int, target: int) -> None:
        if source != target or self.nodes[source].kind == "box":
            self.nodes[source].after.add(target)
            self.nodes[target].before.add(source)

    def _unlink(self, source: int, target: int) -> None:
        self.nodes[source].after.discard(target)
        self.nodes[target].before.discard(source)

    def _remove(self, at: int) -> Node:
        node = self.nodes.pop(at)
        for other in node.before - {at}:
            self.nodes[other].after.discard(at)
        for other in node.after - {at}:
            self.nodes[other].before.discard(at)
        return node

    def _sweep(self, rule: Callable[[int], bool]) -> bool:
        return sum(rule(at) for at in list(self.nodes) if at in self.nodes) > 0

    def _between(self, at: int) -> tuple[int, int] | None:
        node = self.nodes[at]
        return (min(node.before), min(node.after)) if len(node.before) == len(node.after) == 1 else None

    def _bypass(self, at: int) -> bool:
        """A junction that joins and splits nothing."""
        node, ends = self.nodes[at], self._between(at)
        if node.kind not in _CAPTIONS or not (ends or not (node.before and node.after)):
            return False
        self._remove(at)
        if ends:
            self._link(*ends)
        return True

    def _group(self, at: int) -> bool:
        """Boxes side by side between the same two junctions."""
        junction, alike = self.nodes[at], defaultdict(list)
        caption = _CAPTIONS.get(junction.kind)
        for other in sorted(junction.after) if caption else ():
            box, ends = self.nodes[other], self._between(other)
            flat = not box.members or (box.caption == caption and not box.tags)
            if box.kind == "box" and ends and flat and self.nodes[ends[1]].kind == junction.kind:
                alike[ends].append(other)
        groups = [boxes for boxes in alike.values() if len(boxes) > 1]
        for first, *others in groups:
            kept = self.nodes[first]
            members = [each for box in (kept, *map(self._remove, others)) for each in box.members or [box]]
            members.sort(key=lambda member: member.step)
            self.nodes[first] = Node("box", "", members, caption or "", set(), kept.before, kept.after)
        return bool(groups)

    def _tag(self, at: int) -> bool:
        """A box with a way round it is optional, and one with a way back may repeat."""
        box, ends = self.nodes[at], self._between(at)
        if box.kind != "box" or not ends:
            return False
        first, last = (self.nodes[end] for end in ends)
        if first.kind != "choice" or last.kind != "choice":
            return False
        if ends[1] in first.after:
            box.tags.add("optional")
            self._unlink(*ends)
        elif ends[0] in last.after and first.after == last.before == {at}:
            box.tags.add("may repeat")
            self._unlink(*ends[::-1])
        else:
            return False
        return True

    def _merge(self, at: int) -> bool:
        """Two junctions of a kind in a row, if both split or both join."""
        node = self.nodes[at]
        for other in sorted(node.after) if node.kind in _CAPTIONS else ():
            following = self.nodes[other]
            joins, splits = len(node.after) == len(following.after) == 1, len(node.before) == len(following.before) == 1
            if following.kind == node.kind and (joins or splits):
                self._remove(other)
                for source in following.before:
                    self._link(source, at)
                for target in following.after:
                    self._link(at, target)
                return True
        return False
