"""A net compiled to the smallest deterministic automaton with the same behaviour."""

from collections import defaultdict
from dataclasses import dataclass

from procfraud.errors import InputError
from procfraud.process.nets.markings import Markings, closure, leading_to
from procfraud.process.nets.net import Net
from procfraud.wording import listed

# For each state, its steps and where they lead. A step is its position in `Net.steps`.
Moves = list[dict[int, int]]
Graph = list[list[tuple[int | None, int]]]

# The work that minimising may take, for each state that is allowed. It bears on speed alone.
_EFFORT_TO_MINIMISE = 100


@dataclass(frozen=True)
class Automaton:
    """It starts in state 0, and can reach an accepting state from every state."""

    moves: Moves
    accepting: list[bool]


def compile_net(net: Net, most_states: int) -> Automaton | None:
    """None if the net has more states than the budget allows."""
    markings = Markings(net)
    graph = _reachability(markings, most_states)
    if graph is None:
        return None
    alive = leading_to(markings.finals, graph)
    if markings.initial not in alive:
        raise _dead_end(graph, markings)
    automaton = _determinise(graph, alive, markings, most_states)
    if automaton is None:
        return None
    automaton = _minimise(automaton, _EFFORT_TO_MINIMISE * most_states)
    free = [index for index, step in enumerate(net.steps) if step in net.free_steps]
    for state, moves in enumerate(automaton.moves):
        moves.update(dict.fromkeys(free, state))
    return automaton


def _reachability(markings: Markings, most: int) -> Graph | None:
    index = {step: number for number, step in enumerate(markings.net.steps)}
    steps = [None if each.label is None else index[each.label] for each in markings.net.transitions]
    graph: Graph = []
    while len(graph) < len(markings):
        if len(markings) > most:
            return None
        graph.append([(steps[each], markings.fire(len(graph), each)) for each in markings.enabled(len(graph))])
    return graph


def _dead_end(graph: Graph, markings: Markings) -> InputError:
    net = markings.net
    reached = sorted(closure([markings.initial], [[target for _, target in edges] for edges in graph]))
    stuck = next((marking for marking in reached if not graph[marking]), None)
    if stuck is None:
        cause = "it goes round in a loop with no way out"
    else:
        tokens = markings.tokens[stuck]
        waiting = [net.transitions[each].label for place in tokens for each in markings.consumers[place]]
        cause = (
            f"it gets stuck with tokens in {listed(net.places[p] for p in tokens)}" if tokens else "its tokens run out"
        )
        if steps := sorted({step for step in waiting if step}):
            cause += f", where {listed(steps)} cannot go ahead"
    return unreachable_end(net, cause)


def unreachable_end(net: Net, cause: str) -> InputError:
    return InputError(
        f"{net.name} cannot reach its end: {cause}. Mend its arcs, gateways or final marking, "
        "or discover an SOP with the inductive miner, whose nets always can."
    )


def _determinise(graph: Graph, alive: set[int], markings: Markings, most: int) -> Automaton | None:
    silent = [[target for step, target in edges if step is None and target in alive] for edges in graph]
    visible = [[(step, target) for step, target in edges if step is not None and target in alive] for edges in graph]
    states = [frozenset(closure([markings.initial], silent))]
    by_closure, by_targets = {states[0]: 0}, {}
    moves: Moves = []
    work = 0
    for state in states:
        targets = defaultdict(set)
        for marking in state:
            for step, target in visible[marking]:
                targets[step].add(target)
        moves.append({})
        for step in sorted(targets):
            key = frozenset(targets[step])
            if key not in by_targets:
                reached = frozenset(closure(key, silent))
                by_targets[key] = by_closure.setdefault(reached, len(states))
                if by_targets[key] == len(states):
                    states.append(reached)
                work += len(reached)
            moves[-1][step] = by_targets[key]
        if len(states) > most or work > 200 * most:
            return None
    return Automaton(moves, [not markings.finals.isdisjoint(state) for state in states])


def _minimise(automaton: Automaton, effort: int) -> Automaton:
    """Moore's refinement. States were found breadth first, so equal behaviour gives equal numbering.

    A loop with a high count needs a round for each turn. That is not worth it, so the automaton then stays as it is.
    """
    block, blocks = [int(accepts) for accepts in automaton.accepting], 0
    while True:
        if (effort := effort - len(block)) < 0:
            return automaton
        numbers: dict[object, int] = {}
        block = [
            numbers.setdefault((block[state], *((step, block[to]) for step, to in moves.items())), len(numbers))
            for state, moves in enumerate(automaton.moves)
        ]
        if len(numbers) == blocks:
            break
        blocks = len(numbers)
    examples = {number: state for state, number in enumerate(block)}.values()
    return Automaton(
        [{step: block[to] for step, to in automaton.moves[state].items()} for state in examples],
        [automaton.accepting[state] for state in examples],
    )
