"""The markings of a net, numbered as they are met, and the firings that lead from one to the next."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from procfraud.process.nets.net import Marking, Net


class Markings:
    """`consumers` are the transitions that can take tokens out of a place, and `producers` those that put some in."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.tokens: list[dict[int, int]] = []
        self._numbers: dict[Marking, int] = {}
        self.consumers: dict[int, list[int]] = defaultdict(list)
        self.producers: dict[int, list[int]] = defaultdict(list)
        self._watchers: dict[int, list[int]] = defaultdict(list)
        for index, transition in enumerate(net.transitions):
            for place in transition.drains:
                self.consumers[place].append(index)
            for place, _ in transition.gives:
                self.producers[place].append(index)
            for place in transition.watches:
                self._watchers[place].append(index)
        self._idle = [
            i for i, each in enumerate(net.transitions) if not each.takes and each.label not in net.free_steps
        ]
        self._rivals: dict[int, set[int]] = {}
        self.initial = self.number(net.initial)
        self.finals = {self.number(final) for final in net.finals}

    def __len__(self) -> int:
        return len(self.tokens)

    def number(self, marking: Marking) -> int:
        number = self._numbers.setdefault(marking, len(self.tokens))
        if number == len(self.tokens):
            self.tokens.append(dict(marking))
        return number

    def awaited(self, marking: int, transition: int) -> list[int] | None:
        """Transitions of which one has to fire before this one can; None if it can fire now."""
        tokens, waiting = self.tokens[marking], self.net.transitions[transition]
        for place, needed in waiting.takes:
            if tokens.get(place, 0) < needed:
                return self.producers[place]
        for place, too_many in waiting.barred_by:
            if tokens.get(place, 0) >= too_many:
                return self.consumers[place]
        return None

    def enabled(self, marking: int) -> list[int]:
        """The transitions that can fire, free steps apart."""
        near = {transition for place in self.tokens[marking] for transition in self.consumers[place]}
        return sorted(each for each in near.union(self._idle) if self.awaited(marking, each) is None)

    def fire(self, marking: int, transition: int) -> int:
        tokens, fired = self.tokens[marking].copy(), self.net.transitions[transition]
        for place, count in fired.takes:
            if tokens[place] == count:
                del tokens[place]
            else:
                tokens[place] -= count
        for place in fired.empties:
            tokens.pop(place, None)
        for place, count in fired.gives:
            tokens[place] = tokens.get(place, 0) + count
        return self.number(tuple(sorted(tokens.items())))

    def stubborn(self, marking: int, wanted: Iterable[int]) -> tuple[list[int], int]:
        """The enabled transitions that bear on the wanted ones, and how many were looked at to find them.

        This is a stubborn set: any run that has a wanted transition can be reordered to begin with one of these.
        """
        pending = list(wanted)
        chosen, enabled = set(pending), []
        for transition in pending:
            awaited = self.awaited(marking, transition)
            if awaited is None:
                enabled.append(transition)
            for other in self._rivals_of(transition) if awaited is None else awaited:
                if other not in chosen:
                    chosen.add(other)
                    pending.append(other)
        return enabled, len(pending)

    def _rivals_of(self, transition: int) -> set[int]:
        """Those with which it matters who fires first."""
        if transition not in self._rivals:
            own = self.net.transitions[transition]
            self._rivals[transition] = {
                *(other for place in own.drains for other in self.consumers[place]),
                *(other for place, _ in own.gives for other in self._watchers[place]),
                *(other for place in own.watches for other in self.producers[place]),
            }
        return self._rivals[transition]

    def towards_end(self, marking: int) -> list[int]:
        """Transitions of which one has to fire on the way from a marking that is not final to any that is."""
        tokens, needed = self.tokens[marking], set()
        for final in (self.tokens[each] for each in self.finals):
            surplus = [self.consumers[place] for place, count in tokens.items() if count > final.get(place, 0)]
            short = [self.producers[place] for place, count in final.items() if count > tokens.get(place, 0)]
            fewest = min(surplus or short, key=len)
            needed.update(fewest)
        return sorted(needed)


def closure(start: Iterable[int], neighbours: Sequence[list[int]] | Mapping[int, list[int]]) -> set[int]:
    """The nodes of a graph that can be reached from the given ones, these included."""
    found = set(start)
    pending = list(found)
    while pending:
        for other in neighbours[pending.pop()]:
            if other not in found:
                found.add(other)
                pending.append(other)
    return found


def leading_to(targets: Iterable[int], edges: Sequence[Iterable[tuple[object, int]]]) -> set[int]:
    """The nodes from which one of the targets can be reached. Each edge is a label and the node that it leads to."""
    earlier: list[list[int]] = [[] for _ in edges]
    for node, own in enumerate(edges):
        for _, later in own:
            earlier[later].append(node)
    return closure(targets, earlier)
