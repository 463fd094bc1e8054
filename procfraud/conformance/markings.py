"""The markings of a net, numbered as they are met."""

from collections import defaultdict

from procfraud.sop.nets.net import Marking, Net


class Markings:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.tokens: list[dict[int, int]] = []
        self._numbers: dict[Marking, int] = {}
        self.consumers: dict[int, list[int]] = defaultdict(list)
        self.producers: dict[int, list[int]] = defaultdict(list)
        for index, transition in enumerate(net.transitions):
            for place, _ in transition.takes:
                self.consumers[place].append(index)
            for place, _ in transition.gives:
                self.producers[place].append(index)
        self.sources = [index for index, each in enumerate(net.transitions) if each.gives and not each.takes]
        self._idle = [
            i for i, each in enumerate(net.transitions) if not each.takes and each.label not in net.free_steps
        ]
        self.initial = self.number(net.initial)
        self.finals = {self.number(final) for final in net.finals}

    def __len__(self) -> int:
        return len(self.tokens)

    def number(self, marking: Marking) -> int:
        number = self._numbers.setdefault(marking, len(self.tokens))
        if number == len(self.tokens):
            self.tokens.append(dict(marking))
        return number

    def lacking(self, marking: int, transition: int) -> int | None:
        """A place that has too few tokens for the transition; None if it can fire."""
        tokens = self.tokens[marking]
        for place, needed in self.net.transitions[transition].takes:
            if tokens.get(place, 0) < needed:
                return place
        return None

    def enabled(self, marking: int) -> list[int]:
        """The transitions that can fire, free steps apart."""
        near = {transition for place in self.tokens[marking] for transition in self.consumers[place]}
        return sorted([each for each in near if self.lacking(marking, each) is None] + self._idle)

    def fire(self, marking: int, transition: int) -> int:
        tokens, fired = self.tokens[marking].copy(), self.net.transitions[transition]
        for place, count in fired.takes:
            if tokens[place] == count:
                del tokens[place]
            else:
                tokens[place] -= count
        for place, count in fired.gives:
            tokens[place] = tokens.get(place, 0) + count
        return self.number(tuple(sorted(tokens.items())))
