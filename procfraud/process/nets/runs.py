"""The runs of a net, explored far enough to tell where a case can get stuck and which transitions are of no use."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from procfraud.process.nets.markings import Markings, closure, leading_to
from procfraud.process.nets.net import Net

# Tokens and transitions that may be looked at, for each marking that is allowed.
_EFFORT = 25
# A place in which tokens pile up is followed to this many more than any arc or marking of the net has.
_SPARE_TOKENS = 2


class Runs:
    """Parallel branches are followed in one order only, which loses no way to an end and no way to get stuck.

    `edges` has the firings from each marking, as a transition and the marking that it leads to. Markings that are
    `unexplored` have none: tokens pile up in them, or else the net was too large, and the runs are not `complete`.
    """

    def __init__(self, net: Net, most_markings: int) -> None:
        self.net, self.markings = net, Markings(net)
        self.edges: list[list[tuple[int, int]]] = []
        self.unexplored: set[int] = set()
        self.complete = True
        arcs = (ends for each in net.transitions for ends in (each.takes, each.gives, each.barred_by))
        counts = (count for ends in (net.initial, *net.finals, *arcs) for _, count in ends)
        most_tokens, effort = max(counts, default=1) + _SPARE_TOKENS, _EFFORT * most_markings
        self.edges.extend([] for _ in range(len(self.markings)))
        self.reached, seen = [self.markings.initial], {self.markings.initial}
        for marking in self.reached:
            tokens = self.markings.tokens[marking]
            self.complete &= effort > 0 and len(self.markings) <= most_markings
            if not self.complete or max(tokens.values(), default=0) > most_tokens:
                self.unexplored.add(marking)
                continue
            enabled, looked_at = self._worth_firing(marking)
            effort -= looked_at + len(tokens) * (len(enabled) + len(net.finals)) // 10
            self.edges[marking] = [(each, self.markings.fire(marking, each)) for each in enabled]
            self.edges.extend([] for _ in range(len(self.markings) - len(self.edges)))
            fresh = sorted({target for _, target in self.edges[marking]} - seen)
            seen.update(fresh)
            self.reached += fresh

    def _worth_firing(self, marking: int) -> tuple[list[int], int]:
        markings = self.markings
        if marking in markings.finals:
            return markings.enabled(marking), 1
        enabled, looked_at = markings.stubborn(marking, markings.towards_end(marking))
        if enabled:
            return enabled, looked_at
        enabled, more = markings.stubborn(marking, markings.enabled(marking)[:1])
        return enabled, looked_at + more + len(markings.tokens[marking])

    def leading_to(self, markings: Iterable[int]) -> set[int]:
        return leading_to(markings, self.edges)

    def following(self, markings: Iterable[int]) -> set[int]:
        return closure(markings, self._later)

    @cached_property
    def _later(self) -> list[list[int]]:
        return [[target for _, target in edges] for edges in self.edges]

    def firings(self) -> Iterator[tuple[int, int, int]]:
        """Each as a marking, a transition and the next marking."""
        return ((marking, each, target) for marking in self.reached for each, target in self.edges[marking])

    @cached_property
    def alive(self) -> set[int]:
        """The markings from which the end can be reached, or for all that is known may be."""
        return self.leading_to(self.markings.finals | (set() if self.complete else self.unexplored))

    @cached_property
    def doomed(self) -> list[int]:
        """The markings from which it surely cannot."""
        hopeful = self.alive | self.leading_to(self.unexplored)
        return [marking for marking in self.reached if marking not in hopeful]

    @cached_property
    def stuck(self) -> list[int]:
        return [marking for marking in self.doomed if not self.edges[marking]]

    @cached_property
    def fired(self) -> set[int]:
        return {each for _, each, _ in self.firings()}

    @cached_property
    def impossible(self) -> set[int]:
        """The transitions that are on no way from the start to the end."""
        transitions = self.net.transitions
        judged = range(len(transitions)) if self.complete else self.fired
        possible = {each for _, each, target in self.firings() if target in self.alive}
        return {each for each in judged if each not in possible and transitions[each].label not in self.net.free_steps}

    @cached_property
    def wrong_turns(self) -> list[tuple[int, int]]:
        """The firings at which a case loses its way to the end, each as a transition and the marking after it."""
        alive = self.alive
        return [(each, target) for marking, each, target in self.firings() if marking in alive and target not in alive]
