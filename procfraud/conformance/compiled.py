"""Alignment against a compiled automaton, as an edit distance.

Reading a case backwards gives, for each position, the cost of finishing from every state. Those cost vectors differ
little: less their minimum, a whole log has a few thousand. Each is computed once, and a step is then one look-up.
"""

from collections.abc import Sequence
from functools import cache
from operator import itemgetter

import numpy as np

from procfraud.conformance.alignment import Alignment, Move, plainness, tell
from procfraud.conformance.automaton import Automaton
from procfraud.numeric.arrays import Ints
from procfraud.process.nets.markings import closure

# How many equally cheap alignments are compared for the plainest story, and up to what cost. Our choice, to bound the
# work. The cost of an alignment does not depend on it.
_STORIES = 24
_LONGEST_STORY = 8
# These two bound the memory, in numbers kept, and change no result.
_MOST_CACHED_COSTS = 20_000_000
_LARGEST_TABLE = 20_000
_ONE, _OUT_OF_REACH = np.int32(1), 2**30


class _Costs:
    """The cost of finishing from each state, less the least of them, and the vectors one step earlier."""

    __slots__ = ("alone", "array", "before", "of")

    def __init__(self, array: Ints) -> None:
        self.array = array
        self.of = array.data  # Single costs are read far faster from a view than from the array.
        self.before: dict[str, tuple[_Costs, int]] = {}
        self.alone: dict[int, list[tuple[int, str, tuple[str, ...]]]] = {}


class CompiledAligner:
    def __init__(self, automaton: Automaton, steps: Sequence[str]) -> None:
        self._accepting = automaton.accepting
        self._moves = [{steps[step]: to for step, to in moves.items()} for moves in automaton.moves]
        edges: dict[str, list[tuple[int, int]]] = {step: [] for step in steps}
        for state, moves in enumerate(self._moves):
            for step, to in moves.items():
                edges[step].append((state, to))
        self._edges = {step: tuple(np.array(pairs).T.copy()) for step, pairs in edges.items() if pairs}
        # Each state is among its own successors, so that none has an empty run.
        self._later = successors = [sorted({state, *moves.values()}) for state, moves in enumerate(self._moves)]
        self._successors = np.concatenate(successors)
        self._runs = np.cumsum([0, *map(len, successors[:-1])])
        self._ahead, self._shortcuts = cache(self._steps_ahead), cache(self._ways_to)
        self._forget()

    def _forget(self) -> None:
        self._known: dict[bytes, _Costs] = {}
        ends = {True: np.zeros(len(self._moves)), False: np.where(self._accepting, 0, _OUT_OF_REACH)}
        self._end = {running: self._kept(self._settle(own.astype(np.int32)))[0] for running, own in ends.items()}

    def _settle(self, costs: Ints) -> Ints:
        """Let the SOP take steps alone, at a cost of 1 each, wherever that is cheaper."""
        before = b""
        while before != (before := costs.tobytes()):
            costs = np.minimum(costs, np.minimum.reduceat(costs.take(self._successors), self._runs) + _ONE)
        return costs

    def _kept(self, costs: Ints) -> tuple[_Costs, int]:
        if least := costs[costs.argmin()]:
            costs = costs - least
        key = costs.tobytes()
        return self._known.get(key) or self._known.setdefault(key, _Costs(costs)), int(least)

    def _step_back(self, after: _Costs, step: str) -> tuple[_Costs, int]:
        if step not in self._edges:
            return after.before.setdefault(step, (after, 1))
        costs: Ints = after.array + _ONE
        if shortcut := self._shortcuts(step):
            target, distances = shortcut
            ways = distances + after.array.take(target)
            np.minimum(costs, np.minimum.reduce(ways) if len(ways) > 1 else ways[0], out=costs)
        else:
            source, target = self._edges[step]
            costs.put(source, np.minimum(costs.take(source), after.array.take(target)))
            costs = self._settle(costs)
        return after.before.setdefault(step, self._kept(costs))

    def _ways_to(self, step: str) -> tuple[Ints, Ints] | None:
        """The states that a step leads to, and for each, how many moves of the SOP alone precede it from every state.

        With this table no settling is needed. None if it would be too large to be the quicker way.
        """
        (source, target), states = self._edges[step], len(self._moves)
        if len(targets := np.unique(target)) * states > _LARGEST_TABLE:
            return None
        starts = np.full((len(targets), states), _OUT_OF_REACH, dtype=np.int32)
        starts[np.searchsorted(targets, target), source] = 0
        return targets[:, None], np.array([self._settle(each) for each in starts])

    def align(self, case: Sequence[str], running: bool = False) -> Alignment:
        """A running case need not have reached the end."""
        if self._fits(case, running):
            return Alignment()
        moves, position, state = self._plainest(case, *self._backwards(case, running))
        if not running:
            return tell(case, moves)
        for step in case[position:]:
            state = self._moves[state][step]
        return tell(case, moves, self._ahead(state))

    def moves(self, case: Sequence[str], running: bool = False) -> Sequence[Move]:
        return () if self._fits(case, running) else self._plainest(case, *self._backwards(case, running))[0]

    def cost(self, case: Sequence[str], running: bool = False) -> int:
        if self._fits(case, running):
            return 0
        vectors, rises = self._backwards(case, running)
        return vectors[0].of[0] + sum(rises)

    def _backwards(self, case: Sequence[str], running: bool) -> tuple[list[_Costs], list[int]]:
        """The costs at each position, and by how much the least of them exceeds that of the next."""
        if len(self._known) * len(self._moves) > _MOST_CACHED_COSTS:
            self._forget()
        costs = self._end[running]
        vectors, rises = [costs], []
        for step in reversed(case):
            costs, rise = costs.before.get(step) or self._step_back(costs, step)
            vectors.append(costs)
            rises.append(rise)
        return vectors[::-1], rises[::-1]

    def _fits(self, case: Sequence[str], running: bool) -> bool:
        state = 0
        for step in case:
            if (state := self._moves[state].get(step, -1)) < 0:
                return False
        return running or self._accepting[state]

    def _plainest(self, case: Sequence[str], vectors: list[_Costs], rises: list[int]) -> tuple[list[Move], int, int]:
        """Of the optimal alignments that move with the case whenever they can, the one with the fewest findings.

        Its moves, and the position and the state after the last.
        """
        cost, length, next_state = vectors[0].of[0] + sum(rises), len(case), self._moves
        compare = 1 < cost <= _LONGEST_STORY
        stories: list[tuple[tuple[int, int], list[Move], int, int]] = []
        pending: list[tuple[int, int, tuple[Move, ...]]] = [(0, 0, ())]
        while pending and len(stories) < _STORIES:
            position, state, taken = pending.pop()
            moves = list(taken)
            while len(moves) < cost:
                here, may_drop = vectors[position], False
                if position < length:
                    after, left = vectors[position + 1].of, here.of[state] + rises[position]
                    to = next_state[state].get(case[position])
                    if to is not None and after[to] == left:
                        position, state = position + 1, to
                        continue
                    may_drop = after[state] + 1 == left
                alone = here.alone[state] if state in here.alone else self._alone(here, state)
                if not alone:
                    moves.append(Move(position, case[position], True))
                    position += 1
                    continue
                if compare and may_drop:
                    pending.append((position + 1, state, (*moves, Move(position, case[position], True))))
                for to, step, others in alone[:0:-1] if compare else ():
                    pending.append((position, to, (*moves, Move(position, step, False, others))))
                state, step, others = alone[0]
                moves.append(Move(position, step, False, others))
            stories.append((plainness(moves), moves, position, state))
            if stories[-1][0] == (-(cost // 2), 0):
                break
        return min(stories, key=itemgetter(0))[1:]

    def _alone(self, costs: _Costs, state: int) -> list[tuple[int, str, tuple[str, ...]]]:
        """The steps that the SOP can take alone on a cheapest way, each with those that would do as well."""
        ways = [(step, to) for step, to in self._moves[state].items() if costs.of[to] + 1 == costs.of[state]]
        found = [(to, step, tuple(other for other, same in ways if same == to and other != step)) for step, to in ways]
        return costs.alone.setdefault(state, found)

    def _steps_ahead(self, state: int) -> set[str]:
        return {step for at in closure([state], self._later) for step in self._moves[at]}
