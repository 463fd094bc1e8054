"""Exact alignment by A* search, for nets with too many states to compile.

Concurrency is what makes those nets large. A stubborn set keeps the search from trying every order of steps that have
nothing to do with each other: only transitions that bear on the case's next step are fired.
"""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from itertools import accumulate
from operator import or_

from procfraud.conformance.alignment import Alignment, GaveUp, Move, tell
from procfraud.conformance.automaton import unreachable_end
from procfraud.process.nets.markings import Markings
from procfraud.process.nets.net import Net

# It bounds the memory, and changes no result.
_MOST_CACHED_MARKINGS = 300_000

State = tuple[int, int]


class SearchAligner:
    def __init__(self, net: Net, most_states: int) -> None:
        self._net, self._most_states = net, most_states
        self._labels = [each.label for each in net.transitions]
        self._named: dict[str | None, list[int]] = {}
        for index, label in enumerate(self._labels):
            self._named.setdefault(label, []).append(index)
        self._forget()
        # Sets of steps are bit masks.
        self._bit = {step: 1 << index for index, step in enumerate(net.steps)}
        self._own = [self._bit[label] if label else 0 for label in self._labels]
        self._required, self._possible = self._landmarks()
        unconditional = (index for index, each in enumerate(net.transitions) if not each.takes)
        self._always_possible = _union(self._through(each, self._possible) for each in unconditional)

    def _forget(self) -> None:
        self._markings = Markings(self._net)
        self._firings: dict[tuple[int, str | None], list[tuple[str | None, int]]] = {}
        self._outlooks: dict[int, tuple[int, int]] = {}

    def _through(self, transition: int, per_place: list[int]) -> int:
        return self._own[transition] | _union(per_place[place] for place, _ in self._net.transitions[transition].gives)

    def _landmarks(self) -> tuple[list[int], list[int]]:
        """For a token in each place, the steps that must follow and the steps that can."""
        places, everything = range(len(self._net.places)), (1 << len(self._bit)) - 1
        may_stay = {place for final in self._net.finals for place, _ in final}
        required = [0 if place in may_stay else everything for place in places]
        possible = [0 for _ in places]
        pending = set(places)
        while pending:
            place = pending.pop()
            must, can = required[place], possible[place]
            for each in self._markings.consumers[place]:
                must &= self._through(each, required)
                can |= self._through(each, possible)
            if (must, can) != (required[place], possible[place]):
                required[place], possible[place] = must, can
                pending |= {p for each in self._markings.producers[place] for p in self._net.transitions[each].drains}
        return required, possible

    def _outlook(self, marking: int) -> tuple[int, int]:
        required, possible = 0, self._always_possible
        for place in self._markings.tokens[marking]:
            required |= self._required[place]
            possible |= self._possible[place]
        return self._outlooks.setdefault(marking, (required, possible))

    def _stubborn(self, marking: int, step: str | None) -> list[tuple[str | None, int]]:
        """The firings worth trying before `step`, or before the end if there is none."""
        markings = self._markings
        enabled, _ = markings.stubborn(marking, self._named.get(step, ()) if step else markings.towards_end(marking))
        firings = [(self._labels[each], markings.fire(marking, each)) for each in enabled]
        return self._firings.setdefault((marking, step), firings)

    def moves(self, case: Sequence[str], running: bool = False) -> Sequence[Move] | None:
        return found.moves if isinstance(found := self.align(case, running), Alignment) else None

    def cost(self, case: Sequence[str], running: bool = False) -> int | None:
        return found.cost if isinstance(found := self.align(case, running), Alignment) else None

    def align(self, case: Sequence[str], running: bool = False) -> Alignment | GaveUp:
        if len(self._markings) > _MOST_CACHED_MARKINGS:
            self._forget()
        length, bits = len(case), [self._bit.get(step, 0) for step in case]
        ahead = list(accumulate(reversed(bits), or_, initial=0))[::-1]
        impossible: dict[int, list[int]] = {}

        def estimate(marking: int, position: int) -> int:
            """Steps that are due but never come, and steps that come but can no longer be taken."""
            required, possible = self._outlooks.get(marking) or self._outlook(marking)
            if possible not in impossible:
                impossible[possible] = list(accumulate((not bit & possible for bit in reversed(bits)), initial=0))
            missing = 0 if running else (required & ~ahead[position]).bit_count()
            return missing + impossible[possible][length - position]

        start = (self._markings.initial, 0)
        reached: dict[State, tuple[int, State, Move | None]] = {start: (0, start, None)}
        queue = [(0, 0, 0, 0, start)]
        order = 0
        while queue:
            _, _, _, cost, state = heappop(queue)
            marking, position = state
            if cost > reached[state][0]:
                continue
            if position == length and (running or marking in self._markings.finals):
                return self._retrace(case, reached, state, running)
            if len(reached) > self._most_states:
                return GaveUp()
            step = case[position] if position < length else None
            onward: list[tuple[int, int, Move | None]] = []
            if step is not None:
                onward.append((marking, position + 1, Move(position, step, True)))
            firings = self._firings.get((marking, step))
            for label, to in self._stubborn(marking, step) if firings is None else firings:
                onward.append((to, position, None if label is None else Move(position, label, False)))
                if label is not None and label == step:
                    onward.append((to, position + 1, None))
            for to, at, move in onward:
                total = cost + (move is not None)
                if (known := reached.get((to, at))) is None or total < known[0]:
                    reached[to, at] = total, state, move
                    order -= 1
                    heappush(queue, (total + estimate(to, at), -at, order, total, (to, at)))
        raise unreachable_end(self._net, "every way through it gets stuck")

    def _retrace(
        self, case: Sequence[str], reached: dict[State, tuple[int, State, Move | None]], state: State, running: bool
    ) -> Alignment:
        possible = self._outlook(state[0])[1] if running else 0
        moves = []
        while reached[state][1] != state:
            _, state, move = reached[state]
            moves += [move] if move else []
        return tell(case, moves[::-1], {step for step, bit in self._bit.items() if bit & possible})


def _union(masks: Iterable[int]) -> int:
    union = 0
    for mask in masks:
        union |= mask
    return union
