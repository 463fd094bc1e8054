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

# How many equally cheap alignments are compared for the plainest story, and up to what cost.
_STORIES = 24
_LONGEST_STORY = 8
_MOST_CACHED_COSTS = 20_000_000


class _Costs:
    """The cost of finishing from each state, less the least of them, and the vectors one step earlier."""

    __slots__ = ("alone", "array", "before", "of")

    def __init__(self, array: Ints) -> None:
        self.array = array
        self.of: list[int] = array.tolist()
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
        self._edges = {step: np.array(pairs).T for step, pairs in edges.items() if pairs}
        # Each state is among its own successors, so that none has an empty run.
        successors = [sorted({state, *moves.values()}) for state, moves in enumerate(self._moves)]
        self._successors = np.concatenate(successors)
        self._runs = np.cumsum([0, *map(len, successors[:-1])])
        self._ahead = cache(self._steps_ahead)
        self._forget()

    def _forget(self) -> None:
        self._known: dict[bytes, _Costs] = {}
        far = len(self._moves)
        self._end = {
            True: self._settle(np.zeros(far, dtype=np.int32))[0],
            False: self._settle(np.where(self._accepting, 0, far).astype(np.int32))[0],
        }

    def _settle(self, costs: Ints) -> tuple[_Costs, int]:
        """Let the SOP take steps alone, at a cost of 1 each, wherever that is cheaper."""
        while True:
            via = np.minimum.reduceat(costs[self._successors], self._runs) + 1
            if not (via < costs).any():
                break
            costs = np.minimum(costs, via)
        least = int(costs.min())
        key = (costs := costs - least).tobytes()
        return self._known.get(key) or self._known.setdefault(key, _Costs(costs)), least

    def _step_back(self, after: _Costs, step: str) -> tuple[_Costs, int]:
        if step not in self._edges:
            return after.before.setdefault(step, (after, 1))
        source, target = self._edges[step]
        costs = after.array + 1
        costs[source] = np.minimum(costs[source], after.array[target])
        return after.before.setdefault(step, self._settle(costs))

    def align(self, case: Sequence[str], running: bool = False) -> Alignment:
        """A running case need not have reached the end."""
        if len(self._known) * len(self._moves) > _MOST_CACHED_COSTS:
            self._forget()
        if self._fits(case, running):
            return Alignment()
        costs = self._end[running]
        vectors, rises = [costs], []
        for step in reversed(case):
            costs, rise = costs.before.get(step) or self._step_back(costs, step)
            vectors.append(costs)
            rises.append(rise)
        return self._plainest(case, vectors[::-1], rises[::-1], running)

    def _fits(self, case: Sequence[str], running: bool) -> bool:
        state = 0
        for step in case:
            if (state := self._moves[state].get(step, -1)) < 0:
                return False
        return running or self._accepting[state]

    def _plainest(self, case: Sequence[str], vectors: list[_Costs], rises: list[int], running: bool) -> Alignment:
        """Of the optimal alignments that move with the case whenever they can, the one with the fewest findings."""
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
        _, moves, position, state = min(stories, key=itemgetter(0))
        if not running:
            return tell(case, moves)
        for step in case[position:]:
            state = next_state[state][step]
        return tell(case, moves, self._ahead(state))

    def _alone(self, costs: _Costs, state: int) -> list[tuple[int, str, tuple[str, ...]]]:
        """The steps that the SOP can take alone on a cheapest way, each with those that would do as well."""
        ways = [(step, to) for step, to in self._moves[state].items() if costs.of[to] + 1 == costs.of[state]]
        found = [(to, step, tuple(other for other, same in ways if same == to and other != step)) for step, to in ways]
        return costs.alone.setdefault(state, found)

    def _steps_ahead(self, state: int) -> set[str]:
        states = [state]
        seen = {state}
        for at in states:
            fresh = set(self._moves[at].values()) - seen
            seen |= fresh
            states += fresh
        return {step for at in states for step in self._moves[at]}
