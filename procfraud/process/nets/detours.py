"""Ways round the faults of an unsound net, so that a case can take every step that is drawn in it.

Each is as narrow as it can be, since whatever a net allows is never reported.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import islice

from procfraud.process.nets.markings import closure
from procfraud.process.nets.net import Marking, Net, Transition
from procfraud.process.nets.runs import Runs

# So many turns are dealt with at a time, each with so many of its outcomes. It bounds the work, and the net's growth.
_AT_A_TIME = 10


def with_detours(runs: Runs) -> Net:
    """The net, with a way round the faults that a case meets first. It is the same net if none is needed or found."""
    net, arcs = runs.net, _Arcs(runs)
    turns = _in_the_way(runs)
    if merges := _overfull(runs, arcs, turns):
        return merging(net, merges)
    moves: list[Transition] = []
    ends: list[int] = []
    endless = set(runs.doomed) - runs.leading_to(runs.stuck)
    for turn in islice(dict.fromkeys(each for each, _ in turns), _AT_A_TIME):
        beyond = runs.following(after for each, after in turns if each == turn)
        fed = arcs.downstream(place for place, _ in net.transitions[turn].gives)
        for marking in islice((each for each in runs.stuck if each in beyond), _AT_A_TIME):
            # If the turn leads away from the join, as a rejection does, then what follows the join is not meant.
            joins = arcs.passes(marking, fed.intersection(runs.markings.tokens[marking]))
            moves += joins
            ends += [] if joins else [marking]
        ends += sorted(beyond & endless)[-_AT_A_TIME:]
    if not moves and not ends:
        moves = arcs.never_ready()
    finals = (*net.finals, *(_marking(runs, each) for each in ends))
    added = [each for each in dict.fromkeys(moves) if each not in net.transitions]
    return replace(net, transitions=(*net.transitions, *added), finals=tuple(dict.fromkeys(finals)))


def merging(net: Net, places: Iterable[int]) -> Net:
    """With two tokens in any of these places free to go on as one."""
    return replace(net, transitions=(*net.transitions, *map(_merge, places)))


def _merge(place: int) -> Transition:
    return Transition(None, ((place, 2),), ((place, 1),))


def _marking(runs: Runs, number: int) -> Marking:
    return tuple(runs.markings.tokens[number].items())


def _in_the_way(runs: Runs) -> list[tuple[int, int]]:
    """The wrong turns that make something impossible. The others only have to be taken at the right time."""
    steps = {each for each in runs.impossible if runs.net.transitions[each].label}
    before_steps = runs.leading_to(marking for marking, each, _ in runs.firings() if each in steps)
    return [(each, after) for each, after in runs.wrong_turns if each in runs.impossible or after in before_steps]


def _overfull(runs: Runs, arcs: "_Arcs", turns: list[tuple[int, int]]) -> list[int]:
    """The places behind the turns at which branches meet, if tokens double up there as they do on no good run."""
    tokens, net = runs.markings.tokens, runs.net
    counting = {place for marking in runs.alive for place, count in tokens[marking].items() if count > 1}
    counting |= {place for each in net.transitions for place, count in each.takes if count > 1}
    beyond = runs.following(after for _, after in turns)
    doubled = {place for marking in beyond for place, count in tokens[marking].items() if count > 1} - counting
    fed = arcs.downstream(place for turn, _ in turns for place, _ in net.transitions[turn].gives)
    meeting = {place for place in fed & arcs.upstream(doubled) if len(runs.markings.producers[place]) > 1}
    return sorted(doubled | meeting - counting)


class _Arcs:
    """Where the arcs of a net lead, whatever its tokens."""

    def __init__(self, runs: Runs) -> None:
        self._runs, self._transitions = runs, runs.net.transitions

    def downstream(self, places: Iterable[int]) -> set[int]:
        onward: list[list[int]] = [[] for _ in self._runs.net.places]
        for each in self._transitions:
            for place, _ in each.takes:
                onward[place] += dict(each.gives)
        return closure(places, onward)

    def upstream(self, places: Iterable[int], avoiding: Collection[int] = ()) -> set[int]:
        """Along arcs that pass through no transition that takes from a place to avoid."""
        back: list[list[int]] = [[] for _ in self._runs.net.places]
        for each in self._transitions:
            for place, _ in each.gives if dict(each.takes).keys().isdisjoint(avoiding) else ():
                back[place] += dict(each.takes)
        return closure(places, back)

    def passes(self, marking: int, places: Iterable[int]) -> list[Transition]:
        """For each transition that waits at one of the places, a copy that goes ahead with the tokens it has."""
        waiting = sorted({each for place in places for each in self._runs.markings.consumers[place]})
        return [copy for each in waiting if (copy := self._going_ahead(marking, self._transitions[each]))]

    def _going_ahead(self, marking: int, join: Transition) -> Transition | None:
        """The copy still waits for as long as a missing token can come."""
        tokens = self._runs.markings.tokens[marking]
        present = {place: min(count, tokens[place]) for place, count in join.takes if place in tokens}
        missing = [place for place, count in join.takes if tokens.get(place, 0) < count]
        if not present or not missing:
            return None
        bars = {place: tokens.get(place, 0) + 1 for place in self.upstream(missing, avoiding=present)}
        return replace(
            join, takes=tuple(present.items()), barred_by=tuple(sorted((bars | dict(join.barred_by)).items()))
        )

    def never_ready(self) -> list[Transition]:
        """Copies of the transitions before an impossible step that only ever get some of their tokens."""
        runs = self._runs
        lost = [self._transitions[each] for each in sorted(runs.impossible - runs.fired)]
        wanted = self.upstream(place for each in lost if each.label for place, _ in each.takes)
        marked = {place for marking in runs.reached for place in runs.markings.tokens[marking]}
        joins = (each for each in lost if each.label or not wanted.isdisjoint(dict(each.gives)))
        begun = islice((each for each in joins if not marked.isdisjoint(dict(each.takes))), _AT_A_TIME)
        return [copy for each in begun if (copy := self._going_ahead(self._nearest_to(each), each))]

    def _nearest_to(self, join: Transition) -> int:
        """The marking that has the most of its tokens."""
        places, tokens = dict(join.takes).keys(), self._runs.markings.tokens
        return max(self._runs.reached, key=lambda marking: len(places & tokens[marking].keys()))
